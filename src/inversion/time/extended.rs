//! The saddle-point system of one shot, in the multiplier orientation and by time stepping alone.
//!
//! ```text
//! (M Q Mᵀ + μ) y = M (δd + Sε),   λ = Sᵀ Mᵀ y,   u = A⁻¹(b + λ − ε)
//! ```
//!
//! M whitens Q within the passband, so that one step of conjugate gradients from the last iteration's y goes far. A step
//! takes one propagation each way, and so does the residual that it starts from.

use std::borrow::Cow;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::physics::Physics;
use super::products::{Products, add_scaled, energy};
use super::shot::{Shot, Worker};
use super::sizing::cg_steps;
use super::weighting::{Weighting, window};
use crate::inversion::settings::{Settings, Support};
use crate::solver::Real;
use crate::wave::stepping::{Gather, Quantity, Snapshots, Stepper};
use crate::{C64, Error, Result};

const CG_TOLERANCE: f64 = 1e-6;

/// What the systems of all shots share.
pub(super) struct System<'a> {
    /// The gains of M.
    pub gains: Vec<C64>,
    /// Where λ may be other than zero; `None` is everywhere.
    support: Option<&'a [bool]>,
    steps: usize,
    tolerance: f64,
}

pub(super) struct Solved {
    pub products: Products,
    /// `‖A u − b‖²` and `‖b‖²`
    pub violation: [f64; 2],
}

impl<'a> System<'a> {
    /// Measures the gain of Q on one random gather in the model of `physics`, and whitens by the power law that fits it.
    pub fn new<T: Real>(physics: &Physics<'a, T>, settings: &Settings, worker: &mut Worker<T>) -> Result<Self> {
        let (setup, transform, bins) = (physics.setup, &physics.transform, physics.frequencies.len());
        let mut system = Self {
            gains: physics.passband.clone(),
            support: (settings.multiplier_support == Support::Free).then_some(setup.free),
            steps: cg_steps(settings),
            tolerance: settings.cg_tolerance.unwrap_or(CG_TOLERANCE),
        };
        let is_used = |trace: usize| setup.observations.iter().all(|observation| observation.weights[trace] > 0.0);
        let used = |&shot: &usize| setup.survey.traces_of(shot).filter(|&trace| is_used(trace)).count();
        let shot = (0..setup.survey.sources.len()).max_by_key(used).unwrap_or(0);
        let (window, mut random) = (window(setup, &physics.records, shot), ChaCha8Rng::seed_from_u64(0));
        let mut noise = window.clone();
        noise.values.iter_mut().for_each(|value| *value = StandardNormal.sample(&mut random));
        let probe = physics.weighting(&window).transposed(noise);
        let Worker { stepper, fields } = worker;
        system.multiplier(physics, stepper, shot, &probe, &mut fields[0])?;
        let image =
            super::weighting::windowed(physics.forward(stepper, shot, None, Some(&mut fields[0]), None)?, &window);

        let [given, found] = [probe, image].map(|gather| {
            let add = |sums: Vec<f64>, trace| {
                sums.iter().zip(transform.bins(trace, bins)).map(|(sum, bin)| sum + bin.norm_sqr()).collect()
            };
            gather.traces().fold(vec![0.0; bins], add)
        });
        let point = |bin: usize| {
            [physics.passband[bin].re, physics.frequencies[bin].ln(), 0.5 * (found[bin] / given[bin]).ln()]
        };
        let line = fit_line(&(0..bins).map(point).filter(|point| point[2].is_finite()).collect::<Vec<_>>());
        for (gain, frequency) in system.gains.iter_mut().zip(&physics.frequencies) {
            *gain *= (-0.5 * line(frequency.ln())).exp();
        }
        match system.gains.iter().all(|gain| gain.is_finite()) {
            true => Ok(system),
            false => Err(Error::Numerical("the receivers record nothing of the waves in the model".into())),
        }
    }

    /// `field` on the support of λ, and zero elsewhere.
    fn confined<'f, T: Real>(&self, field: &'f [T]) -> Cow<'f, [T]> {
        let confine = |free: &[bool]| {
            field.iter().zip(free).map(|(&value, &free)| if free { value } else { T::of(0.0) }).collect()
        };
        self.support.map_or(Cow::Borrowed(field), confine)
    }

    /// Writes `Sᵀ traces` on the support to `out`, and returns its energy.
    fn multiplier<T: Real>(
        &self,
        physics: &Physics<T>,
        stepper: &mut Stepper<T>,
        shot: usize,
        traces: &Gather,
        out: &mut Snapshots<T>,
    ) -> Result<f64> {
        let mut total = 0.0;
        physics.adjoint(stepper, shot, traces, &mut |sample, field| {
            let field = self.confined(field);
            total += energy(&field);
            out.write(sample, &field)
        })?;
        Ok(total)
    }

    /// Solves the system of `shot` with this μ, and correlates u with λ. `residual` is δd.
    ///
    /// A shot with fields of its own has ε in the first, and is left with λ and δ²u in them. For any other, ε is zero.
    pub fn solve<T: Real>(
        &self,
        physics: &Physics<T>,
        worker: &mut Worker<T>,
        shot: &mut Shot<T>,
        residual: Gather,
        penalty: f64,
    ) -> Result<Solved> {
        let (index, samples, has_epsilon) = (shot.index, physics.records.clock.samples, !shot.fields.is_empty());
        let wavelet = physics.with_wavelet(shot, physics.pulse.clone());
        let weighting = Weighting { gains: &self.gains, ..physics.weighting(&shot.window) };
        let Worker { stepper, fields } = worker;
        let mut fields = fields.iter_mut().chain(&mut shot.fields);
        // `source` is λ − ε throughout.
        let [source, multiplier, scratch] = [(); 3].map(|()| fields.next().expect("there are three fields in all"));

        let (mut y, mut residual) = match shot.dual.take() {
            None => {
                for sample in 0..samples {
                    source.overwrite(sample, bytemuck::fill_zeroes)?;
                    multiplier.overwrite(sample, bytemuck::fill_zeroes)?;
                }
                (Gather::zeros(shot.window.traces().len(), samples), weighting.apply(residual))
            }
            Some(y) => {
                physics.adjoint(stepper, index, &weighting.transposed(y.clone()), &mut |sample, field| {
                    let (field, epsilon) =
                        (self.confined(field), has_epsilon.then(|| multiplier.read(sample)).transpose()?);
                    source.overwrite(sample, |source| {
                        source.copy_from_slice(&field);
                        epsilon.inspect(|epsilon| add_scaled(source, -1.0, epsilon));
                    })?;
                    multiplier.write(sample, &field)
                })?;
                let mut left = residual;
                left.add(-1.0, &physics.forward(stepper, index, None, Some(source), None)?);
                let mut residual = weighting.apply(left);
                residual.add(-penalty, &y);
                (y, residual)
            }
        };

        // Conjugate gradients, which sum up λ beside y. The curvature `pᵀ Q p` is the energy of the step of λ.
        let (mut direction, mut size) = (residual.clone(), residual.energy());
        let goal = self.tolerance.powi(2) * size;
        for step in 1..=self.steps {
            if size <= goal {
                break;
            }
            let curvature =
                self.multiplier(physics, stepper, index, &weighting.transposed(direction.clone()), scratch)?;
            let length = size / (curvature + penalty * direction.energy());
            y.add(length, &direction);
            for sample in 0..samples {
                let change = scratch.read(sample)?;
                source.update(sample, |values| add_scaled(values, length, change))?;
                multiplier.update(sample, |values| add_scaled(values, length, change))?;
            }
            if step < self.steps {
                residual.add(-length, &weighting.apply(physics.forward(stepper, index, None, Some(scratch), None)?));
                residual.add(-length * penalty, &direction);
                let before = std::mem::replace(&mut size, residual.energy());
                direction.scale(size / before);
                direction.add(1.0, &residual);
            }
        }
        shot.dual = Some(y);

        let mut products = physics.no_products(index);
        let mut correlate = |sample, difference: &[T]| {
            products.add(sample, difference, multiplier.read(sample)?);
            if has_epsilon { scratch.write(sample, difference) } else { Ok(()) }
        };
        physics.forward(
            stepper,
            index,
            Some(&wavelet),
            Some(source),
            Some((Quantity::SecondDifference, &mut correlate)),
        )?;
        let violation = (0..samples).map(|sample| source.read(sample).map(energy)).sum::<Result<f64>>()?;
        Ok(Solved { products, violation: [violation, physics.stations.sources[index].energy() * wavelet.energy()] })
    }
}

/// The line through points `[weight, x, y]` that has the least weighted squares.
fn fit_line(points: &[[f64; 3]]) -> impl Fn(f64) -> f64 + use<> {
    let total: f64 = points.iter().map(|point| point[0]).sum();
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&[weight, x, y]| weight * value(x, y)).sum::<f64>() / total
    };
    let [middle, level] = [mean(&|x, _| x), mean(&|_, y| y)];
    let slope = mean(&|x, y| (x - middle) * (y - level)) / mean(&|x, _| (x - middle).powi(2)).max(1e-6);
    move |x| level + slope * (x - middle)
}
