//! HDF5, which MATLAB 7.3 files are too. No other module touches `hdf5_pure`.

mod reader;
mod writer;

pub(super) use reader::Reader;
pub(crate) use writer::Writer;
