//! Where `semulate reduce` puts a model and the fields of its answers.

use super::ReducedModel;
use crate::output::{FieldWriter, ResultsFolder, Snapshot};
use crate::{Error, InputError, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MODEL: &str = "model.rom";

pub struct Destination<'a> {
    pub folder: &'a Path,
    pub force: bool,
    pub takes_model: bool,
    pub takes_fields: bool,
}

impl Destination<'_> {
    pub fn model(&self) -> PathBuf {
        self.folder.join(MODEL)
    }

    /// Locks the folder, if all that would be replaced may be. Nothing is removed yet.
    pub fn claim(&self) -> Result<ResultsFolder> {
        const CURES: &str = "with --force, or choose another folder with --out";
        let folder = match self.takes_fields && !self.force {
            true => ResultsFolder::create(self.folder, false).map_err(|error| match error {
                // A run's own advice includes --resume.
                Error::Input(error) if error.help.as_ref().is_some_and(|help| help.contains("--force")) => {
                    error.help(format!("replace them {CURES}")).into()
                }
                other => other,
            })?,
            false => ResultsFolder::open(self.folder)?,
        };
        if self.takes_model && !self.force && self.model().exists() {
            let model = self.model().display().to_string();
            let help = format!("ask it with `semulate reduce {model} --at ...`, replace it {CURES}");
            return Err(InputError::new(format!("{model} holds an earlier model")).help(help).into());
        }
        Ok(folder)
    }
}

/// Writes the field at each of some `points` as a series, whose times count them from 0.
pub fn write_fields(model: &ReducedModel, folder: &ResultsFolder, points: &[Vec<(&str, f64)>]) -> Result<()> {
    folder.clear()?;
    let mut writer = FieldWriter::start(folder, model.formats, vec![])?;
    for (step, point) in (0..).zip(points) {
        writer.write(Snapshot {
            lattice: None,
            step,
            time: step as f64,
            grid: model.grid,
            coordinates: Arc::clone(&model.coordinates),
            fields: vec![(model.field_name.clone(), model.field(point)?)],
            has_nek_names: false,
        })?;
    }
    writer.finish()
}
