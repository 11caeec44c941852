//! Mistakes give exit status 2, say where they are and what to do, and write nothing.

use crate::sandbox::Sandbox;
use crate::{CHANNEL, RUN};

/// With `wrong` in place of `right`, the error must point at the line that has `culprit`.
#[track_caller]
fn assert_refused(right: &str, wrong: &str, culprit: &str, words: &[&str]) {
    let case = CHANNEL.replacen(right, wrong, 1);
    let line = 1 + case.lines().position(|line| line.contains(culprit)).unwrap();
    let sandbox = Sandbox::new(&case);
    for command in [RUN, "check case.toml --backend cpu"] {
        let printed = sandbox.expect(2, &format!("{command} --json"));
        printed.says(words).says(&[&format!("case.toml:{line}:"), "help: "]);
        assert!(printed.stderr.starts_with("error: "), "{}", printed.stderr);
        let json = printed.json();
        assert!(json["status"] == "failed" && json["file"] == "case.toml" && json["line"] == line, "{json}");
    }
    assert!(!sandbox.path("case-results").exists());
}

#[test]
fn an_unknown_key() {
    assert_refused("viscosity", "viscocity", "viscocity", &["flow.viscocity", "`viscosity`"]);
}

#[test]
fn a_bad_formula() {
    assert_refused("initial = 0", "initial = \"sin(x\"", "sin(x", &["scalar.T.initial"]);
    assert_refused("initial = 0", "initial = \"sine(x)\"", "sine(x)", &["scalar.T.initial", "sine"]);
}

#[test]
fn an_unknown_boundary() {
    assert_refused("ymax = ", "lid = ", "lid", &["flow.boundary.lid", "ymax"]);
}

#[test]
fn an_unassigned_boundary() {
    assert_refused("ymax = \"wall\"", "", "[flow.boundary]", &["flow.boundary", "ymax"]);
}

#[test]
fn a_probe_outside_the_mesh() {
    assert_refused("[0, 0.5]", "[3, 0.5]", "[3, 0.5]", &["monitors.inlet", "outside"]);
}

#[test]
fn a_negative_viscosity() {
    assert_refused("viscosity = 0.1", "viscosity = -0.1", "-0.1", &["flow.viscosity", "positive"]);
}

#[test]
fn an_initial_value_that_is_not_finite() {
    assert_refused("initial = 0", "initial = \"sqrt(x - 1)\"", "sqrt", &["scalar.T.initial"]);
    assert_refused("initial = [\"4*y*(1 - y)\"", "initial = [\"1/x\"", "1/x", &["flow.initial"]);
}

#[test]
fn a_bad_override_is_named() {
    let printed = Sandbox::new(CHANNEL).expect(2, &format!("{RUN} --set mesh.order=99"));
    printed.says(&["error: mesh.order", "mesh.order=99"]);
    assert_eq!(printed.stdout, "");
}

#[test]
fn bad_arguments_are_named_in_json_too() {
    let sandbox = Sandbox::new(CHANNEL);
    for (arguments, culprit) in [
        ("run absent.toml", "absent.toml"),
        ("mesh absent.msh", "absent.msh"),
        ("run", "<CASE>"),
        ("walk case.toml", "walk"),
        ("run case.toml --set mesh.order", "--set"),
        ("run case.toml --threads 0", "--threads"),
        ("run case.toml --backend cuda", "--backend"),
        ("run case.toml --precision f16", "--precision"),
        ("run case.toml --wall-time -5", "--wall-time"),
        ("run case.toml --backend cpu --out case.toml", "--out"),
        ("verify case.toml --tolerance nan", "--tolerance"),
        ("mesh case.toml --order 16", "--order"),
    ] {
        let json = sandbox.expect(2, &format!("{arguments} --json")).says(&[culprit]).json();
        assert!(json["error"].as_str().unwrap().contains(culprit), "{json}");
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_be_one_of_several_ranks() {
    let sandbox = Sandbox::new(CHANNEL);
    let mut command = sandbox.command("run case.toml --out out");
    command.env("OMPI_COMM_WORLD_RANK", "0").env("OMPI_COMM_WORLD_SIZE", "4");
    assert!(crate::sandbox::expect(2, command).stderr.contains("--features mpi"));
    assert!(!sandbox.path("out").exists());
}
