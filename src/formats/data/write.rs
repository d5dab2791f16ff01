//! Writing data in the format that the name of a file asks for.

use std::path::Path;

use super::{h5, table};
use crate::formats::fault::in_file;
use crate::formats::format::Format;
use crate::formats::table::separator_for;
use crate::formats::write_atomically;
use crate::{Data, Error, Result};

/// Checks that data could be written to `path`, and tells whether it is named as time-domain gathers.
pub(crate) fn check_data_output(path: &Path) -> Result<bool> {
    let in_time = match Format::to_write(path) {
        Some(Format::Traces(_)) => true,
        Some(Format::Text | Format::Hdf5) | None => false,
        Some(_) => return Err(Error::in_file(path, "data are written as .h5, .csv, .tsv, .txt, .sgy or .su")),
    };
    if path.is_dir() {
        return Err(Error::in_file(path, "this is a folder, not a file"));
    }
    let trial = atomic_write_file::AtomicWriteFile::open(path);
    trial.map(|_| in_time).map_err(|cause| Error::unwritable(path, cause))
}

/// Writes frequency-domain data as HDF5, or as a table where the extension is `.csv`, `.tsv` or `.txt`.
pub(crate) fn write_data(path: &Path, data: &Data) -> Result<()> {
    match Format::to_write(path) {
        Some(Format::Text) => write_atomically(path, |out| table::write(out, data, separator_for(path))),
        Some(Format::Hdf5) | None => in_file(path, || h5::writer(data))?.save(path),
        Some(_) => Err(Error::in_file(path, "frequency-domain data are written as .h5, .csv, .tsv or .txt")),
    }
}
