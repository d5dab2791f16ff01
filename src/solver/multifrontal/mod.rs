//! The multifrontal factors as a [`Factorization`].

mod compressed;
pub(super) mod factors;
mod frontal;
mod gram;
mod lanes;
mod low_rank;
mod pieces;
mod pivot;
mod prefetch;
mod sweep;

use faer::{Conj, Mat};
use sprs::CsMat;

use super::factorization::{Factorization, Shortcuts};
use super::residual::Digest;
use super::values::field::Field;
use super::values::precision::Real;
use super::values::rhs::{Rhs, Taps};
use crate::{C64, Result};
use factors::Factors;
use gram::Gram;
use sweep::Sweep;

impl<T: Real> Factorization for Factors<T> {
    fn factorize(&mut self, matrix: &CsMat<C64>) -> Result<bool> {
        Ok(self.eliminate(matrix))
    }

    fn solve(&self, matrix: &CsMat<C64>, rhs: &Rhs, conj: Conj, x: &mut Field) -> Result<Option<Digest>> {
        let x = x.reshape(0..matrix.rows(), rhs.width());
        let digest = Digest::new(x.rows(), x.width());
        Sweep { factors: self, rhs, conj, wanted: None, digest: Some(&digest) }.run(x);
        Ok(Some(digest))
    }

    fn shortcuts(&self) -> Option<&dyn Shortcuts> {
        Some(self)
    }
}

impl<T: Real> Shortcuts for Factors<T> {
    fn solve_at(&self, rhs: &Rhs, taps: &Taps, x: &mut Field) {
        let x = x.reshape(self.tree.fronts[self.tree.root()].nodes.clone(), rhs.width());
        Sweep { factors: self, rhs, conj: Conj::No, wanted: Some(taps), digest: None }.run(x);
    }

    fn gram(&self, taps: &Taps, support: &[bool]) -> Option<Mat<C64>> {
        // The recursion works on dense fronts, at the cost that compression is there to save.
        (self.compression == 0.0).then(|| Gram { factors: self, taps, support }.form())
    }
}
