//! Solutions on split, turned and paired meshes converge to exact ones as the order rises.

use crate::support::fixture_path;
use semulate::{Case, Cpu, Simulation};

/// The solution repeats over the height of the sector.
const POISSON: &str = r#"
constants.exact = "sin(x)*exp(-y)*(2 + sin(2*pi*z/3 + 1))"
scalar.T.diffusivity = 1
scalar.T.source = "-dx(dx(exact)) - dy(dy(exact)) - dz(dz(exact))"
scalar.T.boundary.default.value = "exact"
solver.scalar = { tolerance = 1e-10 }
monitors.error.max = "abs(T - exact)"
"#;

/// The vortex of Taylor and Green, whose pressure balances its advection.
const FLOW: &str = r#"
constants = { U = "sin(x)*cos(y)*exp(-0.2*t)", V = "-cos(x)*sin(y)*exp(-0.2*t)" }
flow.viscosity = 0.1
time = { dt = 2e-4, steps = 5 }
solver = { pressure.tolerance = 1e-9, velocity.tolerance = 1e-10 }
monitors.error.max = "max(abs(u - U), abs(v - V))"
"#;

fn error(text: &str, mesh: &str, order: usize) -> f64 {
    let builder = Case::builder().toml(text).folder(fixture_path(""));
    let case = builder.set("mesh.file", mesh).set("mesh.order", order).build().unwrap();
    let mut simulation = Simulation::new(&case, Cpu::with_threads(1)).unwrap();
    while !simulation.is_finished() {
        simulation.step().unwrap();
    }
    simulation.monitors().unwrap()[0]
}

/// Each of `orders` must gain a digit, down to below `last`.
#[track_caller]
fn assert_converges(text: &str, mesh: &str, orders: [usize; 3], last: f64) {
    let errors = orders.map(|order| error(text, mesh, order));
    assert!(errors.is_sorted_by(|a, b| 0.1 * a > *b) && errors[2] < last, "{mesh}: {errors:?}");
}

const RINGS: [&str; 3] = ["ring-triangles.msh", "ring-clockwise.msh", "heated-ring.rea"];

#[test]
fn poisson_in_2d() {
    let text = POISSON.replace("*(2 + sin(2*pi*z/3 + 1))", "").replace(" - dz(dz(exact))", "");
    RINGS.iter().for_each(|mesh| assert_converges(&text, mesh, [3, 6, 9], 1e-6));
}

#[test]
fn poisson_in_3d() {
    for mesh in ["sector-tetrahedra.msh", "sector-prisms.msh", "sector-periodic-41.msh"] {
        assert_converges(POISSON, mesh, [3, 6, 9], 1e-5);
    }
}

#[test]
fn flow_in_2d() {
    let text = format!("{FLOW}flow.initial = ['U', 'V']\nflow.boundary.default.velocity = ['U', 'V']");
    RINGS[..2].iter().for_each(|mesh| assert_converges(&text, mesh, [3, 6, 9], 1e-8));
}

#[test]
fn flow_in_3d() {
    let text = format!("{FLOW}flow.initial = ['U', 'V', 0]\nflow.boundary.default.velocity = ['U', 'V', 0]");
    for mesh in ["sector-tetrahedra.msh", "sector-prisms.msh"] {
        assert_converges(&text, mesh, [2, 4, 6], 1e-5);
    }
}
