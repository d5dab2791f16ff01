//! The Helmholtz operator `h² A(m) = K − diag κ(m)`: complex symmetric, and pointwise in the squared slowness m.

mod anelliptic;
mod anisotropy;
mod dispersion;
mod ground;
mod interpolation;
mod mesh;
mod midpoints;
mod normal;
mod operator;
mod sampling;
mod simulate;
mod stiffness;
#[cfg(test)]
mod tests;

pub(crate) use anisotropy::{MOST_ANELLIPTIC_SAMPLING, reach, sufficient_factoring};
pub(crate) use mesh::{Mesh, Padding};
pub(crate) use normal::NormalEquations;
pub(crate) use operator::{Operator, Tuning};
pub(crate) use sampling::{Role, near_field_radius};
#[cfg(test)]
pub(crate) use simulate::simulate;
pub(crate) use simulate::simulate_damped;

use super::{Component, Discretization, Stencil};
