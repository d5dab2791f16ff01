//! The multifrontal block factorisation `A = L D Lᵀ` (or `L D Lᴴ`).
//!
//! Each front `[F₁₁ ·; F₂₁ F₂₂]` stores `−F₁₁⁻¹` and `L₂₁ = F₂₁ F₁₁⁻¹`, and hands `F₂₂ − L₂₁ F₂₁ᵀ` to its parent.
//! `F₁₁` is the wave equation in a box with zero boundary values, and is singular if that box resonates, although A is
//! not. The pivots of such a front are *delayed*: they join those of the parent.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use faer::reborrow::*;
use faer::{Accum, Mat, MatMut, MatRef};
use sprs::CsMat;

use super::Symmetry;
use super::buffer::Buffer;
use super::dense::{Cholesky, add_lower_product, product, vectorized};
use super::frontal::Frontal;
use super::pivot::minus_inverse;
use super::tree::{Front, Tree};
use crate::C64;

/// A front is delayed if an entry of `L₂₁` exceeds this. The rounding error of Q grows as its square.
const GROWTH: f64 = 60.0;

pub(super) struct Factors {
    pub tree: Arc<Tree>,
    pub symmetry: Symmetry,
    storage: Buffer,
    irregular: Vec<OnceLock<Box<Irregular>>>,
}

/// A front that was delayed, or has a delayed child, and so differs from the symbolic analysis.
struct Irregular {
    inherited: Vec<u32>,
    /// `None` if it was delayed.
    columns: Option<Buffer>,
}

/// A factorised front. Its rows are the inherited pivots, its own, and its boundary.
pub(super) struct Eliminated<'a> {
    pub front: &'a Front,
    inherited: &'a [u32],
    pub size: usize,
    /// How many of its rows were eliminated: all the pivots, or none.
    pub count: usize,
    /// `−F₁₁⁻¹`, so that every product of a sweep is a subtraction.
    pub minus_inverse: MatRef<'a, C64>,
    /// `L₂₁`
    pub lower: MatRef<'a, C64>,
}

impl Eliminated<'_> {
    /// The rows of the front's own pivots.
    pub fn own_rows(&self) -> Range<usize> {
        self.inherited.len()..self.inherited.len() + self.front.pivots.len()
    }

    /// The node of each eliminated row.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.inherited.iter().map(|&node| node as usize).chain(self.front.pivots.clone()).take(self.count)
    }
}

impl Factors {
    pub fn new(tree: Arc<Tree>, symmetry: Symmetry) -> Self {
        let storage = Buffer::new(tree.fronts[tree.root()].storage.end);
        let irregular = tree.fronts.iter().map(|_| OnceLock::new()).collect();
        Self { tree, symmetry, storage, irregular }
    }

    /// Factorises in the memory of the last factors. False if the matrix proves singular.
    pub fn eliminate(&mut self, matrix: &CsMat<C64>) -> bool {
        self.irregular.iter_mut().for_each(|slot| drop(slot.take()));
        let mut storage = std::mem::replace(&mut self.storage, Buffer::EMPTY);
        let left_over = self.factorize_subtree(matrix, self.tree.root(), &mut storage).size();
        self.storage = storage;
        left_over == 0
    }

    /// Returns what the subtree adds to its parent.
    fn factorize_subtree(&self, matrix: &CsMat<C64>, index: usize, storage: &mut [C64]) -> Frontal {
        let front = &self.tree.fronts[index];
        let updates = self.tree.descend(
            front,
            storage,
            |child| child.storage.len(),
            |child, storage| self.factorize_subtree(matrix, child, storage),
        );
        let inherited: Vec<u32> = front.children.iter().flat_map(|child| self.delayed_by(child)).collect();
        let (size, pivots) = (inherited.len() + front.size(), inherited.len() + front.pivots.len());
        let mut rows = self.rows_of_children(front);
        let mut frontal = Frontal::assemble(size, updates.map(|update| update.zip(rows.next())));
        self.add_entries(matrix, front, frontal.matrix_mut().get_mut(inherited.len().., inherited.len()..));

        let mut spill = (!inherited.is_empty()).then(|| Buffer::new(size * pivots));
        let own = storage.len() - front.size() * front.pivots.len();
        let columns = spill.as_deref_mut().unwrap_or(&mut storage[own..]);
        let sound = match self.symmetry {
            Symmetry::Symmetric => eliminate_symmetric(frontal.matrix_mut(), pivots, columns),
            Symmetry::PositiveDefinite => eliminate_definite(frontal.matrix_mut(), pivots, columns),
        };
        if !sound || spill.is_some() {
            self.irregular[index].get_or_init(|| Box::new(Irregular { inherited, columns: spill.filter(|_| sound) }));
        }
        frontal.trailing(if sound { pivots } else { 0 })
    }

    fn add_entries(&self, matrix: &CsMat<C64>, front: &Front, mut frontal: MatMut<'_, C64>) {
        for (column, node) in front.pivots.clone().enumerate() {
            for entry in matrix.indptr().outer_inds_sz(node).filter(|&entry| matrix.indices()[entry] >= node) {
                let value = matrix.data()[entry];
                let mirrored = if self.symmetry == Symmetry::Symmetric { value } else { value.conj() };
                frontal[(self.tree.entry_rows[entry] as usize, column)] += mirrored;
            }
        }
    }

    /// The nodes that a front left for its parent to eliminate.
    fn delayed_by(&self, index: usize) -> impl Iterator<Item = u32> {
        let delayed = self.irregular[index].get().filter(|irregular| irregular.columns.is_none());
        let own = self.tree.fronts[index].pivots.clone().map(|node| node as u32);
        delayed.map(|irregular| irregular.inherited.iter().copied().chain(own)).into_iter().flatten()
    }

    /// For each child, the rising rows of `front` that its uneliminated rows take.
    pub fn rows_of_children(&self, front: &Front) -> impl Iterator<Item = Cow<'_, [u32]>> + use<'_> {
        let inherited = front.children.iter().map(|child| self.delayed_by(child).count() as u32).sum::<u32>();
        let mut next = 0;
        front.children.iter().map(move |child| {
            let boundary = &self.tree.fronts[child].in_parent[..];
            if inherited == 0 {
                return Cow::Borrowed(boundary);
            }
            let delayed = next..next + self.delayed_by(child).count() as u32;
            next = delayed.end;
            delayed.chain(boundary.iter().map(|row| row + inherited)).collect()
        })
    }

    pub fn front(&self, index: usize) -> Eliminated<'_> {
        let front = &self.tree.fronts[index];
        let (inherited, columns): (&[u32], &[C64]) = match self.irregular[index].get() {
            None => (&[], &self.storage[front.storage.end - front.size() * front.pivots.len()..front.storage.end]),
            Some(irregular) => (&irregular.inherited, irregular.columns.as_deref().unwrap_or_default()),
        };
        let size = inherited.len() + front.size();
        let count = if columns.is_empty() { 0 } else { inherited.len() + front.pivots.len() };
        let (inverse, lower) = columns.split_at(count * count);
        let inverse = MatRef::from_column_major_slice(inverse, count, count);
        let lower = MatRef::from_column_major_slice(lower, size - count, count);
        Eliminated { front, inherited, size, count, minus_inverse: inverse, lower }
    }

    #[cfg(test)]
    pub fn delayed_fronts(&self) -> usize {
        (0..self.irregular.len()).filter(|&index| self.delayed_by(index).count() > 0).count()
    }
}

/// Leaves `frontal` as it was, and returns false, if the pivot block is too near singular.
fn eliminate_symmetric(frontal: MatMut<'_, C64>, pivots: usize, columns: &mut [C64]) -> bool {
    let (block, _, coupling, rest) = frontal.split_at_mut(pivots, pivots);
    let (inverse, lower_values) = columns.split_at_mut(pivots * pivots);
    let mut inverse = MatMut::from_column_major_slice_mut(inverse, pivots, pivots);
    if !minus_inverse(block.rb(), inverse.rb_mut()) {
        return false;
    }
    let lower = MatMut::from_column_major_slice_mut(lower_values, rest.nrows(), pivots);
    product(lower, Accum::Replace, -1.0, coupling.rb(), inverse.rb());
    let parts: &[f64] = bytemuck::cast_slice(lower_values);
    if !vectorized(
        #[inline(always)]
        || parts.iter().fold(true, |small, part| small & (part.abs() <= GROWTH)),
    ) {
        return false;
    }
    let lower = MatRef::from_column_major_slice(lower_values, rest.nrows(), pivots);
    add_lower_product(rest, -1.0, lower, coupling.rb().transpose());
    true
}

/// Goes by way of `F₁₁ = R Rᴴ`: normal equations are too ill-conditioned for an update from the explicit inverse.
fn eliminate_definite(frontal: MatMut<'_, C64>, pivots: usize, columns: &mut [C64]) -> bool {
    let (block, _, coupling, rest) = frontal.split_at_mut(pivots, pivots);
    let triangle = Mat::from_fn(pivots, pivots, |i, j| if i >= j { block[(i, j)] } else { C64::ZERO });
    let Some(root) = Cholesky::new(triangle).map(|factors| factors.inverse_root()) else {
        return false;
    };
    let (inverse, lower) = columns.split_at_mut(pivots * pivots);
    let mut half = Buffer::new(lower.len());
    let mut half = MatMut::from_column_major_slice_mut(&mut half, rest.nrows(), pivots);
    product(half.rb_mut(), Accum::Replace, 1.0, coupling.rb(), root.adjoint());
    product(
        MatMut::from_column_major_slice_mut(inverse, pivots, pivots),
        Accum::Replace,
        -1.0,
        root.adjoint(),
        root.as_ref(),
    );
    product(
        MatMut::from_column_major_slice_mut(lower, rest.nrows(), pivots),
        Accum::Replace,
        1.0,
        half.rb(),
        root.as_ref(),
    );
    add_lower_product(rest, -1.0, half.rb(), half.rb().adjoint());
    true
}
