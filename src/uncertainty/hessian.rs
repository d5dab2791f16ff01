//! `I + H` as a dense matrix, and the covariance that is its inverse.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::prior::Modes;
use crate::{Error, Result};

/// Rows are added so many at a time.
const BATCH: usize = 512;
/// The columns of one task. They do not depend on the threads, so neither do the bits.
const COLUMNS: usize = 128;

pub(super) struct Hessian {
    size: usize,
    /// By columns. Only the lower triangle is right.
    values: Vec<f64>,
    /// Those that are not yet in it.
    rows: Vec<f64>,
}

impl Hessian {
    pub fn identity(size: usize) -> Self {
        let mut values = vec![0.0; size * size];
        values.iter_mut().step_by(size + 1).for_each(|diagonal| *diagonal = 1.0);
        Self { size, values, rows: Vec::new() }
    }

    /// The bytes that it and its [`Covariance`] need, for so many `modes` and `values` in a model.
    pub fn memory(modes: f64, values: f64) -> f64 {
        let of_task = COLUMNS as f64 * modes + 3.0 * values;
        8.0 * (modes * (modes + 2.0 * BATCH as f64) + rayon::current_num_threads() as f64 * of_task)
            + 8.0 * values * (modes / COLUMNS as f64 + 1.0)
    }

    /// Adds `row rowᵀ`.
    pub fn add_row(&mut self, row: &[f64]) {
        self.rows.extend(row);
        if self.rows.len() == BATCH * self.size {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let size = self.size;
        let rows = MatRef::from_column_major_slice(&self.rows, size, self.rows.len() / size);
        self.values.par_chunks_mut(COLUMNS * size).enumerate().for_each(|(task, values)| {
            let (first, width) = (task * COLUMNS, values.len() / size);
            let out = MatMut::from_column_major_slice_mut(values, size, width).subrows_mut(first, size - first);
            let (below, own) = (rows.subrows(first, size - first), rows.subrows(first, width));
            matmul(out, Accum::Add, below, own.transpose(), 1.0, Par::Seq);
        });
        self.rows.clear();
    }

    pub fn invert(mut self) -> Result<Covariance> {
        self.flush();
        let Self { size, mut values, .. } = self;
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let matrix = MatMut::from_column_major_slice_mut(&mut values, size, size);
        cholesky_in_place(matrix, Default::default(), Par::Seq, MemStack::new(&mut scratch), Default::default())
            .map_err(|_| Error::Numerical("the Hessian of the data is not finite".into()))?;
        Ok(Covariance { size, root: values })
    }
}

/// `C = (R Rᵀ)⁻¹`, the covariance of ξ.
pub(super) struct Covariance {
    size: usize,
    /// R, in the lower triangle.
    root: Vec<f64>,
}

impl Covariance {
    fn root(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.root, self.size, self.size)
    }

    /// `C vector`
    pub fn apply(&self, mut vector: Vec<f64>) -> Vec<f64> {
        solve_lower_triangular_in_place(
            self.root(),
            MatMut::from_column_major_slice_mut(&mut vector, self.size, 1),
            Par::Seq,
        );
        self.colour(vector)
    }

    /// `R⁻ᵀ white`, which has the covariance C if `white` has I.
    pub fn colour(&self, mut white: Vec<f64>) -> Vec<f64> {
        let column = MatMut::from_column_major_slice_mut(&mut white, self.size, 1);
        solve_upper_triangular_in_place(self.root().transpose(), column, Par::Seq);
        white
    }

    /// The diagonal of `L C Lᵀ`.
    pub fn variances(&self, modes: &Modes) -> Vec<f64> {
        let add = |mut sums: Vec<f64>, terms: Vec<f64>| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            sums
        };
        let of_task = |task: usize| {
            // Those columns of R⁻ᵀ are zero from the row `end` on.
            let (first, end) = (task * COLUMNS, self.size.min((task + 1) * COLUMNS));
            let mut columns = Mat::from_fn(self.size, end - first, |row, column| f64::from(row == first + column));
            let corner = self.root().submatrix(0, 0, end, end).transpose();
            solve_upper_triangular_in_place(corner, columns.subrows_mut(0, end), Par::Seq);
            let squares =
                |column| modes.expand(columns.col_as_slice(column)).iter().map(|value| value * value).collect();
            (0..end - first).map(squares).reduce(add).unwrap_or_default()
        };
        let parts: Vec<Vec<f64>> = (0..self.size.div_ceil(COLUMNS)).into_par_iter().map(of_task).collect();
        parts.into_iter().reduce(add).unwrap_or_default()
    }
}
