//! `Q ≈ F Fᴴ`, which preconditions `w Q w + μI` for any weights w.
//!
//! Q has few eigenvalues over μ wherever receivers are closer than half a wavelength, and so wherever they are many.

use faer::{Accum, Mat};

use crate::C64;
use crate::solver::dense::{Cholesky, add_lower_product, product};

/// F takes in all of Q but a remainder whose diagonal is under this fraction of μ.
const REMAINDER: f64 = 0.05;

pub(super) struct LowRank {
    factor: Mat<C64>,
    penalty: f64,
}

impl LowRank {
    /// By Cholesky's method with pivoting. `None` if it takes more than `most` columns.
    pub fn new(q: &Mat<C64>, penalty: f64, most: usize) -> Option<Self> {
        let size = q.nrows();
        let (mut factor, mut left) =
            (Mat::<C64>::zeros(size, most), (0..size).map(|i| q[(i, i)].re).collect::<Vec<_>>());
        for rank in 0..most {
            let pivot = (0..size).max_by(|&a, &b| left[a].total_cmp(&left[b]))?;
            if left[pivot] <= REMAINDER * penalty {
                return Some(Self { factor: factor.get(.., ..rank).to_owned(), penalty });
            }
            let (done, mut next) = factor.get_mut(.., ..rank + 1).split_at_col_mut(rank);
            next.copy_from(q.get(.., pivot..pivot + 1));
            product(next.as_mut(), Accum::Add, -1.0, done.as_ref(), done.as_ref().get(pivot..pivot + 1, ..).adjoint());
            let scale = left[pivot].sqrt().recip();
            for row in 0..size {
                next[(row, 0)] *= scale;
                left[row] -= next[(row, 0)].norm_sqr();
            }
        }
        None
    }

    pub fn rank(&self) -> usize {
        self.factor.ncols()
    }

    /// The factors of `Fᴴ w² F + μI`.
    pub fn core(&self, weights: &[f64]) -> Option<Cholesky> {
        let weighted =
            Mat::from_fn(weights.len(), self.rank(), |row, column| self.factor[(row, column)] * weights[row]);
        let mut core = Mat::from_fn(self.rank(), self.rank(), |i, j| C64::from(self.penalty * f64::from(i == j)));
        add_lower_product(core.as_mut(), 1.0, weighted.adjoint(), weighted.as_ref());
        Cholesky::new(core)
    }

    /// `F (Fᴴ w² F + μI)⁻¹ Fᴴ v` for each column v, which has its own `core`.
    pub fn project<'a>(
        &self,
        vectors: faer::MatRef<C64>,
        core: impl Fn(usize) -> &'a Cholesky,
        out: faer::MatMut<C64>,
    ) {
        let mut small = Mat::zeros(self.rank(), vectors.ncols());
        product(small.as_mut(), Accum::Replace, 1.0, self.factor.adjoint(), vectors);
        (0..vectors.ncols()).for_each(|column| core(column).solve(small.col_as_slice_mut(column)));
        product(out, Accum::Replace, 1.0, self.factor.as_ref(), small.as_ref());
    }
}
