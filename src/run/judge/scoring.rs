//! How models fit the data of a stage that does not iterate.

use super::significance::Measured;
use crate::grid::Grid;
use crate::inversion::{Observation, Runnable, Score, Setup, Stage};
use crate::outcome::Fit;
use crate::run::drive::RunState;
use crate::run::job::{Request, Staging};
use crate::signal::Quadruples;
use crate::timers::Phase;
use crate::{C64, Error, Result};

/// A grid may be this much finer than a stage's own, which cannot carry the detail that higher frequencies found.
const REFINEMENT: f64 = 2.5;
/// The least share of the data's power that is taken to be signal.
const LEAST_SIGNAL: f64 = 0.25;

#[derive(Clone, Copy)]
pub(in crate::run) struct Scorer<'s, 'a>(pub &'s RunState<'a>);

/// One model against the data of one request.
pub(in crate::run) struct Scored {
    pub score: Score,
    /// That of the score, with its standard error.
    pub misfit: Measured,
    /// The part of the weighted residual that is signal, over that of the data. Noise does not count in it.
    pub coherent: f64,
}

impl Scorer<'_, '_> {
    /// `model` on the request's own grid.
    pub fn score(self, request: &Request, model: &[f64]) -> Result<Scored> {
        let ([scored], _) = self.score_each(request, [model], |_| {}, None)?;
        Ok(scored)
    }

    /// The start and the result, and their traces. `finest` is the spacing of the finest grid that the result has used.
    pub fn compare(
        self,
        request: &Request,
        models: [&[f64]; 2],
        finest: Option<f64>,
    ) -> Result<([Scored; 2], Vec<Fit>)> {
        let ([start, result], observations) = self.score_each(request, models, |_| {}, finest)?;
        let observed = &self.0.job.observed;
        let fit = |(index, observation): (usize, &Observation)| Fit {
            frequency: observation.frequency,
            used: observed.restore_order(observation.weights.iter().map(|&weight| weight > 0.0).collect()),
            observed: observed.restore_order(observation.values.iter().map(|d| d * observation.scale).collect()),
            start: observed.restore_order(start.score.modelled[index].clone()),
            modelled: observed.restore_order(result.score.modelled[index].clone()),
        };
        let fits = observations.iter().enumerate().map(fit).collect();
        Ok(([start, result], fits))
    }

    /// The misfit of `model` as it is, and with a free surface added or removed, if that can be done.
    pub fn try_other_top(self, request: &Request, model: &[f64]) -> Result<Option<[f64; 2]>> {
        let toggle = |setup: &mut Setup| setup.discretization.free_surface ^= true;
        let other = match self.0.options.communicator().attempt(self.score_each(request, [model], toggle, None)) {
            // Sources or receivers lie on that surface.
            Err(Error::Numerical(_)) => return Ok(None),
            scored => scored?.0[0].score.misfit,
        };
        Ok(Some([self.score(request, model)?.score.misfit, other]))
    }

    fn score_each<const N: usize>(
        self,
        request: &Request,
        models: [&[f64]; N],
        adjust: impl Fn(&mut Setup),
        finest: Option<f64>,
    ) -> Result<([Scored; N], Vec<Observation>)> {
        let RunState { job, options, timers, .. } = *self.0;
        if options.should_stop()? {
            return Err(Error::Interrupted);
        }
        let _timer = timers.enter(Phase::Scoring);
        let (mut fitted, observations) = job.prepare(request)?;
        (fitted.settings.balance, fitted.settings.iterations, fitted.budget.kept_blocks) = (false, 0, 0);
        // In 3D the thicker layers of a finer grid would not fit in the memory that was planned.
        let finer = |finest: f64| job.case.medium.grid.with_spacing(finest.max(fitted.grid.spacing / REFINEMENT));
        let grid: Grid = finest
            .filter(|&finest| fitted.grid.dimension == 2 && finest < fitted.grid.spacing)
            .map_or(fitted.grid, finer);
        let staging = Staging::new(&job.case, &job.observed, &request.settings, grid, observations);
        let models = models.map(|model| staging.coarsen(model));
        let mut setup = staging.setup(&models[N - 1], fitted.budget, options.communicator(), timers);
        adjust(&mut setup);
        let mut stage = job.stage(&setup, &fitted, options)?;
        let used =
            |observation: &Observation| observation.weights.iter().map(|&weight| weight > 0.0).collect::<Vec<_>>();
        let quadruples: Vec<Quadruples> =
            setup.observations.iter().map(|seen| Quadruples::new(setup.survey, &used(seen))).collect();
        let mut all = Vec::new();
        for (index, model) in models.iter().enumerate() {
            // The absorbing layers of an elastic stage keep the model that it begins with.
            let score = match setup.medium.shear.is_some() && index + 1 < N {
                true => Stage::new(&Setup { start: model, ..setup }, &fitted.settings, 0)?.score(model)?,
                false => stage.score(model)?,
            };
            all.push(Scored::new(&setup, &quadruples, score));
        }
        let all = all.try_into().unwrap_or_else(|_| unreachable!("there is a score for each model"));
        Ok((all, setup.observations.to_vec()))
    }
}

impl Scored {
    fn new(Setup { observations, survey, .. }: &Setup, quadruples: &[Quadruples], score: Score) -> Self {
        let mut shots = vec![[0.0; 2]; survey.sources.len()];
        for (seen, modelled) in observations.iter().zip(&score.modelled) {
            for (trace, (shot, _)) in survey.pairs().enumerate().filter(|(trace, _)| seen.weights[*trace] > 0.0) {
                let parts = [seen.values[trace] - modelled[trace] / seen.scale, seen.values[trace]];
                shots[shot] = [0, 1].map(|part| shots[shot][part] + (seen.weights[trace] * parts[part]).norm_sqr());
            }
        }
        let misfit = Measured::new(score.misfit, &shots);
        if !quadruples.iter().all(Quadruples::can_tell) {
            return Self { coherent: score.least_squares_misfit, misfit, score };
        }
        let (mut left, mut signal, mut whole) = (0.0, 0.0, 0.0);
        for ((observation, quadruples), modelled) in observations.iter().zip(quadruples).zip(&score.modelled) {
            let data = |trace: usize| observation.weights[trace] * observation.values[trace];
            let residual = |trace: usize| -> C64 {
                data(trace) - observation.weights[trace] * modelled[trace] / observation.scale
            };
            let [shared, deviation] = quadruples.coherent_energy(residual);
            // Two standard deviations of the sum are not counted.
            left += (shared - 2.0 * deviation).max(0.0);
            (signal, whole) = (signal + quadruples.coherent_energy(data)[0], whole + quadruples.energy(data));
        }
        // Waves that are sampled coarsely look partly like noise, in the data and in the residual alike.
        Self { coherent: (left / signal.max(LEAST_SIGNAL * whole)).sqrt(), misfit, score }
    }
}
