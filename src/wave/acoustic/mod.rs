//! The Helmholtz operator `h² A(m) = K − diag κ(m)`: complex symmetric, and pointwise in the squared slowness m.

mod anelliptic;
mod anisotropy;
mod density;
mod dispersion;
mod ground;
mod harmonic;
mod interpolation;
mod mesh;
mod midpoints;
mod normal;
mod operator;
mod padding;
mod sampling;
mod stiffness;
#[cfg(test)]
mod tests;

pub(crate) use anisotropy::{MOST_ANELLIPTIC_SAMPLING, reach, sufficient_factoring};
pub(super) use interpolation::Interpolation;
pub(crate) use mesh::Mesh;
pub(crate) use normal::NormalEquations;
pub(crate) use operator::Operator;
pub(crate) use padding::Padding;
pub(super) use sampling::near_field_radius;

use super::{Component, Discretization, Role, Stencil, Tuning};
