use crate::{CHANNEL, channel, refusal};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use semulate::{Case, Error};

/// Each row: a piece of the channel, what is typed in its place, the key at fault, and a part of the
/// message. The error must point at the first line of the piece.
const MISTAKES: &[[&str; 4]] = &[
    ["viscosity =", "viscosty =", "flow.viscosty", "did you mean `viscosity`?"],
    ["end = 8", "end =\u{a0}8", "time.end", "non-breaking"],
    ["[time]", "[Time]", "Time", "case-sensitive"],
    ["dt = 1e-3", "step_size = 1", "time.step_size", "the keys here are `end`"],
    ["[flow]\nviscosity = \"nu\"", "[flow]", "flow.viscosity", "missing"],
    ["\"nu\"", "-1", "flow.viscosity", "must be positive"],
    ["\"nu\"", "nan", "flow.viscosity", "not a finite number"],
    ["\"nu\"", "{ water = 1 }", "flow.viscosity.water", "region"],
    ["\"nu\"", "1,5", "flow.viscosity", "decimals with a point"],
    ["\"nu\"", "\"1,5\"", "flow.viscosity", "decimals with a point"],
    ["\"nu\"", "1/Re", "flow.viscosity", "go in quotes"],
    ["\"nu\"", "“nu”", "flow.viscosity", "curly quotes"],
    ["[0, \"0.5*T\"]", "[0, 0,5]", "flow.force", "1.5 with a point"],
    ["[0, \"0.5*T\"]", "[0, \"nx\"]", "flow.force[1]", "no normal"],
    ["[0, \"0.5*T\"]", "[0, \"w\"]", "flow.force[1]", "2D mesh"],
    ["force = [0, \"0.5*T\"]", "initial = [\"T\", 0]", "flow.initial[0]", "before any field"],
    ["force = [0, \"0.5*T\"]", "initial = [0, \"1/(Re - 100)\"]", "flow.initial[1]", "not a finite"],
    ["force = [0, \"0.5*T\"]", "dealias = \"yes\"", "flow.dealias", "true or false"],
    ["xmax = \"outflow\"", "xmx = \"outflow\"", "flow.boundary.xmx", "did you mean `xmax`?"],
    ["xmax = \"outflow\"", "\"way out\" = \"outflow\"", "flow.boundary.\"way out\"", "`ymin`"],
    ["\"outflow\"", "\"outlet\"", "flow.boundary.xmax", "\"outflow\", \"symmetry\""],
    [
        "[scalar.T.boundary]",
        "[scalar.T.boundary]\n[scalar.S]",
        "scalar.T.boundary",
        "no condition for `xmin`, `xmax`",
    ],
    ["{ value = 0 }", "{ value = 0, flux = 1 }", "scalar.T.boundary.xmin.flux", "both"],
    [", ambient = 300", "", "scalar.T.boundary.ymax.ambient", "missing"],
    ["\"1 + T\"", "\"1 - Re\"", "scalar.T.conductivity", "negative"],
    ["conductivity = \"1 + T\"", "capacity = 0\ndiffusivity = 1", "scalar.T.capacity", "positive"],
    ["[scalar.T]", "[scalar.pressure]", "scalar.pressure", "reserved"],
    ["Re = 100", "u = 1\nRe = 1", "constants.u", "built-in"],
    ["Re = 100", "T = 1\nRe = 1", "constants.T", "a scalar has this name"],
    ["Re = 100", "a-b = 1\nRe = 1", "constants.a-b", "cannot use this name"],
    ["nu = \"1/Re\"\nRe = 100", "nu = \"1/Re\"\nRe = \"H/nu\"", "constants.nu", "nu -> Re -> nu"],
    ["[3, 2]", "[3, 2.5]", "mesh.box.elements[1]", "whole number"],
    ["[3, 2]", "3", "mesh.box.elements", "such as [4, 4]"],
    ["\"H\"]", "\"-H\"]", "mesh.box.max", "no width along y"],
    ["min = [0, 0]", "map = [\"x\", \"y*t\"]\nmin = [0, 0]", "mesh.box.map[1]", "time"],
    ["min = [0, 0]", "periodic = [\"z\"]\nmin = [0, 0]", "mesh.box.periodic[0]", "\"x\", \"y\""],
    ["[time]\nend = 8", "[time]", "time", "when to stop"],
    ["dt = 1e-3", "steady = true", "time.steady", "`end` and `steady`"],
    ["dt = 1e-3", "dt = 0", "time.dt", "positive"],
    ["[3, 4]", "[0, 0]", "monitors.drag.direction", "no length"],
    ["\"ymin\"]", "\"floor\"]", "monitors.drag.force[1]", "no boundary `floor`"],
    ["at = [1, \"H/4\"]", "on = \"xmin\"", "monitors.probe.on", "`value` takes `at`"],
    ["value = \"p\", at = [1, \"H/4\"]", "mean = 1, in = \"steel\"", "monitors.probe.in", "`domain`"],
    ["probe =", "time =", "monitors.time", "already has a column"],
];

#[test]
fn each_mistake_gets_its_key_line_and_cure() {
    let mut failures = vec![];
    for &[piece, typed, key, advice] in MISTAKES {
        let line = 1 + CHANNEL[..CHANNEL.find(piece).unwrap()].matches('\n').count();
        let error = refusal(Case::from_toml(&CHANNEL.replacen(piece, typed, 1)));
        let found = (error.key.as_deref(), error.location.as_ref().and_then(|location| location.line));
        if found != (Some(key), Some(line)) || error.help.is_none() || !error.to_string().contains(advice) {
            failures.push(format!("for {typed} on line {line}: {error}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn a_mistake_in_a_formula_is_underlined() {
    let error = refusal(Case::from_toml(&CHANNEL.replace("\"inflow\", 0", "\"2 × inflw\", 0")));
    let expected = r#"flow.boundary.xmin.velocity[0]: `inflw` is not defined
  --> <case>:20:27
   | xmin = { velocity = ["2 × inflw", 0] }
   |                           ^^^^^
  help: did you mean `inflow`?"#;
    assert_eq!(error.to_string(), expected);
}

#[test]
fn an_error_found_later_is_given_its_line_or_its_override() {
    let mut late = refusal(Case::from_toml(""));
    (late.key, late.location) = (Some("monitors.probe.at".into()), None);
    let locate =
        |settings| refusal::<()>(Err(channel(settings).build().unwrap().locate(late.clone().into())));

    let location = locate(&["monitors.probe.value=u"]).location.unwrap();
    assert_eq!((location.line, location.column), (Some(39), Some(29)));
    let overridden = locate(&["monitors.probe.at=[9, 9]"]);
    assert!(
        overridden.location.is_none() && overridden.message.contains("override `monitors.probe.at=[9, 9]`")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_case_is_read_or_refused_with_a_place(
        start in 0..CHANNEL.len(),
        length in 0..12usize,
        typed in r#"[\[\]{}=,."'\\\n#éx0-]{0,3}"#,
    ) {
        let mut text = CHANNEL.to_owned();
        text.replace_range(CHANNEL.floor_char_boundary(start)..CHANNEL.floor_char_boundary(start + length), &typed);
        if let Err(error) = Case::from_toml(&text) {
            prop_assert!(matches!(&error, Error::Input(error) if error.location.is_some()), "{error}");
        }
    }
}
