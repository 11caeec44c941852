use crate::{CHANNEL, channel, content, refusal};
use semulate::Case;
use semulate::internals::case::{Schedule, StepSize, Stop};

#[test]
fn an_override_is_the_same_as_an_edit() {
    let table = [
        ("constants.Re=2e2", "Re = 100", "Re = 200"),
        ("flow.viscosity=2 / Re", "\"nu\"", "\"2/Re\""),
        ("title=Run 2", "Écoulement", "Run 2"),
        ("mesh.order=9", "[mesh.box]", "[mesh]\norder = 9\n[mesh.box]"),
        ("flow.boundary.'xmax'.velocity=[1, 0]", "\"outflow\"", "{ velocity = [1, 0] }"),
        ("scalar.T.diffusivity=3", "conductivity = \"1 + T\"", "diffusivity = 3"),
    ];
    for (setting, piece, edit) in table {
        let overridden = channel(&[setting]).build().unwrap();
        let expected = content(&Case::from_toml(&CHANNEL.replace(piece, edit)).unwrap());
        assert_eq!(content(&overridden), expected, "{setting}");
        assert_eq!(content(&Case::from_toml(&overridden.to_toml()).unwrap()), expected, "{setting}");
    }
}

#[test]
fn setting_one_alternative_drops_the_others() {
    let problem = |settings: &[&str]| channel(settings).build().unwrap().problem().clone();
    assert_eq!(
        problem(&["time.steady=true", "time.tolerance=1e-4", "time.steps=3"]).time.stop,
        Stop::Steps(3)
    );
    assert_eq!(problem(&["time.steady=false"]).time.stop, Stop::End(8.0));
    assert_eq!(problem(&["time.cfl=0.3"]).time.step, StepSize::Cfl(0.3));
    let schedules = ["output.fields=false", "output.fields.every=1", "output.fields.steps=5"];
    assert_eq!(problem(&schedules).output.fields, Schedule::Steps(5));
}

#[test]
fn a_bad_override_is_named_in_place_of_a_line() {
    let table = [
        ("mesh.order=16", "from 1 to 15"),
        ("mesh.periodic=['xmin', 'xmax']", r#"[["left", "right"]]"#),
        ("mesh.periodic=[['xmin', 'ymax']]", "mesh.periodic[0]: "),
        ("mesh.boundaries.hot.where=x > 100", "mesh.boundaries.hot: "),
        ("mesh.scale=[1, 2, 3]", "mesh.scale: "),
        ("mesh.refine=12", "limit"),
        ("flwo.viscosity=1", "did you mean `flow`?"),
        ("flow.force=[0, 'Q']", "`Q` is not defined"),
        ("constants.Re=1,5", "with a point"),
        ("solver.velocity.preconditioner=ilu", "\"jacobi\""),
        ("solver.pressure.relative=1", "below 1"),
        ("output.fields=5", "{ steps = COUNT }"),
        ("time..dt=1", "does not start with a key"),
    ];
    for (setting, advice) in table {
        let error = refusal(channel(&[setting]).build());
        let text = error.to_string();
        assert!(
            error.location.is_none() && text.contains(&format!("`{setting}`")) && text.contains(advice),
            "{text}"
        );
    }
}

#[test]
fn without_overrides_the_copy_keeps_its_comments() {
    assert_eq!(channel(&[]).build().unwrap().to_toml(), CHANNEL);
}
