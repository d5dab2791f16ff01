//! Whether an output may take the place of the file that has its name.
//!
//! A command replaces only its own earlier output. Raw floats, SU and plain tables have no room for a signature, and people
//! edit tables, so a finished output is *sealed*: the digits of its modification time below the millisecond are set to a
//! checksum of the rest of that time, its size and its kind. Any other write breaks the seal. A file that has none, such as
//! a copy, is known by its first bytes where its format allows.

use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::format::Format;
use super::inputs::{is_same_file, parts};
use super::{data, files, hdf5, traces};
use crate::{Error, Result};

/// What a command writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Data,
    /// A model or data, in another format.
    Converted,
    Picks,
    Picture,
}

/// A file that a command is to write.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub path: PathBuf,
    pub content: Content,
}

impl Output {
    pub fn new(path: impl Into<PathBuf>, content: Content) -> Self {
        Self { path: path.into(), content }
    }

    /// Refuses to replace one of `inputs`, or a file that is not an earlier output of this kind.
    pub fn check(&self, inputs: &[PathBuf]) -> Result<()> {
        let refusal = |path: &Path, cause| {
            Err(Error::in_file(path, format!("{cause}; choose another name, or give --force to replace it")))
        };
        let has_bytes = |path: &Path| path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
        let is_own = self.is_untouched() || self.has_own_columns();
        for path in self.paths().filter(|path| has_bytes(path)) {
            if inputs.iter().flat_map(|input| parts(input)).any(|input| is_same_file(&input, &path)) {
                return refusal(&path, "this is the file to read");
            }
            if !is_own {
                return refusal(&path, "this file is from another program or command, or has been edited");
            }
        }
        Ok(())
    }

    /// Marks the file as written by us. A file system that cannot keep the mark leaves it to the signature.
    pub fn seal(&self) {
        let seal =
            |file: File| file.set_modified(self.sealed_time(&file.metadata()?).ok_or(std::io::ErrorKind::Unsupported)?);
        let _ = File::options().write(true).open(&self.path).and_then(seal);
    }

    /// Whether the file is an earlier output, with nobody's own work in it.
    pub fn is_untouched(&self) -> bool {
        let is_sealed = |file: Metadata| self.sealed_time(&file).is_some_and(|time| file.modified().ok() == Some(time));
        self.path.metadata().is_ok_and(is_sealed) || self.has_signature()
    }

    /// The file, and the one that an RSF header keeps its values in.
    fn paths(&self) -> impl Iterator<Item = PathBuf> {
        let mut values = self.path.clone().into_os_string();
        values.push("@");
        [self.path.clone()]
            .into_iter()
            .chain((Format::to_write(&self.path) == Some(Format::Rsf)).then(|| values.into()))
    }

    fn sealed_time(&self, file: &Metadata) -> Option<SystemTime> {
        let milliseconds = file.modified().ok()?.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_millis() as u64;
        let checksum =
            crc32fast::hash([milliseconds, file.len(), self.content as u64].map(u64::to_le_bytes).as_flattened());
        // NTFS counts in steps of 100 ns, and coarser file systems give zero.
        let nanoseconds = 100 * (1 + u64::from(checksum) % 9999);
        Some(SystemTime::UNIX_EPOCH + Duration::from_millis(milliseconds) + Duration::from_nanos(nanoseconds))
    }

    fn head(&self) -> Vec<u8> {
        files::head(&self.path, 4096).map_or(Vec::new(), |head| head.0)
    }

    fn has_signature(&self) -> bool {
        let head = self.head();
        let has = |offset: usize, bytes: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(bytes));
        let holds = |bytes: &[u8]| head.windows(bytes.len()).any(|window| window == bytes);
        match (self.content, Format::of(&self.path)) {
            (Content::Picture, _) if has(0, b"<svg class=\"dualwave\"") => true,
            // 8-bit RGB, and at once the pixels, at the fastest compression.
            (Content::Picture, _) => has(0, b"\x89PNG") && has(24, &[8, 2]) && has(37, b"IDAT\x78\x01"),
            (Content::Data | Content::Converted, Ok(Format::Traces(_))) => traces::is_ours(&head),
            // Other programs may give a `format_version` too, but seldom the newest superblock. A result has a config.
            (Content::Data | Content::Converted, Ok(Format::Hdf5)) => {
                hdf5::Reader::open(&self.path).is_ok_and(|file| {
                    let is_alike = self.content == Content::Converted || data::h5::is_data(&file) == Ok(true);
                    has(8, &[3]) && file.has_format_version() && is_alike && file.has("config") == Ok(false)
                })
            }
            // NumPy puts no comma after the last size.
            (Content::Converted, Ok(Format::Npy)) => holds(b", ), }"),
            (Content::Converted, Ok(Format::Rsf)) => {
                has(0, b"in=") && holds(b"\"\ndata_format=\"native_float\"\nesize=4\n")
            }
            _ => false,
        }
    }

    /// Whether it is a table that begins as ours do.
    fn has_own_columns(&self) -> bool {
        let head = String::from_utf8_lossy(&self.head()).replace(['\t', ' '], ",");
        let columns = head.split('\n').next().unwrap_or_default();
        match self.content {
            Content::Picks => columns.starts_with("shot,channel,source_x,") && columns.ends_with(",time,error"),
            Content::Data | Content::Converted => {
                columns.starts_with("frequency,source_x,") && columns.contains(",real,imag")
            }
            Content::Picture => columns.starts_with("panel,series,"),
        }
    }
}
