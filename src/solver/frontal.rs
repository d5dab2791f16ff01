//! The lower triangle of a frontal matrix, and its assembly from those of its children.

use faer::{MatMut, MatRef};
use rayon::prelude::*;

use super::buffer::Buffer;
use crate::C64;

/// The columns that one task assembles.
const STRIP: usize = 32;

/// A square matrix by columns, of which the first `skip` rows and columns are done with. Only its lower triangle is set.
pub(super) struct Frontal {
    values: Buffer,
    stride: usize,
    skip: usize,
}

impl Frontal {
    /// The sum of the children, each with the rising rows that it takes here.
    pub fn assemble<R: AsRef<[u32]> + Sync>(size: usize, mut children: [Option<(Self, R)>; 2]) -> Self {
        if children[1].is_none()
            && let Some((whole, _)) = children[0].take_if(|(child, _)| child.size() == size)
        {
            return whole;
        }
        // Columns start on cache lines, and never a power of two apart.
        let stride = size.next_multiple_of(4) | 4;
        let mut values = Buffer::new(stride * size);
        let fill = |first: usize, strip: &mut [C64]| {
            for (j, column) in strip.chunks_exact_mut(stride).enumerate() {
                column[first + j..size].fill(C64::ZERO);
            }
            for (child, rows) in children.iter().flatten() {
                child.add_to(strip, first, stride, rows.as_ref());
            }
        };
        if size < 8 * STRIP {
            fill(0, &mut values);
        } else {
            values.par_chunks_mut(STRIP * stride).enumerate().for_each(|(k, strip)| fill(k * STRIP, strip));
        }
        Self { values, stride, skip: 0 }
    }

    /// Adds the columns that fall in `strip`, which starts at column `first` of the parent.
    fn add_to(&self, strip: &mut [C64], first: usize, stride: usize, rows: &[u32]) {
        let (values, corner) = (&self.values[..], self.skip * (self.stride + 1));
        for j in rows.partition_point(|&row| (row as usize) < first)..rows.len() {
            let Some(target) = strip.get_mut((rows[j] as usize - first) * stride..).filter(|rest| !rest.is_empty())
            else {
                break;
            };
            for (&row, value) in rows[j..].iter().zip(&values[corner + j * (self.stride + 1)..]) {
                target[row as usize] += value;
            }
        }
    }

    pub fn size(&self) -> usize {
        self.values.len() / self.stride - self.skip
    }

    /// Drops the first `count` rows and columns.
    pub fn trailing(self, count: usize) -> Self {
        Self { skip: self.skip + count, ..self }
    }

    pub fn matrix(&self) -> MatRef<'_, C64> {
        let n = self.values.len() / self.stride;
        MatRef::from_column_major_slice(&self.values, self.stride, n).get(self.skip..n, self.skip..n)
    }

    pub fn matrix_mut(&mut self) -> MatMut<'_, C64> {
        let n = self.values.len() / self.stride;
        MatMut::from_column_major_slice_mut(&mut self.values, self.stride, n).get_mut(self.skip..n, self.skip..n)
    }
}
