//! Observed and simulated data: shot records in time, and HDF5 files and tables in frequency.

mod band;
mod component;
pub(super) mod gathers;
pub(super) mod h5;
mod numbering;
mod options;
mod placement;
mod pool;
mod read;
mod recording;
mod relocate;
mod seg2;
mod segy;
pub(super) mod shots;
pub(super) mod table;
pub(super) mod wavelet;
mod write;

pub(super) use band::energetic_band;
pub(crate) use gathers::write_gathers;
pub(crate) use options::{Convention, DataOptions, Geometry, Line, LineSource, Window};
#[cfg(any(test, fuzzing))]
pub(super) use read::finish;
pub(crate) use read::{adapt_data, correct, holds_time_series, read_data, read_traces};
pub(super) use read::{locate, recording, transform};
pub(super) use recording::Recording;
pub(crate) use wavelet::read_wavelet;
pub(crate) use write::{check_data_output, write_data};
