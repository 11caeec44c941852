//! Runs that go wrong after they have started.

use crate::sandbox::{Sandbox, VORTEX, number};
use crate::{CHANNEL, RUN};
use std::fs;

#[test]
fn a_run_that_blows_up_says_where_and_keeps_its_results() {
    let sandbox = Sandbox::new(VORTEX);
    let unstable = "--set time.dt=1 --set time.steps=1000 --set flow.viscosity=1e-6";
    let printed = sandbox.expect(1, &format!("{RUN} {unstable} --json"));
    let summary = printed.json();
    assert_eq!(summary, sandbox.summary());
    assert_eq!(summary["status"], "failed");
    let steps = summary["steps"].as_u64().unwrap();
    assert!((1..100).contains(&steps), "{summary}");
    printed.says(&[&format!("step {}", steps + 1), "velocity", " (", "CFL", "time.dt"]);
    printed.says(&[summary["error"].as_str().unwrap()]);

    let rows = sandbox.rows();
    assert_eq!(rows.len() as u64, steps + 1);
    assert!(rows.iter().flatten().all(|value| value.is_finite()));
    assert_eq!(rows.last().unwrap()[2], number(&summary["monitors"]["energy"]));
    assert_eq!(sandbox.field_times(), [number(&summary["time"])]);
}

#[test]
fn a_solve_that_does_not_converge_is_not_silent() {
    let starved = "--set solver.scalar.max_iterations=1 --set solver.scalar.tolerance=1e-10";
    Sandbox::new(CHANNEL).expect(1, &format!("{RUN} {starved}")).says(&["converge", "solver.scalar"]);
}

#[test]
fn a_tolerance_below_rounding_warns_once() {
    let printed = Sandbox::new(VORTEX).expect(
        0,
        &format!("{RUN} --set solver.pressure.tolerance=1e-30 --set solver.velocity.relative=1e-30"),
    );
    assert_eq!(
        printed.says(&["solver.pressure"]).stderr.matches("warning: ").count(),
        1,
        "{}",
        printed.stderr
    );
}

#[test]
fn a_steady_state_that_is_not_reached_is_a_failure() {
    let sandbox = Sandbox::new(CHANNEL);
    sandbox.expect(1, &format!("{RUN} --set time.steady=true --set time.max_steps=4")).says(&["max_steps"]);
    assert_eq!(sandbox.summary()["status"], "failed");
    assert_eq!(sandbox.field_times().len(), 1);
    sandbox
        .expect(0, &format!("{RUN} --set time.steady=true --set time.tolerance=0.1 --resume"))
        .says(&["from step 4"]);
}

#[test]
fn a_folder_that_cannot_be_made_is_a_failure() {
    let sandbox = Sandbox::new(VORTEX);
    fs::write(sandbox.path("file"), "").unwrap();
    let json = sandbox.expect(1, &format!("{RUN} --out file/below --json")).says(&["cannot write"]).json();
    assert_eq!(json["status"], "failed");
}

/// A limit on the size of files stands in for a full disk. Only the fields are above it.
#[cfg(unix)]
#[test]
fn a_full_disk_is_a_failure_with_a_summary() {
    let sandbox = Sandbox::new(VORTEX);
    let limited = sandbox.run_after("trap '' XFSZ; ulimit -f 8", "");
    crate::sandbox::expect(1, limited).says(&["cannot write", "fields-000000.vtu"]);
    assert_eq!(sandbox.summary()["status"], "failed");
    assert_eq!(sandbox.rows().len(), 11);
}
