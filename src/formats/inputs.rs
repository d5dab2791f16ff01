//! The files that a command reads, as wholes: to spare them, and to tell when they have changed.

use std::path::{Path, PathBuf};

use super::files;
use super::format::Format;
use super::models::rsf;

/// `path`, and the file that holds its values if it is only a header.
pub(super) fn parts(path: &Path) -> impl Iterator<Item = PathBuf> {
    let values = matches!(Format::of(path), Ok(Format::Rsf)).then(|| rsf::values_file(path)).flatten();
    [path.to_owned()].into_iter().chain(values)
}

/// The CRC-32 of these files in turn, whatever they are called.
pub(crate) fn checksum(paths: &[PathBuf]) -> u32 {
    let mut checksum = crc32fast::Hasher::new();
    for part in paths.iter().flat_map(|path| parts(path)) {
        // A file that cannot be read is refused by whatever needs it.
        let is_read = files::add_bytes(&part, &mut checksum).is_ok();
        checksum.update(&[is_read.into()]);
    }
    checksum.finalize()
}

/// Whether two paths lead to one file, by any spelling or link.
pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(a).is_some_and(|a| Some(a) == identity(b))
}
