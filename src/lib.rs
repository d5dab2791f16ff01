//! Frequency-domain full-waveform inversion.

mod cli;
mod config;
mod run;
mod toolkit;

mod data;
mod error;

mod formats;

mod grid;
mod inversion;
mod model;
mod outcome;

mod report;

mod meter;
mod solver;
mod team;
mod wave;

pub use cli::command_line;
pub use config::Config;
pub use data::{Data, Survey};
pub use error::{Error, Result};
pub use formats::Model;
pub use grid::{Grid, Point};
pub use outcome::{Comparison, Iteration, Outcome, Summary};
pub use run::{Event, Objective, Options, Sweep, compare, invert, simulate};
pub use solver::Cost;
pub use toolkit::{Fields, Helmholtz, ModelHints, Receivers, read_data, read_model, write_data};

/// The entry points of the fuzzers in `.fuzz/`.
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing {
    pub use crate::formats::fuzzing::{arrays, tables, traces};
    pub use crate::run::fuzzing::checkpoint;
}

/// A complex number in double precision.
pub type C64 = num_complex::Complex<f64>;
