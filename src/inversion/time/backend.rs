//! The verbs of a back end, by stepping each shot through time.

use rayon::prelude::*;

use super::extended::System;
use super::physics::Physics;
use super::records::Records;
use super::saving;
use super::shot::{Shot, Worker, allocate, own_shots};
use super::sizing::fields_of;
use super::wavelet::WaveletSums;
use super::weighting::{tapers, windowed};
use crate::grid::{range, smooth};
use crate::inversion::backend::{Backend, Linearization, Progress, Put, ShotFields, Solution, Take, share_fields};
use crate::inversion::correlation::Correlation;
use crate::inversion::estimate::Estimate;
use crate::inversion::methods::algorithm;
use crate::inversion::saving::mismatch;
use crate::inversion::score::{Residual, Score};
use crate::inversion::settings::{Penalty, Settings};
use crate::inversion::setup::{Setup, Sourcing};
use crate::inversion::stage::{Runnable, Stage};
use crate::inversion::vectors::mean;
use crate::simd::vectorized;
use crate::solver::{Real, in_precision};
use crate::timers::Phase;
use crate::wave::stepping::in_waves;
use crate::{C64, Error, Result};

/// Cells that the waves hardly reach within the record get this fraction of the mean weight.
const WEIGHT_FLOOR: f64 = 1e-4;

/// A stage in the time domain. `settings` name no alias.
pub(crate) fn time_stage<'a>(
    setup: &'a Setup<'a>,
    settings: &'a Settings,
    records: Records,
) -> Result<Box<dyn Runnable + 'a>> {
    in_precision!(records.precision, T => Ok(Box::new(Time::<T>::stage(setup, settings, records)?)))
}

pub(super) struct Time<'a, T> {
    pub physics: Physics<'a, T>,
    pub shots: Vec<Shot<T>>,
    pub workers: Vec<Worker<T>>,
    /// Made at the first iteration that needs it.
    pub system: Option<System<'a>>,
    pub settings: &'a Settings,
    /// μ alone, since M makes the gain of Q about one at every frequency.
    pub penalties: Vec<f64>,
    /// `‖M d‖²` of all shots.
    energy: f64,
    seen: Vec<(usize, ShotFields)>,
}

impl<'a, T: Real> Time<'a, T> {
    pub fn new(setup: &'a Setup<'a>, settings: &'a Settings, mut records: Records) -> Result<Self> {
        let _timer = setup.timers.enter(Phase::SetUp);
        let mut shots = own_shots(setup, &mut records);
        let physics = Physics::new(setup, records);
        let workers = allocate(&physics.coefficients, &physics.records, &mut shots, fields_of(settings));
        let workers = setup.communicator.agree_on(workers)?;
        let energies: Vec<f64> =
            shots.par_iter().map(|shot| 2.0 * physics.objective(shot, shot.data.clone())).collect();
        let [energy] = setup.total([energies.iter().sum()])?;
        let Penalty::Relative(penalty) = settings.penalty else {
            return Err(Error::input("inversion.penalty: the time domain has no rules for it; give a number"));
        };
        Ok(Self { physics, shots, workers, system: None, settings, penalties: vec![penalty], energy, seen: Vec::new() })
    }

    pub fn stage(setup: &'a Setup<'a>, settings: &'a Settings, records: Records) -> Result<Stage<'a, Self>> {
        let algorithm =
            algorithm(settings).ok_or_else(|| Error::input("the time domain has only fwi, penalty and al"))?;
        let estimate = Estimate::new(setup, settings, vec![1.0; setup.start.len()]);
        Ok(Stage { backend: Self::new(setup, settings, records)?, estimate, algorithm, setup, settings })
    }

    /// Takes up `model`, with its edges in the layers, and estimates the wavelet there if the shots share one.
    fn set_model(&mut self, model: &[f64]) -> Result<()> {
        let Self { physics, shots, workers, .. } = self;
        physics.coefficients.set_model(model, model);
        if physics.setup.sourcing != Sourcing::EstimateShared {
            return Ok(());
        }
        let mut sums = WaveletSums::zeros(physics.frequencies.len());
        let of_shot = |worker: &mut Worker<T>, shot: &mut Shot<T>| {
            Ok(physics.wavelet_sums(shot, &physics.model(&mut worker.stepper, shot.index)?))
        };
        in_waves(workers, shots, of_shot, |own| sums.add(&own))?;
        physics.setup.communicator.sum(bytemuck::cast_slice_mut(&mut sums.0))?;
        shots.iter_mut().for_each(|shot| shot.filter = Some(sums.filter()));
        Ok(())
    }

    /// The sum over all shots of a number for each.
    fn sum(&mut self, of_shot: impl Fn(&Physics<T>, &mut Worker<T>, &Shot<T>) -> Result<f64> + Sync) -> Result<f64> {
        let (_timer, mut sum) = (self.physics.setup.timers.enter(Phase::Solves), 0.0);
        let work = |worker: &mut Worker<T>, shot: &mut Shot<T>| of_shot(&self.physics, worker, shot);
        in_waves(&mut self.workers, &mut self.shots, work, |own| sum += own)?;
        Ok(self.physics.setup.total([sum])?[0])
    }

    fn no_correlation(&self) -> Correlation {
        Correlation::zeros(1, self.physics.setup.medium.grid.cells(), false)
    }

    /// Smooths the weight as the step will be, so that the step is a ratio of two averages, and gives it a floor.
    ///
    /// What a smooth step cannot explain biases the extended methods towards high velocities. So the parameterisation
    /// follows `model`, which brakes cells as they grow fast, and fixed cells, where λ only piles up, give no step.
    fn steadied(&self, mut sums: Correlation, model: &[f64]) -> Correlation {
        let (setup, settings) = (self.physics.setup, self.settings);
        let sigma = settings.smoothing * setup.wavelength() / setup.medium.grid.spacing;
        let across = sigma * settings.smoothing_aspect;
        let floor = WEIGHT_FLOOR * mean(&sums.weight);
        sums.weight = smooth(&setup.medium.grid, &sums.weight, [across, across, sigma]);
        let (slowest, power) = (range(setup.start)[1], settings.parameter.power());
        sums.weight
            .iter_mut()
            .zip(model)
            .for_each(|(weight, m)| *weight = (*weight + floor) * (slowest / m).max(1.0).powi(power));
        sums.negative_gradient.iter_mut().zip(setup.free).for_each(|(descent, &free)| *descent *= f64::from(free));
        sums
    }

    fn solve_extended(&mut self, model: &[f64]) -> Result<(Correlation, Progress)> {
        let setup = self.physics.setup;
        if self.system.is_none() {
            // A resumed stage measures it again, in the same model, and so it is not counted.
            let (tally, _timer) = (setup.timers.tally(), setup.timers.enter(Phase::SetUp));
            self.physics.coefficients.set_model(setup.start, setup.start);
            self.system = Some(System::new(&self.physics, self.settings, &mut self.workers[0])?);
            setup.timers.restore(tally);
        }
        let _timer = setup.timers.enter(Phase::Solves);
        self.set_model(model)?;
        let (mut sums, mut objective, mut violation) = (self.no_correlation(), 0.0, [0.0; 2]);
        let Self { physics, shots, workers, system, penalties, seen, .. } = self;
        let system = system.as_ref().expect("it has just been made");
        let solve = |worker: &mut Worker<T>, shot: &mut Shot<T>| {
            let of_pulse = physics.model(&mut worker.stepper, shot.index)?;
            physics.estimate_wavelet(shot, &of_pulse);
            let residual = physics.residual(shot, of_pulse);
            let objective = physics.objective(shot, residual.clone());
            Ok((shot.index, objective, system.solve(physics, worker, shot, residual, penalties[0])?))
        };
        seen.clear();
        in_waves(workers, shots, solve, |(shot, own, solved)| {
            (objective, violation) = (objective + own, [0, 1].map(|k| violation[k] + solved.violation[k]));
            seen.extend(solved.products.add_to(&mut sums, physics.coefficients.mass()).map(|fields| (shot, fields)));
        })?;
        let (misfit, [violation, source]) = (physics.total(objective, self.energy)?.misfit(), setup.total(violation)?);
        Ok((
            self.steadied(sums, model),
            Progress { misfit, violation: if source > 0.0 { (violation / source).sqrt() } else { 0.0 } },
        ))
    }
}

impl<T: Real> Backend for Time<'_, T> {
    fn linearize(&mut self, model: &[f64]) -> Result<(Correlation, Box<dyn Linearization + '_>)> {
        let _timer = self.physics.setup.timers.enter(Phase::Solves);
        self.set_model(model)?;
        let (mut sums, mut objective) = (self.no_correlation(), 0.0);
        let Self { physics, shots, workers, seen, .. } = self;
        let gradient = |worker: &mut Worker<T>, shot: &mut Shot<T>| {
            let of_pulse = physics.model_and_keep(worker, shot.index)?;
            physics.estimate_wavelet(shot, &of_pulse);
            let weighting = physics.weighting(&shot.window);
            let weighted = weighting.apply(physics.residual(shot, of_pulse));
            let (objective, traces) =
                (0.5 * weighted.energy(), physics.with_wavelet_transposed(shot, weighting.transposed(weighted)));
            Ok((shot.index, objective, physics.correlate(worker, shot.index, &traces)?))
        };
        seen.clear();
        in_waves(workers, shots, gradient, |(shot, own, products)| {
            objective += own;
            seen.extend(products.add_to(&mut sums, physics.coefficients.mass()).map(|fields| (shot, fields)));
        })?;
        let residual = physics.total(objective, self.energy)?;
        Ok((self.steadied(sums, model), Box::new(Linearized { time: self, model: model.to_vec(), residual })))
    }

    fn solve_penalty(&mut self, estimate: &Estimate) -> Result<(Correlation, Progress)> {
        self.solve_extended(&estimate.model)
    }

    fn solve_augmented(&mut self, estimate: &Estimate) -> Result<(Correlation, Progress, Box<dyn Solution + '_>)> {
        let (sums, progress) = self.solve_extended(&estimate.model)?;
        Ok((sums, progress, Box::new(self)))
    }

    fn penalties(&mut self) -> &mut Vec<f64> {
        &mut self.penalties
    }

    /// The misfit is that of the passband. The traces and sources are those at the frequencies of the observations.
    fn score(&mut self, model: &[f64]) -> Result<Score> {
        self.shots.iter_mut().for_each(|shot| (shot.dual, shot.fields) = (None, Vec::new()));
        self.set_model(model)?;
        let Self { physics, shots, workers, .. } = self;
        let (setup, Records { clock, scale, .. }) = (physics.setup, &physics.records);
        let frequencies: Vec<f64> = setup.observations.iter().map(|observation| observation.frequency).collect();
        let compare = |worker: &mut Worker<T>, shot: &mut Shot<T>| {
            let of_pulse = physics.model(&mut worker.stepper, shot.index)?;
            physics.estimate_wavelet(shot, &of_pulse);
            let residual = physics.residual(shot, of_pulse);
            let known = windowed(residual.clone(), &tapers(setup, &physics.records, shot.index));
            let spectra =
                [physics.with_wavelet(shot, physics.pulse.clone()), known].map(|own| clock.spectra(&own, &frequencies));
            Ok((shot.index, physics.objective(shot, residual), spectra))
        };
        let zeros = |count: usize| vec![vec![C64::ZERO; count]; frequencies.len()];
        let (mut objective, mut sources, mut modelled) =
            (0.0, zeros(setup.survey.sources.len()), zeros(setup.survey.trace_count()));
        in_waves(workers, shots, compare, |(shot, own, [source, residuals])| {
            objective += own;
            for (at, seen) in setup.observations.iter().enumerate() {
                sources[at][shot] = scale * source[at][0];
                // Both then have the ends and the window of the observed trace.
                for (trace, residual) in setup.survey.traces_of(shot).zip(&residuals[at]) {
                    modelled[at][trace] = seen.values[trace] * seen.scale - scale * residual;
                }
            }
        })?;
        sources
            .iter_mut()
            .chain(&mut modelled)
            .try_for_each(|values| setup.communicator.sum(bytemuck::cast_slice_mut(values)))?;
        let misfit = physics.total(objective, self.energy)?.misfit();
        Ok(Score { misfit, least_squares_misfit: misfit, modelled, sources, gains: Vec::new(), delays: Vec::new() })
    }

    fn watch(&mut self, shots: Vec<usize>) {
        self.physics.watched = shots;
    }

    /// u and λ, transformed to the lowest frequency of the passband.
    fn snapshots(&mut self, _: &[f64], _: Option<&[f64]>) -> Result<Vec<(usize, ShotFields)>> {
        let of_shot = |&shot: &usize| {
            let own = self.seen.iter().find(|seen| seen.0 == shot).map(|seen| seen.1.clone());
            Ok((shot, share_fields(self.physics.setup, own.unwrap_or_default())?))
        };
        self.physics.watched.iter().map(of_shot).collect()
    }

    fn carried(&self) -> Result<[bool; 3]> {
        let has_dual = self.physics.setup.communicator.any(self.shots.iter().any(|shot| shot.dual.is_some()))?;
        Ok([has_dual && fields_of(self.settings)[1] > 0, false, has_dual])
    }

    fn save(&mut self, carried: [bool; 3], put: Put) -> Result<()> {
        saving::save(&self.physics, &mut self.shots, carried, put)
    }

    fn restore(&mut self, carried: [bool; 3], _: &Estimate, take: Take) -> Result<()> {
        let [has_epsilon, has_others, has_dual] = carried;
        let keeps_epsilon = fields_of(self.settings)[1] > 0;
        if has_others || has_epsilon != (has_dual && keeps_epsilon) || self.penalties.len() != 1 {
            return Err(mismatch());
        }
        saving::restore(&self.physics, &mut self.shots, carried, take)
    }

    fn weight_length(&self) -> usize {
        self.physics.setup.medium.grid.cells()
    }
}

/// The wavelets, and the model within the absorbing layers, stay as they were in `model`. So the gradient is exactly that
/// of the objective that a line search sees.
struct Linearized<'s, 'a, T> {
    time: &'s mut Time<'a, T>,
    model: Vec<f64>,
    residual: Residual,
}

impl<T: Real> Linearization for Linearized<'_, '_, T> {
    fn residual(&self) -> Residual {
        self.residual
    }

    fn curvature(&mut self, change: &[f64]) -> Result<f64> {
        // The direction may be of any size, and sources must be of about one.
        let size =
            change.iter().zip(&self.model).map(|(change, m)| (change / m).abs()).fold(f64::MIN_POSITIVE, f64::max);
        let mass = self.time.physics.coefficients.mass();
        let scaled = self.time.sum(|physics, worker, shot| {
            physics.model_and_keep(worker, shot.index)?;
            let Worker { stepper, fields } = worker;
            let scatter = |u: &mut [T]| {
                u.iter_mut().zip(change).for_each(|(u, change)| *u = T::of(u.wide() * (change / size * mass)))
            };
            (0..physics.records.clock.samples).try_for_each(|sample| fields[0].update(sample, scatter))?;
            let scattered = physics.forward(stepper, shot.index, None, Some(&mut fields[0]), None)?;
            Ok(2.0 * physics.objective(shot, physics.with_wavelet(shot, scattered)))
        })?;
        Ok(scaled * size * size)
    }

    fn objective(&mut self, model: &[f64]) -> Result<f64> {
        self.time.physics.coefficients.set_model(model, &self.model);
        let objective = self.time.sum(|physics, worker, shot| {
            Ok(physics.objective(shot, physics.residual(shot, physics.model(&mut worker.stepper, shot.index)?)))
        })?;
        Ok(Residual { objective, ..self.residual }.finite()?.objective)
    }
}

impl<T: Real> Solution for &mut Time<'_, T> {
    /// y decays with ε, which keeps it a good start for the next system.
    fn update_multiplier(self: Box<Self>, retention: f64, before: &[f64], estimate: &Estimate) -> Result<()> {
        let Time { physics, shots, .. } = *self;
        let (_timer, mass) = (physics.setup.timers.enter(Phase::Correlation), physics.coefficients.mass());
        let contrast: Vec<f64> =
            estimate.model.iter().zip(before).map(|(after, before)| mass * (after - before)).collect();
        shots.par_iter_mut().try_for_each(|shot| {
            shot.dual.iter_mut().for_each(|y| y.scale(retention));
            let [multiplier, difference] = &mut shot.fields[..] else {
                unreachable!("al keeps two fields for each shot")
            };
            (0..physics.records.clock.samples).try_for_each(|sample| {
                let terms = difference.read(sample)?.iter().zip(&contrast);
                multiplier.update(sample, |values| {
                    vectorized(
                        #[inline(always)]
                        || {
                            for (value, (u, contrast)) in values.iter_mut().zip(terms) {
                                *value = T::of(retention * (value.wide() + contrast * u.wide()));
                            }
                        },
                    )
                })
            })
        })
    }
}
