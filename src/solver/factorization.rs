//! What a sparse direct solver must offer. [`Solver`](super::Solver) checks its answers and fills in what it lacks.

use faer::{Conj, Mat};
use sprs::CsMat;

use super::residual::Digest;
use super::values::field::Field;
use super::values::rhs::{Rhs, Taps};
use crate::{C64, Result};

pub(super) trait Factorization: Send + Sync {
    /// Replaces the factors by those of `matrix`, whose pattern is always the same. False if it proves singular.
    fn factorize(&mut self, matrix: &CsMat<C64>) -> Result<bool>;

    /// `x = A⁻¹ b`, or the same with `conj(A)`. It returns a digest of b and x if that comes at little cost.
    fn solve(&self, matrix: &CsMat<C64>, rhs: &Rhs, conj: Conj, x: &mut Field) -> Result<Option<Digest>>;

    /// Its shortcuts, if it has any.
    fn shortcuts(&self) -> Option<&dyn Shortcuts> {
        None
    }
}

/// Answers that cost less than whole solves, and so have no residual.
pub(super) trait Shortcuts {
    /// `A⁻¹ b`, right only at the nodes that `taps` touch.
    fn solve_at(&self, rhs: &Rhs, taps: &Taps, x: &mut Field);

    /// `P A⁻¹ W A⁻ᴴ Pᵀ`, where the diagonal W is one on `support`; `None` if solves would give it sooner.
    fn gram(&self, taps: &Taps, support: &[bool]) -> Option<Mat<C64>>;
}
