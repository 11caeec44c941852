//! What can be checked without an adapter.

use libtest_mimic::Trial;
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use semulate::Precision;
use semulate::internals::backend::Width;
use semulate::internals::backend::numbers::{decode, encode, library, module, prelude, size};

use crate::PRECISIONS;
use crate::operators::Operator;
use crate::two_float::LANGUAGE;

pub fn trials() -> Vec<Trial> {
    let tests: [(&str, fn()); 5] = [
        ("values_survive_encoding", values_survive_encoding),
        ("the_library_holds_only_what_is_used", the_library_holds_only_what_is_used),
        ("every_operator_translates", every_operator_translates),
        ("the_lowered_language_translates", || translate(LANGUAGE, Precision::F32x2)),
        ("faults_are_named", faults_are_named),
    ];
    let trial = |(name, test): (&str, fn())| {
        Trial::test(format!("host::{name}"), move || {
            test();
            Ok(())
        })
    };
    tests.map(trial).into()
}

fn compile(source: &str, precision: Precision) -> semulate::Result<naga::Module> {
    let bindings = "@group(0) @binding(0) var<storage, read_write> values: array<wide>;
        fn opaque_zero() -> u32 { return arrayLength(&values) >> 31u; }\n";
    module(&[&prelude(precision), bindings, source, &library(source, precision)].concat(), precision)
}

fn entry_point(body: &str) -> String {
    format!("@compute @workgroup_size(1) fn main() {{ {body} }}")
}

fn translate(source: &str, precision: Precision) {
    let module = compile(source, precision).unwrap_or_else(|error| panic!("{error}"));
    let native = precision == Precision::F64;
    let capabilities = if native { Capabilities::FLOAT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module).unwrap();
    spv::write_vec(&module, &info, &Default::default(), None).unwrap();
    // Only Vulkan has f64.
    if !native {
        let options = msl::Options { lang_version: (2, 1), ..Default::default() };
        let (mut text, _) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(!text.contains("double "));
    }
}

fn values_survive_encoding() {
    let values = [1.0 / 3.0, -2e20 / 7.0, 1e-20, 0.0];
    for precision in PRECISIONS {
        for (width, epsilon) in
            [(Width::Full, precision.epsilon()), (Width::Single, Precision::F32.epsilon())]
        {
            let bytes = encode(&values, width, precision);
            assert_eq!(bytes.len(), values.len() * size(width, precision));
            let unaligned = [&[0], &bytes[..]].concat();
            for (found, value) in decode(&unaligned[1..], width, precision).into_iter().zip(values) {
                assert!((found - value).abs() <= epsilon * value.abs(), "{found} for {value}");
            }
        }
    }
    let parts = [1.0, 0.5_f32.powi(40)].map(f32::to_ne_bytes);
    assert_eq!(encode(&[1.0 + 0.5_f64.powi(40)], Width::Full, Precision::F32x2), parts.as_flattened());
}

fn the_library_holds_only_what_is_used() {
    assert_eq!(library("a * b + abs(my_sin_f64)", Precision::F64), "");
    let text = library("sinh_f32(a)", Precision::F64);
    assert!(text.contains("fn sinh_f32") && text.contains("fn exp_scaled_f32"));
    assert!(!text.contains("fn sin_f32") && !text.contains("f64"));
}

fn every_operator_translates() {
    for precision in PRECISIONS {
        let mut body = "let a = values[0]; let b = f32(a);\n".to_owned();
        for operator in Operator::all() {
            let full = operator.expression(Width::Full, precision, "a", "a");
            let single = operator.expression(Width::Single, precision, "b", "b");
            body += &format!("values[1] += {full} + wide({single});\n");
        }
        translate(&entry_point(&body), precision);
    }
}

fn faults_are_named() {
    for (body, precision, words) in [
        ("values[0] = missing;", Precision::F64, "missing"),
        ("values[0] = values[1] % 2.0;", Precision::F32x2, "`values[1] % 2.0` has no two-float form"),
        ("values[0] = round(values[1]);", Precision::F32x2, "has no two-float form"),
        ("values[0] = 1e300lf;", Precision::F32x2, "`1e300lf` has no two-float form"),
        ("values[0] = (vec2(values[1]) * values[2]).x;", Precision::F32x2, "not valid"),
    ] {
        let message = compile(&entry_point(body), precision).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
