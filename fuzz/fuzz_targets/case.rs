//! Any bytes are either a case whose saved copy reads too, or bad input with a place.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use semulate::internals::mesh::decode_text;
use semulate::{Case, Error};
use toml::Value;

fuzz_target!(|bytes: &[u8]| -> Corpus {
    let text = decode_text(bytes);
    let table = text.trim_start_matches('\u{feff}').parse::<toml::Table>();
    if table.is_ok_and(|table| !is_cheap("", &table.into())) {
        return Corpus::Reject;
    }
    match Case::from_toml(&text) {
        Ok(case) => drop(Case::from_toml(&case.to_toml()).expect("the copy reads")),
        Err(error) => {
            let shown = error.to_string();
            assert!(matches!(error, Error::Input(error) if error.location.is_some()), "{shown}");
        }
    }
    Corpus::Keep
});

/// A valid case may open any file and ask for millions of elements. The fuzzer must do neither.
fn is_cheap(key: &str, value: &Value) -> bool {
    let at_most = |limit: f64| match *value {
        Value::Integer(count) => count as f64 <= limit,
        Value::Float(count) => count <= limit,
        _ => !value.is_str(),
    };
    match (key, value) {
        (_, Value::Table(table)) => table.iter().all(|(key, value)| is_cheap(key, value)),
        (_, Value::Array(items)) => items.iter().all(|item| is_cheap(key, item)),
        ("file", _) => false,
        ("elements", _) => at_most(4.0),
        ("refine", _) => at_most(1.0),
        _ => true,
    }
}
