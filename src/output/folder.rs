//! The folder of one run, in which a file is either whole or absent.

use crate::{Error, InputError, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) const SUMMARY: &str = "summary.json";
pub(super) const MONITORS: &str = "monitors.csv";
pub(super) const FIELD_INDEX: &str = "fields.pvd";
/// Not `case.toml`, which may be the user's own file if results go beside it.
const CASE_COPY: &str = "case-as-run.toml";

/// What stands before and after the number in the name of a field file.
const FIELDS: (&str, &str) = ("fields-", ".vtu");

/// Stays after the run: removing it would let two later runs each lock a file of that name.
const LOCK: &str = ".semulate-lock";
/// The start of the name of a file that is still being written.
const PARTIAL: &str = ".semulate-partial-";

const BUFFER_BYTES: usize = 1 << 18;

pub(super) fn field_file(number: usize) -> String {
    format!("{}{number:06}{}", FIELDS.0, FIELDS.1)
}

/// Whether a run writes a file of this name.
fn is_result(name: &str) -> bool {
    let number = name.strip_prefix(FIELDS.0).and_then(|rest| rest.strip_suffix(FIELDS.1)?.parse().ok());
    [SUMMARY, MONITORS, FIELD_INDEX, CASE_COPY].contains(&name)
        || number.is_some_and(|number| field_file(number) == name)
}

/// A folder that no other run can use until this and its clones are dropped.
#[derive(Clone, Debug)]
pub struct ResultsFolder {
    path: PathBuf,
    _lock: Arc<File>,
}

impl ResultsFolder {
    /// Makes the folder, or takes over one that exists. The results of an earlier run in it are an
    /// error, or with `force` are removed. Other files are left alone.
    pub fn create(path: impl Into<PathBuf>, force: bool) -> Result<Self> {
        let path = path.into();
        if path.exists() && !path.is_dir() {
            return Err(refusal(
                &path,
                "is a file, so results cannot go into it",
                "choose a folder with --out",
            ));
        }
        fs::create_dir_all(&path).map_err(Error::writing(&path))?;
        let folder = Self { _lock: Arc::new(lock(&path)?), path };
        let names = folder.names().map_err(Error::writing(&folder.path))?;
        if !force && names.iter().any(|name| is_result(name)) {
            let help = "replace them with --force, or choose another folder with --out";
            return Err(refusal(&folder.path, "holds the results of an earlier run", help));
        }
        for name in names.iter().filter(|name| is_result(name) || name.starts_with(PARTIAL)) {
            let file = folder.path.join(name);
            fs::remove_file(&file).map_err(Error::writing(&file))?;
        }
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Keeps the text of the case as it was run.
    pub fn write_case(&self, toml: &str) -> Result<()> {
        self.write(CASE_COPY, |file| file.write_all(toml.as_bytes()))
    }

    /// Writes a file under a temporary name, and renames it once it is all on the disk. After an
    /// error or a crash, any earlier file called `name` is as it was.
    pub fn write(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let target = self.path.join(name);
        self.replace(&target, fill).map_err(Error::writing(&target))
    }

    fn replace(&self, target: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        // Made as any other file, since a temporary one could be read by its owner alone.
        let partial =
            tempfile::Builder::new().prefix(PARTIAL).make_in(&self.path, |path| File::create_new(path))?;
        let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, partial.as_file());
        fill(&mut buffered)?;
        buffered.into_inner()?.sync_all()?;
        partial.persist(target)?;
        // This makes the new name last. Windows and some network file systems cannot do it.
        let _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        Ok(())
    }

    fn names(&self) -> io::Result<Vec<String>> {
        fs::read_dir(&self.path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }
}

/// The system releases the lock when the process ends, however it ends.
fn lock(folder: &Path) -> Result<File> {
    let path = folder.join(LOCK);
    let file = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .open(&path)
        .map_err(Error::writing(folder))?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            return Err(refusal(
                folder,
                "is in use by another run",
                "wait for it, or choose another folder with --out",
            ));
        }
        Err(TryLockError::Error(cause)) => {
            log::warn!("cannot lock {} ({cause}): see to it that no other run uses it", folder.display());
        }
    }
    Ok(file)
}

fn refusal(folder: &Path, reason: &str, help: &str) -> Error {
    InputError::new(format!("{} {reason}", folder.display())).help(help).into()
}
