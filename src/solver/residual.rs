//! The check on a solution: the residual of one fixed, irregular combination of its columns.
//!
//! An error in any column shows in the combination, which costs one product with A for the whole panel.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faer::Conj;
use sprs::CsMat;

use super::dense::{conjugated, vectorized};
use super::factors::Eliminated;
use super::panel::sum_over;
use crate::C64;

/// `B ω` and `X ω`. Each node is written by one task only; the atomics merely let tasks share the vector.
pub(super) struct Digest {
    /// ω, each entry twice: for the real and the imaginary part.
    weights: Vec<f64>,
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
        let weights = (0..2 * width).map(|k| irregular(k / 2)).map(|w| w + w.signum()).collect();
        let zeros = || (0..nodes).map(|_| Default::default()).collect();
        Self { weights, rhs: zeros(), solution: zeros() }
    }

    pub fn note_rhs(&self, first: usize, rows: &[C64]) {
        self.note(&self.rhs[first..], rows);
    }

    /// Notes the solution at the nodes that a front eliminates. `x` starts at the node `first`.
    pub fn note_eliminated(&self, factor: &Eliminated, x: &[C64], first: usize) {
        let width = self.weights.len() / 2;
        let note = |nodes: Range<usize>| {
            self.note(&self.solution[nodes.start..], &x[(nodes.start - first) * width..(nodes.end - first) * width])
        };
        if factor.count > 0 {
            factor.nodes().take(factor.own_rows().start).for_each(|node| note(node..node + 1));
            note(factor.front.pivots.clone());
        }
    }

    fn note(&self, out: &[[AtomicU64; 2]], rows: &[C64]) {
        let (weights, last_weights) = self.weights.as_chunks::<8>();
        vectorized(
            #[inline(always)]
            || {
                for (out, row) in
                    out.iter().zip(bytemuck::cast_slice::<C64, f64>(rows).chunks_exact(self.weights.len()))
                {
                    let (parts, last_parts) = row.as_chunks::<8>();
                    let mut sums = [0.0; 8];
                    for (parts, weights) in parts.iter().zip(weights) {
                        sums = std::array::from_fn(|lane| sums[lane] + parts[lane] * weights[lane]);
                    }
                    let mut total =
                        C64::new(sums[0] + sums[2] + sums[4] + sums[6], sums[1] + sums[3] + sums[5] + sums[7]);
                    for (part, weight) in last_parts.chunks_exact(2).zip(last_weights.chunks_exact(2)) {
                        total += C64::new(part[0], part[1]) * weight[0];
                    }
                    out[0].store(total.re.to_bits(), Relaxed);
                    out[1].store(total.im.to_bits(), Relaxed);
                }
            },
        );
    }

    pub fn norms(&self, matrix: &CsMat<C64>, conj: Conj) -> Norms {
        let value = |parts: &[AtomicU64; 2]| {
            let value = C64::new(f64::from_bits(parts[0].load(Relaxed)), f64::from_bits(parts[1].load(Relaxed)));
            conjugated(conj, value)
        };
        let residual = |node: usize| {
            let terms = matrix
                .indptr()
                .outer_inds_sz(node)
                .map(|at| matrix.data()[at] * value(&self.solution[matrix.indices()[at]]));
            value(&self.rhs[node]) - terms.sum::<C64>()
        };
        let norm = |entry: &(dyn Fn(usize) -> C64 + Sync)| {
            sum_over(matrix.rows(), |nodes| nodes.map(|node| entry(node).norm_sqr()).sum()).sqrt()
        };
        Norms {
            residual: norm(&residual),
            rhs: norm(&|node| value(&self.rhs[node])),
            solution: norm(&|node| value(&self.solution[node])),
        }
    }
}
