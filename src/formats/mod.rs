//! Every file that is read or written: models, shot records, frequency-domain data and tables.
//!
//! Parsers see bytes and return a [`fault::Fault`]; the entry points here add the name of the file.

mod array;
mod arrays;
mod convert;
mod data;
mod describe;
mod fault;
mod files;
mod format;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub(crate) mod hdf5;
mod inputs;
mod limits;
mod models;
mod picks;
mod replacing;
mod samples;
mod section;
mod seg2;
mod several;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod traces;
mod units;
mod wildcard;

pub(crate) use array::Array;
pub(crate) use convert::convert;
pub use data::ShotRecords;
pub(crate) use data::{
    ArrayLayout, Convention, DataOptions, Geometry, Line, LineSource, Recordings, Window, adapt_data,
    check_data_output, correct, holds_time_series, read_data, read_wavelet, write_data, write_gathers,
    write_start_of_gathers,
};
#[cfg(test)]
use describe::describe;
pub(crate) use files::{check_exists, write_atomically};
pub(crate) use inputs::checksum;
pub use models::Model;
pub(crate) use models::{Axis, ModelOptions, Quantity, Units, model_file, read_model};
pub(crate) use picks::{PickFile, PickRow, check_picks_output, read_picks, write_picks};
pub(crate) use replacing::{Content, Output};
pub(crate) use samples::ByteOrder;
pub(crate) use section::SectionExport;
pub(crate) use several::describe_files;
pub(crate) use table::{Placements, read_delays, read_geometry, read_points};
pub(crate) use text::read_text;
pub(crate) use traces::Headers;
pub(crate) use wildcard::{data_files, is_wildcard, sort_naturally};

/// The version of the layout of the HDF5 files that we write, unless one of the next applies.
pub(crate) const FORMAT_VERSION: u32 = 1;
/// That of damped data, which a reader of version 1 would take for undamped.
const DAMPED_VERSION: u32 = 2;
/// That of data with several components or a horizontal one. It is the newest that we read.
const COMPONENTS_VERSION: u32 = 3;
