//! The waveforms of one frequency, as a data set for error bars.

use super::space::{Chain, LogSpace};
use crate::communicator::Alone;
use crate::config::{Case, Schedule};
use crate::grid::range;
use crate::inversion::{Born, Gains, Method, Misfit, Observation, Settings, Sourcing};
use crate::run::job::{Fitted, Job, Request, Staging, requests_of};
use crate::run::options::Options;
use crate::timers::Timers;
use crate::uncertainty::{DataSet, Linearized, Measurements, Reduce};
use crate::{C64, Config, Error, Result};

/// The error of modelling that the model absorbs, so that the residuals do not show it, as a fraction of a trace's usual amplitude.
const MODELLING_ERROR: f64 = 0.03;

/// A stage for each frequency that `plan` inverts, with the data of the last pass that does.
pub(super) fn job(plan: &Config, case: Case, options: &Options) -> Result<Job> {
    if case.steps_in_time() {
        return Err(Error::input("error bars need a run in the frequency domain, which can start from this result"));
    }
    let mut job = Job::new(plan, case, options)?;
    let Schedule::Passes(passes) = &job.schedule else {
        return Err(Error::input("error bars need the passes that ran: give the plan.toml of a run, not a band"));
    };
    let mut requests: Vec<Request> = Vec::new();
    for stage in requests_of(passes).iter().rev() {
        // This method holds what a linearisation does: the wavefields of all shots.
        let (method, orientation, misfit) = (Method::GaussNewton, None, Misfit::LeastSquares);
        let settings = Settings { method, orientation, misfit, ..stage.settings.clone() };
        requests.extend(stage.frequencies.iter().map(|&frequency| Request::new(&[frequency], settings.clone())));
    }
    requests.sort_by(|a, b| a.frequencies[0].total_cmp(&b.frequencies[0]));
    requests.dedup_by_key(|request| request.frequencies[0]);
    job.admit(&requests)?;
    Ok(job)
}

pub(super) struct Waves<'a> {
    job: &'a Job,
    stage: &'a Fitted,
    space: &'a LogSpace,
    /// Without their gains and statics.
    observation: Observation,
    /// The run's result and the initial model, on the stage's grid.
    result: Vec<f64>,
    initial: Vec<f64>,
    measurements: Measurements,
}

impl<'a> Waves<'a> {
    pub fn new(job: &'a Job, stage: &'a Fitted, space: &'a LogSpace) -> Result<Self> {
        let (observations, settings, survey) = (job.prepare(&stage.request)?.1, &stage.settings, job.observed.survey());
        let mut observation = observations[0].clone();
        let staging = Staging::new(&job.case, &job.observed, settings, stage.grid, observations);
        let [result, initial] = [&space.result, &space.initial].map(|model| staging.coarsen(model));
        if settings.gains != Gains::None || settings.statics {
            let timers = Timers::default();
            let setup = staging.setup(&result, stage.budget, &Alone, &timers);
            observation.values = Born::new(&setup, settings, &result)?.observed.remove(0);
        }
        let nuisance = |shot: usize| match job.observed.sourcing(settings) {
            Sourcing::Unit => None,
            Sourcing::EstimateEach => Some(shot),
            Sourcing::EstimateShared => Some(0),
        };
        let scale = |(&size, &weight): (&f64, &f64)| if weight > 0.0 { size } else { 0.0 };
        let measurements = Measurements {
            grid: stage.grid,
            shots: (0..survey.sources.len()).map(|shot| survey.traces_of(shot)).collect(),
            nuisances: (0..survey.sources.len()).map(nuisance).collect(),
            scales: observation.envelope.iter().zip(&observation.weights).map(scale).collect(),
            floor: MODELLING_ERROR,
            parts: 2.0,
            detail: observation.frequency,
        };
        Ok(Self { job, stage, space, observation, result, initial, measurements })
    }
}

impl DataSet for Waves<'_> {
    fn measurements(&self) -> &Measurements {
        &self.measurements
    }

    fn linearize(&self, change: &[f64], weights: &[f64]) -> Result<Box<dyn Linearized + '_>> {
        let (Job { case, observed, .. }, greatest) = (self.job, range(weights)[1]);
        let weights = weights.iter().map(|weight| weight / greatest).collect();
        let (settings, timers) =
            (Settings { gains: Gains::None, statics: false, ..self.stage.settings.clone() }, Timers::default());
        let observations = vec![Observation { weights, ..self.observation.clone() }];
        let staging = Staging::new(case, observed, &settings, self.stage.grid, observations);
        let setup = staging.setup(&self.result, self.stage.budget, &Alone, &timers);
        let (model, chain) = self.space.model(&self.initial, change, setup.free);
        Ok(Box::new(Wavefields { born: Born::new(&setup, &settings, &model)?, chain }))
    }
}

struct Wavefields {
    born: Born,
    chain: Chain,
}

impl Linearized for Wavefields {
    fn residuals(&self) -> Vec<C64> {
        let Born { observed, modelled, .. } = &self.born;
        observed[0].iter().zip(&modelled[0]).map(|(observed, modelled)| observed - modelled).collect()
    }

    fn nuisance_direction(&self) -> Vec<C64> {
        self.born.modelled[0].clone()
    }

    fn adjoint(&self, y: &[C64]) -> Result<Vec<f64>> {
        Ok(self.chain.apply(&self.born.adjoint(&[y])?))
    }

    fn kernels(&self, y: &[C64], reduce: Reduce) -> Result<Vec<[Vec<f64>; 2]>> {
        self.born.kernels(y, |kernel| reduce(&self.chain.apply(&kernel)))
    }
}
