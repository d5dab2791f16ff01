//! The elimination of a front in block low-rank form (Amestoy and others 2015).
//!
//! Each block of rows of `F₂₁` is compressed first, to `Xᵢ Bᵢ`, so that the rest works on thin matrices:
//! `Lᵢ = Xᵢ Wᵢ` with `Wᵢ = Bᵢ F₁₁⁻¹`, and `Fᵢⱼ −= Xᵢ (Wᵢ Bⱼᵀ) Xⱼᵀ`. The factors are then exact for a matrix whose
//! `F₂₁` is off by the tolerance. A block that does not compress has the identity for its X.

use std::ops::Range;

use faer::reborrow::*;
use faer::{Accum, Conj, Mat, MatMut, MatRef};
use num_complex::Complex;
use rayon::prelude::*;

use super::frontal::Frontal;
use super::low_rank::compress;
use super::pivot::{is_moderate, minus_inverse};
use crate::solver::dense::{Operand, add_lower_product, columns, product};
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::Real;

/// An entry of W is the length of a whole column of its block, and so may be this many times one of `L₂₁`.
const SPREAD: f64 = 4.0;

/// `L₂₁ = diag(Xᵢ) W`
pub(super) struct Compressed<T: Real> {
    /// `−F₁₁⁻¹` and then W, by columns.
    pub columns: Buffer<T>,
    pub bases: Bases<T>,
}

/// `diag(Xᵢ)`
pub(super) struct Bases<T: Real>(Vec<Basis<T>>);

struct Basis<T: Real> {
    /// Its rows in `L₂₁`, and those of its part of W.
    rows: Range<usize>,
    ranks: Range<usize>,
    /// `None` is the identity.
    vectors: Option<Mat<Complex<T>>>,
}

impl<T: Real> Compressed<T> {
    /// Eliminates the first strip of `frontal`. It is left as it was if the pivot block is too near singular.
    /// `tolerance` is for the front whose rows and columns are divided by their `scales`.
    pub fn eliminate(frontal: &mut Frontal<T>, scales: &[f64], tolerance: f64) -> Option<Self> {
        let mut strips: Vec<_> = frontal.strips_mut().collect();
        let first = strips.remove(0).into_const();
        let (pivots, (block, coupling)) = (first.ncols(), first.split_at_row(first.ncols()));
        let rows =
            |strip: &MatMut<_>| coupling.nrows() - strip.nrows()..coupling.nrows() - strip.nrows() + strip.ncols();
        let rows: Vec<Range<usize>> = strips.iter().map(rows).collect();
        let (of_pivots, of_rest) = scales.split_at(pivots);
        let compress = |rows: &Range<usize>| {
            compress(coupling.get(rows.clone(), ..), [&of_rest[rows.clone()], of_pivots], tolerance)
        };
        let mut inverse = Mat::zeros(pivots, pivots);
        let (is_regular, thin): (_, Vec<_>) = rayon::join(
            || minus_inverse(block, inverse.as_mut()),
            || rows.par_iter().with_max_len(1).map(compress).collect(),
        );
        let (bases, stacked) = Bases::stack(coupling, rows, thin);
        let mut values = Buffer::exact(pivots * (pivots + stacked.nrows()));
        let (stored, weights) = values.split_at_mut(pivots * pivots);
        columns(stored, pivots).copy_from(&inverse);
        let shape = stacked.shape();
        let out = MatMut::from_column_major_slice_mut(weights, shape.0, shape.1);
        product(out, Accum::Replace, -1.0, stacked.as_ref(), inverse.as_ref());
        if !(is_regular && is_moderate(weights, SPREAD)) {
            return None;
        }
        bases.update(strips, MatRef::from_column_major_slice(weights, shape.0, shape.1), stacked.as_ref());
        Some(Self { columns: values, bases })
    }
}

impl<T: Real> Bases<T> {
    /// The X of each block of `rows`, and all their B in one matrix.
    fn stack(
        coupling: MatRef<'_, Complex<T>>,
        rows: Vec<Range<usize>>,
        thin: Vec<Option<[Mat<Complex<T>>; 2]>>,
    ) -> (Self, Mat<Complex<T>>) {
        let rank =
            |(rows, thin): (&Range<usize>, &Option<[Mat<_>; 2]>)| thin.as_ref().map_or(rows.len(), |[x, _]| x.ncols());
        let (mut stacked, mut ranks) = (Mat::zeros(rows.iter().zip(&thin).map(rank).sum(), coupling.ncols()), 0..0);
        let basis = |(rows, thin): (Range<usize>, Option<[Mat<_>; 2]>)| {
            ranks = ranks.end..ranks.end + rank((&rows, &thin));
            let part = thin.as_ref().map_or(coupling.get(rows.clone(), ..), |[_, b]| b.as_ref());
            stacked.get_mut(ranks.clone(), ..).copy_from(part);
            Basis { rows, ranks: ranks.clone(), vectors: thin.map(|[x, _]| x) }
        };
        (Self(rows.into_iter().zip(thin).map(basis).collect()), stacked)
    }

    /// `Fᵢⱼ −= Xᵢ (Wᵢ Bⱼᵀ) Xⱼᵀ`, where each of `strips` holds the blocks of one j.
    fn update(
        &self,
        strips: Vec<MatMut<'_, Complex<T>>>,
        weights: MatRef<'_, Complex<T>>,
        stacked: MatRef<'_, Complex<T>>,
    ) {
        strips.into_par_iter().enumerate().with_max_len(1).for_each(|(j, strip)| {
            let (right, below) = (&self.0[j], weights.get(self.0[j].ranks.start.., ..));
            if right.ranks.is_empty() {
                return;
            }
            let mut middle = Buffer::new(below.nrows() * right.ranks.len());
            let mut middle = columns(&mut middle, below.nrows());
            product(middle.rb_mut(), Accum::Replace, 1.0, below, stacked.get(right.ranks.clone(), ..).transpose());
            let (mut rest, mut blocks) = (strip, Vec::new());
            for left in &self.0[j..] {
                let block;
                (block, rest) = rest.split_at_row_mut(left.rows.len());
                blocks.push((left, block));
            }
            let middle = middle.rb();
            blocks.into_par_iter().for_each(|(left, block)| {
                let middle = middle.subrows(left.ranks.start - right.ranks.start, left.ranks.len());
                subtract(block, left, middle, right);
            });
        });
    }

    /// The rows of W.
    pub fn rank(&self) -> usize {
        self.0.last().map_or(0, |basis| basis.ranks.end)
    }

    #[cfg(test)]
    pub fn entries(&self) -> usize {
        self.0.iter().filter(|basis| basis.vectors.is_some()).map(|basis| basis.rows.len() * basis.ranks.len()).sum()
    }

    /// `out += X thin`, for rows of a panel.
    pub fn expand(&self, out: &mut [Complex<T>], thin: &[Complex<T>], width: usize, conj: Conj) {
        self.parts(out, |basis| basis.rows.len() * width).for_each(|(basis, out)| {
            let thin = &thin[basis.ranks.start * width..basis.ranks.end * width];
            let Some(vectors) = &basis.vectors else {
                return out.iter_mut().zip(thin).for_each(|(out, &value)| *out += value);
            };
            let thin = MatRef::from_column_major_slice(thin, width, basis.ranks.len());
            product(columns(out, width), Accum::Add, 1.0, thin, Operand(vectors.transpose(), conj));
        });
    }

    /// `Xᵀ values`, for rows of a panel.
    pub fn contract(&self, values: &[Complex<T>], width: usize, conj: Conj) -> Buffer<T> {
        let mut thin = Buffer::new(self.rank() * width);
        self.parts(&mut thin, |basis| basis.ranks.len() * width).for_each(|(basis, out)| {
            let values = &values[basis.rows.start * width..basis.rows.end * width];
            let Some(vectors) = &basis.vectors else { return out.copy_from_slice(values) };
            let values = MatRef::from_column_major_slice(values, width, basis.rows.len());
            product(columns(out, width), Accum::Replace, 1.0, values, Operand(vectors.as_ref(), conj));
        });
        thin
    }

    /// Each basis with the next `share` of `values`.
    fn parts<'a>(
        &'a self,
        mut values: &'a mut [Complex<T>],
        share: impl Fn(&Basis<T>) -> usize,
    ) -> impl ParallelIterator<Item = (&'a Basis<T>, &'a mut [Complex<T>])> {
        let part = |basis| Some((basis, values.split_off_mut(..share(basis))?));
        self.0.iter().filter_map(part).collect::<Vec<_>>().into_par_iter()
    }
}

/// `block −= Xᵢ middle Xⱼᵀ`, with the lower rank in the large product.
fn subtract<T: Real>(block: MatMut<'_, Complex<T>>, left: &Basis<T>, middle: MatRef<'_, Complex<T>>, right: &Basis<T>) {
    let is_diagonal = left.rows == right.rows;
    let finish = |block, a: MatRef<'_, Complex<T>>, b: MatRef<'_, Complex<T>>| match is_diagonal {
        true => add_lower_product(block, -1.0, a, b),
        false => product(block, Accum::Add, -1.0, a, b),
    };
    match (&left.vectors, &right.vectors) {
        _ if left.ranks.is_empty() => {}
        (None, None) => faer::zip!(block, middle).for_each(|faer::unzip!(out, value)| *out -= *value),
        (Some(x), None) => finish(block, x.as_ref(), middle),
        (None, Some(y)) => finish(block, middle, y.transpose()),
        (Some(x), Some(y)) if x.ncols() < y.ncols() => {
            let mut half = Buffer::new(y.nrows() * x.ncols());
            let mut half = columns(&mut half, y.nrows());
            product(half.rb_mut(), Accum::Replace, 1.0, y.as_ref(), middle.transpose());
            finish(block, x.as_ref(), half.rb().transpose());
        }
        (Some(x), Some(y)) => {
            let mut half = Buffer::new(x.nrows() * y.ncols());
            let mut half = columns(&mut half, x.nrows());
            product(half.rb_mut(), Accum::Replace, 1.0, x.as_ref(), middle);
            finish(block, half.rb(), y.transpose());
        }
    }
}
