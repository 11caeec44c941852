//! Any bytes are either a Nek5000 mesh that can be measured, or bad input.

#![no_main]

use semulate::{Error, Mesh};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = if bytes.starts_with(b"#") { Mesh::from_re2 } else { Mesh::from_rea };
    if let Err(error) = read(bytes).and_then(|mesh| mesh.summary(2)) {
        assert!(matches!(error, Error::Input(_)), "{error}");
    }
});
