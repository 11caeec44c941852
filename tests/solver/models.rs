//! The models of flow, the forms of advection, and the two pressure spaces.

use crate::exact::{DRIFTING_VORTICES, ETHIER_STEINMAN, HALF_CHANNEL, KOVASZNAY};
use crate::physics::*;
use crate::{assert_exponential, assert_near, results, run};

#[test]
fn a_viscosity_that_varies_with_a_given_traction() {
    for settings in [&[COLLOCATED][..], &[STAGGERED], &[STOKES, "constants.inertia=0"]] {
        assert_exponential(VARIABLE_VISCOSITY, &[4, 7, 10], settings);
    }
}

#[test]
fn the_staggered_pressure_converges() {
    assert_exponential(KOVASZNAY, &[3, 4, 7, 12], &[STAGGERED]);
    assert_near(&results(HALF_CHANNEL, &[STAGGERED]), &[0.0, 2.4, 2.4], 1e-8);
    assert_near(&results(ETHIER_STEINMAN, &[STAGGERED, "mesh.order=8"]), &[0.0], 2e-6);
}

#[test]
fn its_iterations_stay_few() {
    let cavity = r#"
        mesh.box = { min = [-1, -1], max = [1, 1], elements = ["n", "n"], map = ["x + 0.1*sin(pi*x)*y", "y"] }
        flow = { model = "stokes", pressure_space = "pn-2", viscosity = 0.01, force = ["y", 0], boundary.default = "wall" }
        time.steady = true
        solver.pressure.relative = 1e-6
    "#;
    let marching = ["time.steps=3", "time.dt=0.01"];
    for settings in [&[][..], &marching, &[marching[0], marching[1], "flow.model=navier-stokes"]] {
        for (order, side) in [(3, 4), (3, 16), (6, 8), (12, 3)] {
            let (order, side) = (format!("mesh.order={order}"), format!("constants.n={side}"));
            let found = run(cavity, &[settings, &[&order, &side]].concat()).mean_iterations()[0].1;
            assert!(found < 20.0, "{found} with {order}, {side} and {settings:?}");
        }
    }
}

#[test]
fn stokes_flow_in_a_slender_channel() {
    let settings = [
        STOKES,
        "scalar={}",
        "mesh.box={ min = [0, 0], max = [300, 1], elements = [30, 1] }",
        "monitors={ error.max = 'abs(u - U)' }",
    ];
    let mut simulation = run(HALF_CHANNEL, &settings);
    assert_near(&simulation.monitors().unwrap(), &[0.0], 1e-9);
    assert!(simulation.mean_iterations()[0].1 < 150.0, "{:?}", simulation.mean_iterations());
}

#[test]
fn every_form_of_advection_solves_the_same_problem() {
    for form in ["conservative", "skew-symmetric", "rotational"] {
        for dealias in [true, false] {
            let settings =
                [&format!("flow.advection={form}"), &format!("flow.dealias={dealias}"), "time.dt=1e-3"];
            assert_near(&results(DRIFTING_VORTICES, &settings), &[0.0, 0.0], 1e-6);
        }
    }
}

/// Halving the step must gain a factor of about eight.
#[track_caller]
fn assert_third_order(settings: &[&str]) {
    let [long, short] =
        ["time.dt=0.02", "time.dt=0.01"].map(|dt| results(WINDBLOWN, &[settings, &[dt]].concat())[0]);
    assert!((6.0..11.0).contains(&(long / short)) && short < 1e-5, "{long} and {short} with {settings:?}");
}

#[test]
fn oseen_flow_is_of_third_order_in_each_scheme_and_space() {
    for scheme in ["time.scheme=bdf3", "time.scheme=ab3"] {
        for space in [COLLOCATED, STAGGERED] {
            assert_third_order(&["flow.model=oseen", "flow.velocity=['cos(2*t)', 0]", scheme, space]);
        }
    }
}

/// The vortices have one wavenumber, so smoothing only weakens their advection, and the pressure with it.
#[test]
fn leray_flow_is_advected_by_a_smoothed_velocity() {
    let settings = [
        "flow.model=leray",
        "flow.width=0.5",
        "constants.wind=0",
        "monitors.pressure={ max = 'abs(p - exp(-4*nu*t)*(cos(2*x) + cos(2*y))/4/(1 + 2*0.5^2))' }",
    ];
    assert_near(&results(WINDBLOWN, &settings), &[0.0, 0.0], 1e-5);
}

#[test]
fn a_mean_velocity_is_held() {
    for settings in [&[COLLOCATED][..], &[STAGGERED], &[STOKES]] {
        assert_near(&results(HELD_CHANNEL, settings), &[0.0, 2.0], 1e-8);
        let ramp = [settings, &["flow.mean_velocity=['t', 0]", "time.end=0.3"]].concat();
        assert_near(&results(HELD_CHANNEL, &ramp)[1..], &[0.3], 1e-8);
    }
}

#[test]
fn an_outflow_is_stable_with_the_full_stress_and_in_each_scheme() {
    for viscosity in ["nu", "nu*(1 + 1e-12*x)"] {
        for (space, scheme) in
            [(COLLOCATED, "bdf3"), (COLLOCATED, "ab3"), (STAGGERED, "bdf3"), (STAGGERED, "ab3")]
        {
            for (nu, steps) in [(0.2, 1500), (5.0, 1000), (200.0, 2000)] {
                let settings = [
                    space,
                    &format!("flow.viscosity={viscosity}"),
                    &format!("time={{ dt = 0.02, steps = {steps}, scheme = '{scheme}' }}"),
                    &format!("constants.nu={nu}"),
                    "monitors={ error = { max = 'abs(u - U) + abs(v)' } }",
                ];
                let error = run(HALF_CHANNEL, &settings).monitors().unwrap()[0];
                assert!(error < 1e-5, "{error} with {settings:?}");
            }
        }
    }
}
