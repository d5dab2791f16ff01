//! The objective of standard FWI, for other people's optimisers.

use super::data::{Observed, Variant, check_simulation_memory, observation};
use super::job::Staging;
use super::memory::Budget;
use super::options::Options;
use crate::communicator::Alone;
use crate::config::Case;
use crate::inversion::{Observation, Stage, Unknowns};
use crate::model::{ModelSpace, check_acoustic, check_frequency, check_model, squared_slowness};
use crate::timers::Timers;
use crate::{Config, Grid, Result};

/// `½ ‖P A(m)⁻¹ b − d‖² / ‖d‖²` for the data of a config, on the config's own grid.
///
/// The config's mute, offsets, weights, physics and source estimation all apply, and so does its `inversion.misfit`.
pub struct Objective {
    case: Case,
    observed: Observed,
    observations: Vec<Observation>,
}

impl Objective {
    /// Reads or makes the data at `frequencies`.
    ///
    /// # Errors
    /// If the config or its files are wrong, or hold nothing at one of the frequencies.
    pub fn new(config: &Config, frequencies: &[f64]) -> Result<Self> {
        let mut case = config.case()?;
        // It is a function of the squared slowness alone.
        check_acoustic(&case.medium, "Objective")?;
        (case.space, case.settings.unknowns) = (ModelSpace::of_velocity(case.space.velocity), Unknowns::VELOCITY);
        if frequencies.is_empty() {
            return Err(crate::Error::input("the objective needs at least one frequency"));
        }
        frequencies.iter().try_for_each(|&frequency| check_frequency(&case.medium, frequency))?;
        check_simulation_memory(&case, &case.medium, frequencies, &Alone, crate::memory::available())?;
        let mut observed = Observed::at(&case, frequencies, case.settings.screening_band)?;
        observed.load(&case, frequencies.iter().map(|&frequency| Variant::of(&case.settings, frequency)))?;
        observed.synthesize(&case, &Options::default())?;
        let observe = |&frequency: &f64| {
            observation(&case, &observed, &case.settings, None, [frequency, case.medium.grid.spacing])
        };
        Ok(Self { observations: frequencies.iter().map(observe).collect::<Result<_>>()?, case, observed })
    }

    /// The grid of the model.
    pub fn grid(&self) -> Grid {
        self.case.medium.grid
    }

    /// The squared slowness of the config's start model.
    pub fn start(&self) -> Vec<f64> {
        squared_slowness(&self.case.medium.velocity)
    }

    /// The objective at the squared slowness `model`, and its gradient, which is zero outside the free region.
    ///
    /// # Errors
    /// If `model` has the wrong size or a value that is not positive.
    pub fn evaluate(&self, model: &[f64]) -> Result<(f64, Vec<f64>)> {
        check_model(&self.grid(), model)?;
        let (settings, start, timers) = (&self.case.settings, self.start(), Timers::default());
        let staging = Staging::new(&self.case, &self.observed, settings, self.grid(), self.observations.clone());
        let lowest = self.observations.iter().map(|observation| observation.frequency).fold(f64::INFINITY, f64::min);
        let asked = self.case.factoring(&Alone);
        let factoring = crate::wave::sufficient_factoring(&self.case.medium, self.grid().spacing, lowest, asked);
        Stage::new(&staging.setup(&start, Budget::unlimited(factoring), &Alone, &timers), settings, 0)?.objective(model)
    }
}
