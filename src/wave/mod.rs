//! The wave equation at one frequency, as a matrix with its sources and receivers.
//!
//! `harmonic` is the seam: the rest of the program knows acoustic and elastic waves only through it.
//! `stepping` has acoustic waves in time.

mod acoustic;
#[cfg(test)]
mod combinations;
mod discretization;
mod elastic;
mod harmonic;
mod plan;
mod simulate;
pub(crate) mod stepping;

pub(crate) use acoustic::{MOST_ANELLIPTIC_SAMPLING, Mesh, NormalEquations, Operator, Padding, sufficient_factoring};
pub(crate) use discretization::{Discretization, MatrixSize, MeshPlan, Purpose, Stencil};
pub(crate) use harmonic::{CellSums, Harmonic, HarmonicMesh, Products, Role, Transducer, Transducers, Tuning};
pub(crate) use plan::{near_field_radius, stage_grid};
#[cfg(test)]
pub(crate) use simulate::simulate;
pub(crate) use simulate::simulate_damped;

pub(crate) use crate::data::Component;
