//! HDF5, which netCDF-4 and MATLAB 7.3 files are too. No other module touches `hdf5_reader`, which reads more layouts
//! than `hdf5_pure`, or `hdf5_pure`, which can write.

mod attributes;
mod chunks;
mod links;
mod lzf;
mod reader;
mod writer;

pub(super) use reader::Reader;
pub(crate) use reader::read_optional;
pub(crate) use writer::Writer;
