//! A run's folder: one run at a time, and no results replaced unasked.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::Path;

use super::checkpoint;
use crate::formats::{Content, Output, SectionExport};
use crate::run::options::Options;
use crate::{Error, Result};

/// What a run writes besides its figures, in the order of removal: what marks a run as finished goes first.
const FILES: [&str; 7] =
    ["summary.json", "comparison.json", "result.h5", "report.html", "history.csv", "plan.toml", checkpoint::FILE];
const LOCK: &str = ".lock";

/// The right to write in a folder. The system releases the lock when the process ends, however it ends.
pub(in crate::run) struct Claim(#[expect(dead_code, reason = "held for its lock")] File);

impl Claim {
    /// Only the process that writes gets one.
    pub fn new(options: &Options) -> Result<Option<Self>> {
        Self::resuming_from(checkpoint::FILE, &[], options)
    }

    /// For a command that also writes these `tables`. Other commands leave files of their names alone.
    pub fn with_tables(tables: &[&str], options: &Options) -> Result<Option<Self>> {
        Self::resuming_from(checkpoint::FILE, tables, options)
    }

    pub fn of_comparison(options: &Options) -> Result<Option<Self>> {
        Self::resuming_from("comparison.json", &[], options)
    }

    /// A resume may replace the results only if the folder has this `mark` of the same kind of run.
    fn resuming_from(mark: &str, tables: &[&str], options: &Options) -> Result<Option<Self>> {
        let folder = options.folder.as_deref().filter(|_| options.communicator().rank() == 0);
        options.communicator().agree_on(folder.map(|folder| Self::of(folder, mark, tables, options)).transpose())
    }

    fn of(folder: &Path, mark: &str, tables: &[&str], options: &Options) -> Result<Self> {
        let unusable = |cause| Error::unwritable(folder, cause);
        fs::create_dir_all(folder).map_err(unusable)?;
        let lock = File::options().append(true).create(true).open(folder.join(LOCK)).map_err(unusable)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(Error::in_file(folder, "another run is using this folder")),
            Err(TryLockError::Error(cause)) if cause.kind() != ErrorKind::Unsupported => return Err(unusable(cause)),
            _ => {}
        }
        let files = [&FILES[..], &SectionExport::FILES, tables].concat();
        let holds = |name: &str| folder.join(name).exists();
        let resumable = holds(mark);
        let figures = || crate::report::FIGURES.iter().flat_map(|name| crate::report::files_of(name));
        if files.iter().any(|name| holds(name)) && !(options.resume && resumable) {
            if !options.force {
                let resume = if resumable { "--resume to go on with them, " } else { "" };
                return Err(Error::in_file(
                    folder,
                    format!("this folder holds results; give {resume}--force to replace them, or another folder"),
                ));
            }
            for name in files.iter().copied().map(String::from).chain(figures()).filter(|name| holds(name)) {
                fs::remove_file(folder.join(name)).map_err(unusable)?;
            }
        }
        if !options.force {
            figures().try_for_each(|name| Output::new(folder.join(name), Content::Picture).check(&[]))?;
        }
        // The half-written files of a killed run.
        let is_leftover =
            |name: &str| files.iter().chain(crate::report::FIGURES).any(|own| name.starts_with(&format!(".{own}.")));
        for entry in fs::read_dir(folder)
            .map_err(unusable)?
            .flatten()
            .filter(|entry| is_leftover(&entry.file_name().to_string_lossy()))
        {
            fs::remove_file(entry.path()).map_err(unusable)?;
        }
        // An old lock file opens even where nothing new can be made.
        drop(atomic_write_file::AtomicWriteFile::open(folder.join(checkpoint::FILE)).map_err(unusable)?);
        Ok(Self(lock))
    }
}
