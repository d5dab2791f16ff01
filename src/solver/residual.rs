//! The check on a solution: the residual of one fixed, irregular combination of its columns.
//!
//! An error in any column shows in the combination, which costs one product with A for the whole panel.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::cast_slice;
use faer::Conj;
use num_complex::Complex;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
use sprs::CsMat;

use super::dense::conjugated;
use super::factors::Eliminated;
use super::field::{Field, Values};
use super::panel::{CHUNK, Panel};
use super::precision::{Real, convert};
use super::rhs::Rhs;
use crate::communicator::Communicator;
use crate::{C64, Result};

/// `B ω` and `X ω`. Each node is written by one task only; the atomics merely let tasks share the vector.
pub(super) struct Digest {
    /// ω in either precision, each entry twice: for the real and the imaginary part.
    weights: [Values; 2],
    width: usize,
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
        Self { weights, width, rhs: zeros(), solution: zeros() }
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

    /// Notes the solution at the nodes that a front eliminates. `x` starts at the node `first`.
    pub fn note_eliminated<T: Real>(&self, factor: &Eliminated<T>, x: &[Complex<T>], first: usize) {
        let width = self.width;
        let note = |nodes: Range<usize>| {
            self.note(&self.solution[nodes.start..], &x[(nodes.start - first) * width..(nodes.end - first) * width])
        };
        if factor.count > 0 {
            factor.nodes().take(factor.own_rows().start).for_each(|node| note(node..node + 1));
            note(factor.front.pivots.clone());
        }
    }

    fn note<T: Real>(&self, out: &[[AtomicU64; 2]], rows: &[Complex<T>]) {
        let weights = self.weights.iter().find_map(T::panel).expect("there are weights in each precision").values();
        Arch::new().dispatch(Combine::<T> { out, rows: cast_slice(rows), weights: cast_slice(weights) });
    }

    pub fn norms(&self, matrix: &CsMat<C64>, conj: Conj) -> Norms {
        let value = |parts: &[AtomicU64; 2]| {
            let value = C64::new(f64::from_bits(parts[0].load(Relaxed)), f64::from_bits(parts[1].load(Relaxed)));
            conjugated(conj, value)
        };
        let (starts, columns, entries) = (matrix.indptr().into_raw_storage(), matrix.indices(), matrix.data());
        let of_chunk = |chunk: usize| {
            let mut sums = [0.0; 3];
            for node in chunk * CHUNK..matrix.rows().min((chunk + 1) * CHUNK) {
                let (row, rhs) = (starts[node]..starts[node + 1], value(&self.rhs[node]));
                let mut residual = rhs;
                for (entry, &column) in entries[row.clone()].iter().zip(&columns[row]) {
                    residual -= entry * value(&self.solution[column]);
                }
                sums[0] += residual.norm_sqr();
                sums[1] += rhs.norm_sqr();
                sums[2] += value(&self.solution[node]).norm_sqr();
            }
            sums
        };
        let chunks: Vec<[f64; 3]> = (0..matrix.rows().div_ceil(CHUNK)).into_par_iter().map(of_chunk).collect();
        let [residual, rhs, solution] = [0, 1, 2].map(|part| chunks.iter().map(|sums| sums[part]).sum::<f64>().sqrt());
        Norms { residual, rhs, solution }
    }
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
        let run = 2 * size_of::<T::Vector<S>>() / size_of::<T>();
        for (out, row) in self.out.iter().zip(self.rows.chunks_exact(self.weights.len())) {
            let [mut re, mut im] = [T::splat(simd, T::of(0.0)); 2];
            for (values, weights) in row.chunks(run).zip(self.weights.chunks(run)) {
                let ([a, b], [weight, _]) = (T::split(simd, values), T::split(simd, weights));
                (re, im) = (T::add_product(simd, re, weight, a), T::add_product(simd, im, weight, b));
            }
            out[0].store(T::total(simd, re).wide().to_bits(), Relaxed);
            out[1].store(T::total(simd, im).wide().to_bits(), Relaxed);
        }
    }
}
