//! Opening files, and replacing them whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;

use super::fault::{Parsed, in_file, require};
use crate::{Error, Result};

/// Writes a file that appears complete or not at all; on failure an older one stays as it was.
pub(crate) fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let mut file = BufWriter::new(AtomicWriteFile::open(path)?);
        write(&mut file)?;
        file.into_inner().map_err(io::IntoInnerError::into_error)?.commit()
    };
    attempt().map_err(|error| Error::writing(path, error))
}

/// Refuses a path that is no file to read.
pub(crate) fn check_exists(path: &Path) -> Result<()> {
    in_file(path, || open(path).map(drop))
}

/// A regular file and its size.
pub(super) fn open(path: &Path) -> Parsed<(File, u64)> {
    // Asked before opening, which would wait for ever on a pipe.
    let metadata = std::fs::metadata(path)?;
    require!(!metadata.is_dir(), "this is a folder, not a file");
    require!(metadata.is_file(), "this is not a regular file");
    Ok((File::open(path)?, metadata.len()))
}

pub(super) fn read_bytes(path: &Path, limit: u64) -> Parsed<Vec<u8>> {
    let (mut file, size) = open(path)?;
    require!(size <= limit, "its {size} bytes are over the limit of {limit} for this kind of file");
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// In lower case, and empty if there is none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}
