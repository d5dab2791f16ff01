//! The saddle-point system of the penalty and augmented Lagrangian methods, and the two ways to solve it.
//!
//! ```text
//! A u − λ = b − ε
//! PᴴP u + μ Aᴴ λ = Pᴴ d
//! ```

mod data_space;
mod iterative;
mod low_rank;
mod multiplier;
mod penalty_rules;
mod solutions;
mod solver;
mod system;
mod wavefield;
mod weighted;

pub(super) use penalty_rules::choose_penalties;
pub(super) use solutions::{Solutions, SpareFields};
pub(in crate::inversion) use solver::SaddleSolver;
pub(in crate::inversion) use system::{SaddlePoint, Shift, Violation};
pub(super) use weighted::flops_of_uneven_shot;
