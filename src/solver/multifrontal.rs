//! The multifrontal factors as a [`Factorization`].

use faer::{Conj, Mat};
use sprs::CsMat;

use super::factorization::{Factorization, Shortcuts};
use super::factors::Factors;
use super::gram::Gram;
use super::panel::Panel;
use super::residual::{Digest, Norms};
use super::rhs::{Rhs, Taps};
use super::sweep::Sweep;
use crate::{C64, Result};

impl Factorization for Factors {
    fn factorize(&mut self, matrix: &CsMat<C64>) -> Result<bool> {
        Ok(self.eliminate(matrix))
    }

    fn solve(&self, matrix: &CsMat<C64>, rhs: &Rhs, conj: Conj, x: &mut Panel) -> Option<Norms> {
        x.reshape(matrix.rows(), rhs.width());
        let digest = Digest::new(x.rows(), x.width());
        Sweep { factors: self, rhs, conj, wanted: None, digest: Some(&digest) }.run(x);
        Some(digest.norms(matrix, conj))
    }

    fn shortcuts(&self) -> Option<&dyn Shortcuts> {
        Some(self)
    }
}

impl Shortcuts for Factors {
    fn solve_at(&self, rhs: &Rhs, taps: &Taps, x: &mut Panel) {
        Sweep { factors: self, rhs, conj: Conj::No, wanted: Some(taps), digest: None }.run(x);
    }

    fn gram(&self, taps: &Taps, support: &[bool]) -> Mat<C64> {
        Gram { factors: self, taps, support }.form()
    }
}
