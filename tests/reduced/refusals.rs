//! What cannot be reduced, or asked, is refused with its key and its reason.

use crate::{PARABOLA, SQUARE, builder, reduce};
use semulate::{Cpu, Error, InputError, ReducedModel, Result};

#[track_caller]
pub fn input_error<T: std::fmt::Debug>(result: Result<T>) -> InputError {
    match result {
        Err(Error::Input(error)) => *error,
        other => panic!("this is no error in the input: {other:?}"),
    }
}

#[test]
fn unfit_cases_name_their_key() {
    let conductivity = "scalar.T.conductivity";
    let mistakes = [
        (conductivity, "2 + sin(mu*x)", conductivity, "not affine in `mu`"),
        (conductivity, "1/(2 + mu*x)", conductivity, "divisor"),
        (conductivity, "if(x < mu, 1, 2)", conductivity, "comparison"),
        (conductivity, "(2 + x)^mu", conductivity, "power"),
        (conductivity, "1 + T^2", conductivity, "not linear"),
        (conductivity, "1 + 2*mu*x", conductivity, "must be positive"),
        ("scalar.T.decay", "mu", "scalar.T.decay", "must not be negative"),
        ("scalar.T.source", "sqrt(mu)", "scalar.T.source", "finite"),
        ("scalar.T.source", "t", "scalar.T.source", "uses the time"),
        ("scalar.T.boundary.xmin.value", "exp(mu*y)", "scalar.T.boundary.xmin.value", "not affine"),
        ("scalar.T.boundary.default", "insulated", "scalar.T", "nothing fixes its level"),
        ("scalar.S", r#"{ diffusivity = 1, boundary.default.value = 0 }"#, "scalar", "one scalar"),
        ("flow", r#"{ viscosity = 1, boundary.default = "wall" }"#, "flow", "no flow"),
        ("time.end", "1", "time", "steady"),
        ("mesh.box.max", r#"["1 + mu/100", 1]"#, "mesh.box.max[0]", "the mesh would change"),
        ("constants.mu", "1 + x", "reduce.parameters.mu", "plain number"),
        ("reduce.parameters.nu", "[0, 1]", "reduce.parameters.nu", "no constant `nu`"),
        ("reduce.parameters.mu", "[1, 1]", "reduce.parameters.mu", "empty"),
        ("reduce.parameters.mu", "3", "reduce.parameters.mu", "not allowed"),
        ("reduce.size", "3", "reduce.size", "unknown key"),
    ];
    for (key, value, at_fault, reason) in mistakes {
        let case = builder(SQUARE).set("mesh.order", 3).set("time.steady", true).set(key, value).build();
        let error = input_error(case.and_then(|case| ReducedModel::build(&case, Cpu::with_threads(1))));
        assert!(error.key.as_deref() == Some(at_fault) && error.message.contains(reason), "{value}: {error}");
    }
}

#[test]
fn parameters_must_be_known_and_in_range() {
    let model = reduce(&builder(PARABOLA).set("constants.q", 0));
    let mistakes: [(&[(&str, f64)], &str); 5] = [
        (&[("q", 5.001)], "q = 5.001 is outside its range, from 1 to 5"),
        (&[("q", f64::NAN)], "outside its range"),
        (&[("m", 0.0)], "q = 0, its value in the case, is outside"),
        (&[("q", 1.0), ("k", 1.0)], "no parameter `k`"),
        (&[("q", 1.0), ("q", 2.0)], "twice"),
    ];
    for (at, reason) in mistakes {
        assert!(input_error(model.answer(at)).message.contains(reason), "{at:?}");
        assert!(input_error(model.field(at)).message.contains(reason), "{at:?}");
    }
}

#[test]
fn a_gap_that_training_missed_gives_no_answer() {
    let model = reduce(&builder(PARABOLA).set("scalar.T.conductivity", "if(m == 0.123, -1, 1)"));
    assert!(input_error(model.answer(&[("m", 0.123)])).message.contains("no bound"));
}
