//! Reduced models whose full solves are on the GPU.

use crate::devices::{Limits, shared_in};
use libtest_mimic::Trial;
use semulate::{Case, Cpu, Precision, ReducedModel, Simulation};

pub fn tests() -> Vec<Trial> {
    crate::tests![bounds_hold_whatever_the_precision]
}

fn bounds_hold_whatever_the_precision() {
    let builder = Case::builder()
        .toml(include_str!("../../examples/variable-conductivity/case.toml"))
        .set("mesh.box.elements", "[2, 2]")
        .set("mesh.order", 3)
        .set("reduce.samples", 100);
    for (precision, tolerance) in [(Precision::F32x2, 1e-6), (Precision::F32, 1e-3)] {
        let case = builder.clone().set("reduce.tolerance", tolerance).build().unwrap();
        let model = ReducedModel::build(&case, shared_in(Limits::Default, precision)).unwrap();
        assert!(model.training_bound() <= tolerance, "{precision}: {}", model.training_bound());
        for mu in [-0.9, -0.3, 4.0, 50.0] {
            let case = builder.clone().set("constants.mu", mu).build().unwrap();
            let mut full = Simulation::new(&case, Cpu::new()).unwrap();
            full.step().unwrap();
            let answer = model.answer(&[("mu", mu)]).unwrap();
            for (index, expected) in full.monitors().unwrap().into_iter().enumerate() {
                let error = (answer.monitors[index] - expected).abs();
                assert!(error <= answer.monitor_bounds[index], "{precision}, mu = {mu}: {answer:?}");
                assert!(error <= tolerance * expected, "{precision}, mu = {mu}: {answer:?}");
            }
        }
    }
}
