//! Steady and unsteady scalars, against exact solutions.

use crate::{assert_near, assert_says, failure, results, run};

const PLATE: &str = r#"
mesh = { order = 10, box = { min = [0, 0], max = [1, 1], elements = [2, 2], map = ["x + 0.1*sin(3*y)", "y + 0.1*x^2"] } }
monitors.error = { max = "abs(T - exact)" }

[constants]
exact = "cos(2*x)*exp(y)"
k = 2
conducted = "dx(k*dx(exact)) + dy(k*dy(exact))"
outward = "k*(dx(exact)*nx + dy(exact)*ny)"

[scalar.T]
diffusivity = "k"
source = "-conducted"
boundary = { xmin = { value = "exact" }, default = { flux = "outward" } }
"#;

#[test]
fn steady_linear_problems_take_one_solve() {
    let helmholtz = [
        "scalar.T.decay=5 + x",
        "scalar.T.source=(5 + x)*exact - conducted",
        "scalar.T.boundary.xmin={ flux = 'outward' }",
    ];
    let robin =
        ["scalar.T.boundary={ default = { transfer = '3 + y', ambient = 'exact + outward/(3 + y)' } }"];
    for settings in [&[][..], &["constants.k=1 + x*y"], &helmholtz, &robin] {
        let mut simulation = run(PLATE, settings);
        assert_eq!(simulation.steps(), 1);
        assert!(simulation.mean_iterations()[0].1 < 30.0, "{settings:?}: {:?}", simulation.mean_iterations());
        assert_near(&simulation.monitors().unwrap(), &[0.0], 1e-9);
    }
}

#[test]
fn with_fluxes_alone_the_mean_is_kept_and_the_sources_must_balance() {
    let closed = [
        "scalar.T.boundary.xmin={ flux = 'outward' }",
        "scalar.T.initial=7",
        "monitors.low={ min = 'T - exact' }",
    ];
    let found = results(
        PLATE,
        &[&closed[..], &["monitors.error={ max = 'T - exact' }", "monitors.mean={ mean = 'T' }"]].concat(),
    );
    assert_near(&[found[0] - found[1], found[2]], &[0.0, 7.0], 1e-9);
    assert_says(
        &failure(PLATE, &[&closed[..], &["scalar.T.source=1"]].concat()),
        &["scalar.T", "no steady state"],
    );
}

#[test]
fn nonlinear_problems_march_to_their_steady_state() {
    let conducting = ["constants.k=1 + exact^2/4", "scalar.T.diffusivity=1 + T^2/4"];
    let reacting = ["scalar.T.source=exact^3 - T^3 - conducted"];
    let radiating = ["scalar.T.boundary.xmax={ flux = 'outward + 0.1*(exact^3 - T^3)' }"];
    for settings in [&conducting[..], &reacting, &radiating] {
        assert_near(&run(PLATE, settings).monitors().unwrap(), &[0.0], 1e-7);
    }
}

#[test]
fn without_a_flow_the_step_follows_the_solution() {
    let warming = [
        "constants.exact=cos(2*x)*exp(y)*sin(20*t)",
        "scalar.T.source=20*cos(2*x)*exp(y)*cos(20*t) - conducted",
        "time.end=1",
    ];
    let mut simulation = run(PLATE, &[&warming[..], &["mesh.order=6"]].concat());
    assert!(simulation.steps() < 3000, "{simulation:?}");
    assert_near(&simulation.monitors().unwrap(), &[0.0], 1e-4);
}

#[test]
fn coefficients_of_the_wrong_sign_are_named() {
    assert_says(&failure(PLATE, &["constants.k=x - 0.5"]), &["scalar.T.diffusivity", "negative", " at ("]);
    assert_says(
        &failure(PLATE, &["scalar.T.diffusivity=1 - T", "time.end=1"]),
        &["scalar.T.diffusivity", "step 1"],
    );
    assert_says(&failure(PLATE, &["scalar.T.diffusivity=0"]), &["scalar.T.diffusivity", "zero"]);
}
