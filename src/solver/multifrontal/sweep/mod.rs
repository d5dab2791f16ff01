//! Forward and backward substitution for a panel of right-hand sides, one matrix product per front.
//!
//! The forward sweep skips subtrees where the right-hand side is zero, the backward sweep those where no value is wanted.

mod column;
mod planes;
mod subtree;
pub(super) mod transfer;

use std::ops::Range;

use faer::{Accum, Conj, MatRef};
use num_complex::Complex;

use super::factors::{Eliminated, Factors};
use crate::simd::vectorized;
use crate::solver::Symmetry;
use crate::solver::analysis::tree::{Front, SMALL_SUBTREE};
use crate::solver::dense::{Operand, columns, product};
use crate::solver::residual::Digest;
use crate::solver::values::buffer::Buffer;
use crate::solver::values::panel::Panel;
use crate::solver::values::precision::Real;
use crate::solver::values::rhs::{Rhs, Taps};
use column::Column;
use planes::Planes;

/// A narrower panel would leave most of a subtree's vector lanes idle.
const LEAST_WIDTH: usize = 8;
/// Under a front of up to so many rows, as in 2D, a subtree of that many nodes is still quicker than library products.
const NARROW_FRONT: usize = 256;
const NARROW_SUBTREE: usize = 2000;

pub(super) struct Sweep<'a, T: Real> {
    pub factors: &'a Factors<T>,
    pub rhs: &'a Rhs<'a>,
    /// `Yes` solves with the conjugate matrix.
    pub conj: Conj,
    /// The solution is computed only at the nodes that these touch; `None` is everywhere.
    pub wanted: Option<&'a Taps>,
    /// Sees each row of the right-hand side and of the solution while it is in cache.
    pub digest: Option<&'a Digest>,
}

impl<T: Real> Sweep<'_, T> {
    pub fn run(&self, x: &mut Panel<T>) {
        let root = self.factors.tree.root();
        self.forward(root, x.values_mut());
        self.backward(root, x.values_mut(), &[], &[]);
    }

    /// How `L₂₁ᵀ` is conjugated.
    pub fn backward_conj(&self) -> Conj {
        if self.factors.symmetry == Symmetry::Symmetric { self.conj } else { self.conj.compose(Conj::Yes) }
    }

    fn is_subtree(&self, front: &Front) -> bool {
        let is_narrow = front.size() <= NARROW_FRONT && self.factors.compression == 0.0;
        let suits = self.rhs.width() >= LEAST_WIDTH || self.rhs.width() == 1;
        suits && front.nodes.len() <= if is_narrow { NARROW_SUBTREE } else { SMALL_SUBTREE }
    }

    pub fn is_wanted(&self, front: &Front) -> bool {
        self.wanted.is_none_or(|taps| taps.touch(&front.nodes))
    }

    /// Shows the digest the solution at the nodes that a front eliminates. `x` starts at the node `first`.
    fn note_solution(&self, factor: &Eliminated<T>, x: &[Complex<T>], first: usize) {
        let Some(digest) = self.digest.filter(|_| factor.count > 0) else { return };
        let width = self.rhs.width();
        let note = |nodes: Range<usize>| {
            digest.note_solution(nodes.start, &x[(nodes.start - first) * width..(nodes.end - first) * width])
        };
        factor.nodes().take(factor.own_rows().start).for_each(|node| note(node..node + 1));
        note(factor.front.pivots.clone());
    }

    /// Stores `F₁₁⁻¹ z` in `x`, the rows of the subtree. Returns the rows of the front, those past the pivots being
    /// for the parent.
    fn forward(&self, index: usize, x: &mut [Complex<T>]) -> Option<(Buffer<T>, usize)> {
        let (factor, width) = (self.factors.front(index), self.rhs.width());
        let front = factor.front;
        if !self.rhs.touch(&front.nodes) {
            return None;
        }
        if self.is_subtree(front) {
            let forward = if width == 1 { subtree::forward::<T, Column<T>> } else { subtree::forward::<T, Planes<T>> };
            return Some((forward(self, index, x), 0));
        }
        let updates =
            self.factors.tree.descend(front, x, |child| child.nodes.len() * width, |child, x| self.forward(child, x));
        let mut work = Buffer::zeros(factor.size * width);
        let own = &mut work[factor.own_rows().start * width..factor.own_rows().end * width];
        self.rhs.add_rows(front.pivots.clone(), own);
        if let Some(digest) = self.digest {
            digest.note_rhs(front.pivots.start, own);
        }
        for (update, rows) in updates.into_iter().zip(self.factors.rows_below(&factor)) {
            if let Some((update, skip)) = update.flatten() {
                scatter_add(&mut work, &rows, &update[skip..], width);
            }
        }
        let (z, rest) = work.split_at_mut(factor.count * width);
        let z = MatRef::from_column_major_slice(z, width, factor.count);
        let lower = Operand(factor.lower.transpose(), self.conj);
        if let Some(bases) = factor.bases {
            let mut thin = Buffer::new(bases.rank() * width);
            product(columns(&mut thin, width), Accum::Replace, -1.0, z, lower);
            bases.expand(rest, &thin, width, self.conj);
        } else {
            product(columns(rest, width), Accum::Add, -1.0, z, lower);
        }
        if self.is_wanted(factor.front) {
            let inverse = Operand(factor.minus_inverse.transpose(), self.conj);
            if factor.count == front.pivots.len() && factor.own_rows().start == 0 {
                let own = x.len() - factor.count * width;
                product(columns(&mut x[own..], width), Accum::Replace, -1.0, z, inverse);
            } else {
                let mut scaled = Buffer::new(factor.count * width);
                product(columns(&mut scaled, width), Accum::Replace, -1.0, z, inverse);
                store(&factor, &scaled, x, width);
            }
        }
        Some((work, factor.count * width))
    }

    /// `parent` holds the solution on the parent's rows, of which `rows` are this front's uneliminated ones.
    fn backward(&self, index: usize, x: &mut [Complex<T>], parent: &[Complex<T>], rows: &[u32]) {
        let (factor, width) = (self.factors.front(index), self.rhs.width());
        let front = factor.front;
        if !self.is_wanted(factor.front) {
            return;
        }
        if self.is_subtree(front) {
            let backward =
                if width == 1 { subtree::backward::<T, Column<T>> } else { subtree::backward::<T, Planes<T>> };
            return backward(self, index, x, parent, rows);
        }
        let mut work = Buffer::new(factor.size * width);
        let (pivots, rest) = work.split_at_mut(factor.count * width);
        for (row, &from) in rest.chunks_exact_mut(width).zip(rows) {
            row.copy_from_slice(&parent[from as usize * width..][..width]);
        }
        let mode = if self.rhs.touch(&front.nodes) { Accum::Add } else { Accum::Replace };
        if mode == Accum::Add {
            for (row, node) in pivots.chunks_exact_mut(width).zip(factor.nodes()) {
                row.copy_from_slice(&x[(node - front.nodes.start) * width..][..width]);
            }
        }
        let thin = factor.bases.map(|bases| bases.contract(rest, width, self.conj));
        let known = MatRef::from_column_major_slice(thin.as_deref().unwrap_or(rest), width, factor.lower.nrows());
        product(columns(pivots, width), mode, -1.0, known, Operand(factor.lower, self.backward_conj()));
        store(&factor, pivots, x, width);
        self.note_solution(&factor, x, front.nodes.start);
        let ([first, _], maps) = (front.children.pair(), self.factors.rows_below(&factor));
        self.factors.tree.descend(
            front,
            x,
            |child| child.nodes.len() * width,
            |child, x| {
                self.backward(child, x, &work, &maps[usize::from(Some(child) != first)]);
            },
        );
    }
}

/// Copies the eliminated rows of a front to their nodes.
fn store<T: Real>(factor: &Eliminated<T>, rows: &[Complex<T>], x: &mut [Complex<T>], width: usize) {
    for (row, node) in rows.chunks_exact(width).zip(factor.nodes()) {
        x[(node - factor.front.nodes.start) * width..][..width].copy_from_slice(row);
    }
}

fn scatter_add<T: Real>(out: &mut [Complex<T>], rows: &[u32], values: &[Complex<T>], width: usize) {
    let (out, values): (&mut [T], &[T]) = (bytemuck::cast_slice_mut(out), bytemuck::cast_slice(values));
    vectorized(
        #[inline(always)]
        || {
            for (&row, values) in rows.iter().zip(values.chunks_exact(2 * width)) {
                out[row as usize * 2 * width..][..2 * width]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(out, &value)| *out += value);
            }
        },
    );
}
