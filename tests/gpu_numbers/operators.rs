//! Every operator of formulas, in every precision, against its meaning on the host.

use std::f64::consts::{FRAC_PI_2, PI};

use libtest_mimic::Trial;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use semulate::Precision;
use semulate::internals::backend::Width;
use semulate::internals::backend::numbers::{binary, decode, encode, literal, unary};
use semulate::internals::formula::{Binary, Unary};

use crate::PRECISIONS;
use crate::device::{Gpu, trial};

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Unary(Unary),
    Binary(Binary),
}

impl Operator {
    pub fn all() -> impl Iterator<Item = Self> {
        use {Binary::*, Unary::*};
        let plain = [Negate, Abs, Floor, Sqrt, IsFinite];
        let series = [Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Erf];
        let binary =
            [Add, Subtract, Multiply, Divide, Power, Atan2, Min, Max, Less, LessOrEqual, Equal, NotEqual];
        plain.into_iter().chain(series).map(Self::Unary).chain(binary.map(Self::Binary))
    }

    pub fn expression(self, width: Width, precision: Precision, a: &str, b: &str) -> String {
        match self {
            Self::Unary(op) => unary(op, width, precision, a),
            Self::Binary(op) => binary(op, width, precision, a, b),
        }
    }

    fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Unary(op) => op.apply(a),
            Self::Binary(op) => op.apply(a, b),
        }
    }

    /// The relative error allowed, in units of one rounding.
    fn tolerance(self, expected: f64) -> f64 {
        use {Binary::*, Unary::*};
        match self {
            Self::Unary(Negate | Abs | Floor | IsFinite) => 0.0,
            Self::Binary(Min | Max | Less | LessOrEqual | Equal | NotEqual) => 0.0,
            Self::Binary(Add | Subtract) => 2.0,
            Self::Binary(Power) => 6.0 + 0.05 * expected.abs().ln().abs(),
            _ => 6.0,
        }
    }

    /// Whether the sign of a zero result is promised.
    fn signs_zero(self) -> bool {
        !matches!(self, Self::Binary(Binary::Add | Binary::Subtract | Binary::Min | Binary::Max))
    }
}

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for precision in PRECISIONS {
        let suits = move |gpu: &Gpu| gpu.has(precision);
        trials.push(trial(format!("{precision}::literals"), suits, move |gpu| literals(gpu, precision)));
        for operator in Operator::all() {
            let test = move |gpu: &Gpu| matches_the_host(gpu, operator, precision);
            trials.push(trial(format!("{precision}::{operator:?}"), suits, test));
        }
    }
    trials
}

fn stored(values: &[f64], width: Width, precision: Precision) -> Vec<f64> {
    decode(&encode(values, width, precision), width, precision)
}

/// The sizes between which a precision has all its digits, on any device.
fn full_range(precision: Precision) -> (f64, f64) {
    match precision {
        Precision::F64 => (1e-300, 1e300),
        Precision::F32x2 => (1e-23, 1e37),
        _ => (1e-37, 1e37),
    }
}

/// Pairs of operands, one after the other.
fn operands(precision: Precision) -> Vec<f64> {
    let (tiny, huge) = full_range(precision);
    let sizes =
        [0.0, tiny, 1e-9, 0.5, 1.0, 2.0, 3.0, PI, 20.0, 88.5, 709.5, 4096.0, 1e22, huge, f64::INFINITY];
    let special: Vec<f64> = sizes.iter().flat_map(|&size| [size, -size]).chain([f64::NAN]).collect();
    let mut pairs: Vec<[f64; 2]> =
        special.iter().flat_map(|&a| special.iter().map(move |&b| [a, b])).collect();

    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut within = |limit: f64| random.random_range(-limit..limit);
    for _ in 0..500 {
        let sign = within(1.0).signum();
        let anywhere = sign * within(-tiny.ln()).exp();
        let near_one = 1.0 + within(1.0) * within(16.0).abs().exp2().powi(-2);
        let a = within(10.0);
        pairs.extend([
            [within(1.0), within(1.0)],
            [within(7.0), within(7.0)],
            [within(100.0), within(12.0).round()],
            [within(750.0), within(100.0)],
            [within(1e4), within(2.0)],
            [anywhere, within(1.0)],
            [within(2.0), anywhere],
            [sign * near_one, within(1e3)],
            [a, sign * a * near_one],
            [within(5000.0).round() * FRAC_PI_2, a],
        ]);
    }
    stored(pairs.as_flattened(), Width::Full, precision)
}

fn matches_the_host(gpu: &Gpu, operator: Operator, precision: Precision) {
    let operands = operands(precision);
    let expression = operator.expression(Width::Full, precision, "values[i]", "values[i + 1u]");
    let source = format!(
        "@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {{
            let i = 2u * id.x;
            if i < arrayLength(&values) {{ values[i] = {expression}; }}
        }}"
    );
    let results = gpu.run(precision, &source, operands.len().div_ceil(128), &operands);

    let (tiny, _) = full_range(precision);
    let mut wrong = Vec::new();
    for (pair, &found) in operands.chunks(2).zip(results.iter().step_by(2)) {
        let expected = operator.apply(pair[0], pair[1]);
        let nearest = stored(&[expected], Width::Full, precision)[0];
        let right = if expected.is_nan() {
            found.is_nan()
        } else if nearest.is_infinite() {
            found == nearest
        } else if expected == 0.0 {
            found == 0.0 && (!operator.signs_zero() || found.signum() == expected.signum())
        } else {
            let rounding = precision.epsilon() * expected.abs().max(tiny);
            (found - expected).abs() <= operator.tolerance(expected) * rounding
                || (expected.abs() < tiny && found == 0.0)
        };
        if !right {
            wrong.push(format!("{:e}, {:e}: {found:e} instead of {expected:e}", pair[0], pair[1]));
        }
    }
    assert!(
        wrong.is_empty(),
        "{} are wrong, such as\n{}",
        wrong.len(),
        wrong[..wrong.len().min(5)].join("\n")
    );
}

fn literals(gpu: &Gpu, precision: Precision) {
    let values = [
        0.0,
        -0.0,
        1.0,
        -PI,
        0.1,
        1e-25,
        1e-300,
        3.4e38,
        -1e39,
        f64::MAX,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];
    for width in [Width::Full, Width::Single] {
        let store =
            |(index, &value)| format!("values[{index}] = wide({});\n", literal(value, width, precision));
        let body: String = values.iter().enumerate().map(store).collect();
        let source = format!("@compute @workgroup_size(1) fn main() {{ {body} }}");
        let found = gpu.run(precision, &source, 1, &values.map(|_| 7.0));
        assert_eq!(format!("{found:?}"), format!("{:?}", stored(&values, width, precision)));
    }
}
