//! Frequency-domain full-waveform inversion.

mod config;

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

pub use config::Config;
pub use data::{Data, Survey};
pub use error::{Error, Result};
#[cfg(fuzzing)]
#[doc(hidden)]
pub use formats::fuzzing;
pub use grid::{Grid, Point};
pub use outcome::{Comparison, Iteration, Outcome, Summary};

/// A complex number in double precision.
pub type C64 = num_complex::Complex<f64>;
