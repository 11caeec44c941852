//! Writes the fields and checkpoints of a run on a thread of its own, so that stepping goes on meanwhile.

use super::checkpoint::{self, Header};
use super::folder::{FIELD_INDEX, NEK_INDEX, NEK_STEM, Numbered, ResultsFolder};
use super::{Snapshot, nek, vtu};
use crate::case::Formats;
use crate::{Error, Result};
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

/// How many jobs may wait beside the one being written. Each holds a copy of every field.
const WAITING: usize = 1;

enum Job {
    Fields(Snapshot),
    /// The time of some that the ranks have written.
    Written(f64),
    Checkpoint(Header, Vec<Vec<f64>>),
}

/// Writes numbered files for each snapshot, and after them their indexes. Jobs are done in order, so a
/// checkpoint is never on the disk before the fields that came before it.
///
/// Dropping it waits for the files too, but then an error is only logged.
#[derive(Debug)]
pub struct FieldWriter {
    folder: PathBuf,
    /// Of every snapshot so far.
    times: Vec<f64>,
    running: Option<(SyncSender<Job>, JoinHandle<Result<()>>)>,
}

impl FieldWriter {
    /// Goes on from files with these `times`.
    pub fn start(folder: &ResultsFolder, formats: Formats, times: Vec<f64>) -> Result<Self> {
        let mut series = Series { folder: folder.clone(), formats, times: times.clone() };
        let (sender, receiver) = mpsc::sync_channel(WAITING);
        let thread =
            thread::Builder::new().name("field writer".to_owned()).spawn(move || series.work(receiver));
        let running = Some((sender, thread.map_err(Error::writing(folder.path()))?));
        Ok(Self { folder: folder.path().to_owned(), times, running })
    }

    /// Queues a snapshot, and waits only if the disk has fallen behind. An error is that of an
    /// earlier job; nothing more is written after one.
    pub fn write(&mut self, snapshot: Snapshot) -> Result<()> {
        self.times.push(snapshot.time);
        self.send(Job::Fields(snapshot))
    }

    /// Adds to the index the fields that several ranks have just written.
    pub fn note_pieces(&mut self, time: f64) -> Result<()> {
        self.times.push(time);
        self.send(Job::Written(time))
    }

    /// Queues a checkpoint, likewise.
    pub fn write_checkpoint(&mut self, header: Header, arrays: Vec<Vec<f64>>) -> Result<()> {
        self.send(Job::Checkpoint(Header { outputs: self.times.clone(), ..header }, arrays))
    }

    fn send(&mut self, job: Job) -> Result<()> {
        match &self.running {
            Some((sender, _)) if sender.send(job).is_ok() => Ok(()),
            _ => self.finish().and(Err(self.failure("an earlier file could not be written"))),
        }
    }

    /// Reports an error as soon as there is one, without waiting. Cheap enough for every step.
    pub fn poll(&mut self) -> Result<()> {
        if self.running.as_ref().is_some_and(|(_, thread)| thread.is_finished()) {
            self.finish()
        } else {
            Ok(())
        }
    }

    /// Waits until every job is on the disk, and gives any error that is not yet reported.
    pub fn finish(&mut self) -> Result<()> {
        let Some((sender, thread)) = self.running.take() else { return Ok(()) };
        drop(sender);
        thread.join().unwrap_or_else(|_| Err(self.failure("the thread that writes fields panicked")))
    }

    fn failure(&self, cause: &str) -> Error {
        Error::writing(&self.folder)(io::Error::other(cause))
    }
}

impl Drop for FieldWriter {
    fn drop(&mut self) {
        if let Err(error) = self.finish() {
            log::warn!("{error}");
        }
    }
}

struct Series {
    folder: ResultsFolder,
    formats: Formats,
    times: Vec<f64>,
}

impl Series {
    fn work(&mut self, jobs: Receiver<Job>) -> Result<()> {
        self.write_indexes()?;
        jobs.into_iter().try_for_each(|job| match job {
            Job::Fields(snapshot) => self.write_fields(&snapshot),
            Job::Written(time) => {
                self.times.push(time);
                self.write_indexes()
            }
            Job::Checkpoint(header, arrays) => {
                let name = Numbered::CHECKPOINT.name(header.step);
                self.folder
                    .write(&name, |out| checkpoint::write(&header, arrays.into_iter().map(Ok), out))?;
                self.folder.prune_checkpoints()
            }
        })
    }

    fn write_fields(&mut self, snapshot: &Snapshot) -> Result<()> {
        let number = self.times.len() as u64;
        if self.formats.vtu {
            self.folder.write(&Numbered::VTU.name(number), |out| vtu::write_snapshot(snapshot, out))?;
        }
        if self.formats.nek {
            self.folder.write(&Numbered::NEK.name(number + 1), |out| nek::write(snapshot, out))?;
        }
        self.times.push(snapshot.time);
        self.write_indexes()
    }

    fn write_indexes(&self) -> Result<()> {
        // An earlier part of the run may have written another format, or had other ranks.
        let both = |(&time, number)| [Numbered::VTU, Numbered::PVTU].map(|kind| (time, kind.name(number)));
        let names = self.times.iter().zip(0..).flat_map(both);
        let files: Vec<_> =
            names.filter(|(_, name)| self.formats.vtu && self.folder.path().join(name).exists()).collect();
        if !files.is_empty() {
            self.folder.write(FIELD_INDEX, |out| vtu::write_index(&files, out))?;
        }
        if self.formats.nek && !self.times.is_empty() {
            self.folder.write(NEK_INDEX, |out| nek::write_index(NEK_STEM, self.times.len(), out))?;
        }
        Ok(())
    }
}
