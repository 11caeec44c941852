//! `semulate reduce`.

use crate::sandbox::{Sandbox, assert_near, number};
use crate::{PARABOLA, SQUARE};
use std::f64::consts::PI;
use std::fs;

const BUILD: &str = "reduce case.toml --backend cpu";
const ASK: &str = "reduce case-reduced/model.rom";

#[test]
fn the_example_builds_checks_and_answers_without_its_case() {
    let sandbox = Sandbox::new(SQUARE);
    let built = sandbox.expect(0, &format!("{BUILD} --set mesh.order=6 --check 5 --json")).json();
    assert_eq!(built["answers"][0]["parameters"]["mu"], 1.0);
    assert_eq!(built["check"]["field"]["violations"], 0);
    assert!(number(&built["check"]["field"]["effectivity"]["min"]) >= 1.0);
    assert!(number(&built["check"]["monitors"][1]["largest_error"]) > 0.0);

    fs::remove_file(sandbox.path("case.toml")).unwrap();
    let asked = sandbox.expect(0, &format!("{ASK} --at mu=1 --at mu=0 --json")).json();
    assert_eq!(asked["answers"][0], built["answers"][0]);
    // The mean of the torsion function, from its Fourier series.
    let terms = (1..99).step_by(2).map(f64::from).map(|n| (n * PI / 2.0).tanh() / n.powi(5));
    assert_near(
        &asked["answers"][1]["monitors"]["mean"],
        1.0 / 12.0 - 16.0 / PI.powi(5) * terms.sum::<f64>(),
        1e-6,
    );
}

#[test]
fn nothing_is_replaced_without_force() {
    let sandbox = Sandbox::new(PARABOLA);
    sandbox.expect(0, BUILD);
    sandbox.expect(2, BUILD).says(&["earlier model", "--force"]);
    sandbox.expect(0, &format!("{BUILD} --force"));
    sandbox.expect(0, &format!("{ASK} --at q=1 --at q=2 --fields"));
    assert!(
        fs::read_to_string(sandbox.path("case-reduced/fields.pvd")).unwrap().contains("fields-000001.vtu")
    );
    assert!(!sandbox.expect(2, &format!("{ASK} --fields")).says(&["--force"]).stderr.contains("--resume"));
    sandbox.expect(0, &format!("{ASK} --fields --force"));
    let exists = |name: &str| sandbox.path("case-reduced").join(name).exists();
    assert!(exists("model.rom") && exists("fields-000000.vtu") && !exists("fields-000001.vtu"));
}

#[test]
fn bad_input_exits_with_2_and_its_reason() {
    let sandbox = Sandbox::new(&PARABOLA.replace(r#"source = "q""#, r#"source = "sin(q*x)""#));
    sandbox.expect(2, BUILD).says(&["scalar.T.source", "not affine in `q`", "case.toml:14"]);
    let affine = format!("{BUILD} --set scalar.T.source=q");
    sandbox.expect(2, &format!("{affine} --at q=6")).says(&["reduce.parameters.q", "outside its range"]);
    assert!(!sandbox.path("case-reduced").exists());

    sandbox
        .expect(0, &format!("{affine} --set monitors.top.max=T"))
        .says(&["warning: monitors.top", "not linear"]);
    sandbox.expect(2, &format!("{ASK} --at m=-1.5")).says(&["outside its range"]);
    sandbox.expect(2, &format!("{ASK} --at m")).says(&["--at"]);
    sandbox.expect(2, &format!("{ASK} --check 3")).says(&["--check needs a case"]);
    sandbox.expect(2, &format!("{ASK} --set constants.q=2")).says(&["--set needs a case"]);
    sandbox.expect(2, "reduce missing.rom").says(&["cannot read", "missing.rom"]);
}

#[test]
fn a_run_ignores_the_ranges() {
    let run = "run case.toml --backend cpu --set constants.q=8 --json";
    assert_near(&Sandbox::new(PARABOLA).expect(0, run).json()["monitors"]["peak"], 4.0, 1e-10);
}
