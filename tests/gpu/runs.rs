//! Whole runs on the GPU.

#[path = "../solver/exact.rs"]
#[expect(dead_code, reason = "the tests on the CPU use the rest")]
pub mod exact;

#[path = "../solver/physics.rs"]
#[expect(dead_code, reason = "likewise")]
mod physics;

use exact::{DRIFTING_VORTICES, ETHIER_STEINMAN, HALF_CHANNEL, TIGHT, WAVY_POISSON, case, finish};
use libtest_mimic::Trial;
use physics::*;
use semulate::{Cpu, Gpu, Precision, Simulation};

pub fn tests() -> Vec<Trial> {
    crate::tests![
        a_flow_with_a_scalar_agrees_with_the_cpu,
        a_curved_flow_in_3d_agrees_with_the_cpu,
        a_steady_scalar_agrees_with_the_cpu,
        one_dimension_agrees_with_the_cpu,
        a_solid_and_a_staggered_pressure_agree_with_the_cpu,
        swirl_with_a_filter_and_averages_agrees_with_the_cpu,
        the_full_stress_agrees_with_the_cpu,
        uzawa_agrees_with_the_cpu,
        short_cuts_reach_a_held_flow,
        two_float_errors_fall_below_1e_10,
        two_float_keeps_small_differences_of_a_large_temperature,
        stepping_waits_little_and_makes_nothing,
        a_jacobi_iteration_takes_at_most_four_dispatches,
    ]
}

pub fn start(text: &str, settings: &[&str], precision: Option<Precision>) -> Simulation {
    Simulation::new(&case(text, settings), Gpu::open(None, precision).unwrap()).unwrap()
}

pub fn assert_agree(text: &str, settings: &[&str]) {
    let settings = [TIGHT, settings].concat();
    let mut gpu = finish(start(text, &settings, None));
    let mut cpu = finish(Simulation::new(&case(text, &settings), Cpu::with_threads(1)).unwrap());
    for name in cpu.field_names() {
        let difference = gpu.field(&name).unwrap() - cpu.field(&name).unwrap();
        assert!(difference.iter().all(|difference| difference.abs() < 1e-10), "{name}: {difference}");
    }
    for (a, b) in gpu.monitors().unwrap().into_iter().zip(cpu.monitors().unwrap()) {
        assert!((a - b).abs() < 1e-10, "monitors {a} and {b}");
    }
}

fn a_flow_with_a_scalar_agrees_with_the_cpu() {
    let more = [
        "flow.force=[0, 'T*cos(t)']",
        "scalar.T.diffusivity=0.5 + T^2/100",
        "monitors.probe={ value = 'dx(T)', at = [1, 0.3] }",
    ];
    assert_agree(HALF_CHANNEL, &[&["time.dt=0.01", "time.steps=10"], &more[..]].concat());
}

fn a_curved_flow_in_3d_agrees_with_the_cpu() {
    assert_agree(ETHIER_STEINMAN, &["mesh.order=3", "time.dt=0.01", "time.steps=4"]);
}

fn a_steady_scalar_agrees_with_the_cpu() {
    assert_agree(
        WAVY_POISSON,
        &["mesh.order=4", "mesh.box.elements=[30, 20]", "solver.scalar.tolerance=1e-11"],
    );
}

const FEW_STEPS: &str = "time={ dt = 0.01, steps = 6 }";

fn one_dimension_agrees_with_the_cpu() {
    assert_agree(BOUNDARY_LAYER, &[FEW_STEPS]);
    assert_agree(ROD, &[]);
}

fn a_solid_and_a_staggered_pressure_agree_with_the_cpu() {
    assert_agree(HEATED_SLAB, &[FEW_STEPS, STAGGERED, "mesh.order=4", "flow.advection=skew-symmetric"]);
}

fn swirl_with_a_filter_and_averages_agrees_with_the_cpu() {
    let more = ["filter.modes=1", "averages.start=0.015", "time.scheme=ab3", "flow.advection=rotational"];
    assert_agree(BURGERS_VORTEX, &[&[FEW_STEPS, "mesh.order=3"], &more[..]].concat());
}

fn the_full_stress_agrees_with_the_cpu() {
    assert_agree(VARIABLE_VISCOSITY, &[FEW_STEPS, "mesh.order=3", "flow.model=leray", "flow.width=0.1"]);
}

fn uzawa_agrees_with_the_cpu() {
    assert_agree(SLANTED_CHANNEL, &[STOKES]);
}

fn short_cuts_reach_a_held_flow() {
    let settings = ["mesh.order=4", "flow.viscosity=0.01", "flow.mean_velocity=[0.1, 0]", "time.dt=0.5"];
    let mut simulation = finish(start(HELD_CHANNEL, &settings, None));
    let plain = case(HELD_CHANNEL, &[&settings[..], &["time.accelerate=false"]].concat());
    let mut plain = finish(Simulation::new(&plain, Cpu::with_threads(1)).unwrap());
    let difference = simulation.field("u").unwrap() - plain.field("u").unwrap();
    assert!(difference.iter().all(|difference| difference.abs() < 1e-9), "{difference}");
    assert!(simulation.steps() < plain.steps(), "{simulation:?} and {plain:?}");
}

fn two_float_errors_fall_below_1e_10() {
    let errors = [5, 11].map(|order| {
        let settings = [&format!("mesh.order={order}"), "solver.scalar.preconditioner=jacobi"];
        finish(start(WAVY_POISSON, &settings, Some(Precision::F32x2))).monitors().unwrap()[0]
    });
    assert!(errors[0] > 1e-7 && errors[1] < 1e-10, "{errors:?}");
}

fn two_float_keeps_small_differences_of_a_large_temperature() {
    let cooling = r#"
        mesh = { order = 9, box = { min = [0, 0], max = [3, 1], elements = [2, 1] } }
        constants.exact = "300 + sin(x)*exp(-t)"
        scalar.T = { diffusivity = 1, initial = "exact", boundary.default = { value = "exact" } }
        time = { dt = 1e-3, steps = 20 }
        monitors.error = { max = "abs(T - exact)" }
    "#;
    let error = finish(start(cooling, &[], Some(Precision::F32x2))).monitors().unwrap()[0];
    assert!(error < 1e-8, "{error}");
}

fn stepping_waits_little_and_makes_nothing() {
    let mut simulation = start(DRIFTING_VORTICES, &["mesh.order=4", "time.steps=40"], None);
    let before = simulation.usage();
    while !simulation.is_finished() {
        simulation.step().unwrap();
        simulation.monitors().unwrap();
    }
    let after = simulation.usage();
    assert_eq!((after.objects, after.bytes), (before.objects, before.bytes));
    assert!(after.waits - before.waits <= 4 * 40, "{before:?} and {after:?}");
}

/// A profile makes the host record no launch in vain.
fn a_jacobi_iteration_takes_at_most_four_dispatches() {
    let [loose, tight] = ["1e-2", "1e-5"].map(|relative| {
        let settings = [
            "mesh.order=4",
            "solver.scalar.preconditioner=jacobi",
            &format!("solver.scalar.relative={relative}"),
        ];
        let mut simulation = start(WAVY_POISSON, &settings, None);
        simulation.start_profile();
        let simulation = finish(simulation);
        (simulation.usage().dispatches as f64, simulation.mean_iterations()[0].1)
    });
    assert!(
        tight.1 > loose.1 + 5.0 && tight.0 - loose.0 <= 4.0 * (tight.1 - loose.1),
        "{loose:?} and {tight:?}"
    );
}
