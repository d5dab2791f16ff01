//! Several vectors side by side.

use std::ops::{Index, IndexMut, Range};

use faer::{MatMut, MatRef};
use rayon::prelude::*;

use super::buffer::Buffer;
use super::precision::{Real, convert, zero};
use crate::C64;
use crate::simd::vectorized;
use num_complex::Complex;

/// The rows that one task of a parallel pass takes. It is fixed, so that sums do not depend on the threads.
pub(crate) const CHUNK: usize = 512;

type ChunkUpdate<'a, T> = dyn Fn(Range<usize>, &mut [Complex<T>]) + Sync + 'a;

/// `width` vectors of one length, stored row by row: the values of all vectors at one node (or receiver) are adjacent.
pub(crate) struct Panel<T: Real = f64> {
    values: Buffer<T>,
    rows: usize,
    width: usize,
}

impl<T: Real> Panel<T> {
    pub fn zeros(rows: usize, width: usize) -> Self {
        Self { values: Buffer::zeros(rows * width), rows, width }
    }

    pub fn from_fn(rows: usize, width: usize, value: impl Fn(usize, usize) -> Complex<T> + Sync) -> Self {
        let mut panel = Self { values: Buffer::new(rows * width), rows, width };
        panel.update_rows(|row, values| values.iter_mut().enumerate().for_each(|(j, v)| *v = value(row, j)));
        panel
    }

    pub fn from_columns(rows: usize, columns: &[Vec<Complex<T>>]) -> Self {
        Self::from_fn(rows, columns.len(), |row, j| columns[j][row])
    }

    pub fn diagonal(values: &[Complex<T>]) -> Self {
        Self::from_fn(values.len(), values.len(), |i, j| if i == j { values[i] } else { zero() })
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
    pub fn row(&self, row: usize) -> &[Complex<T>] {
        self.span(row..row + 1)
    }

    #[inline]
    pub fn span(&self, rows: Range<usize>) -> &[Complex<T>] {
        &self.values[rows.start * self.width..rows.end * self.width]
    }

    pub fn column(&self, j: usize) -> Vec<Complex<T>> {
        (0..self.rows).map(|row| self[(row, j)]).collect()
    }

    pub fn values(&self) -> &[Complex<T>] {
        self.span(0..self.rows)
    }

    pub fn values_mut(&mut self) -> &mut [Complex<T>] {
        &mut self.values[..self.rows * self.width]
    }

    pub fn matrix(&self) -> MatRef<'_, Complex<T>> {
        MatRef::from_row_major_slice(self.values(), self.rows, self.width)
    }

    pub fn matrix_mut(&mut self) -> MatMut<'_, Complex<T>> {
        let (rows, width) = (self.rows, self.width);
        MatMut::from_column_major_slice_mut(self.values_mut(), width, rows).transpose_mut()
    }

    /// Rewrites every row, in parallel.
    pub fn update_rows(&mut self, update: impl Fn(usize, &mut [Complex<T>]) + Sync) {
        let width = self.width.max(1);
        self.update_chunks(|rows, values| {
            vectorized(
                #[inline(always)]
                || {
                    for (row, values) in rows.zip(values.chunks_exact_mut(width)) {
                        update(row, values);
                    }
                },
            );
        });
    }

    /// The same, a run of rows at a time.
    pub fn update_chunks(&mut self, update: impl Fn(Range<usize>, &mut [Complex<T>]) + Sync) {
        self.share_chunks(&update);
    }

    /// Not generic in the update, so that rayon's code is compiled once and not for every caller.
    fn share_chunks(&mut self, update: &ChunkUpdate<T>) {
        let width = self.width.max(1);
        let chunks = self.values_mut().par_chunks_mut(CHUNK * width).enumerate();
        chunks.for_each(|(chunk, values)| update(chunk * CHUNK..chunk * CHUNK + values.len() / width, values));
    }

    /// `self += factor · other`
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.update_rows(|row, values| {
            values.iter_mut().zip(other.row(row)).for_each(|(v, o)| *v += *o * T::of(factor))
        });
    }

    /// `‖self + other‖²`
    pub fn norm_squared_of_sum(&self, other: &Self) -> f64 {
        sum_over(self.rows, &|rows| {
            self.span(rows.clone()).iter().zip(other.span(rows)).map(|(&a, &b)| squared(a + b)).sum()
        })
    }

    pub fn norm_squared(&self) -> f64 {
        sum_over(self.rows, &|rows| self.span(rows).iter().copied().map(squared).sum())
    }
}

fn squared<T: Real>(value: Complex<T>) -> f64 {
    let wide: C64 = convert(value);
    wide.norm_sqr()
}

/// Sums `part` over chunks of `0..count` in parallel, in an order that does not depend on the threads.
pub(crate) fn sum_over(count: usize, part: &(dyn Fn(Range<usize>) -> f64 + Sync)) -> f64 {
    let chunks = (0..count.div_ceil(CHUNK)).into_par_iter();
    chunks.map(|chunk| part(chunk * CHUNK..count.min((chunk + 1) * CHUNK))).collect::<Vec<_>>().iter().sum()
}

impl<T: Real> Default for Panel<T> {
    fn default() -> Self {
        Self::zeros(0, 0)
    }
}

impl<T: Real> Clone for Panel<T> {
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

impl<T: Real> Index<(usize, usize)> for Panel<T> {
    type Output = Complex<T>;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &Complex<T> {
        &self.values[row * self.width + column]
    }
}

impl<T: Real> IndexMut<(usize, usize)> for Panel<T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Complex<T> {
        &mut self.values[row * self.width + column]
    }
}
