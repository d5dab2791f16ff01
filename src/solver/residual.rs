//! The check on a solution: the residual of one fixed, irregular combination of its columns.
//!
//! An error in any column shows in the combination, which costs one product with A for the whole panel.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::cast_slice;
use faer::Conj;
use num_complex::Complex;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
use sprs::CsMat;

use super::dense::conjugated;
use super::values::field::{Field, Values};
use super::values::panel::{CHUNK, Panel};
use super::values::precision::{Real, convert};
use super::values::rhs::Rhs;
use crate::communicator::Communicator;
use crate::{C64, Result};

/// `B ω` and `X ω`. Each node is written by one task only; the atomics merely let tasks share the vector.
pub(super) struct Digest {
    /// ω in either precision, each entry twice: for the real and the imaginary part.
    weights: [Values; 2],
    rhs: Vec<[AtomicU64; 2]>,
    solution: Vec<[AtomicU64; 2]>,
}

/// The norms of `B ω − A X ω`, `B ω` and `X ω`.
pub(super) struct Norms {
    pub residual: f64,
    pub rhs: f64,
    pub solution: f64,
}

/// Numbers between −1 and 1 that follow no pattern of a grid.
pub(super) fn irregular(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

impl Digest {
    pub fn new(nodes: usize, width: usize) -> Self {
        let weight = |column: usize| Complex::new(1.0, 1.0) * (irregular(column) + irregular(column).signum()) as f32;
        let weights = [
            Values::Single(Panel::from_fn(1, width, |_, column| weight(column))),
            Values::Double(Panel::from_fn(1, width, |_, column| convert(weight(column)))),
        ];
        let zeros = || (0..nodes).map(|_| Default::default()).collect();
        Self { weights, rhs: zeros(), solution: zeros() }
    }

    /// That of a solution `x` that came without one, of which each of the `processes` has a part.
    pub fn of(nodes: usize, rhs: &Rhs, x: &Field, processes: &dyn Communicator) -> Result<Self> {
        let (digest, own) = (Self::new(nodes, rhs.width()), x.nodes());
        for (sum, out) in [(rhs, &digest.rhs), (&Rhs::field(x), &digest.solution)] {
            for first in own.clone().step_by(CHUNK) {
                let nodes = first..own.end.min(first + CHUNK);
                let mut rows = vec![C64::ZERO; nodes.len() * rhs.width()];
                sum.add_rows(nodes, &mut rows);
                digest.note(&out[first..], &rows);
            }
            let mut parts: Vec<f64> = out.iter().flatten().map(|part| f64::from_bits(part.load(Relaxed))).collect();
            processes.sum(&mut parts)?;
            out.iter().flatten().zip(parts).for_each(|(out, part)| out.store(part.to_bits(), Relaxed));
        }
        Ok(digest)
    }

    pub fn note_rhs<T: Real>(&self, first: usize, rows: &[Complex<T>]) {
        self.note(&self.rhs[first..], rows);
    }

    pub fn note_solution<T: Real>(&self, first: usize, rows: &[Complex<T>]) {
        self.note(&self.solution[first..], rows);
    }

    fn note<T: Real>(&self, out: &[[AtomicU64; 2]], rows: &[Complex<T>]) {
        let weights = self.weights.iter().find_map(T::panel).expect("there are weights in each precision").values();
        if let [weight] = weights {
            return out.iter().zip(rows).for_each(|(out, &value)| store(out, value * weight.re));
        }
        Arch::new().dispatch(Combine::<T> { out, rows: cast_slice(rows), weights: cast_slice(weights) });
    }

    /// If there are `scales`, these are the norms of the scaled system: b and the residual over them, and x times them.
    pub fn norms(self, matrix: &CsMat<C64>, conj: Conj, scales: &[f64]) -> Norms {
        let values = |parts: Vec<[AtomicU64; 2]>| -> Vec<C64> {
            let value =
                |[re, im]: [AtomicU64; 2]| C64::new(f64::from_bits(re.into_inner()), f64::from_bits(im.into_inner()));
            parts.into_iter().map(value).collect()
        };
        let (rhs, solution) = (values(self.rhs), values(self.solution));
        let (starts, columns, entries) = (matrix.indptr().into_raw_storage(), matrix.indices(), matrix.data());
        let unit = conjugated(conj, C64::I);
        let of_chunk = |chunk: usize| {
            let mut sums = [0.0; 3];
            for node in chunk * CHUNK..matrix.rows().min((chunk + 1) * CHUNK) {
                // The products with the real and the imaginary part of the row.
                let (row, mut re, mut im) = (starts[node]..starts[node + 1], C64::ZERO, C64::ZERO);
                for (entry, &column) in entries[row.clone()].iter().zip(&columns[row]) {
                    (re, im) = (re + solution[column] * entry.re, im + solution[column] * entry.im);
                }
                let (size, weight) = scales.get(node).map_or((1.0, 1.0), |scale| (scale.powi(2), scale.powi(-2)));
                sums[0] += weight * (rhs[node] - re - unit * im).norm_sqr();
                sums[1] += weight * rhs[node].norm_sqr();
                sums[2] += size * solution[node].norm_sqr();
            }
            sums
        };
        let chunks: Vec<[f64; 3]> = (0..matrix.rows().div_ceil(CHUNK)).into_par_iter().map(of_chunk).collect();
        let [residual, rhs, solution] = [0, 1, 2].map(|part| chunks.iter().map(|sums| sums[part]).sum::<f64>().sqrt());
        Norms { residual, rhs, solution }
    }
}

#[inline(always)]
fn store<T: Real>([re, im]: &[AtomicU64; 2], value: Complex<T>) {
    re.store(value.re.wide().to_bits(), Relaxed);
    im.store(value.im.wide().to_bits(), Relaxed);
}

/// `out = rows · weights`
struct Combine<'a, T> {
    out: &'a [[AtomicU64; 2]],
    rows: &'a [T],
    weights: &'a [T],
}

impl<T: Real> WithSimd for Combine<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let run = 2 * T::lanes::<S>();
        // Part of a vector is slow to load, so the last run overlaps the one before, with no weight where it does.
        let length = self.weights.len();
        let (whole, last) = ((length - 1) / run * run, length.saturating_sub(run));
        let mut padded = [T::of(0.0); 32];
        padded[whole - last..length - last].copy_from_slice(&self.weights[whole..]);
        let [last_weight, _] = T::split(simd, &padded[..run]);
        for (out, row) in self.out.iter().zip(self.rows.chunks_exact(length)) {
            let ([a, b], zero) = (T::split(simd, &row[last..]), T::splat(simd, T::of(0.0)));
            let (mut re, mut im) =
                (T::add_product(simd, zero, last_weight, a), T::add_product(simd, zero, last_weight, b));
            for (values, weights) in row[..whole].chunks_exact(run).zip(self.weights.chunks_exact(run)) {
                let ([a, b], [weight, _]) = (T::split(simd, values), T::split(simd, weights));
                (re, im) = (T::add_product(simd, re, weight, a), T::add_product(simd, im, weight, b));
            }
            store(out, Complex::new(T::total(simd, re), T::total(simd, im)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_column_counts_once_with_its_weight() {
        fn check<T: Real>(width: usize) {
            let (digest, value) = (Digest::new(width, width), Complex::new(T::of(1.0), T::of(-2.0)));
            digest.note_solution(0, Panel::diagonal(&vec![value; width]).values());
            for (column, parts) in digest.solution.iter().enumerate() {
                let weight = (irregular(column) + irregular(column).signum()) as f32 as f64;
                assert_eq!(parts.each_ref().map(|part| f64::from_bits(part.load(Relaxed))), [weight, -2.0 * weight]);
            }
        }
        (1..=70).for_each(check::<f32>);
        (1..=70).for_each(check::<f64>);
    }
}
