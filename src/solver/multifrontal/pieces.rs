//! Adding a small front to its parent.
//!
//! Its rows fall there in short runs. Each is added as one whole piece, padded with zeros, which takes no branch.

use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use pulp::{Simd, WithSimd};

use crate::solver::values::precision::Real;

/// The rows of a piece.
pub(super) const PIECE: usize = 8;

/// `sums[rows[i], rows[j]] += terms[i, j]` for `i ≥ j`. What is above the diagonal of `sums` becomes arbitrary.
///
/// Both hold complex numbers by columns, and have room for a piece past their ends.
pub(super) struct AddPieces<'a, T> {
    pub sums: &'a mut [T],
    pub stride: usize,
    pub terms: &'a [T],
    pub from_stride: usize,
    /// Rising.
    pub rows: &'a [u32],
}

impl<T: Real> WithSimd for AddPieces<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sums, stride, terms, from_stride, rows } = self;
        let (one, lanes) = (T::splat(simd, T::of(1.0)), T::lanes::<S>());
        let vector = |values: &[T], at: usize| pod_read_unaligned::<T::Vector<S>>(cast_slice(&values[at..][..lanes]));
        let mut masks = [T::of(0.0); 4 * PIECE];
        cast_slice_mut(&mut masks[..2 * PIECE]).fill(u8::MAX);
        let mut first = 0;
        while let Some(&row) = rows.get(first) {
            let count = rows[first..].iter().zip(row..).take(PIECE).take_while(|(a, b)| *a == b).count();
            for lane in (0..2 * count).step_by(lanes) {
                let mask = vector(&masks, 2 * (PIECE - count) + lane);
                for (j, &column) in rows[..first + count].iter().enumerate() {
                    let to = 2 * (column as usize * stride + row as usize) + lane;
                    let term = T::masked(simd, vector(terms, 2 * (j * from_stride + first) + lane), mask);
                    let sum = T::add_product(simd, vector(sums, to), one, term);
                    cast_slice_mut(&mut sums[to..][..lanes]).copy_from_slice(bytes_of(&sum));
                }
            }
            first += count;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_lower_triangle_of_the_child_reaches_that_of_the_parent() {
        let (rows, size) = ([0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 19], 20);
        let term = |i: usize, j: usize| [1 + i, 100 + j].map(|part| part as f32);
        let mut terms = vec![[f32::NAN; 2]; 16 * rows.len() + PIECE];
        (0..rows.len()).for_each(|j| (j..rows.len()).for_each(|i| terms[16 * j + i] = term(i, j)));
        let mut sums = vec![[0.5; 2]; size * size + PIECE];
        let (flat, terms) = (sums.as_flattened_mut(), terms.as_flattened());
        pulp::Arch::new().dispatch(AddPieces { sums: flat, stride: size, terms, from_stride: 16, rows: &rows });
        let from = |row: usize| rows.iter().position(|&own| own as usize == row);
        for (i, j) in (0..size).flat_map(|j| (j..size).map(move |i| (i, j))) {
            let added = from(i).zip(from(j)).map_or([0.0; 2], |(i, j)| term(i, j));
            assert_eq!(sums[size * j + i], added.map(|part| part + 0.5));
        }
    }
}
