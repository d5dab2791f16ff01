//! Observed and simulated data: shot records in time, and HDF5 files and tables in frequency.

mod band;
mod bare;
mod blows;
mod component;
pub(super) mod gathers;
pub(super) mod h5;
mod in_time;
mod numbering;
mod options;
mod placement;
mod pool;
mod read;
mod recording;
mod recordings;
mod relocate;
mod sampling;
mod seg2;
mod segy;
pub(super) mod shots;
pub(super) mod table;
mod text;
pub(super) mod wavelet;
mod write;

pub(super) use band::energetic_band;
pub(super) use bare::Bare;
pub(crate) use gathers::{write_gathers, write_start_of_gathers};
pub use in_time::ShotRecords;
pub(crate) use options::{ArrayLayout, Convention, DataOptions, Geometry, Line, LineSource, Window};
pub(crate) use placement::correct;
pub(super) use read::locate;
pub(crate) use read::{adapt_data, read_data};
pub(super) use recording::Recording;
pub(crate) use recordings::{Recordings, holds_time_series};
pub(crate) use wavelet::read_wavelet;
pub(crate) use write::{check_data_output, write_data};
#[cfg(any(test, fuzzing))]
pub(super) use {options::ArrayAxis, read::finish};
