//! Sparse direct solvers for matrices on a box of nodes. They know nothing of waves.
//!
//! No answer goes unchecked. A whole solution is checked by its residual, refined if need be, and as a last resort
//! computed again by sparse LU. Answers that skip part of the tree have no residual, so they are given only by factors
//! that have passed a test solve.

mod buffer;
mod cost;
pub(crate) mod dense;
mod dissection;
mod factorization;
mod factors;
mod frontal;
mod gram;
mod lanes;
mod lu;
mod multifrontal;
mod panel;
mod pivot;
mod residual;
mod rhs;
mod sparse;
mod subtree;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::{Arc, OnceLock};

use faer::{Conj, Mat};
use sprs::CsMat;

pub use cost::Cost;
pub(crate) use dissection::{Dissection, Region};
pub(crate) use panel::{CHUNK, Panel};
pub(crate) use rhs::{Rhs, Taps};
pub(crate) use sparse::{add_product, confine, matrix_of, permute};
pub(crate) use tree::Tree;

use self::factorization::{Factorization, Shortcuts};
use self::factors::Factors;
use self::lu::Lu;
use self::residual::{Norms, irregular};
use crate::{C64, Error, Result};

/// The most right-hand sides that are solved together.
pub(crate) const PANEL_WIDTH: usize = 64;
/// The relative residual that a whole solution must reach.
const TOLERANCE: f64 = 1e-10;
/// The same for the test solve. Its random source excites every small resonance, which sources at points do not.
const TEST_TOLERANCE: f64 = 1e-9;
const REFINEMENTS: usize = 2;

/// A sparse direct solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SolverKind {
    /// Nested dissection with dense fronts.
    Multifrontal,
    /// The sparse LU of faer.
    FaerLu,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symmetry {
    /// `Aᵀ = A`, complex.
    Symmetric,
    /// `Aᴴ = A > 0`
    PositiveDefinite,
}

/// A matrix and its factors.
pub(crate) struct Solver {
    matrix: CsMat<C64>,
    /// Whether there is memory for sparse LU, should `factors` fail.
    pub may_fall_back: bool,
    kind: SolverKind,
    factors: Box<dyn Factorization>,
    /// Whether `factors` are those of `matrix`.
    factorized: bool,
    /// Whether they have passed the test solve.
    trusted: OnceLock<bool>,
    fallback: OnceLock<Result<Lu>>,
}

impl Solver {
    /// `matrix` is stored by rows and has the pattern that `tree` was made from. Nothing is factorised yet.
    pub fn new(matrix: CsMat<C64>, tree: Arc<Tree>, symmetry: Symmetry, kind: SolverKind) -> Self {
        let factors: Box<dyn Factorization> = match kind {
            SolverKind::Multifrontal => Box::new(Factors::new(tree, symmetry)),
            SolverKind::FaerLu => Box::new(Lu::default()),
        };
        let (trusted, fallback) = (OnceLock::new(), OnceLock::new());
        Self { matrix, may_fall_back: true, kind, factors, factorized: false, trusted, fallback }
    }

    pub fn matrix(&self) -> &CsMat<C64> {
        &self.matrix
    }

    /// The stored values of the matrix. The factors are void until the next `factorize`.
    pub fn values_mut(&mut self) -> &mut [C64] {
        (self.factorized, self.trusted, self.fallback) = (false, OnceLock::new(), OnceLock::new());
        self.matrix.data_mut()
    }

    pub fn factorize(&mut self) -> Result<()> {
        self.factorized = self.factors.factorize(&self.matrix)?;
        if self.factorized { Ok(()) } else { self.fallback().map(drop) }
    }

    /// `x = A⁻¹ b`
    pub fn solve(&self, rhs: &Rhs, x: &mut Panel) -> Result<()> {
        self.solve_checked(rhs, Conj::No, x)
    }

    /// `x = conj(A)⁻¹ b`, which is `A⁻ᴴ b` for a symmetric matrix.
    pub fn solve_conjugate(&self, rhs: &Rhs, x: &mut Panel) -> Result<()> {
        self.solve_checked(rhs, Conj::Yes, x)
    }

    /// `P A⁻¹ b`. `work` is overwritten.
    pub fn sample(&self, rhs: &Rhs, taps: &Taps, work: &mut Panel) -> Result<Panel> {
        work.reshape(self.matrix.rows(), rhs.width());
        match self.trusted_shortcuts() {
            Some(shortcuts) => shortcuts.solve_at(rhs, taps, work),
            None => self.solve(rhs, work)?,
        }
        Ok(taps.read(work))
    }

    /// `P A⁻¹ W A⁻ᴴ Pᵀ` for a symmetric matrix, where the diagonal W is one on `support` and zero elsewhere.
    pub fn gram(&self, taps: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        if let Some(shortcuts) = self.trusted_shortcuts() {
            return Ok(shortcuts.gram(taps, support));
        }
        let (mut field, mut work) = (Panel::default(), Panel::default());
        matrix_of(taps.points(), |units| {
            self.solve_conjugate(&Rhs::points(taps, units), &mut field)?;
            confine(&mut field, support);
            self.sample(&Rhs::field(&field), taps, &mut work)
        })
    }

    /// Whether sparse LU had to stand in for the factors.
    pub fn fell_back(&self) -> bool {
        self.fallback.get().is_some()
    }

    fn trusted_shortcuts(&self) -> Option<&dyn Shortcuts> {
        let shortcuts = self.factors.shortcuts().filter(|_| self.factorized)?;
        // Not `get_or_init`: a thread that waits for parallel work may meanwhile come back here.
        if self.trusted.get().is_none() {
            let probe =
                Panel::from_fn(self.matrix.rows(), 1, |node, _| C64::new(irregular(2 * node), irregular(2 * node + 1)));
            let norms = self.factors.solve(&self.matrix, &Rhs::field(&probe), Conj::No, &mut Panel::default());
            let _ = self.trusted.set(norms.is_some_and(|norms| self.is_accurate(norms, TEST_TOLERANCE)));
        }
        (self.trusted.get() == Some(&true)).then_some(shortcuts)
    }

    fn fallback(&self) -> Result<&Lu> {
        if self.kind == SolverKind::FaerLu {
            return Err(singular());
        }
        if !self.may_fall_back {
            let cause = "the factors are not accurate, and sparse LU, which would stand in, does not fit in memory";
            return Err(Error::Numerical(format!("{cause}; change the frequency slightly, or raise --memory")));
        }
        let factorize = || {
            let mut lu = Lu::default();
            lu.factorize(&self.matrix).map(|_| lu)
        };
        self.fallback.get_or_init(factorize).as_ref().map_err(Error::clone)
    }

    fn solve_checked(&self, rhs: &Rhs, conj: Conj, x: &mut Panel) -> Result<()> {
        let solved = (self.factorized && self.solve_with(&*self.factors, rhs, conj, x)?)
            || self.solve_with(self.fallback()?, rhs, conj, x)?;
        if solved { Ok(()) } else { Err(singular()) }
    }

    /// A solve with iterative refinement; true once the residual is small.
    fn solve_with(&self, factors: &dyn Factorization, rhs: &Rhs, conj: Conj, x: &mut Panel) -> Result<bool> {
        if factors.solve(&self.matrix, rhs, conj, x).is_some_and(|norms| self.is_accurate(norms, TOLERANCE)) {
            return Ok(true);
        }
        let (mut residual, mut correction) = (Panel::default(), Panel::default());
        for step in 0..=REFINEMENTS {
            rhs.evaluate(x.rows(), &mut residual);
            let size = residual.norm_squared().sqrt();
            if !size.is_finite() {
                return Err(Error::Numerical("a source term is not finite".into()));
            }
            add_product(&mut residual, -1.0, &self.matrix, conj, x);
            let norms =
                Norms { residual: residual.norm_squared().sqrt(), rhs: size, solution: x.norm_squared().sqrt() };
            if self.is_accurate(norms, TOLERANCE) {
                return Ok(true);
            }
            if step < REFINEMENTS {
                factors.solve(&self.matrix, &Rhs::field(&residual), conj, &mut correction);
                x.add(1.0, &correction);
            }
        }
        Ok(false)
    }

    /// Where `‖A‖ ‖x‖` dwarfs `‖b‖`, merely rounding x leaves more than the tolerance, so that much is allowed too.
    fn is_accurate(&self, Norms { residual, rhs, solution }: Norms, tolerance: f64) -> bool {
        let norm =
            || self.matrix.outer_iterator().map(|row| row.data().iter().map(C64::l1_norm).sum()).fold(0.0, f64::max);
        residual.is_finite()
            && (residual <= tolerance * rhs
                || (residual <= 1e-6 * rhs && residual <= 4.0 * f64::EPSILON * norm() * solution))
    }
}

fn singular() -> Error {
    Error::Numerical("the matrix is singular or not finite".into())
}
