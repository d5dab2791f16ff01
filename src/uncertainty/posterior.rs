//! The most probable model and its covariance, found by turns with the noise.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::data::DataSet;
use super::descent::{Iterate, descend, dot, plus};
use super::hessian::{Covariance, Hessian};
use super::noise;
use super::prior::Modes;
use super::sketch::Sketch;
use crate::{C64, Result};

/// The rows of a sketch for each mode.
const OVERSAMPLING: f64 = 3.0;
/// All is done again while the noise's deviation falls by this factor, up to so many times in all.
const NOISE_FALL: f64 = 1.15;
const MOST_ROUNDS: usize = 3;
/// The descent ends this many standard deviations from the most probable model, in each direction that the data decide.
const TOLERANCE: f64 = 0.15;
const SAMPLES: usize = 4;

/// All is in the logarithm of the parameters over their initial values, with a grid for each in turn.
pub(crate) struct Posterior {
    pub most_probable: Vec<f64>,
    pub deviation: Vec<f64>,
    /// A few models that are drawn from it.
    pub samples: Vec<Vec<f64>>,
    /// How many combinations of the modes the data decide, rather than the prior.
    pub resolved: f64,
    /// The RMS of ξ in those, which is about one if the prior suits the data.
    pub strain: f64,
    /// How far the descent stopped from the most probable model, in standard deviations in each of those.
    pub distance_left: f64,
    /// For each data set, the RMS residual and the RMS of the noise that was assumed, over the RMS of the scales.
    pub noise: Vec<[f64; 2]>,
}

/// The data, with what is known of their noise.
struct Likelihood<'a> {
    sets: Vec<(&'a dyn DataSet, Modes)>,
    weights: Vec<Vec<f64>>,
    /// Is told of the share of the work that is done, and may stop it with an error.
    watch: &'a dyn Fn(Option<f64>) -> Result<()>,
}

impl Posterior {
    /// The bytes that it needs beside the data's own, for so many `modes`, `values` in a model and `shots`.
    pub fn memory(modes: f64, values: usize, shots: usize) -> f64 {
        Hessian::memory(modes, values as f64)
            + 8.0 * (4.0 * shots as f64 * modes + (3 * SAMPLES + 6) as f64 * values as f64)
    }

    /// The search starts near `change`, which must not be cycle-skipped. `watch` is called often, at times with the share
    /// of the work that is done, and may stop it with an error.
    pub fn find(
        sets: &[&dyn DataSet],
        modes: &Modes,
        change: &[f64],
        watch: &dyn Fn(Option<f64>) -> Result<()>,
    ) -> Result<Self> {
        let even = |set: &&dyn DataSet| set.measurements().scales.iter().map(|&scale| f64::from(scale > 0.0)).collect();
        let mut likelihood = Likelihood {
            sets: sets.iter().map(|&set| (set, modes.on(&set.measurements().grid))).collect(),
            weights: sets.iter().map(even).collect(),
            watch,
        };
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let (mut coefficients, mut fitted) = (modes.project(change), 0.0);
        let count: f64 = sets.iter().map(|set| set.measurements().count()).sum();
        for round in 0.. {
            watch(Some(1.0 - 0.5f64.powi(round as i32)))?;
            let covariance = likelihood.measure(&coefficients, fitted, modes.count(), &mut random)?;
            let resolved = resolved(&covariance, modes.count(), &mut random);
            let evaluate = |coefficients| likelihood.evaluate(coefficients);
            let (found, left) = descend(evaluate(coefficients)?, &covariance, TOLERANCE.powi(2) * resolved, &evaluate)?;
            fitted = (resolved / count).min(0.9);
            if round + 1 < MOST_ROUNDS && (likelihood.noise_fall(&found, fitted) > NOISE_FALL || left > resolved) {
                coefficients = found.coefficients;
                continue;
            }
            let mut sample = || plus(&found.coefficients, 1.0, &covariance.colour(white(modes.count(), &mut random)));
            return Ok(Self {
                most_probable: modes.expand(&found.coefficients),
                deviation: covariance.variances(modes).iter().map(|part| (part + modes.remainder).sqrt()).collect(),
                samples: (0..SAMPLES).map(|_| modes.expand(&sample())).collect(),
                resolved,
                strain: (dot(&found.coefficients, &found.coefficients) / resolved).sqrt(),
                distance_left: (left / resolved).sqrt(),
                noise: likelihood.noise_levels(&found),
            });
        }
        unreachable!("the rounds are counted")
    }
}

impl Likelihood<'_> {
    /// Measures the noise at a model that has `fitted` a share of it, and gives the covariance there.
    fn measure(
        &mut self,
        coefficients: &[f64],
        fitted: f64,
        size: usize,
        random: &mut ChaCha8Rng,
    ) -> Result<Covariance> {
        let (mut hessian, watch) = (Hessian::identity(size), self.watch);
        let detail: f64 = self.sets.iter().map(|(set, _)| set.measurements().detail).sum();
        for ((set, modes), weights) in self.sets.iter().zip(&mut self.weights) {
            let (data, linearized) = (set.measurements(), set.linearize(&modes.expand(coefficients), weights)?);
            *weights = noise::weights(data, &data.residuals(&*linearized, weights), fitted);
            let (sketch, rows) =
                (Sketch { data, linearized: &*linearized, weights, modes }, OVERSAMPLING * size as f64);
            sketch.add_to(&mut hessian, rows * data.detail / detail, random, &|| watch(None))?;
        }
        hessian.invert()
    }

    fn evaluate(&self, coefficients: Vec<f64>) -> Result<Iterate> {
        let (value, gradient) = (0.5 * dot(&coefficients, &coefficients), coefficients.clone());
        let mut iterate = Iterate { coefficients, value, gradient, residuals: Vec::new() };
        for ((set, modes), weights) in self.sets.iter().zip(&self.weights) {
            (self.watch)(None)?;
            let linearized = set.linearize(&modes.expand(&iterate.coefficients), weights)?;
            let residuals = set.measurements().residuals(&*linearized, weights);
            let weighted: Vec<C64> = residuals.iter().zip(weights).map(|(r, weight)| r * weight * weight).collect();
            iterate.value += 0.5 * residuals.iter().zip(&weighted).map(|(r, y)| (r.conj() * y).re).sum::<f64>();
            iterate.gradient = plus(&iterate.gradient, -1.0, &modes.reduce(&linearized.adjoint(&weighted)?));
            iterate.residuals.push(residuals);
        }
        Ok(iterate)
    }

    /// The geometric mean of the noise that is assumed over that which `iterate` shows.
    fn noise_fall(&self, iterate: &Iterate, fitted: f64) -> f64 {
        let mut logarithms = Vec::new();
        for (((set, _), assumed), residuals) in self.sets.iter().zip(&self.weights).zip(&iterate.residuals) {
            let shown = noise::weights(set.measurements(), residuals, fitted);
            logarithms.extend(shown.iter().zip(assumed).filter(|pair| *pair.1 > 0.0).map(|(a, b)| (a / b).ln()));
        }
        (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
    }

    fn noise_levels(&self, iterate: &Iterate) -> Vec<[f64; 2]> {
        let level = |set: usize| {
            let (data, weights, residuals) =
                (self.sets[set].0.measurements(), &self.weights[set], &iterate.residuals[set]);
            let sum =
                |term: &dyn Fn(usize) -> f64| (0..weights.len()).filter(|&at| weights[at] > 0.0).map(term).sum::<f64>();
            [sum(&|at| residuals[at].norm_sqr()), sum(&|at| data.parts / weights[at].powi(2))]
                .map(|power| (power / sum(&|at| data.scales[at].powi(2))).sqrt())
        };
        (0..self.sets.len()).map(level).collect()
    }
}

fn white(size: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
    StandardNormal.sample_iter(random).take(size).collect()
}

/// The trace of `I − C`, by Hutchinson's estimate; one at least.
fn resolved(covariance: &Covariance, size: usize, random: &mut ChaCha8Rng) -> f64 {
    const PROBES: usize = 8;
    let probe = |_| {
        let signs: Vec<f64> = white(size, random).into_iter().map(f64::signum).collect();
        size as f64 - dot(&signs, &covariance.apply(signs.clone()))
    };
    ((0..PROBES).map(probe).sum::<f64>() / PROBES as f64).max(1.0)
}
