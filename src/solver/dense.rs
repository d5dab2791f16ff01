//! Dense kernels. Large products are cut into tiles by their size alone, so the bits do not depend on the threads.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul_with_conj, triangular};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::reborrow::*;
use faer::traits::Conjugate;
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par};

use num_complex::Complex;
use rayon::prelude::*;

use super::values::panel::Panel;
use super::values::precision::{Real, convert};
use crate::C64;

/// The multiply-adds above which a product is shared between tasks.
const TILE: usize = 1 << 20;

/// A matrix as a factor of a product, perhaps conjugated.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a, T>(pub MatRef<'a, Complex<T>>, pub Conj);

impl<'a, T: Real, C: Conjugate<Canonical = Complex<T>>> From<MatRef<'a, C>> for Operand<'a, T> {
    fn from(matrix: MatRef<'a, C>) -> Self {
        Self(matrix.canonical(), Conj::get::<C>())
    }
}

impl<T> Operand<'_, T> {
    fn split_rows(self, at: usize) -> (Self, Self) {
        let (top, bottom) = self.0.split_at_row(at);
        (Self(top, self.1), Self(bottom, self.1))
    }

    fn split_columns(self, at: usize) -> (Self, Self) {
        let (left, right) = self.0.split_at_col(at);
        (Self(left, self.1), Self(right, self.1))
    }
}

#[inline(always)]
pub(super) fn conjugated<T: Real>(conj: Conj, value: Complex<T>) -> Complex<T> {
    if conj == Conj::Yes { value.conj() } else { value }
}

/// `values` as a matrix with columns of `height`. The rows of a panel are such columns.
pub(super) fn columns<T>(values: &mut [T], height: usize) -> MatMut<'_, T> {
    MatMut::from_column_major_slice_mut(values, height, values.len() / height)
}

/// `out = scale · left · right`, or `out += …`
pub(crate) fn product<'a, T: Real>(
    out: MatMut<'_, Complex<T>>,
    mode: Accum,
    scale: f64,
    left: impl Into<Operand<'a, T>>,
    right: impl Into<Operand<'a, T>>,
) {
    tiled(out, mode, T::of(scale).into(), left.into(), right.into());
}

fn tiled<T: Real>(out: MatMut<'_, Complex<T>>, mode: Accum, scale: Complex<T>, left: Operand<T>, right: Operand<T>) {
    let (rows, columns) = out.shape();
    if rows * columns * left.0.ncols() <= TILE || rows.max(columns) < 96 {
        matmul_with_conj(out, mode, left.0, left.1, right.0, right.1, scale, Par::Seq);
    } else if rows > columns {
        let ((a, b), (top, bottom)) = (out.split_at_row_mut(half(rows)), left.split_rows(half(rows)));
        rayon::join(|| tiled(a, mode, scale, top, right), || tiled(b, mode, scale, bottom, right));
    } else {
        let ((a, b), (first, second)) = (out.split_at_col_mut(half(columns)), right.split_columns(half(columns)));
        rayon::join(|| tiled(a, mode, scale, left, first), || tiled(b, mode, scale, left, second));
    }
}

/// `panelᴴ panel`. Short runs of rows are summed in its own precision, and those sums in double.
pub(crate) fn gram<T: Real>(panel: &Panel<T>) -> Mat<C64> {
    const RUN: usize = 2048;
    let width = panel.width();
    let of_run = |run: usize| {
        let rows = panel.matrix().subrows(run * RUN, RUN.min(panel.rows() - run * RUN));
        let mut sum = Mat::zeros(width, width);
        tiled(
            sum.as_mut(),
            Accum::Replace,
            T::of(1.0).into(),
            Operand(rows.transpose(), Conj::Yes),
            Operand(rows, Conj::No),
        );
        sum
    };
    let sums: Vec<Mat<Complex<T>>> = (0..panel.rows().div_ceil(RUN)).into_par_iter().map(of_run).collect();
    let mut whole = Mat::from_fn(width, width, |i, j| sums.iter().map(|sum| convert::<T, f64>(sum[(i, j)])).sum());
    mirror(whole.as_mut());
    whole
}

/// About half, in whole register tiles.
fn half(n: usize) -> usize {
    (n / 2 + 12) / 24 * 24
}

/// Adds the lower triangle of `scale · left · right` to that of `out`.
pub(crate) fn add_lower_product<'a, T: Real>(
    out: MatMut<'_, Complex<T>>,
    scale: f64,
    left: impl Into<Operand<'a, T>>,
    right: impl Into<Operand<'a, T>>,
) {
    tiled_lower(out, T::of(scale).into(), left.into(), right.into());
}

fn tiled_lower<T: Real>(out: MatMut<'_, Complex<T>>, scale: Complex<T>, left: Operand<T>, right: Operand<T>) {
    let n = out.nrows();
    if n * n * left.0.ncols() <= 2 * TILE || n < 96 {
        let (Operand(a, conj_a), Operand(b, conj_b)) = (left, right);
        let full = Rectangular;
        triangular::matmul_with_conj(
            out,
            TriangularLower,
            Accum::Add,
            a,
            full,
            conj_a,
            b,
            full,
            conj_b,
            scale,
            Par::Seq,
        );
        return;
    }
    let (first, _, corner, second) = out.split_at_mut(half(n), half(n));
    let ((top, bottom), (near, far)) = (left.split_rows(half(n)), right.split_columns(half(n)));
    rayon::join(
        || tiled(corner, Accum::Add, scale, bottom, near),
        || rayon::join(|| tiled_lower(first, scale, top, near), || tiled_lower(second, scale, bottom, far)),
    );
}

/// Fills the upper triangle of a Hermitian matrix from the lower.
pub(crate) fn mirror<T: Real>(mut matrix: MatMut<'_, Complex<T>>) {
    for j in 0..matrix.ncols() {
        matrix[(j, j)].im = T::of(0.0);
        for i in 0..j {
            matrix[(i, j)] = matrix[(j, i)].conj();
        }
    }
}

/// `L Lᴴ` of a Hermitian positive definite matrix.
pub(crate) struct Cholesky(Mat<C64>);

impl Cholesky {
    /// Reads the lower triangle. `None` if the matrix is not positive definite.
    pub fn new(mut matrix: Mat<C64>) -> Option<Self> {
        let scratch = llt::factor::cholesky_in_place_scratch::<C64>(matrix.nrows(), Par::Seq, Default::default());
        let mut scratch = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut scratch);
        llt::factor::cholesky_in_place(matrix.as_mut(), Default::default(), Par::Seq, stack, Default::default())
            .ok()?;
        Some(Self(matrix))
    }

    pub fn solve(&self, values: &mut [C64]) {
        let mut column = MatMut::from_column_major_slice_mut(values, self.0.nrows(), 1);
        solve_lower_triangular_in_place(self.0.as_ref(), column.rb_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.0.adjoint(), column, Par::Seq);
    }

    /// `L⁻¹`
    pub fn inverse_root(&self) -> Mat<C64> {
        let mut root = Mat::zeros(self.0.nrows(), self.0.nrows());
        invert_lower_triangular(root.as_mut(), self.0.as_ref(), Par::Seq);
        root
    }

    pub fn inverse(&self) -> Mat<C64> {
        let root = self.inverse_root();
        let mut inverse = Mat::zeros(root.nrows(), root.nrows());
        add_lower_product(inverse.as_mut(), 1.0, root.adjoint(), root.as_ref());
        mirror(inverse.as_mut());
        inverse
    }
}
