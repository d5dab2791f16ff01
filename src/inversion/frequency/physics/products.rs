//! The products of two fields that a [`Correlation`] sums.

use num_complex::Complex;
use rayon::prelude::*;

use crate::C64;
use crate::inversion::correlation::Correlation;
use crate::model::Parameter;
use crate::simd::vectorized;
use crate::solver::{CHUNK, Panel, Real, convert};
use crate::wave::{CellSums, Harmonic, Operator, Products};

impl Correlation {
    pub(super) fn add(&mut self, operator: &dyn Harmonic, products: &[Products], unknowns: &[Parameter]) {
        let Self { negative_gradient, weight, .. } = self;
        operator.fold(products, CellSums { negative_gradient, pseudo_hessian: weight, unknowns });
    }
}

/// The products of two fields in each row, and `‖λ − other‖²`. The panels hold the rows from `first` on. The sums are in
/// double precision whatever the fields are.
pub(in crate::inversion) fn products<T: Real>(
    first: usize,
    [u, multiplier]: [&Panel<T>; 2],
    other: Option<&Panel<T>>,
) -> (Vec<Products>, f64) {
    let (zeros, mut sums) = (Panel::zeros(1, u.width()), vec![Products::default(); first + u.rows()]);
    let gaps = sums[first..].par_chunks_mut(CHUNK).enumerate().map(|(chunk, sums)| {
        vectorized(
            #[inline(always)]
            || {
                let mut gaps = 0.0;
                for (row, sums) in (chunk * CHUNK..).zip(sums) {
                    let other = other.map_or(zeros.values(), |other| other.row(row));
                    let (cross, power, gap) = of_row(u.row(row), multiplier.row(row), other);
                    (*sums, gaps) = (Products { cross, power }, gaps + gap);
                }
                gaps
            },
        )
    });
    let gap = gaps.collect::<Vec<f64>>().iter().sum();
    (sums, gap)
}

/// `Σ conj(u) λ`, `Σ |u|²` and `Σ |λ − other|²`, in partial sums that a compiler can keep in vectors.
#[inline(always)]
fn of_row<T: Real>(u: &[Complex<T>], multiplier: &[Complex<T>], other: &[Complex<T>]) -> (C64, f64, f64) {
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
    sums.add(operator, &products(0, [wavefield, multiplier], None).0, &[]);
    sums.add_floor();
    sums.step()
}
