//! Sparse direct solvers for matrices on a box of nodes. They know nothing of waves.
//!
//! `checked` → `multifrontal`, `lu`, `mumps` → `factorization` → `residual` → `analysis` → `choice` → `dense`, `values`

mod analysis;
mod checked;
mod choice;
mod conjugate_gradients;
pub(crate) mod dense;
mod factorization;
mod lu;
mod multifrontal;
#[cfg(feature = "mumps")]
mod mumps;
mod residual;
#[cfg(test)]
mod tests;
mod values;

pub use analysis::cost::Cost;
pub(crate) use analysis::dissection::{Dissection, Region};
pub(crate) use checked::Solver;
pub(crate) use choice::{Factoring, SolverKind};
pub(crate) use conjugate_gradients::{ConjugateGradients, Vectors};
pub(crate) use values::field::Field;
pub(crate) use values::mapping::{Mapping, Recycling};
pub(crate) use values::panel::{CHUNK, Panel};
pub(crate) use values::precision::{Precision, Real, convert, in_precision};
pub(crate) use values::rhs::{Rhs, Taps};
pub(crate) use values::sparse::{add_product, matrix_of, permute};

/// The most right-hand sides that are solved together.
pub(crate) const PANEL_WIDTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symmetry {
    /// `Aᵀ = A`, complex.
    Symmetric,
    /// `Aᴴ = A > 0`
    PositiveDefinite,
}
