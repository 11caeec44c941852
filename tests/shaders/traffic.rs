//! What kernels read and write, counted from their bindings.

use crate::cases::{self, Elements};
use crate::problem::{Problem, deformed};
use crate::{lower, target};
use semulate::Precision;
use semulate::internals::backend::cpu::CpuBackend;
use semulate::internals::backend::gpu::Lowered;
use semulate::internals::backend::{Plan, Sharing, Step, Width};
use semulate::internals::basis::Grid;
use std::sync::Arc;

#[test]
fn traffic_counts_each_value_read_or_written() {
    for (width, size) in [(Width::Full, 8), (Width::Single, 4)] {
        let on = Elements { count: 2, grid: Grid::lobatto(3, 7), width };
        let pair = Arc::new(Sharing { offsets: vec![0, 2], points: vec![7, 512] });
        let lowered = lower(&target(Precision::F64, false), |bench| cases::iteration(bench, on, 1, pair));
        // Six vectors are read and written; the diagonal, the weight and six factors are read.
        let at_points = (6 * 2 + 2 + 6) * 1024 * size;
        let at_pair = 2 * 2 * size + 3 * 4;
        assert_eq!(lowered.traffic(), at_points + at_pair);
    }
}

fn innermost_loop(steps: &[Step]) -> &[Step] {
    let body =
        steps.iter().find_map(|step| if let Step::While { body, .. } = step { Some(body) } else { None });
    body.map_or(steps, |body| innermost_loop(body))
}

/// Run with `--nocapture` to see the counts.
#[test]
fn a_jacobi_iteration_stays_within_its_bytes_and_dispatches() {
    let space = deformed(4, 7);
    let Problem { mut workspace, plan, .. } = Problem::new(CpuBackend::new(Some(1)).unwrap(), &space, 1);
    let mut iteration = Plan::new();
    iteration.steps = innermost_loop(&plan.steps).to_vec();
    for (precision, most_bytes) in [(Precision::F64, 190.0), (Precision::F32, 100.0)] {
        for (software, kind) in [(false, "hardware"), (true, "software")] {
            let target = target(precision, software);
            let lowered = Lowered::new(&iteration, &target, &mut |shape| workspace.allocate(shape)).unwrap();
            let bytes = lowered.traffic() as f64 / space.points() as f64;
            let dispatches = lowered.dispatches().count();
            println!("{precision} on {kind}: {bytes:.1} bytes a point in {dispatches} dispatches");
            // The operator alone reads seven values and writes one.
            assert!(bytes > (8 * target.size(Width::Full)) as f64);
            assert!(bytes <= most_bytes && dispatches <= 4);
        }
    }
}
