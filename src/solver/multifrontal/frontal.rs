//! The lower triangle of a frontal matrix, and its assembly from those of its children.

use std::collections::VecDeque;
use std::ops::Range;

use faer::{MatMut, MatRef};
use num_complex::Complex;
use pulp::Arch;
use rayon::prelude::*;

use super::pieces::{AddPieces, PIECE};
use crate::solver::values::buffer::Buffer;
use crate::solver::values::precision::{Real, zero};

/// The columns that one task assembles.
const TASK: usize = 32;
/// A front of this many rows is assembled by several tasks.
const LEAST_SHARED: usize = 8 * TASK;
/// Up to this many rows, clearing the whole square is quicker than clearing each column of its triangle.
const CLEARED_WHOLE: usize = 64;

/// A square matrix of `end` rows, of which the first `skip` rows and columns are done with. Only its lower triangle is set.
///
/// A dense front is one strip. One that is to be compressed has a strip for each block of columns, which halves its
/// memory and frees that as the elimination goes on.
pub(super) struct Frontal<T: Real> {
    strips: VecDeque<Strip<T>>,
    end: usize,
    skip: usize,
    /// Whether it is one strip with room for a [`PIECE`] past its end.
    is_small: bool,
}

/// Some columns, from the row of the first of them down.
struct Strip<T: Real> {
    values: Buffer<T>,
    stride: usize,
    columns: Range<usize>,
}

impl<T: Real> Frontal<T> {
    /// The sum of the children, each with the rising rows that it takes here. `cuts` are where its strips end.
    pub fn assemble<R: AsRef<[u32]> + Sync>(cuts: &[usize], mut children: [Option<(Self, R)>; 2]) -> Self {
        let (end, is_whole) = (cuts[cuts.len() - 1], cuts.len() == 1);
        let is_same =
            |child: &Self| child.strips.iter().map(|strip| strip.columns.end - child.skip).eq(cuts.iter().copied());
        if children[1].is_none()
            && let Some((whole, _)) = children[0].take_if(|(child, _)| is_same(child))
        {
            return whole;
        }
        if is_whole && end < LEAST_SHARED && children.iter().flatten().all(|(child, _)| child.is_small) {
            return Self::assemble_small(end, children);
        }
        let strip = |index: usize| {
            let columns = if index == 0 { 0 } else { cuts[index - 1] }..cuts[index];
            let (top, stride) = (columns.start, Self::stride(end - columns.start));
            let mut values = if is_whole { Buffer::new(stride * end) } else { Buffer::exact(stride * columns.len()) };
            let fill = |first: usize, part: &mut [Complex<T>]| {
                for (j, column) in part.chunks_exact_mut(stride).enumerate().filter(|_| is_whole) {
                    column[first + j - top..end - top].fill(zero());
                }
                for (child, rows) in children.iter().flatten() {
                    child.add_to(part, [top, first], stride, rows.as_ref());
                }
            };
            if end < LEAST_SHARED {
                fill(top, &mut values);
            } else {
                values.par_chunks_mut(TASK * stride).enumerate().for_each(|(k, part)| fill(top + k * TASK, part));
            }
            Strip { values, stride, columns }
        };
        let strips = if is_whole { [strip(0)].into() } else { (0..cuts.len()).into_par_iter().map(strip).collect() };
        Self { strips, end, skip: 0, is_small: false }
    }

    /// Columns start on cache lines, and never a power of two apart.
    fn stride(rows: usize) -> usize {
        let line = 64 / size_of::<Complex<T>>();
        rows.next_multiple_of(line) | line
    }

    fn assemble_small<R: AsRef<[u32]>>(end: usize, children: [Option<(Self, R)>; 2]) -> Self {
        let stride = Self::stride(end);
        let mut values = Buffer::new(stride * end + PIECE);
        if end <= CLEARED_WHOLE {
            values.fill(zero());
        } else {
            (0..end).for_each(|j| values[j * stride + j..(j + 1) * stride].fill(zero()));
        }
        let sums: &mut [T] = bytemuck::cast_slice_mut(&mut values);
        for (child, rows) in children.iter().flatten().filter(|(child, _)| child.size() > 0) {
            let (Strip { values, stride: from_stride, .. }, rows) = (&child.strips[0], rows.as_ref());
            let terms: &[T] = bytemuck::cast_slice(&values[child.skip * (from_stride + 1)..]);
            Arch::new().dispatch(AddPieces { sums, stride, terms, from_stride: *from_stride, rows });
        }
        Self { strips: [Strip { values, stride, columns: 0..end }].into(), end, skip: 0, is_small: true }
    }

    /// Adds the columns that fall in `part`, whose corner is at row `top` and column `first` of the parent.
    fn add_to(&self, part: &mut [Complex<T>], [top, first]: [usize; 2], stride: usize, rows: &[u32]) {
        let wanted = [first, first + part.len() / stride].map(|at| rows.partition_point(|&row| (row as usize) < at));
        // Most rows follow the one before, and a run of them is added in vectors.
        let ends_run = |&end: &usize| rows.get(end).is_none_or(|&row| row != rows[end - 1] + 1);
        let run_ends: Vec<usize> = (1..=rows.len()).filter(ends_run).collect();
        for strip in &self.strips {
            let values = &strip.values[..];
            for j in strip.columns.start.max(self.skip + wanted[0])..strip.columns.end.min(self.skip + wanted[1]) {
                let (mut at, column) = (j - self.skip, &values[(j - strip.columns.start) * (strip.stride + 1)..]);
                let (target, diagonal) = (&mut part[(rows[at] as usize - first) * stride..], at);
                for &end in run_ends.iter().filter(|&&end| end > diagonal) {
                    let run = &column[at - diagonal..end - diagonal];
                    target[rows[at] as usize - top..].iter_mut().zip(run).for_each(|(sum, &value)| *sum += value);
                    at = end;
                }
            }
        }
    }

    pub fn size(&self) -> usize {
        self.end - self.skip
    }

    /// Drops the first `count` rows and columns.
    pub fn trailing(mut self, count: usize) -> Self {
        self.skip += count;
        while self.strips.len() > 1 && self.strips[0].columns.end <= self.skip {
            self.strips.pop_front();
        }
        self
    }

    /// The first strip, which is all of a dense front.
    pub fn matrix(&self) -> MatRef<'_, Complex<T>> {
        let Strip { values, stride, columns } = &self.strips[0];
        let (done, rows) = (self.skip - columns.start, self.end - columns.start);
        MatRef::from_column_major_slice(&values[..stride * columns.len()], *stride, columns.len())
            .get(done..rows, done..)
    }

    pub fn matrix_mut(&mut self) -> MatMut<'_, Complex<T>> {
        self.strips_mut().next().expect("there is always a strip")
    }

    pub fn strips_mut(&mut self) -> impl Iterator<Item = MatMut<'_, Complex<T>>> {
        let (skip, end) = (self.skip, self.end);
        self.strips.iter_mut().map(move |Strip { values, stride, columns }| {
            let (done, rows) = (skip.saturating_sub(columns.start), end - columns.start);
            MatMut::from_column_major_slice_mut(&mut values[..*stride * columns.len()], *stride, columns.len())
                .get_mut(done..rows, done..)
        })
    }
}
