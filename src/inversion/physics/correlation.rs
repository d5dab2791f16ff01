//! `step(u, λ) = Re Σ conj(κ′u) λ / Σ |κ′u|²`, summed over shots and frequencies: the update that all methods share.

use num_complex::Complex;
use rayon::prelude::*;

use crate::communicator::Communicator;
use crate::simd::vectorized;
use crate::solver::{CHUNK, Field, Panel, Real, convert, in_precision};
use crate::wave::Operator;
use crate::{C64, Result};

/// Cells that the waves hardly reach get this fraction of the mean weight.
const WEIGHT_FLOOR: f64 = 1e-6;

/// The two sums, for each unknown of the model.
pub(in crate::inversion) struct Correlation {
    /// `Re Σ conj(κ′u) λ`
    pub negative_gradient: Vec<f64>,
    /// `Σ |κ′u|²`
    pub weight: Vec<f64>,
    /// The length of one field.
    cells: usize,
    /// Whether m and 1/Q step together.
    is_joint: bool,
}

impl Correlation {
    pub(super) fn zeros(fields: usize, cells: usize, is_joint: bool) -> Self {
        Self { negative_gradient: vec![0.0; fields * cells], weight: vec![0.0; fields * cells], cells, is_joint }
    }

    /// Returns `‖λ − other‖²`.
    pub(super) fn add(&mut self, operator: &Operator, u: &Field, multiplier: &Field, other: Option<&Field>) -> f64 {
        let first = u.nodes().start;
        in_precision!(u.precision(), T => self.add_rows::<T>(operator, first, [u.panel(), multiplier.panel()], other.map(Field::panel)))
    }

    /// The same for the nodes from `first` on. The sums are in double precision whatever the fields are.
    fn add_rows<T: Real>(
        &mut self,
        operator: &Operator,
        first: usize,
        [u, multiplier]: [&Panel<T>; 2],
        other: Option<&Panel<T>>,
    ) -> f64 {
        let zeros = Panel::zeros(1, u.width());
        let mut sums = vec![[0.0; 4]; first + u.rows()];
        sums[first..].par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, sums)| {
            vectorized(
                #[inline(always)]
                || {
                    for (row, sums) in (chunk * CHUNK..).zip(sums) {
                        let other = other.map_or(zeros.values(), |other| other.row(row));
                        let (cross, power, gap) = products(u.row(row), multiplier.row(row), other);
                        let slope = operator.slope[first + row];
                        let cross = slope.conj() * cross;
                        *sums = [cross.re, cross.im, slope.norm_sqr() * power, gap];
                    }
                },
            );
        });
        let (descent, loss_descent) = self.negative_gradient.split_at_mut(self.cells);
        let (weight, loss_weight) = self.weight.split_at_mut(self.cells);
        operator.mesh.fold(sums.iter().map(|sum| sum[0]), descent);
        if loss_weight.is_empty() {
            operator.mesh.fold(sums.iter().map(|sum| sum[2]), weight);
        } else {
            for (node, &[re, im, power, _]) in sums.iter().enumerate() {
                let cell = operator.mesh.cell_of(node);
                let ratio = operator.loss_ratio[cell];
                // Under dispersion, m and 1/Q alter the mass partly alike. This keeps both from making the same step.
                let power = power * if self.is_joint { 1.0 + ratio.re.abs() / ratio.norm_sqr().sqrt() } else { 1.0 };
                loss_descent[cell] += ratio.re * re + ratio.im * im;
                weight[cell] += power;
                loss_weight[cell] += ratio.norm_sqr() * power;
            }
        }
        sums.iter().map(|sum| sum[3]).sum()
    }

    /// Sums over all processes, and multiplies the weight by `metric`.
    pub fn finish(mut self, communicator: &dyn Communicator, metric: &[f64]) -> Result<Self> {
        communicator.sum(&mut self.negative_gradient)?;
        communicator.sum(&mut self.weight)?;
        self = self.floored();
        self.weight.iter_mut().zip(metric).for_each(|(weight, factor)| *weight *= factor);
        Ok(self)
    }

    fn floored(mut self) -> Self {
        for weight in self.weight.chunks_mut(self.cells) {
            let floor = WEIGHT_FLOOR * weight.iter().sum::<f64>() / weight.len() as f64;
            weight.iter_mut().for_each(|weight| *weight += floor);
        }
        self
    }

    pub fn step(&self) -> Vec<f64> {
        self.negative_gradient.iter().zip(&self.weight).map(|(descent, weight)| descent / weight).collect()
    }
}

/// `Σ conj(u) λ`, `Σ |u|²` and `Σ |λ − other|²`, in partial sums that a compiler can keep in vectors.
#[inline(always)]
fn products<T: Real>(u: &[Complex<T>], multiplier: &[Complex<T>], other: &[Complex<T>]) -> (C64, f64, f64) {
    let mut sums = [[0.0; 8]; 4];
    let (u, multiplier, other) = (u.as_chunks::<4>(), multiplier.as_chunks::<4>(), other.as_chunks::<4>());
    for ((&u, &multiplier), &other) in u.0.iter().zip(multiplier.0).zip(other.0) {
        let (u, multiplier, other) = (widened(u), widened(multiplier), widened(other));
        sums[0] = std::array::from_fn(|lane| sums[0][lane] + u[lane] * multiplier[lane]);
        sums[1] = std::array::from_fn(|lane| sums[1][lane] + u[lane] * multiplier[lane ^ 1]);
        sums[2] = std::array::from_fn(|lane| sums[2][lane] + u[lane] * u[lane]);
        sums[3] = std::array::from_fn(|lane| sums[3][lane] + (multiplier[lane] - other[lane]).powi(2));
    }
    let halves = |sum: [f64; 8]| [0, 1].map(|part| (sum[part] + sum[part + 4]) + (sum[part + 2] + sum[part + 6]));
    let [same, crossed, power, gap] = [halves(sums[0]), halves(sums[1]), halves(sums[2]), halves(sums[3])];
    let mut totals = (C64::new(same[0] + same[1], crossed[0] - crossed[1]), power[0] + power[1], gap[0] + gap[1]);
    for ((&u, &multiplier), &other) in u.1.iter().zip(multiplier.1).zip(other.1) {
        let (u, multiplier, other): (C64, C64, C64) = (convert(u), convert(multiplier), convert(other));
        totals =
            (totals.0 + u.conj() * multiplier, totals.1 + u.norm_sqr(), totals.2 + (multiplier - other).norm_sqr());
    }
    totals
}

#[inline(always)]
fn widened<T: Real>([a, b, c, d]: [Complex<T>; 4]) -> [f64; 8] {
    [a.re.wide(), a.im.wide(), b.re.wide(), b.im.wide(), c.re.wide(), c.im.wide(), d.re.wide(), d.im.wide()]
}

/// `step(u, λ)` at one frequency.
pub(crate) fn step(operator: &Operator, wavefield: &Panel, multiplier: &Panel) -> Vec<f64> {
    let mut sums = Correlation::zeros(1, operator.mesh.grid.cells(), false);
    sums.add_rows(operator, 0, [wavefield, multiplier], None);
    sums.floored().step()
}
