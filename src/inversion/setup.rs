//! All that defines a stage's problem: the medium, the survey and the data, on the stage's own grid.

use crate::communicator::{Alone, Communicator};
use crate::data::Survey;
use crate::grid::Grid;
use crate::model::{Medium, ModelSpace};
use crate::solver::Factoring;
use crate::timers::Timers;
use crate::wave::Discretization;
use crate::{C64, Result};

/// For each frequency, a value for each trace of the survey.
pub(crate) type Spectra = Vec<Vec<C64>>;

/// Is given the values of one unknown after a model step, their grid and its name: `velocity`, `vs` or `density`. It
/// returns the values to go on from.
pub type Regularizer<'a> = dyn Fn(Vec<f64>, Grid, &str) -> Result<Vec<f64>> + Sync + 'a;

/// Is given the modelled and the observed data of a stage, and returns the misfit and its derivative by the former.
pub(crate) type StageMisfit<'a> = dyn Fn(&Spectra, &Spectra) -> Result<(f64, Spectra)> + Sync + 'a;

/// The data of one frequency, scaled to sources of about unit strength. Each vector has an entry for each trace.
#[derive(Clone)]
pub(crate) struct Observation {
    pub frequency: f64,
    /// γ in 1/s: the data are those of the complex frequency ω + iγ.
    pub damping: f64,
    /// What the data were divided by.
    pub scale: C64,
    /// The factor on the data of geophones besides, which makes them as large as those of hydrophones.
    pub geophone_gain: f64,
    pub values: Vec<C64>,
    /// From 0, for a trace that is not used, to 1.
    pub weights: Vec<f64>,
    /// The amplitude that is usual for the trace's shot and offset.
    pub envelope: Vec<f64>,
}

/// What is known of the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sourcing {
    Unit,
    EstimateEach,
    EstimateShared,
}

pub(crate) struct Setup<'a> {
    /// Gives the grid, the density, the anisotropy and the loss.
    pub medium: &'a Medium,
    /// The model to start from.
    pub start: &'a [f64],
    /// The model that the whole run started from.
    pub origin: &'a [f64],
    pub space: ModelSpace,
    /// Whether each cell may change.
    pub free: &'a [bool],
    pub discretization: Discretization,
    pub survey: &'a Survey,
    /// Whether the survey's sources are really receivers, and its receivers sources.
    pub reciprocal: bool,
    pub observations: &'a [Observation],
    pub sourcing: Sourcing,
    /// For each trace, the index of the gain that it shares with others; empty if no gains are estimated.
    pub gain_groups: &'a [usize],
    pub block_width: usize,
    pub factoring: Factoring,
    /// The bytes that other factors may take at each frequency, should they have to stand in.
    pub spare_memory: f64,
    /// All the processes. They share out either the shots or, if they share the factors, the nodes.
    pub communicator: &'a dyn Communicator,
    pub timers: &'a Timers,
    /// The caller's own.
    pub regularizer: Option<&'a Regularizer<'a>>,
    pub misfit: Option<&'a StageMisfit<'a>>,
}

impl Setup<'_> {
    /// The shortest one of any model.
    pub(super) fn wavelength(&self) -> f64 {
        self.space.slowest() / self.observations.iter().map(|observation| observation.frequency).fold(0.0, f64::max)
    }

    /// The processes that share out the shots, and so all that is the size of the data.
    pub(super) fn shot_sharing(&self) -> &dyn Communicator {
        if self.factoring.processes.size() > 1 { &Alone } else { self.communicator }
    }

    /// Of processes that do one piece of work together, only the first counts it.
    pub(super) fn counts_work(&self) -> bool {
        self.factoring.processes.rank() == 0
    }

    pub(super) fn count_solves(&self, count: usize) {
        self.timers.count_solves(if self.counts_work() { count } else { 0 });
    }

    /// Sums over all shots.
    pub(super) fn total<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.shot_sharing().sum(&mut values)?;
        Ok(values)
    }
}
