//! The results of several ranks.

use crate::assert_same;
use crate::exact::TIGHT;
use crate::physics::{HEATED_SLAB, STAGGERED};
use crate::sandbox::{Sandbox, VORTEX};
use std::process::Command;

#[test]
fn a_checkpoint_opens_on_any_number_of_ranks() {
    let sandbox = Sandbox::new(HEATED_SLAB);
    let run = |ranks, steps: usize, folder: &str| {
        let more = [
            STAGGERED,
            "time.dt=0.002",
            "averages={}",
            "output.checkpoint.steps=2",
            &format!("time.steps={steps}"),
        ];
        sandbox.expect_on(
            0,
            ranks,
            &format!("run case.toml --backend cpu --resume --out {folder}"),
            &[TIGHT, &more].concat(),
        );
    };
    run(1, 12, "whole");
    [(3, 3), (1, 6), (2, 9), (4, 12)].into_iter().for_each(|(ranks, steps)| run(ranks, steps, "parts"));
    assert_same(&sandbox.last_state("whole"), &sandbox.last_state("parts"), 1e-10);
    let index = std::fs::read_to_string(sandbox.path("parts/fields.pvd")).unwrap();
    assert_eq!((index.matches(".pvtu").count(), index.matches(".vtu").count()), (3, 1));

    let start = ["initial.file=parts/checkpoint-000012.sem", "time.steps=0", "mesh.order=6"];
    for ranks in [1, 3] {
        sandbox.expect_on(0, ranks, &format!("run case.toml --backend cpu --out {ranks}"), &start);
    }
    assert_same(&sandbox.last_state("1"), &sandbox.last_state("3"), 1e-13);
}

#[test]
fn vtk_reads_the_pieces_as_one() {
    let sandbox = Sandbox::new(VORTEX);
    for more in ["", "--force"] {
        let printed = sandbox.expect_on(0, 3, &format!("run case.toml --backend cpu --out out {more}"), &[]);
        assert_eq!(
            (printed.stdout.matches("Finished").count(), printed.stderr.matches("Decaying vortex").count()),
            (1, 1)
        );
    }
    let Some(python) = std::env::var_os("SEMULATE_TEST_PYTHON") else { return };
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mpi/read_pieces.py");
    assert!(
        Command::new(python)
            .arg(script)
            .arg(sandbox.path("out/fields-000000.pvtu"))
            .status()
            .unwrap()
            .success()
    );
}
