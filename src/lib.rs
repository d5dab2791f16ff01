//! Frequency-domain full-waveform inversion: the wave speed inside the Earth, or a body, from recorded waves.
//!
//! | To | Start from |
//! |---|---|
//! | Do what the commands do | A [`Config`], and [`simulate`], [`invert`], [`compare`], [`pick`], [`tomography`] or [`dispersion_curve`] |
//! | See what a result can resolve | [`Outcome::illumination`], a [`checkerboard`] test, and error bars by [`uncertainty()`] |
//! | Put in a regulariser or a misfit of your own | [`Options::regularizer`] and [`Options::misfit`] |
//! | Try an iteration of your own | [`Helmholtz`], the factorised operator |
//! | Use an optimiser of your own | [`Objective`], the misfit with its gradient, and its [`Jacobian`] |
//! | Read and write files | [`read_model`], [`read_data`], [`write_data`] |
//!
//! Units are SI, z is depth, arrays have x fastest, and the time dependence is `exp(−iωt)`.

#![warn(missing_docs)]

mod cli;
mod communicator;
mod config;
mod data;
mod dispersion;
mod display;
mod error;
mod formats;
mod grid;
mod inversion;
mod memory;
mod model;
mod outcome;
mod report;
mod run;
mod signal;
mod simd;
mod solver;
mod timers;
mod toolkit;
mod traveltime;
mod uncertainty;
mod wave;

pub use cli::command_line;
pub use config::Config;
pub use data::{Component, Data, Survey};
pub use dispersion::CurvePoint;
pub use error::{Error, Result};
pub use formats::{Model, ShotRecords};
pub use grid::{Grid, Point};
pub use inversion::Regularizer;
pub use outcome::{
    Comparison, Coverage, Dispersion, DispersionSummary, ErrorBars, Iteration, NoiseLevel, Outcome, Snapshot, Summary,
    Uncertainty, UncertaintySummary, Verdict,
};
pub use report::TomographySummary;
pub use run::{
    Checkerboard, Event, FirstBreaks, Jacobian, MisfitFunction, Objective, Options, Sweep, TomographyOutcome,
    checkerboard, compare, dispersion_curve, invert, pick, simulate, tomography, uncertainty,
};
pub use signal::{BadTraces, Fault, Place};
pub use solver::Cost;
pub use toolkit::{
    ElasticMatrix, Fields, Helmholtz, ModelHints, Receivers, read_data, read_model, read_traces, write_data,
};
pub use traveltime::Pick;

/// The entry points of the fuzzers in `.fuzz/`.
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing {
    pub use crate::formats::fuzzing::{arrays, hdf5, seg2, tables, traces};
    pub use crate::run::fuzzing::checkpoint;
}

/// A complex number in double precision.
pub type C64 = num_complex::Complex<f64>;
