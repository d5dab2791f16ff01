//! Small operations on sparse matrices and panels.

use faer::{Conj, Mat};
use rayon::prelude::*;
use sprs::CsMat;

use crate::simd::vectorized;
use crate::solver::{PANEL_WIDTH, Panel, dense};
use crate::{C64, Result};

/// `out += scale · A x`, or the same with `conj(A)`.
pub(crate) fn add_product(out: &mut Panel, scale: f64, matrix: &CsMat<C64>, conj: Conj, x: &Panel) {
    out.update_rows(|node, row| {
        vectorized(
            #[inline(always)]
            || {
                for entry in matrix.indptr().outer_inds_sz(node) {
                    let value = dense::conjugated(conj, matrix.data()[entry]) * scale;
                    row.iter_mut().zip(x.row(matrix.indices()[entry])).for_each(|(out, x)| *out += value * x);
                }
            },
        );
    });
}

/// The median sum of the sizes of a row's entries.
pub(crate) fn typical_row(matrix: &CsMat<C64>) -> f64 {
    let rows = (0..matrix.rows()).step_by(matrix.rows().div_ceil(100) | 1);
    let sum = |row: usize| matrix.data()[matrix.indptr().outer_inds_sz(row)].iter().map(|value| value.norm()).sum();
    crate::grid::quantile(0.5, rows.map(sum)).unwrap_or(0.0)
}

/// The s for which every row of `|aᵢⱼ| / (sᵢ sⱼ)` sums to about one (Knight, Ruiz and Uçar 2014).
///
/// That matrix is the same however the rows and columns of a symmetric A were scaled, so errors are measured in it.
pub(crate) fn row_scales(matrix: &CsMat<C64>) -> Vec<f64> {
    const MOST_PASSES: usize = 20;
    let mut scales = vec![1.0; matrix.rows()];
    for _ in 0..MOST_PASSES {
        let sum = |row: usize| {
            let size = |at: usize| matrix.data()[at].norm_sqr().sqrt() / scales[matrix.indices()[at]];
            let sum = matrix.indptr().outer_inds_sz(row).map(size).sum::<f64>() / scales[row];
            if sum.is_normal() { sum } else { 1.0 }
        };
        let sums: Vec<f64> = (0..matrix.rows()).into_par_iter().map(sum).collect();
        scales.iter_mut().zip(&sums).for_each(|(scale, sum)| *scale *= sum.sqrt());
        if sums.iter().all(|sum| (0.8..1.25).contains(sum)) {
            break;
        }
    }
    scales
}

/// The matrix of a linear map on `size` values, from its action on panels of unit vectors.
pub(crate) fn matrix_of(size: usize, mut apply: impl FnMut(&Panel) -> Result<Panel>) -> Result<Mat<C64>> {
    let mut matrix = Mat::zeros(size, size);
    for first in (0..size).step_by(PANEL_WIDTH) {
        let width = PANEL_WIDTH.min(size - first);
        let units = Panel::from_fn(size, width, |i, j| f64::from(i == first + j).into());
        matrix.get_mut(.., first..first + width).copy_from(apply(&units)?.matrix());
    }
    Ok(matrix)
}

/// Row `order[i]` becomes row i, and column j becomes column `place[j]`.
pub(crate) fn permute(matrix: &CsMat<C64>, order: &[u32], place: &[u32]) -> CsMat<C64> {
    let (mut starts, mut indices, mut values) =
        (vec![0], Vec::with_capacity(matrix.nnz()), Vec::with_capacity(matrix.nnz()));
    let mut row = Vec::new();
    for &old in order {
        row.clear();
        row.extend(
            matrix
                .indptr()
                .outer_inds_sz(old as usize)
                .map(|at| (place[matrix.indices()[at]] as usize, matrix.data()[at])),
        );
        row.sort_unstable_by_key(|entry| entry.0);
        indices.extend(row.iter().map(|entry| entry.0));
        values.extend(row.iter().map(|entry| entry.1));
        starts.push(indices.len());
    }
    CsMat::new(matrix.shape(), starts, indices, values)
}
