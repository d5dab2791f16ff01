//! Several vectors side by side.

use std::ops::{Index, IndexMut, Range};

use faer::{MatMut, MatRef};
use rayon::prelude::*;

use super::buffer::Buffer;
use super::dense::vectorized;
use crate::C64;

/// The rows that one task of a parallel pass takes. It is fixed, so that sums do not depend on the threads.
pub(crate) const CHUNK: usize = 512;

/// `width` vectors of one length, stored row by row: the values of all vectors at one node (or receiver) are adjacent.
pub(crate) struct Panel {
    values: Buffer,
    rows: usize,
    width: usize,
}

impl Panel {
    pub fn zeros(rows: usize, width: usize) -> Self {
        Self { values: Buffer::zeros(rows * width), rows, width }
    }

    pub fn from_fn(rows: usize, width: usize, value: impl Fn(usize, usize) -> C64 + Sync) -> Self {
        let mut panel = Self { values: Buffer::new(rows * width), rows, width };
        panel.update_rows(|row, values| values.iter_mut().enumerate().for_each(|(j, v)| *v = value(row, j)));
        panel
    }

    pub fn from_columns(rows: usize, columns: &[Vec<C64>]) -> Self {
        Self::from_fn(rows, columns.len(), |row, j| columns[j][row])
    }

    pub fn diagonal(values: &[C64]) -> Self {
        Self::from_fn(values.len(), values.len(), |i, j| if i == j { values[i] } else { C64::ZERO })
    }

    /// Takes another shape, in the same memory if that is large enough. The contents are then arbitrary.
    pub fn reshape(&mut self, rows: usize, width: usize) {
        if rows * width > self.values.len() {
            self.values = Buffer::new(rows * width);
        }
        (self.rows, self.width) = (rows, width);
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[C64] {
        self.span(row..row + 1)
    }

    #[inline]
    pub fn span(&self, rows: Range<usize>) -> &[C64] {
        &self.values[rows.start * self.width..rows.end * self.width]
    }

    pub fn column(&self, j: usize) -> Vec<C64> {
        (0..self.rows).map(|row| self[(row, j)]).collect()
    }

    pub fn values(&self) -> &[C64] {
        self.span(0..self.rows)
    }

    pub fn values_mut(&mut self) -> &mut [C64] {
        &mut self.values[..self.rows * self.width]
    }

    pub fn matrix(&self) -> MatRef<'_, C64> {
        MatRef::from_row_major_slice(self.values(), self.rows, self.width)
    }

    pub fn matrix_mut(&mut self) -> MatMut<'_, C64> {
        let (rows, width) = (self.rows, self.width);
        MatMut::from_column_major_slice_mut(self.values_mut(), width, rows).transpose_mut()
    }

    /// Rewrites every row, in parallel.
    pub fn update_rows(&mut self, update: impl Fn(usize, &mut [C64]) + Sync) {
        let width = self.width.max(1);
        self.values_mut().par_chunks_mut(CHUNK * width).enumerate().for_each(|(chunk, values)| {
            vectorized(
                #[inline(always)]
                || {
                    for (i, row) in values.chunks_exact_mut(width).enumerate() {
                        update(chunk * CHUNK + i, row);
                    }
                },
            );
        });
    }

    /// `self += factor · other`
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.update_rows(|row, values| values.iter_mut().zip(other.row(row)).for_each(|(v, o)| *v += o * factor));
    }

    /// `‖self + other‖²`
    pub fn norm_squared_of_sum(&self, other: &Self) -> f64 {
        sum_over(self.rows, |rows| {
            self.span(rows.clone()).iter().zip(other.span(rows)).map(|(a, b)| (a + b).norm_sqr()).sum()
        })
    }

    pub fn norm_squared(&self) -> f64 {
        sum_over(self.rows, |rows| self.span(rows).iter().map(C64::norm_sqr).sum())
    }
}

/// Sums `part` over chunks of `0..count` in parallel, in an order that does not depend on the threads.
pub(crate) fn sum_over(count: usize, part: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    let chunks = (0..count.div_ceil(CHUNK)).into_par_iter();
    chunks.map(|chunk| part(chunk * CHUNK..count.min((chunk + 1) * CHUNK))).collect::<Vec<_>>().iter().sum()
}

impl Default for Panel {
    fn default() -> Self {
        Self::zeros(0, 0)
    }
}

impl Clone for Panel {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, source: &Self) {
        self.reshape(source.rows, source.width);
        self.update_rows(|row, values| values.copy_from_slice(source.row(row)));
    }
}

impl Index<(usize, usize)> for Panel {
    type Output = C64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &C64 {
        &self.values[row * self.width + column]
    }
}

impl IndexMut<(usize, usize)> for Panel {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut C64 {
        &mut self.values[row * self.width + column]
    }
}
