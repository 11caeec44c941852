//! Writes the fields of a run on a thread of its own, so that stepping goes on meanwhile.

use super::folder::{FIELD_INDEX, ResultsFolder, field_file};
use super::{Snapshot, vtu};
use crate::{Error, Result};
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

/// How many snapshots may wait beside the one being written. Each holds a copy of every field.
const WAITING: usize = 1;

/// Writes a numbered `.vtu` file for each snapshot, and after each one `fields.pvd`.
/// Dropping it waits for the files too, but then an error is only logged.
#[derive(Debug)]
pub struct FieldWriter {
    index: PathBuf,
    running: Option<(SyncSender<Snapshot>, JoinHandle<Result<()>>)>,
}

impl FieldWriter {
    pub fn start(folder: &ResultsFolder) -> Result<Self> {
        let (index, folder) = (folder.path().join(FIELD_INDEX), folder.clone());
        let (sender, receiver) = mpsc::sync_channel(WAITING);
        let thread = thread::Builder::new()
            .name("field writer".to_owned())
            .spawn(move || write_all(&folder, receiver));
        Ok(Self { running: Some((sender, thread.map_err(Error::writing(&index))?)), index })
    }

    /// Queues a snapshot, and waits only if the disk has fallen behind. An error is that of an
    /// earlier snapshot; nothing more is written after one.
    pub fn write(&mut self, snapshot: Snapshot) -> Result<()> {
        match &self.running {
            Some((sender, _)) if sender.send(snapshot).is_ok() => Ok(()),
            _ => self.stop().and(Err(self.failure("an earlier field file could not be written"))),
        }
    }

    /// Reports an error as soon as there is one, without waiting. Cheap enough for every step.
    pub fn poll(&mut self) -> Result<()> {
        if self.running.as_ref().is_some_and(|(_, thread)| thread.is_finished()) {
            self.stop()
        } else {
            Ok(())
        }
    }

    /// Waits until every snapshot is on the disk, and gives any error that is not yet reported.
    pub fn finish(mut self) -> Result<()> {
        self.stop()
    }

    fn stop(&mut self) -> Result<()> {
        let Some((sender, thread)) = self.running.take() else { return Ok(()) };
        drop(sender);
        thread.join().unwrap_or_else(|_| Err(self.failure("the thread that writes fields panicked")))
    }

    fn failure(&self, cause: &str) -> Error {
        Error::writing(&self.index)(io::Error::other(cause))
    }
}

impl Drop for FieldWriter {
    fn drop(&mut self) {
        if let Err(error) = self.stop() {
            log::warn!("{error}");
        }
    }
}

fn write_all(folder: &ResultsFolder, snapshots: Receiver<Snapshot>) -> Result<()> {
    let mut files = vec![];
    for snapshot in snapshots {
        let name = field_file(files.len());
        folder.write(&name, |out| vtu::write_snapshot(&snapshot, out))?;
        files.push((snapshot.time, name));
        folder.write(FIELD_INDEX, |out| vtu::write_index(&files, out))?;
    }
    Ok(())
}
