//! Opening files, which may be packed with gzip, and replacing them whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;
use flate2::read::MultiGzDecoder;

use super::fault::{Fault, Parsed, fault, in_file, require};
use super::limits;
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
    in_file(path, || open_as_is(path).map(drop))
}

/// The content of a file, and its size. What gzip has packed is unpacked into a temporary file that has no name.
pub(super) fn open(path: &Path) -> Parsed<(File, u64)> {
    let (mut file, size) = open_as_is(path)?;
    if !is_packed(&mut file)? {
        return Ok((file, size));
    }
    let no_room = |cause| Fault(Error::System(format!("cannot unpack it into the temporary folder: {cause}")));
    let (mut packed, mut unpacked) = (MultiGzDecoder::new(file), tempfile::tempfile().map_err(no_room)?);
    let (mut buffer, mut size) = (vec![0; 1 << 16], 0);
    while let count @ 1.. = packed.read(&mut buffer).map_err(damaged)? {
        size += count as u64;
        require!(
            size <= limits::UNPACKED_BYTES,
            "it unpacks to over {} bytes; unpack it first",
            limits::UNPACKED_BYTES
        );
        unpacked.write_all(&buffer[..count]).map_err(no_room)?;
    }
    unpacked.rewind()?;
    Ok((unpacked, size))
}

/// The first bytes of the content, and the name that goes with it, which has no `.gz`.
pub(super) fn head(path: &Path, count: u64) -> Parsed<(Vec<u8>, PathBuf)> {
    let (mut file, mut head) = (open_as_is(path)?.0, Vec::new());
    if is_packed(&mut file)? {
        MultiGzDecoder::new(file).take(count).read_to_end(&mut head).map_err(damaged)?;
    } else {
        file.take(count).read_to_end(&mut head)?;
    }
    Ok((head, if extension(path) == "gz" { path.with_extension("") } else { path.to_owned() }))
}

fn is_packed(file: &mut File) -> Parsed<bool> {
    let mut start = Vec::new();
    Read::take(&*file, 3).read_to_end(&mut start)?;
    file.rewind()?;
    Ok(start == b"\x1f\x8b\x08")
}

fn damaged(cause: io::Error) -> Fault {
    fault!("the gzip file is damaged or truncated ({cause})")
}

fn open_as_is(path: &Path) -> Parsed<(File, u64)> {
    // Asked before opening, which would wait for ever on a pipe.
    let metadata = std::fs::metadata(path)?;
    require!(!metadata.is_dir(), "this is a folder, not a file");
    require!(metadata.is_file(), "this is not a regular file");
    Ok((File::open(path)?, metadata.len()))
}

pub(super) fn read_bytes(path: &Path, limit: u64) -> Parsed<Vec<u8>> {
    let (mut file, size) = open(path)?;
    require!(size <= limit, "its {size} bytes are over the limit of {limit} for this kind of file");
    limits::check_memory(size)?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Adds the bytes of a file to `checksum`.
pub(super) fn add_bytes(path: &Path, checksum: &mut crc32fast::Hasher) -> Parsed<()> {
    let (mut file, mut buffer) = (open_as_is(path)?.0, vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer)? {
        checksum.update(&buffer[..count]);
    }
    Ok(())
}

/// In lower case, and empty if there is none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}
