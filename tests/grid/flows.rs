//! Incompressible flow in boxes and channels.

use crate::cases::{BELTRAMI, CHANNEL, STIRRED};
use crate::{assert_near, results};

#[test]
fn a_buoyant_flow_between_sliding_walls() {
    let [long, short] = ["time.dt=4e-3", "time.dt=2e-3"].map(|dt| results(CHANNEL, &[dt]));
    assert!((0..2).all(|index| (7.0..9.0).contains(&(long[index] / short[index]))), "{long:?} and {short:?}");
    for settings in
        [&["grid.y.basis=legendre"][..], &["time.scheme=ab3"], &["time.scheme=rk4", "time.dt=5e-4"]]
    {
        assert_near(&results(CHANNEL, settings), &[0.0; 3], 1e-7);
    }
}

#[test]
fn a_beltrami_flow_and_its_pressure() {
    assert_near(&results(BELTRAMI, &[]), &[0.0; 3], 1e-10);
    assert_near(&results(BELTRAMI, &["time.scheme=bdf3"]), &[0.0; 3], 2e-6);
}

#[test]
fn vortices_between_free_surfaces_across_any_axis() {
    let cells = r#"
        constants = { U = "exp(-0.2*t)*sin(x)*cos(y)", V = "-exp(-0.2*t)*cos(x)*sin(y)" }
        flow = { viscosity = 0.1, initial = ["U", "V"], boundary.default = "symmetry" }
        time = { end = 0.5, dt = 0.05, scheme = "etdrk4" }
        monitors.error = { max = "abs(u - U) + abs(v - V) + abs(p - exp(-0.4*t)*(cos(2*x) + cos(2*y))/4)" }
    "#;
    for [walled, periodic] in [["x", "y"], ["y", "x"]] {
        let walled = format!("grid.{walled}={{ basis = 'chebyshev', points = 22, range = [0, 'pi'] }}");
        let periodic = format!("grid.{periodic}={{ basis = 'fourier', points = 8, range = [0, '2*pi'] }}");
        assert_near(&results(cells, &[&walled, &periodic]), &[0.0], 1e-11);
    }
}

#[test]
fn even_noise_is_left_with_no_divergence_and_no_slip() {
    for more in ["time.scheme=bdf3", "time.scheme=rk4", "flow.boundary.ymax=wall", "flow.dealias=false"] {
        let found = results(STIRRED, &[more, "flow.mean_velocity=[0.5, 0, 0]"]);
        assert_near(&found[..3], &[0.0, 0.0, 0.5], 1e-12);
        assert!(found[3] > 0.3, "{found:?}");
    }
}

/// Couette and Poiseuille flow together, as a steady state, with the force on a wall.
#[test]
fn a_held_mean_beside_a_sliding_wall() {
    let settings = [
        "scalar={}",
        "flow={ viscosity = 0.5, density = 3, mean_velocity = [2, 0], boundary = { ymin = 'wall', ymax.velocity = [2, 0] } }",
        "time={ steady = true, tolerance = 1e-11 }",
        "monitors={ error.max = 'abs(u - 1 - y - 1.5*(1 - y^2))', drag = { force = 'ymin', direction = [1, 0], scale = '1/(2*pi)' } }",
        "constants={}",
    ];
    assert_near(&results(CHANNEL, &settings), &[0.0, 3.0 * 0.5 * 4.0], 1e-9);
}
