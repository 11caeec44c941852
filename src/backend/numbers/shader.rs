//! From a shader's source to a validated module.

use naga::valid::{Capabilities, ValidationFlags, Validator};

use crate::backend::Precision;
use crate::{Error, Result};

/// The first lines of every shader, which define `wide`.
pub fn prelude(precision: Precision) -> String {
    match precision {
        Precision::F64 | Precision::F32x2 => "enable wgpu_f64;\nalias wide = f64;\n",
        Precision::F32 => "alias wide = f32;\n",
    }
    .to_owned()
}

/// Parses and validates a whole shader.
pub fn module(source: &str, precision: Precision) -> Result<naga::Module> {
    let invalid = |report| Error::Device(format!("a shader for {precision} is not valid:\n{report}"));
    let module =
        naga::front::wgsl::parse_str(source).map_err(|error| invalid(error.emit_to_string(source)))?;
    let mut capabilities = Capabilities::all();
    capabilities.set(Capabilities::FLOAT64, precision != Precision::F32);
    Validator::new(ValidationFlags::all(), capabilities)
        .validate(&module)
        .map_err(|error| invalid(error.emit_to_string(source)))?;
    Ok(module)
}
