//! The files of arrays that MATLAB and NumPy write.

pub(super) mod matlab;
pub(super) mod npy;
pub(super) mod npz;

use std::path::Path;

use super::array::Archive;
use super::fault::{Parsed, fault};
use super::format::Format;
use super::{files, hdf5, limits};

/// Opens any file of arrays.
pub(super) fn open(path: &Path, format: Format) -> Parsed<Box<dyn Archive>> {
    let bytes = || files::read_bytes(path, limits::MODEL_BYTES);
    Ok(match format {
        Format::Hdf5 => Box::new(hdf5::Reader::open(path)?),
        Format::Matlab => Box::new(matlab::Matlab::new(bytes()?)?),
        Format::Npy => Box::new(npy::Npy(bytes()?)),
        Format::Npz => Box::new(npz::Npz::new(bytes()?)?),
        _ => return Err(fault!("this is not a MATLAB, NumPy or HDF5 file")),
    })
}
