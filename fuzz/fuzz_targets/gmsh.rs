//! Any bytes are either a Gmsh mesh that can be measured, or bad input.

#![no_main]

use semulate::{Error, Mesh};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = Mesh::from_msh(bytes).and_then(|mesh| mesh.summary(2)) {
        assert!(matches!(error, Error::Input(_)), "{error}");
    }
});
