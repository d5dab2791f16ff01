//! Sparse direct solvers for matrices on a box of nodes. They know nothing of waves.
//!
//! No answer goes unchecked. A whole solution is checked by its residual, refined if need be, and as a last resort
//! computed again by sparse LU. Answers that skip part of the tree have no residual, so they are given only by factors
//! that have passed a test solve.

mod buffer;
mod cost;
pub(crate) mod dense;
mod dissection;
mod factors;
mod frontal;
mod gram;
mod lanes;
mod lu;
mod panel;
mod pivot;
mod residual;
mod rhs;
mod sparse;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod twig;

use std::sync::{Arc, OnceLock};

use faer::{Conj, Mat};
use sprs::CsMat;

pub use cost::Cost;
pub(crate) use dissection::{Dissection, Region};
pub(crate) use panel::{CHUNK, Panel};
pub(crate) use rhs::{Rhs, Taps};
pub(crate) use sparse::{add_product, confine, matrix_of, permute};
pub(crate) use tree::Tree;

use self::factors::Factors;
use self::gram::Gram;
use self::lu::Lu;
use self::residual::{Digest, Norms, irregular};
use self::sweep::Sweep;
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
    factors: Option<Factors>,
    /// Whether `factors` are those of `matrix`.
    factorized: bool,
    /// Whether they have passed the test solve.
    trusted: OnceLock<bool>,
    lu: OnceLock<Result<Lu>>,
}

impl Solver {
    /// `matrix` is stored by rows and has the pattern that `tree` was made from. Nothing is factorised yet.
    pub fn new(matrix: CsMat<C64>, tree: Arc<Tree>, symmetry: Symmetry, kind: SolverKind) -> Self {
        let factors = (kind == SolverKind::Multifrontal).then(|| Factors::new(tree, symmetry));
        Self { matrix, factors, factorized: false, trusted: OnceLock::new(), lu: OnceLock::new() }
    }

    pub fn matrix(&self) -> &CsMat<C64> {
        &self.matrix
    }

    /// The stored values of the matrix. The factors are void until the next `factorize`.
    pub fn values_mut(&mut self) -> &mut [C64] {
        (self.factorized, self.trusted, self.lu) = (false, OnceLock::new(), OnceLock::new());
        self.matrix.data_mut()
    }

    pub fn factorize(&mut self) -> Result<()> {
        self.factorized = self.factors.as_mut().is_some_and(|factors| factors.factorize(&self.matrix));
        if self.factorized { Ok(()) } else { self.lu().map(drop) }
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
        match self.trusted_factors() {
            Some(factors) => Sweep { factors, rhs, conj: Conj::No, wanted: Some(taps), digest: None }.run(work),
            None => self.solve(rhs, work)?,
        }
        Ok(taps.read(work))
    }

    /// `P A⁻¹ W A⁻ᴴ Pᵀ` for a symmetric matrix, where the diagonal W is one on `support` and zero elsewhere.
    pub fn gram(&self, taps: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        if let Some(factors) = self.trusted_factors() {
            return Ok(Gram { factors, taps, support }.form());
        }
        let (mut field, mut work) = (Panel::default(), Panel::default());
        matrix_of(taps.points(), |units| {
            self.solve_conjugate(&Rhs::points(taps, units), &mut field)?;
            confine(&mut field, support);
            self.sample(&Rhs::field(&field), taps, &mut work)
        })
    }

    /// Whether sparse LU had to stand in for the multifrontal factors.
    #[cfg(test)]
    pub fn fell_back(&self) -> bool {
        self.lu.get().is_some()
    }

    fn multifrontal(&self) -> Option<&Factors> {
        self.factors.as_ref().filter(|_| self.factorized)
    }

    fn trusted_factors(&self) -> Option<&Factors> {
        let factors = self.multifrontal()?;
        // Not `get_or_init`: a thread that waits for parallel work may meanwhile come back here.
        if self.trusted.get().is_none() {
            let probe =
                Panel::from_fn(self.matrix.rows(), 1, |node, _| C64::new(irregular(2 * node), irregular(2 * node + 1)));
            let norms = self.sweep(factors, &Rhs::field(&probe), Conj::No, &mut Panel::default());
            let _ = self.trusted.set(self.is_accurate(norms, TEST_TOLERANCE));
        }
        (self.trusted.get() == Some(&true)).then_some(factors)
    }

    fn lu(&self) -> Result<&Lu> {
        self.lu.get_or_init(|| Lu::new(&self.matrix)).as_ref().map_err(Error::clone)
    }

    fn solve_checked(&self, rhs: &Rhs, conj: Conj, x: &mut Panel) -> Result<()> {
        let nodes = self.matrix.rows();
        if let Some(factors) = self.multifrontal() {
            let correct = |residual: &Panel, correction: &mut Panel| {
                self.sweep(factors, &Rhs::field(residual), conj, correction);
            };
            if self.is_accurate(self.sweep(factors, rhs, conj, x), TOLERANCE) || self.refine(rhs, conj, x, correct)? {
                return Ok(());
            }
        }
        let lu = self.lu()?;
        rhs.evaluate(nodes, x);
        lu.solve_in_place(conj, x);
        let correct = |residual: &Panel, correction: &mut Panel| {
            correction.clone_from(residual);
            lu.solve_in_place(conj, correction);
        };
        if self.refine(rhs, conj, x, correct)? {
            Ok(())
        } else {
            Err(Error::Numerical("the matrix is singular or not finite".into()))
        }
    }

    /// A whole solve.
    fn sweep(&self, factors: &Factors, rhs: &Rhs, conj: Conj, x: &mut Panel) -> Norms {
        x.reshape(self.matrix.rows(), rhs.width());
        let digest = Digest::new(x.rows(), x.width());
        Sweep { factors, rhs, conj, wanted: None, digest: Some(&digest) }.run(x);
        digest.norms(&self.matrix, conj)
    }

    /// Iterative refinement; true once the residual is small.
    fn refine(&self, rhs: &Rhs, conj: Conj, x: &mut Panel, correct: impl Fn(&Panel, &mut Panel)) -> Result<bool> {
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
                correct(&residual, &mut correction);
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
