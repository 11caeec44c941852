//! Puts a case together from its text, overrides and mesh.

use super::setting::Setting;
use super::source::Source;
use super::text::Text;
use super::{Case, read};
use crate::Result;
use crate::mesh::Mesh;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What messages call a case that has no file.
const UNNAMED: &str = "<case>";

/// Builds a [`Case`] from a file, from TOML text, or key by key. Nothing is read or checked until
/// [`build`](Self::build).
///
/// ```
/// let case = semulate::Case::builder()
///     .set("mesh.box", "{ min = [0, 0], max = [1, 1], elements = [4, 4] }")
///     .set("mesh.order", 9)
///     .set("scalar.T.diffusivity", 0.5)
///     .set("scalar.T.boundary.default.value", "sin(x)*exp(-y)")
///     .build()?;
/// assert_eq!(case.order(), 9);
/// # Ok::<(), semulate::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CaseBuilder {
    file: Option<PathBuf>,
    text: String,
    settings: Vec<(String, String)>,
    folder: Option<PathBuf>,
    mesh: Option<Mesh>,
}

impl CaseBuilder {
    /// Starts from the case file at `path`, in place of any earlier file or text.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        Self { file: Some(path.as_ref().to_owned()), ..self }
    }

    /// Starts from the text of a case file, in place of any earlier file or text.
    pub fn toml(self, text: impl Into<String>) -> Self {
        Self { file: None, text: text.into(), ..self }
    }

    /// Overrides a dotted `key`, such as `mesh.order`. `value` is read as TOML, or else as a bare
    /// string. Missing tables are made, and setting one of several alternatives, such as `time.dt`
    /// and `time.cfl`, drops the others. Later overrides win.
    pub fn set(mut self, key: impl Into<String>, value: impl Display) -> Self {
        self.settings.push((key.into(), value.to_string()));
        self
    }

    /// The folder that relative paths start from. By default it is the case file's, or without a
    /// file the working directory.
    pub fn folder(self, folder: impl AsRef<Path>) -> Self {
        Self { folder: Some(folder.as_ref().to_owned()), ..self }
    }

    /// Uses `mesh` in place of `mesh.file` or `mesh.box`. The other keys of `[mesh]` still apply.
    pub fn mesh(self, mesh: Mesh) -> Self {
        Self { mesh: Some(mesh), ..self }
    }

    /// Reads the case and its mesh, and checks one against the other.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input), with the key and the line at fault.
    pub fn build(self) -> Result<Case> {
        let text = match &self.file {
            Some(file) => Text::read(file)?,
            None => Text::new(Path::new(UNNAMED), &self.text)?,
        };
        let settings =
            self.settings.iter().map(|(key, value)| Setting::new(key, value)).collect::<Result<_>>()?;
        let folder = self.folder.or_else(|| Some(self.file?.parent()?.to_owned())).unwrap_or_default();
        let source = Source::new(text, settings, folder)?;
        let (problem, mesh) = read::case(&source, self.mesh)?;
        Ok(Case { source: Arc::new(source), problem: Arc::new(problem), mesh: Arc::new(mesh) })
    }
}
