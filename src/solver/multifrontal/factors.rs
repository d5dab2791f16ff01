//! The multifrontal block factorisation `A = L D Lᵀ` (or `L D Lᴴ`).
//!
//! Each front `[F₁₁ ·; F₂₁ F₂₂]` stores `−F₁₁⁻¹` and `L₂₁ = F₂₁ F₁₁⁻¹`, and hands `F₂₂ − L₂₁ F₂₁ᵀ` to its parent.
//! `F₁₁` is the wave equation in a box with zero boundary values, and is singular if that box resonates, although A is
//! not. The pivots of such a front are *delayed*: they join those of the parent.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use faer::reborrow::*;
use faer::{Accum, Mat, MatMut, MatRef};
use num_complex::Complex;
use sprs::CsMat;

use super::compressed::{Bases, Compressed};
use super::frontal::Frontal;
use super::pivot::{is_moderate, minus_inverse};
use super::prefetch::prefetch;
use crate::C64;
use crate::solver::Symmetry;
use crate::solver::analysis::tree::{Front, Tree};
use crate::solver::dense::{Cholesky, add_lower_product, product};
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::{Real, convert};
use crate::solver::values::sparse::row_scales;

/// The factors of a front with fewer rows are fetched ahead. Larger ones are read in runs long enough to need no help.
const PREFETCHED: usize = 100;

/// Writes `−F₁₁⁻¹` and `L₂₁` of a dense front with so many pivots, and updates `F₂₂`; or leaves all as it was and returns
/// false, if the pivot block is too near singular.
type Kernel<T> = fn(MatMut<'_, Complex<T>>, usize, &mut [Complex<T>]) -> bool;

pub(crate) struct Factors<T: Real> {
    pub tree: Arc<Tree>,
    pub symmetry: Symmetry,
    pub compression: f64,
    /// Those of the matrix's rows, if there is compression.
    scales: Vec<f64>,
    kernel: Kernel<T>,
    storage: Buffer<T>,
    irregular: Vec<OnceLock<Box<Irregular<T>>>>,
    /// For each front, whether the matrix is real on its whole subtree.
    real: Vec<AtomicBool>,
}

/// A front that was delayed or compressed, or has a delayed child, and so differs from the symbolic analysis.
struct Irregular<T: Real> {
    inherited: Vec<u32>,
    /// `None` if it was delayed.
    columns: Option<Buffer<T>>,
    bases: Option<Bases<T>>,
}

/// A factorised front. Its rows are the inherited pivots, its own, and its boundary.
pub(crate) struct Eliminated<'a, T: Real> {
    pub front: &'a Front,
    inherited: &'a [u32],
    pub size: usize,
    /// How many of its rows were eliminated: all the pivots, or none.
    pub count: usize,
    /// The two matrices below, one after the other and by columns.
    pub columns: &'a [Complex<T>],
    /// `−F₁₁⁻¹`, so that every product of a sweep is a subtraction.
    pub minus_inverse: MatRef<'a, Complex<T>>,
    /// `L₂₁` is `bases` times this, or this itself.
    pub lower: MatRef<'a, Complex<T>>,
    pub(super) bases: Option<&'a Bases<T>>,
    /// Whether the factors have no imaginary parts, as where there is neither loss nor an absorbing layer.
    pub is_real: bool,
}

impl<T: Real> Eliminated<'_, T> {
    /// The rows of the front's own pivots.
    pub fn own_rows(&self) -> Range<usize> {
        self.inherited.len()..self.inherited.len() + self.front.pivots.len()
    }

    /// The node of each eliminated row.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.inherited.iter().map(|&node| node as usize).chain(self.front.pivots.clone()).take(self.count)
    }
}

impl Factors<f64> {
    pub fn definite(tree: Arc<Tree>) -> Self {
        Self { symmetry: Symmetry::PositiveDefinite, kernel: eliminate_definite, ..Self::symmetric(tree, 0.0) }
    }
}

impl<T: Real> Factors<T> {
    /// `compression` applies to the fronts that `tree` has cut into blocks.
    pub fn symmetric(tree: Arc<Tree>, compression: f64) -> Self {
        let storage = Buffer::new(tree.fronts[tree.root()].storage.end);
        let irregular = tree.fronts.iter().map(|_| OnceLock::new()).collect();
        let real = tree.fronts.iter().map(|_| AtomicBool::new(false)).collect();
        let (symmetry, kernel) = (Symmetry::Symmetric, eliminate_symmetric);
        Self { tree, symmetry, compression, scales: Vec::new(), kernel, storage, irregular, real }
    }

    /// Factorises in the memory of the last factors. False if the matrix proves singular.
    pub fn eliminate(&mut self, matrix: &CsMat<C64>) -> bool {
        self.irregular.iter_mut().for_each(|slot| drop(slot.take()));
        if self.compression > 0.0 {
            self.scales = row_scales(matrix);
        }
        let mut storage = std::mem::replace(&mut self.storage, Buffer::EMPTY);
        let left_over = self.factorize_subtree(matrix, self.tree.root(), &mut storage).size();
        self.storage = storage;
        left_over == 0
    }

    /// Returns what the subtree adds to its parent.
    fn factorize_subtree(&self, matrix: &CsMat<C64>, index: usize, storage: &mut [Complex<T>]) -> Frontal<T> {
        let front = &self.tree.fronts[index];
        let updates = self.tree.descend_sparingly(
            front,
            storage,
            |child| child.storage.len(),
            |child, storage| self.factorize_subtree(matrix, child, storage),
        );
        if let Some(next) = self.tree.fronts.get(index + 1) {
            prefetch(&matrix.data()[matrix.indptr().index(next.pivots.start)..matrix.indptr().index(next.pivots.end)]);
        }
        let inherited: Vec<u32> = front.children.iter().flat_map(|child| self.delayed_by(child)).collect();
        let (size, pivots) = (inherited.len() + front.size(), inherited.len() + front.pivots.len());
        let mut rows = self.rows_of_children(front, inherited.len()).into_iter();
        let children = updates.map(|update| update.zip(rows.next()));
        let mut frontal = match &front.cuts[..] {
            [] => Frontal::assemble(&[size], children),
            cuts => Frontal::assemble(&cuts.iter().map(|cut| inherited.len() + cut).collect::<Vec<_>>(), children),
        };
        let own = frontal.matrix_mut().get_mut(inherited.len().., inherited.len()..);
        let is_real = self.add_entries(matrix, front, own);
        self.real[index].store(is_real && front.children.iter().all(|child| self.real[child].load(Relaxed)), Relaxed);

        let (columns, bases) = if !front.cuts.is_empty() {
            let own = front.pivots.clone().map(|node| node as u32);
            let nodes = inherited.iter().copied().chain(own).chain(front.boundary.iter().copied());
            let scales: Vec<f64> = nodes.map(|node| self.scales[node as usize]).collect();
            Compressed::eliminate(&mut frontal, &scales, self.compression)
                .map(|found| (found.columns, found.bases))
                .unzip()
        } else if inherited.is_empty() {
            let own = storage.len() - size * pivots;
            if (self.kernel)(frontal.matrix_mut(), pivots, &mut storage[own..]) {
                return frontal.trailing(pivots);
            }
            (None, None)
        } else {
            let mut spill = Buffer::new(size * pivots);
            ((self.kernel)(frontal.matrix_mut(), pivots, &mut spill).then_some(spill), None)
        };
        let eliminated = if columns.is_some() { pivots } else { 0 };
        self.irregular[index].get_or_init(|| Box::new(Irregular { inherited, columns, bases }));
        frontal.trailing(eliminated)
    }

    /// Returns whether they are all real.
    fn add_entries(&self, matrix: &CsMat<C64>, front: &Front, mut frontal: MatMut<'_, Complex<T>>) -> bool {
        let (starts, mut is_real) = (matrix.indptr().into_raw_storage(), true);
        for (column, node) in front.pivots.clone().enumerate() {
            let entries = starts[node]..starts[node + 1];
            let (others, values) = (&matrix.indices()[entries.clone()], &matrix.data()[entries.clone()]);
            let from_last = others.iter().zip(values).zip(&self.tree.entry_rows[entries]).rev();
            for ((_, &value), &row) in from_last.take_while(|&((&other, _), _)| other >= node) {
                let mirrored = if self.symmetry == Symmetry::Symmetric { value } else { value.conj() };
                frontal[(row as usize, column)] += convert::<f64, T>(mirrored);
                is_real &= value.im == 0.0;
            }
        }
        is_real
    }

    /// The nodes that a front left for its parent to eliminate.
    fn delayed_by(&self, index: usize) -> impl Iterator<Item = u32> {
        let delayed = self.irregular[index].get().filter(|irregular| irregular.columns.is_none());
        let own = self.tree.fronts[index].pivots.clone().map(|node| node as u32);
        delayed.map(|irregular| irregular.inherited.iter().copied().chain(own)).into_iter().flatten()
    }

    /// For each child, the rising rows that its uneliminated ones take in `front`, which has so many `inherited` pivots.
    #[inline]
    fn rows_of_children(&self, front: &Front, inherited: usize) -> [Cow<'_, [u32]>; 2] {
        let [first, second] = front.children.pair();
        let rows = |child: Option<usize>| Cow::Borrowed(child.map_or(&[][..], |at| &self.tree.fronts[at].in_parent));
        let mut rows = [rows(first), rows(second)];
        if inherited > 0 {
            let mut next = 0;
            for (child, rows) in front.children.iter().zip(&mut rows) {
                let delayed = next..next + self.delayed_by(child).count() as u32;
                next = delayed.end;
                *rows = delayed.chain(rows.iter().map(|row| row + inherited as u32)).collect();
            }
        }
        rows
    }

    /// The same for a factorised front.
    #[inline]
    pub fn rows_below(&self, factor: &Eliminated<T>) -> [Cow<'_, [u32]>; 2] {
        self.rows_of_children(factor.front, factor.inherited.len())
    }

    /// The memory that holds the factors of a front, if it is as the symbolic analysis foresaw. One that is to be compressed has none.
    #[inline]
    pub fn stored(&self, front: &Front) -> &[Complex<T>] {
        let entries = if front.cuts.is_empty() { front.size() * front.pivots.len() } else { 0 };
        &self.storage[front.storage.end - entries..front.storage.end]
    }

    /// Asks for the factors of the front `index`, if there is one and it is small.
    #[inline]
    pub fn expect(&self, index: usize) {
        self.tree
            .fronts
            .get(index)
            .filter(|front| front.size() < PREFETCHED)
            .inspect(|front| prefetch(self.stored(front)));
    }

    #[inline]
    pub fn front(&self, index: usize) -> Eliminated<'_, T> {
        let front = &self.tree.fronts[index];
        let (inherited, columns, bases): (&[u32], &[Complex<T>], _) = match self.irregular[index].get() {
            None => (&[], self.stored(front), None),
            Some(found) => (&found.inherited, found.columns.as_deref().unwrap_or_default(), found.bases.as_ref()),
        };
        let size = inherited.len() + front.size();
        let count = if columns.is_empty() { 0 } else { inherited.len() + front.pivots.len() };
        let (inverse, lower) = columns.split_at(count * count);
        let inverse = MatRef::from_column_major_slice(inverse, count, count);
        let lower = MatRef::from_column_major_slice(lower, bases.map_or(size - count, Bases::rank), count);
        let is_real = self.real[index].load(Relaxed);
        Eliminated { front, inherited, size, count, columns, minus_inverse: inverse, lower, bases, is_real }
    }

    /// The complex numbers that it holds.
    #[cfg(test)]
    pub fn entries(&self) -> usize {
        let of = |factor: Eliminated<T>| {
            factor.count * (factor.count + factor.lower.nrows()) + factor.bases.map_or(0, Bases::entries)
        };
        (0..self.irregular.len()).map(|index| of(self.front(index))).sum()
    }

    #[cfg(test)]
    pub fn delayed_fronts(&self) -> usize {
        (0..self.irregular.len()).filter(|&index| self.delayed_by(index).count() > 0).count()
    }
}

fn eliminate_symmetric<T: Real>(frontal: MatMut<'_, Complex<T>>, pivots: usize, columns: &mut [Complex<T>]) -> bool {
    let (block, _, coupling, rest) = frontal.split_at_mut(pivots, pivots);
    let (inverse, lower_values) = columns.split_at_mut(pivots * pivots);
    let mut inverse = MatMut::from_column_major_slice_mut(inverse, pivots, pivots);
    if !minus_inverse(block.rb(), inverse.rb_mut()) {
        return false;
    }
    let lower = MatMut::from_column_major_slice_mut(lower_values, rest.nrows(), pivots);
    product(lower, Accum::Replace, -1.0, coupling.rb(), inverse.rb());
    if !is_moderate(lower_values, 1.0) {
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
