//! An inversion that has passed every check that can be made before costly work.

use super::memory::{self, BASE_BYTES, Budget};
use super::observed::Observed;
use super::staging::stage_grid;
use super::{Options, hertz, planner, rounded};
use crate::config::{Case, Schedule};
use crate::data::Survey;
use crate::grid::{Grid, distance, quantile, range};
use crate::inversion::{Observation, Orientation, Settings, Sizes, Sourcing, Support, lay_out};
use crate::solver::PANEL_WIDTH;
use crate::wave::Padding;
use crate::{Config, Error, Result};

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
    pub fn new(config: &Config, options: &Options) -> Result<Self> {
        let case = config.case()?;
        let schedule = case
            .schedule
            .clone()
            .ok_or_else(|| Error::input("nothing to invert: give `inversion.band` or [[inversion.pass]]"))?;
        let (frequencies, loaded) = match &schedule {
            Schedule::Passes(passes) => {
                let frequencies = frequencies_of(&planner::requests_of(passes));
                let loaded = case.load_data(&frequencies)?;
                (frequencies, loaded)
            }
            Schedule::Band { band, .. } => {
                let ideal = planner::ladder(*band);
                let loaded = case.load_data(if case.data.is_in_time()? { &ideal } else { &[] })?;
                let held = loaded
                    .as_ref()
                    .map(|data| data.frequencies())
                    .or(case.acquisition.as_ref().map(|survey| survey.frequencies.clone()));
                let held = held.filter(|held| !held.is_empty());
                (held.map_or(Ok(ideal), |held| planner::ladder_from(&held, *band))?, loaded)
            }
        };
        let observed = Observed::new(&case, &frequencies, loaded)?;
        let requests = match &schedule {
            Schedule::Passes(passes) => planner::requests_of(passes),
            Schedule::Band { given, .. } => planner::Strategies::new(&case, &observed.data, given).outline(),
        };
        let mut warnings = case.warnings.clone();
        warnings.extend(observed.idle_shots(&case));
        warnings.extend(
            frequencies.first().and_then(|lowest| sparse_sources(&observed.data.survey, case.bounds[0], *lowest)),
        );

        let limit = options.memory.map_or_else(memory::available, |bytes| bytes as f64);
        let values = observed.data.survey.trace_count() * (frequencies.len() + 12);
        let resident = BASE_BYTES + (17 * values + 8 * case.medium.grid.cells() * (8 + requests.len())) as f64;
        let (stage_limit, members) = (limit - resident, options.team().size());
        let mut job = Self {
            config: config.clone(),
            case,
            schedule,
            observed,
            stages: Vec::new(),
            warnings,
            memory: 0.0,
            stage_limit,
            members,
        };
        job.stages =
            requests.iter().map(|request| job.fit(request, &job.observations(request)?.0)).collect::<Result<_>>()?;
        job.memory = resident + job.stages.iter().map(|stage| stage.budget.bytes).fold(0.0, f64::max);
        if let Some((stage, request)) = job
            .stages
            .iter()
            .zip(&requests)
            .filter(|(stage, _)| stage.budget.bytes > stage_limit)
            .max_by(|a, b| a.0.budget.bytes.total_cmp(&b.0.budget.bytes))
        {
            return Err(Error::input(format!(
                "the stage at {} needs {} of memory on its {} nodes, even shot by shot, and the limit is {}; lower the frequency or \
                 grid.points_per_wavelength, raise the lower bound, use fewer shots or frequencies at once, or raise --memory",
                hertz(&request.frequencies),
                memory::size(resident + stage.budget.bytes),
                stage.sizes.counts.iter().product::<usize>(),
                memory::size(limit),
            )));
        }
        if let Some(truth) = job.case.truth.as_ref().filter(|_| job.observed.synthetic) {
            job.memory =
                job.memory.max(resident + super::simulate::check_memory(&job.case, truth, &frequencies, limit)?);
        }
        Ok(job)
    }

    /// The data of a stage, and for each frequency the factor that takes them back to their own units.
    pub fn observations(&self, request: &Request) -> Result<(Vec<Observation>, Vec<crate::C64>)> {
        let spacing = stage_grid(&self.case, &request.frequencies).spacing;
        request
            .frequencies
            .iter()
            .map(|&frequency| self.observed.observation(&self.case, &request.settings, frequency, spacing))
            .collect()
    }

    pub fn fit(&self, request: &Request, observations: &[Observation]) -> Result<Fitted> {
        let (case, survey, grid) = (&self.case, self.observed.survey(), stage_grid(&self.case, &request.frequencies));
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

/// Rising, each once.
fn frequencies_of(requests: &[Request]) -> Vec<f64> {
    let mut frequencies: Vec<f64> = requests.iter().flat_map(|request| request.frequencies.clone()).collect();
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    frequencies
}

/// The typical distance from a point to its nearest neighbour.
pub(super) fn typical_spacing(points: &[crate::Point]) -> Option<f64> {
    let nearest = |&point: &crate::Point| {
        points.iter().map(|&other| distance(point, other)).filter(|&gap| gap > 0.0).reduce(f64::min)
    };
    quantile(0.5, points.iter().step_by(points.len().div_ceil(100).max(1)).filter_map(nearest))
}

fn sparse_sources(survey: &Survey, slowest: f64, lowest: f64) -> Option<String> {
    let (spacing, half) = (typical_spacing(&survey.sources)?, slowest / lowest / 2.0);
    (spacing > 1.001 * half).then(|| {
        let (spacing, half, lowest) = (rounded(spacing), rounded(half), hertz(&[lowest]));
        format!("the sources are {spacing} m apart, more than half a wavelength ({half} m at {lowest}), so the image may be striped")
    })
}
