//! Error bars, as plain values.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::grid::Grid;
use crate::model::Topography;

/// The data see a cell if they leave it under this fraction of the prior's deviation.
pub(crate) const SEEN: f64 = 0.5;

/// What [`uncertainty`](crate::uncertainty()) found. The models are on `grid`, with x fastest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Uncertainty {
    /// That of the config.
    pub grid: Grid,
    /// The most probable velocity, in m/s.
    pub velocity: Vec<f64>,
    /// Those of the run, but for Q. The speed of the slowest wave comes first.
    pub unknowns: Vec<ErrorBars>,
    /// The contents of `summary.json`.
    pub summary: UncertaintySummary,
    pub(crate) topography: Option<Arc<Topography>>,
}

impl Uncertainty {
    /// The unknown of this `name`.
    pub fn of(&self, name: &str) -> Option<&ErrorBars> {
        self.unknowns.iter().find(|bars| bars.name == name)
    }
}

/// What is known of one parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ErrorBars {
    /// `velocity`, `vs` or `density`.
    pub name: &'static str,
    /// The initial model, which the prior is centred on.
    pub start: Vec<f64>,
    /// The most probable model.
    pub most_probable: Vec<f64>,
    /// The standard deviation of its logarithm, so 0.02 is 2 %. It is zero where the model is fixed.
    pub deviation: Vec<f64>,
    /// A few models that fit the data and the prior about as well as the true one would.
    pub samples: Vec<Vec<f64>>,
    pub(crate) truth: Option<Vec<f64>>,
}

/// The contents of the `summary.json` of error bars.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UncertaintySummary {
    /// The version of this layout.
    pub format_version: u32,
    /// Always `"uncertainty"`.
    pub method: String,
    /// The prior's standard deviation of ln v.
    pub prior_deviation: f64,
    /// Its correlation length along each axis, in metres.
    pub prior_length: Vec<f64>,
    /// How many modes it has.
    pub modes: usize,
    /// About how many combinations of them the data decide.
    pub resolved_modes: f64,
    /// The share of the free cells that the data see: where the first unknown has under half the prior's deviation.
    pub seen_share: f64,
    /// Its median deviation there.
    pub seen_deviation: Option<f64>,
    /// That of each frequency, or of the picks.
    pub noise: Vec<NoiseLevel>,
    /// For each unknown that a truth was given for, how often that lies within the bars.
    pub coverage: BTreeMap<String, Coverage>,
    /// The wall-clock time.
    pub seconds: f64,
    /// The most memory that the process has held, in bytes, where the system tells.
    pub memory_peak: Option<u64>,
    /// Why the bars may be wrong.
    pub warnings: Vec<String>,
    /// What the program chose by itself, and why.
    pub decisions: Vec<String>,
}

/// RMS values, over that of the data for waveforms, and over that of the stated errors for picks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NoiseLevel {
    /// In hertz; `None` for picks.
    pub frequency: Option<f64>,
    /// What the most probable model leaves.
    pub residual: f64,
    /// The noise that the bars allow for, with the error of modelling and the correlation between neighbours.
    pub assumed: f64,
}

/// The shares of the cells in which the truth is within one deviation, and within two. Right bars have 0.68 and 0.95.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// Of those that the data see, if there are any.
    pub seen: Option<[f64; 2]>,
    /// Of the others.
    pub unseen: Option<[f64; 2]>,
}
