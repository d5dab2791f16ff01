//! A config with its data, and the size of each stage that it may run.

use super::request::Request;
use super::staging::{stage_grid, stage_mesh, velocity_of};
use super::traveltimes::Traveltimes;
use crate::communicator::Communicator;
use crate::config::{Case, Pass, Schedule};
use crate::display::{self, hertz};
use crate::grid::{Grid, range};
use crate::inversion::{Observation, Orientation, Settings, Sizes, Sourcing, Storage, Support, TimeSizes, lay_out};
use crate::model::Medium;
use crate::run::data::{self, Observed, Variant};
use crate::run::memory::{self, BASE_BYTES, Budget, VALUE_BYTES};
use crate::run::options::Options;
use crate::solver::{PANEL_WIDTH, Precision, SolverKind};
use crate::wave;
use crate::{Config, Error, Result};

/// The values of each trace that a run holds beside its data: weights, predictions and their figures.
const WORKING_VALUES: usize = 12;

/// A stage as it will run.
pub(in crate::run) struct Fitted {
    pub request: Request,
    pub grid: Grid,
    /// The distance between the nodes of its mesh.
    pub spacing: f64,
    pub sizes: Sizes,
    /// With no choice left open.
    pub settings: Settings,
    pub budget: Budget,
    /// In the time domain, what counts in place of `sizes`.
    pub stepping: Option<Stepping>,
}

/// A stage in the time domain as it will run.
#[derive(Clone, Copy)]
pub(in crate::run) struct Stepping {
    pub sizes: TimeSizes,
    pub storage: Storage,
}

impl Fitted {
    pub fn flops(&self) -> f64 {
        self.flops_of_iteration() * (self.settings.iterations as f64 + 1.0)
    }

    pub fn flops_of_iteration(&self) -> f64 {
        match self.stepping {
            Some(Stepping { sizes, .. }) => sizes.flops() * TimeSizes::propagations(&self.settings),
            None => self.sizes.flops(&self.settings),
        }
    }
}

pub(in crate::run) struct Job {
    pub config: Config,
    pub case: Case,
    pub schedule: Schedule,
    pub observed: Observed,
    /// If the run uses picks. The start of `case` may then be their tomogram.
    pub traveltimes: Option<Traveltimes>,
    /// The stages of the passes, or the most that the planner may ask for.
    pub stages: Vec<Fitted>,
    pub warnings: Vec<String>,
    /// Whether the run has chosen single precision by itself.
    pub chose_single: bool,
    /// What was chosen about the start, and why.
    pub decisions: Vec<String>,
    /// The expected peak, in bytes.
    pub memory: f64,
    limit: f64,
    /// The bytes that are held between stages.
    resident: f64,
    pub(super) processes: &'static dyn Communicator,
}

impl Job {
    /// Reads and inspects the data. `case` is that of `config`. It has no stages until they are admitted.
    pub fn new(config: &Config, mut case: Case, options: &Options) -> Result<Self> {
        let nothing = || Error::input("nothing to invert: give `inversion.band` or [[inversion.pass]]");
        let schedule = case.schedule.clone().ok_or_else(nothing)?;
        // Who gives an orientation may be comparing the two, which agree to rounding only in double precision.
        let chose_single = case.solver.precision.is_none()
            && case.settings.solver != SolverKind::FaerLu
            && (case.medium.shear.is_some()
                || matches!(&schedule, Schedule::Band { given, .. } if given.orientation.is_none()));
        case.solver.precision = if chose_single { Some(Precision::Single) } else { case.solver.precision };
        let traveltimes = Traveltimes::prepare(&mut case, options)?;
        let (limit, processes, config) = (options.memory_limit(), options.communicator(), config.clone());
        if let Some(made) = case.acquisition.as_ref().filter(|_| case.data.is_synthetic()) {
            require_data(made.survey.trace_count(), 1, limit)?;
        }
        let observed = Observed::new(&case, &schedule)?;
        let (stages, warnings) = (Vec::new(), Vec::new());
        let mut job = Self {
            config,
            case,
            schedule,
            observed,
            traveltimes,
            stages,
            warnings,
            chose_single,
            decisions: Vec::new(),
            memory: 0.0,
            limit,
            resident: 0.0,
            processes,
        };
        job.load(&[])?;
        Ok(job)
    }

    /// The config that repeats the run with these `passes`.
    pub fn config_with(&self, passes: &[Pass]) -> Result<Config> {
        let mut config = self.config.with_passes(passes);
        if self.chose_single {
            config.set("solver.precision=single")?;
        }
        Ok(config)
    }

    /// Makes the data of `requests` ready.
    pub fn load(&mut self, requests: &[Request]) -> Result<()> {
        let variants: Vec<Variant> = requests.iter().flat_map(Request::variants).collect();
        let distinct = (0..variants.len()).filter(|&index| !variants[..index].contains(&variants[index])).count();
        require_data(self.observed.data.survey.trace_count(), 2 * distinct, self.limit)?;
        self.observed.load(&self.case, variants)?;
        let values = self.observed.data.survey.trace_count() * (self.observed.values_per_trace() + WORKING_VALUES);
        let models = self.case.space.parameter_count() * self.case.medium.grid.cells() * (8 + self.stages.len());
        self.resident = BASE_BYTES + (VALUE_BYTES * values + 8 * models) as f64;
        Ok(())
    }

    /// Takes `requests` as its stages, unless one cannot run.
    pub fn admit(&mut self, requests: &[Request]) -> Result<()> {
        self.load(requests)?;
        self.resident +=
            (8 * self.case.space.parameter_count() * self.case.medium.grid.cells() * requests.len()) as f64;
        self.stages = requests.iter().map(|request| Ok(self.prepare(request)?.0)).collect::<Result<_>>()?;
        if matches!(self.schedule, Schedule::Band { .. }) {
            let largest = self.stages.iter().map(|stage| stage.budget.bytes).fold(0.0, f64::max);
            self.resident += memory::left_by_trials(largest);
            let room = self.limit - self.resident;
            self.stages.iter_mut().for_each(|stage| stage.budget = Budget::fit(&stage.sizes, &stage.settings, room));
        }
        self.memory = self.resident + self.check_memory()?;
        let settings: Vec<&Settings> = requests.iter().map(|request| &request.settings).collect();
        let of_files = self.observed.data.survey.provenance.warnings.clone();
        self.warnings =
            [self.case.warnings.clone(), of_files, data::warnings(&self.case, &self.observed, &settings)].concat();
        self.warnings.extend(self.traveltimes.iter().flat_map(|found| found.warnings.clone()));
        Ok(())
    }

    /// The model of `model.velocity`, if a tomogram has taken its place.
    pub fn replaced_start(&self) -> Option<Vec<f64>> {
        let velocity = self.traveltimes.as_ref()?.given_start.clone()?;
        Some(self.case.space.model_of(&Medium { velocity, ..self.case.medium.clone() }))
    }

    /// A run that falls back on `model.velocity` returns its very bits.
    pub fn velocity_of_result(&self, model: &[f64]) -> Vec<f64> {
        match self.traveltimes.as_ref().and_then(|found| found.given_start.as_ref()) {
            Some(given) if self.replaced_start().is_some_and(|start| start == model) => given.clone(),
            _ => velocity_of(&self.case, model),
        }
    }

    /// Whether that tomogram must earn its place, since nobody asked for it.
    pub fn is_tomogram_on_trial(&self) -> bool {
        self.traveltimes.as_ref().is_some_and(|found| found.is_on_trial)
    }

    /// Whether it fits waves that it may not model. An elastic run models them, and under ground roll they are damped away.
    pub fn lacks_waves(&self) -> bool {
        self.case.medium.shear.is_none() && !self.has_ground_roll()
    }

    /// Whether all but the first arrivals are outweighed by ground roll.
    pub fn has_ground_roll(&self) -> bool {
        self.observed.is_in_time() && self.traveltimes.as_ref().is_some_and(|found| found.slow_top.is_some())
    }

    /// The medium that makes the data, if any does.
    pub fn simulated(&self) -> Option<&Medium> {
        self.case.truth.as_ref().filter(|_| self.observed.synthetic)
    }

    /// The size of the matrix of a stage.
    pub fn matrix_size(&self, request: &Request) -> wave::MatrixSize {
        stage_mesh(&self.case, self.observed.survey(), request).size_on(&stage_grid(&self.case, request))
    }

    /// The bytes that a stage may take.
    pub(super) fn room(&self) -> f64 {
        self.limit - self.resident
    }

    fn fits_in_memory(&self, stage: &Fitted) -> bool {
        self.resident + stage.budget.bytes <= self.limit
    }

    /// The most that a stage, or making the data, adds to what is resident.
    fn check_memory(&self) -> Result<f64> {
        let largest = self.stages.iter().max_by(|a, b| a.budget.bytes.total_cmp(&b.budget.bytes));
        if self.case.steps_in_time() {
            return self.check_stepping_memory(largest);
        }
        if let Some(stage) = largest.filter(|stage| !self.fits_in_memory(stage)) {
            return Err(Error::input(format!(
                "the stage at {} needs {} of memory on its {} nodes, even shot by shot, and the limit is {}; lower the \
                 frequency or grid.points_per_wavelength, raise the lower bound, use fewer shots or frequencies at \
                 once, or raise --memory{}{}",
                hertz(&stage.request.frequencies),
                display::bytes(self.resident + stage.budget.bytes),
                stage.sizes.matrix.unknowns(),
                display::bytes(self.limit),
                memory::solver_that_fits(stage.sizes.factoring, self.limit, |factoring| {
                    let sizes = Sizes { factoring, ..stage.sizes };
                    let making = self.simulated().map_or(0.0, |truth| {
                        data::simulation_cost(&self.case, truth, &self.observed.data.frequencies(), &factoring)[0]
                    });
                    self.resident + making.max(sizes.memory(&stage.settings, 1, 0))
                }),
                memory::time_domain_advice(&self.case),
            )));
        }
        let making = match self.simulated() {
            Some(truth) => data::check_simulation_memory(
                &self.case,
                truth,
                &self.observed.data.frequencies(),
                self.processes,
                self.limit,
            )?,
            None => 0.0,
        };
        Ok(largest.map_or(0.0, |stage| stage.budget.bytes).max(making))
    }

    fn check_stepping_memory(&self, largest: Option<&Fitted>) -> Result<f64> {
        if let Some(stage) = largest {
            let what = format!(
                "the stage up to {}, even with its wavefields on disk,",
                hertz(&range(&stage.request.frequencies)[1..])
            );
            let remedy = "lower the passband or grid.points_per_wavelength, raise the lower bound, or raise --memory";
            crate::memory::require(what, self.resident + stage.budget.bytes, self.limit, remedy)?;
        }
        let making = match self.observed.simulation(&self.case)? {
            Some((simulation, record)) => simulation.memory(simulation.period_of(record).1.len(), self.limit)?.1,
            None => 0.0,
        };
        Ok(largest.map_or(0.0, |stage| stage.budget.bytes).max(making))
    }

    /// A stage as it will run, and its data, which must have been loaded.
    pub fn prepare(&self, request: &Request) -> Result<(Fitted, Vec<Observation>)> {
        let grid = stage_grid(&self.case, request);
        let spacing = stage_mesh(&self.case, self.observed.survey(), request).node_spacing_on(&grid);
        let observe =
            |&frequency: &f64| data::observation(&self.case, &self.observed, &request.settings, [frequency, spacing]);
        let observations: Vec<Observation> = request.frequencies.iter().map(observe).collect::<Result<_>>()?;
        Ok((self.fit(request, grid, &observations)?, observations))
    }

    fn fit(&self, request: &Request, grid: Grid, observations: &[Observation]) -> Result<Fitted> {
        let (case, survey, renews) = (&self.case, self.observed.survey(), request.settings.renews_weights());
        let is_used = |frequency: usize, trace: usize| observations[frequency].weights[trace] > 0.0;
        let spreads = lay_out(survey, observations.len(), is_used, PANEL_WIDTH, [0, 1]);
        let slots: usize = spreads.iter().map(|spread| spread.receivers.len() * spread.shots.len()).sum();
        let full =
            observations.iter().flat_map(|observation| &observation.weights).filter(|&&weight| weight == 1.0).count();
        let channels = |shot: usize| {
            survey.traces_of(shot).filter(|&trace| (0..observations.len()).any(|at| is_used(at, trace))).count()
        };
        let asked = case.factoring_for(&request.settings, self.processes);
        let mesh = stage_mesh(case, survey, request);
        let whole = Sizes {
            matrix: mesh.size_on(&grid),
            cells: case.space.parameter_count() * grid.cells(),
            frequencies: observations.len(),
            shots: observations.len() * survey.sources.len(),
            spreads: spreads.len(),
            receivers: spreads.iter().map(|spread| spread.receivers.len()).max().unwrap_or(0),
            channels: (0..survey.sources.len()).map(channels).max().unwrap_or(0),
            irregular: full < slots || renews || self.observed.sourcing(&request.settings) != Sourcing::Unit,
            uneven: 3 * full < 2 * slots || renews,
            factoring: wave::sufficient_factoring(&case.medium, grid.spacing, range(&request.frequencies)[0], asked),
        };
        let spacing = mesh.node_spacing_on(&grid);
        if case.steps_in_time() {
            let (method, orientation) = (request.settings.method.unalias().0, Some(Orientation::Multiplier));
            let settings = Settings { method, orientation, ..request.settings.clone() };
            let stepping = self.stepping((request, &settings), grid, case.discretization)?.0;
            let budget = Budget { bytes: stepping.storage.bytes, ..Budget::unlimited(asked) };
            return Ok(Fitted {
                request: request.clone(),
                grid,
                spacing,
                sizes: whole,
                budget,
                settings,
                stepping: Some(stepping),
            });
        }
        let settings = whole.settle(&request.settings);
        if settings.orientation == Some(Orientation::Wavefield)
            && settings.multiplier_support == Support::Free
            && case.free.contains(&false)
        {
            return Err(Error::input(
                "inversion.multiplier_support = \"free\" has no wavefield-oriented form; use the multiplier orientation",
            ));
        }
        if settings.orientation == Some(Orientation::Wavefield) && settings.solver == SolverKind::Mumps {
            return Err(Error::input(
                "the solver \"mumps\" has no wavefield-oriented form; use the multiplier orientation",
            ));
        }
        let sizes = whole.shared_between(self.processes.size());
        let budget = Budget::fit(&sizes, &settings, self.room());
        Ok(Fitted { request: request.clone(), grid, spacing, sizes, budget, settings, stepping: None })
    }
}

/// Refuses data of so many `values` for each trace, before they are read or made.
fn require_data(traces: usize, values: usize, limit: f64) -> Result<()> {
    let bytes = (VALUE_BYTES * traces * (values + WORKING_VALUES)) as f64;
    let remedy = "use fewer traces or frequencies, or raise --memory";
    crate::memory::require(format!("inverting {traces} traces"), bytes, limit, remedy)
}
