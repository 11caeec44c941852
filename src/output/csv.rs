//! `monitors.csv`.

use super::folder::{MONITORS, ResultsFolder};
use crate::{Error, Result};
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;

/// A table of the step, the time and each monitor, which grows by whole rows.
#[derive(Debug)]
pub struct MonitorLog {
    path: PathBuf,
    file: File,
    /// The length of the whole rows.
    bytes: u64,
    monitors: usize,
}

impl MonitorLog {
    /// Starts the file with its header.
    pub fn create<'a>(folder: &ResultsFolder, names: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        let names: Vec<_> = names.into_iter().map(|name| format!(",{}", heading(name))).collect();
        let header = format!("step,time{}\n", names.concat());
        folder.write(MONITORS, |file| file.write_all(header.as_bytes()))?;
        let path = folder.path().join(MONITORS);
        let mut file = File::options().write(true).open(&path).map_err(Error::writing(&path))?;
        let bytes = file.seek(SeekFrom::End(0)).map_err(Error::writing(&path))?;
        Ok(Self { path, file, bytes, monitors: names.len() })
    }

    /// Adds a row, with the fewest digits that read back as the same numbers. It reaches the system
    /// at once and in one piece, so it outlives a crash of this process.
    pub fn append(&mut self, step: u64, time: f64, values: &[f64]) -> Result<()> {
        assert_eq!(values.len(), self.monitors, "a row has one value for each monitor");
        let values: String = values.iter().map(|value| format!(",{value:?}")).collect();
        let row = format!("{step},{time:?}{values}\n");
        if let Err(cause) = self.file.write_all(row.as_bytes()) {
            // A full disk may have taken a part. The first error is the one to report.
            let _ = self.drop_partial_row();
            return Err(Error::writing(&self.path)(cause));
        }
        self.bytes += row.len() as u64;
        Ok(())
    }

    /// Waits until the rows so far are on the disk, where they outlive a loss of power.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_all().map_err(Error::writing(&self.path))
    }

    fn drop_partial_row(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.bytes))?;
        self.file.set_len(self.bytes)
    }
}

/// Quotes as RFC 4180 does. An apostrophe keeps spreadsheets from running a name as a formula.
fn heading(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if name.contains([',', ';', '"', '\n', '\r']) || name.trim() != name {
        format!("\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        format!("{guard}{name}")
    }
}
