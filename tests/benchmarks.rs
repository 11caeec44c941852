//! Long runs against published values: `cargo test --release --test benchmarks -- --nocapture`.
//!
//! Plain `cargo test` leaves this file out.

#[path = "solver/exact.rs"]
#[expect(dead_code, reason = "the quick tests use the rest")]
mod exact;

use semulate::{Case, CaseBuilder, Cpu, Device, Gpu, Precision, Simulation};
use std::path::Path;

fn builder(file: &str) -> CaseBuilder {
    Case::builder().file(Path::new(env!("CARGO_MANIFEST_DIR")).join(file))
}

fn run(builder: CaseBuilder, device: impl Into<Device>) -> Simulation {
    let mut simulation = Simulation::new(&builder.build().unwrap(), device).unwrap();
    while !simulation.is_finished() {
        simulation.step().unwrap();
    }
    simulation
}

#[track_caller]
fn compare(name: &str, found: f64, reference: f64, tolerance: f64) {
    println!("{name}: {found:.10}, against {reference:.10}, differs by {:.1e}", found - reference);
    assert!((found - reference).abs() <= tolerance);
}

#[test]
fn cylinder_wholly_on_the_gpu() {
    let case = || builder("examples/cylinder/case.toml").set("mesh.order", 3).set("time.tolerance", 1e-7);
    let [mut gpu, mut cpu] =
        [Device::from(Gpu::new().unwrap()), Cpu::new().into()].map(|device| run(case(), device));
    println!("{} steps on the GPU, with {:?}; {} on the CPU", gpu.steps(), gpu.usage(), cpu.steps());
    for (name, (found, reference)) in
        cpu.monitor_names().iter().zip(gpu.monitors().unwrap().into_iter().zip(cpu.monitors().unwrap()))
    {
        compare(name, found, reference, 1e-6);
    }
}

/// The reference is from a Fourier method.
#[test]
fn taylor_green_energy() {
    let energy = run(builder("benches/cases/taylor-green.toml"), Cpu::new()).monitors().unwrap()[0];
    compare("energy at t = 1", energy, 0.124515267367, 2e-7);
}

#[test]
fn kershaw_iterations() {
    for (elements, epsilon, most) in [(12, 1.0, 10.0), (18, 1.0, 10.0), (12, 0.3, 30.0), (18, 0.3, 30.0)] {
        let case = builder("benches/cases/kershaw.toml")
            .set("constants.n", elements)
            .set("constants.epsilon", epsilon);
        let iterations = run(case, Cpu::new()).mean_iterations()[0].1;
        println!("{elements}^3 elements, epsilon {epsilon}: {iterations} iterations");
        assert!(iterations <= most);
    }
}

/// The floor of each precision that the adapter has.
#[test]
fn errors_in_each_precision() {
    for precision in semulate::adapters().remove(0).precisions {
        let (gpu, most) = (
            Gpu::open(None, Some(precision)).unwrap(),
            if precision == Precision::F32 { 1e-4 } else { 1e-10 },
        );
        let error = |text, settings| {
            exact::finish(Simulation::new(&exact::case(text, settings), gpu.clone()).unwrap())
                .monitors()
                .unwrap()[0]
        };
        let poisson = error(exact::WAVY_POISSON, &["mesh.order=13"]);
        let kovasznay = error(exact::KOVASZNAY, &["mesh.order=12", "time.steps=50"]);
        println!("{} in {precision}: Poisson {poisson:.1e}, Kovasznay {kovasznay:.1e}", gpu.name());
        assert!(poisson < most && kovasznay < most);
    }
}
