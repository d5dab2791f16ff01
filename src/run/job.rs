//! An inversion that has passed every check that can be made before costly work.

use super::cautions::cautions;
use super::memory::{self, BASE_BYTES, Budget};
use super::observed::Observed;
use super::staging::stage_grid;
use super::{Options, planner};
use crate::config::{Case, Schedule};
use crate::grid::{Grid, range};
use crate::inversion::{Observation, Orientation, Settings, Sizes, Sourcing, Support, lay_out};
use crate::solver::PANEL_WIDTH;
use crate::wave::Padding;
use crate::words::{self, hertz};
use crate::{Config, Data, Error, Result};

/// A stage to run.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) struct Request {
    pub frequencies: Vec<f64>,
    pub settings: Settings,
}

/// A stage as it will run.
pub(super) struct Fitted {
    pub frequencies: Vec<f64>,
    pub grid: Grid,
    pub sizes: Sizes,
    /// With no choice left open.
    pub settings: Settings,
    pub budget: Budget,
}

impl Fitted {
    pub fn flops(&self) -> f64 {
        self.sizes.flops(&self.settings) * (self.settings.iterations as f64 + 1.0)
    }
}

pub(super) struct Job {
    pub config: Config,
    pub case: Case,
    pub schedule: Schedule,
    pub observed: Observed,
    /// The stages of the passes, or the most that the planner may ask for.
    pub stages: Vec<Fitted>,
    pub warnings: Vec<String>,
    /// The expected peak, in bytes.
    pub memory: f64,
    /// What is left of the limit for a stage.
    stage_limit: f64,
    members: usize,
}

impl Job {
    /// `case` is that of `config`.
    pub fn new(config: &Config, case: Case, options: &Options) -> Result<Self> {
        let nothing = || Error::input("nothing to invert: give `inversion.band` or [[inversion.pass]]");
        let schedule = case.schedule.clone().ok_or_else(nothing)?;
        let observed = observe(&case, &schedule)?;
        let requests = match &schedule {
            Schedule::Passes(passes) => planner::requests_of(passes),
            Schedule::Band { given, .. } => planner::Strategies::new(&case, &observed.data, given).outline(),
        };

        let warnings = [case.warnings.clone(), cautions(&case, &observed)].concat();
        let (limit, values) =
            (memory::limit(options), observed.data.survey.trace_count() * (observed.data.spectra.len() + 12));
        let resident = BASE_BYTES + (17 * values + 8 * case.medium.grid.cells() * (8 + requests.len())) as f64;
        let mut job = Self {
            config: config.clone(),
            case,
            schedule,
            observed,
            stages: Vec::new(),
            warnings,
            memory: resident,
            stage_limit: limit - resident,
            members: options.team().size(),
        };
        job.stages = requests.iter().map(|request| Ok(job.prepare(request)?.0)).collect::<Result<_>>()?;
        job.memory += job.check_memory(limit)?;
        Ok(job)
    }

    /// The most that a stage, or making the data, adds to what is resident.
    fn check_memory(&self, limit: f64) -> Result<f64> {
        let largest = self.stages.iter().max_by(|a, b| a.budget.bytes.total_cmp(&b.budget.bytes));
        if let Some(stage) = largest.filter(|stage| stage.budget.bytes > self.stage_limit) {
            return Err(Error::input(format!(
                "the stage at {} needs {} of memory on its {} nodes, even shot by shot, and the limit is {}; lower the \
                 frequency or grid.points_per_wavelength, raise the lower bound, use fewer shots or frequencies at \
                 once, or raise --memory",
                hertz(&stage.frequencies),
                words::bytes(self.memory + stage.budget.bytes),
                stage.sizes.counts.iter().product::<usize>(),
                words::bytes(limit),
            )));
        }
        let making = match self.case.truth.as_ref().filter(|_| self.observed.synthetic) {
            Some(truth) => super::simulate::check_memory(&self.case, truth, &self.observed.data.frequencies(), limit)?,
            None => 0.0,
        };
        Ok(largest.map_or(0.0, |stage| stage.budget.bytes).max(making))
    }

    /// A stage as it will run, and its data.
    pub fn prepare(&self, request: &Request) -> Result<(Fitted, Vec<Observation>)> {
        let grid = stage_grid(&self.case, &request.frequencies);
        let observe =
            |&frequency: &f64| self.observed.observation(&self.case, &request.settings, frequency, grid.spacing);
        let observations: Vec<Observation> = request.frequencies.iter().map(observe).collect::<Result<_>>()?;
        Ok((self.fit(request, grid, &observations)?, observations))
    }

    fn fit(&self, request: &Request, grid: Grid, observations: &[Observation]) -> Result<Fitted> {
        let (case, survey) = (&self.case, self.observed.survey());

        let spreads = lay_out(
            survey,
            observations.len(),
            |wave, trace| observations[wave].weights[trace] > 0.0,
            PANEL_WIDTH,
            [0, 1],
        );
        let slots: usize = spreads.iter().map(|spread| spread.receivers.len() * spread.shots.len()).sum();
        let full =
            observations.iter().flat_map(|observation| &observation.weights).filter(|&&weight| weight == 1.0).count();
        let whole = Sizes {
            counts: Padding::new(&grid, case.discretization, case.bounds[0] / range(&request.frequencies)[0]).counts,
            cells: grid.cells(),
            frequencies: observations.len(),
            shots: observations.len() * survey.sources.len(),
            spreads: spreads.len(),
            receivers: spreads.iter().map(|spread| spread.receivers.len()).max().unwrap_or(0),
            irregular: full < slots || self.observed.sourcing != Sourcing::Unit,
        };
        let settings = whole.settle(&request.settings);
        if settings.orientation == Some(Orientation::Wavefield)
            && settings.multiplier_support == Support::Free
            && case.free.contains(&false)
        {
            return Err(Error::input(
                "inversion.multiplier_support = \"free\" has no wavefield-oriented form; use the multiplier orientation",
            ));
        }
        let sizes = whole.shared_between(self.members);
        Ok(Fitted {
            frequencies: request.frequencies.clone(),
            grid,
            sizes,
            budget: Budget::fit(&sizes, &settings, self.stage_limit),
            settings,
        })
    }
}

/// The data at the frequencies of the passes, or at those of a ladder through the band.
fn observe(case: &Case, schedule: &Schedule) -> Result<Observed> {
    match schedule {
        Schedule::Passes(passes) => {
            let mut frequencies: Vec<f64> = passes.iter().flat_map(|pass| pass.frequencies.concat()).collect();
            frequencies.sort_by(f64::total_cmp);
            frequencies.dedup();
            Observed::new(case, &frequencies, case.load_data(&frequencies)?)
        }
        &Schedule::Band { band, .. } => {
            let ideal = planner::ladder(band);
            let loaded = case.load_data(if case.data.is_in_time()? { &ideal } else { &[] })?;
            let listed = case.acquisition.as_ref().map(|acquisition| acquisition.frequencies.clone());
            let held = loaded.as_ref().map(Data::frequencies).or(listed).filter(|held| !held.is_empty());
            Observed::new(case, &held.map_or(Ok(ideal), |held| planner::ladder_from(&held, band))?, loaded)
        }
    }
}
