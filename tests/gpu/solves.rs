//! Linear solves on meshes that outgrow a binding.

use crate::devices::{Limits, as_hardware, shared};
use crate::is_thorough;
use crate::problem::{Problem, deformed};
use libtest_mimic::Trial;
use semulate::internals::backend::cpu::CpuBackend;

const ITERATIONS: u32 = 4;

pub fn tests() -> Vec<Trial> {
    let mut trials = crate::tests![a_mesh_in_many_buffers_agrees_with_the_cpu];
    if is_thorough() {
        trials.extend(crate::tests![four_million_points_agree_with_the_cpu]);
    }
    trials
}

fn compare(limits: Limits, across: usize, order: usize) {
    let (gpu, space) = (shared(limits), deformed(across, order));
    let answer = |Problem { mut workspace, plan, unknown }| {
        workspace.execute(&plan).unwrap();
        workspace.read(unknown).unwrap()
    };
    let expected = answer(Problem::new(CpuBackend::new(None).unwrap(), &space, ITERATIONS));
    let found = answer(Problem::new(as_hardware(&gpu), &space, ITERATIONS));
    let scale = expected.iter().fold(0.0, |scale, value| value.abs().max(scale));
    assert!(scale > 0.0 && scale.is_finite());
    for (point, (expected, found)) in expected.iter().zip(found).enumerate() {
        assert!((expected - found).abs() <= 1e-11 * scale, "point {point} is {found}, not {expected}");
    }
}

fn a_mesh_in_many_buffers_agrees_with_the_cpu() {
    compare(Limits::Tiny, 6, 2);
}

/// 68,921 elements, whose geometry is twice what WebGPU promises for a binding.
fn four_million_points_agree_with_the_cpu() {
    compare(Limits::Default, 41, 3);
}
