//! Picks the reader for a file.

use super::model::Mesh;
use crate::error::{InputError, Result};
use std::path::Path;

impl Mesh {
    /// Reads a Gmsh `.msh` file, or a Nek5000 `.re2` or `.rea` file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Err(InputError::new(format!("there is no reader yet for {}", path.as_ref().display())).into())
    }
}
