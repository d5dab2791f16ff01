//! Sparse direct solvers for matrices on a box of nodes. They know nothing of waves.

mod buffer;
mod checked;
mod choice;
mod column;
mod compressed;
mod cost;
pub(crate) mod dense;
mod dissection;
mod factorization;
mod factors;
mod field;
mod frontal;
mod gram;
mod lanes;
mod low_rank;
mod lu;
mod mapping;
mod multifrontal;
#[cfg(feature = "mumps")]
mod mumps;
mod panel;
mod pieces;
mod pivot;
mod precision;
mod prefetch;
mod residual;
mod rhs;
mod sparse;
mod subtree;
mod sweep;
#[cfg(test)]
mod tests;
mod transfer;
mod tree;

pub(crate) use checked::Solver;
pub(crate) use choice::{Factoring, SolverKind};
pub use cost::Cost;
pub(crate) use dissection::{Dissection, Region};
pub(crate) use field::Field;
pub(crate) use mapping::Recycling;
pub(crate) use panel::{CHUNK, Panel};
pub(crate) use precision::{Precision, Real, convert, in_precision};
pub(crate) use rhs::{Rhs, Taps};
pub(crate) use sparse::{add_product, matrix_of, permute};

/// The most right-hand sides that are solved together.
pub(crate) const PANEL_WIDTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symmetry {
    /// `Aᵀ = A`, complex.
    Symmetric,
    /// `Aᴴ = A > 0`
    PositiveDefinite,
}
