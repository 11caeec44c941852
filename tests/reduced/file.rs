//! Saved models.

use crate::refusals::input_error;
use crate::{PARABOLA, builder, reduce};
use semulate::ReducedModel;
use serde_json::Value;
use std::fs;
use tempfile::TempDir;

const FORMAT_1: &[u8] = include_bytes!("../fixtures/reduced/format-1.rom");
const AT: [(&str, f64); 3] = [("m", 0.5), ("q", 3.0), ("g", -1.0)];

/// The magic, the version and the header's length.
const PREAMBLE: usize = 20;

fn open(bytes: &[u8]) -> semulate::Result<ReducedModel> {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("model"), bytes).unwrap();
    ReducedModel::open(folder.path().join("model"))
}

fn with_checksum(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()
}

#[test]
fn format_1_still_opens() {
    let model = open(FORMAT_1).unwrap();
    let (answer, exact) = (model.answer(&AT).unwrap(), |x: f64| 1.5 * (1.0 - x * x) / 10f64.sqrt() - 1.0);
    assert_eq!(model.monitor_names(), ["peak", "loss"]);
    for (index, expected) in [exact(0.0), 3.0].into_iter().enumerate() {
        assert!((answer.monitors[index] - expected).abs() <= answer.monitor_bounds[index].min(1e-12));
    }
    let field = model.field(&AT).unwrap();
    assert!(field.iter().zip(model.coordinates()).all(|(found, &x)| (found - exact(x)).abs() < 1e-12));
}

#[test]
fn a_saved_model_gives_the_same_bits() {
    let (model, folder) = (reduce(&builder(PARABOLA).set("scalar.T.decay", "x")), TempDir::new().unwrap());
    model.save(folder.path().join("model.rom")).unwrap();
    let saved = ReducedModel::open(folder.path().join("model.rom")).unwrap();
    assert_eq!(saved.parameters(), model.parameters());
    assert_eq!(saved.answer(&AT).unwrap(), model.answer(&AT).unwrap());
    assert_eq!(saved.field(&AT).unwrap(), model.field(&AT).unwrap());
}

#[test]
fn damage_is_found() {
    for position in (0..24).chain((24..FORMAT_1.len()).step_by(37)) {
        let mut altered = FORMAT_1.to_vec();
        altered[position] ^= 4;
        for bytes in [&altered, &FORMAT_1[..position]] {
            assert!(input_error(open(bytes)).message.contains("damaged"), "{position}");
        }
        input_error(open(&with_checksum(&FORMAT_1[..position])));
    }
}

#[test]
fn a_later_format_says_so() {
    let mut bytes = FORMAT_1[..FORMAT_1.len() - 4].to_vec();
    bytes[8] = 2;
    assert!(input_error(open(&with_checksum(&bytes))).message.contains("has format 2"));
}

/// The JSON pointer of everything in `value`.
fn pointers(value: &Value, own: String) -> Vec<String> {
    let inner: Vec<(String, &Value)> = match value {
        Value::Object(table) => table.iter().map(|(key, value)| (key.clone(), value)).collect(),
        Value::Array(items) => {
            items.iter().enumerate().map(|(index, value)| (index.to_string(), value)).collect()
        }
        _ => vec![],
    };
    inner
        .into_iter()
        .flat_map(|(key, value)| pointers(value, format!("{own}/{key}")))
        .chain([own.clone()])
        .collect()
}

#[test]
fn a_wrong_header_with_a_right_checksum_never_panics() {
    let length = u64::from_le_bytes(FORMAT_1[12..PREAMBLE].try_into().unwrap()) as usize;
    let (text, arrays) = FORMAT_1[PREAMBLE..FORMAT_1.len() - 4].split_at(length);
    let (header, mut refused): (Value, usize) = (serde_json::from_slice(text).unwrap(), 0);
    for pointer in pointers(&header, String::new()) {
        for wrong in [0.into(), 99.into(), u64::MAX.into(), Value::Array(vec![])] {
            let mut header = header.clone();
            *header.pointer_mut(&pointer).unwrap() = wrong;
            let text = serde_json::to_vec(&header).unwrap();
            let bytes = [&FORMAT_1[..12], &(text.len() as u64).to_le_bytes(), &text, arrays].concat();
            let used = open(&with_checksum(&bytes)).and_then(|model| model.answer(&AT).and(model.field(&AT)));
            refused += usize::from(used.is_err());
        }
    }
    assert!(refused > 100);
}
