//! The default step follows whatever changes fastest, and steady runs stop only when they are steady.

use crate::{assert_near, run};
use std::f64::consts::PI;

const CHANNEL: &str = r#"
constants.f = 0
mesh = { order = 6, box = { min = [0, -1], max = [2, 1], elements = [1, 2], periodic = ["x"] } }
flow = { viscosity = 0.1, force = ["f", 0], boundary.default = "wall" }
time.end = 10
monitors.centre = { value = "u", at = [1, 0] }
"#;

const SQUARE: &str = r#"
mesh = { order = 4, box = { min = [0, 0], max = [1, 1], elements = [2, 2] } }
scalar.T = { diffusivity = 1, boundary.default = "insulated" }
time.end = 10
monitors.mean = { mean = "T" }
"#;

const PERIODIC: [&str; 3] = ["mesh.box.periodic=['x', 'y']", "flow.boundary={}", "flow.initial=[0.01, 0]"];

/// The first monitor must be within a `part` of `expected`, after at most so many `steps`.
#[track_caller]
fn assert_reaches(text: &str, settings: &[&str], expected: f64, part: f64, steps: u64) {
    let mut simulation = crate::start(&crate::exact::case(text, settings));
    while !simulation.is_finished() {
        assert!(simulation.steps() < steps, "{simulation:?} {:?}", simulation.progress());
        simulation.step().unwrap();
    }
    assert_near(&simulation.monitors().unwrap()[..1], &[expected], part * expected.abs());
}

#[test]
fn a_slow_flow_decays_at_its_own_rate() {
    assert_reaches(
        CHANNEL,
        &["flow.initial=['0.01*cos(pi*y/2)', 0]"],
        0.01 * f64::exp(-PI * PI / 4.0),
        3e-3,
        200,
    );
    let fading = [
        "flow.initial=[1e-6, 0]",
        "scalar.T={ diffusivity = 0, decay = 0.5, initial = 1, boundary.default = 'insulated' }",
        "monitors.centre.value=T",
    ];
    assert_reaches(CHANNEL, &fading, f64::exp(-5.0), 3e-3, 200);
}

#[test]
fn forces_that_follow_the_velocity_bound_the_step() {
    let turning = ["flow.force=['v', '-u']"];
    assert_reaches(CHANNEL, &[&PERIODIC[..], &turning].concat(), 0.01 * f64::cos(10.0), 1e-2, 300);
    assert_reaches(CHANNEL, &["constants.f=1 - 100*u", "time.end=1"], 0.01, 1e-2, 500);
}

#[test]
fn a_late_pulse_is_not_stepped_over() {
    let pulse = ["constants.f=exp(-((t - 5.2)/0.1)^2)"];
    assert_reaches(CHANNEL, &[&PERIODIC[..], &pulse].concat(), 0.01 + 0.1 * PI.sqrt(), 1e-2, 1500);
}

#[test]
fn the_foot_of_a_pulse_is_no_blow_up() {
    let pulse = ["scalar.T.source=exp(-((t - 5)/0.5)^2)", "time.dt=0.05"];
    assert_reaches(SQUARE, &pulse, 0.5 * PI.sqrt(), 1e-6, 200);
}

#[test]
fn a_step_that_meets_a_sudden_inflow_is_taken_again() {
    let sudden = [
        "mesh.box.periodic=[]",
        "flow.viscosity=0.01",
        "flow.boundary.xmin={ velocity = ['(1 - y^2)*(t > 299.9)', 0] }",
        "flow.boundary.xmax=outflow",
        "time.end=301",
    ];
    let mut simulation = crate::start(&crate::exact::case(CHANNEL, &sudden));
    while !simulation.is_finished() {
        simulation.step().unwrap();
        assert!(
            simulation.progress().cfl <= 2.0 && simulation.steps() < 3000,
            "{simulation:?} {:?}",
            simulation.progress()
        );
    }
}

#[test]
fn a_scalar_that_is_the_same_everywhere_takes_long_steps() {
    assert_reaches(SQUARE, &["scalar.T.source=1"], 10.0, 1e-6, 200);
    assert_reaches(
        SQUARE,
        &["scalar.T.source=T*(1 - T)", "scalar.T.initial=0.1"],
        1.0 / (1.0 + 9.0 * f64::exp(-10.0)),
        1e-4,
        500,
    );
    assert_reaches(SQUARE, &["scalar.T.source=1 - T^2", "time.steady=true"], 1.0, 1e-7, 500);
}

/// The profile is linear, and radiation makes its far end one half.
#[test]
fn steady_conduction_settles_with_fluxes_and_sources_that_follow_the_field() {
    let held = ["time.steady=true", "scalar.T.boundary.xmin={ value = 1 }"];
    for radiation in [
        "scalar.T.boundary.xmax={ flux = '-8*T^4' }",
        "scalar.T.boundary.xmax={ transfer = '8*T^3', ambient = 0 }",
    ] {
        assert_reaches(SQUARE, &[&held[..], &[radiation]].concat(), 0.75, 1e-7, 500);
    }
    let carried = ["scalar.T.boundary.xmax={ value = 0 }", "scalar.T.source=-20*dx(T)", "mesh.order=10"];
    assert_reaches(SQUARE, &[&held[..], &carried].concat(), 0.95, 1e-5, 3000);
}

#[test]
fn loose_solver_tolerances_do_not_end_a_steady_run_early() {
    for loose in ["solver.pressure.tolerance=1", "solver.velocity.tolerance=1"] {
        let mut simulation = run(CHANNEL, &["time.steady=true", "constants.f=2e-4", loose]);
        assert_near(&simulation.monitors().unwrap(), &[1e-3], 1e-9);
    }
}

#[test]
fn the_default_step_is_stable_without_diffusion() {
    let wave = r#"
        mesh.box = { min = [0], max = [1], elements = [4], periodic = ["x"] }
        flow = { model = "prescribed", velocity = [1] }
        scalar.T = { diffusivity = 0, initial = "sin(2*pi*x) + 1e-3*noise()" }
        time.end = 10
        monitors.size = { max = "abs(T)" }
    "#;
    for order in 2..=10 {
        let size = run(wave, &[&format!("mesh.order={order}")]).monitors().unwrap()[0];
        assert!(size < 1.1, "{size} at order {order}");
    }
}
