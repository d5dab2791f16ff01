//! Acoustic waves stepped in time: `m ∂²u/∂t² − ρ ∇·(∇u / ρ) = f`, with a stencil of nine points along each axis, with absorbing layers.
//!
//! Sources go in, and fields and traces come out, at the *samples* of a [`Clock`], which are several steps apart. From
//! samples to samples the operator is a convolution in time and symmetric in space, so the same steps, taken from the
//! last sample to the first, are its exact transpose.

mod clock;
mod gather;
mod injection;
mod kernel;
mod layers;
mod mesh;
mod shots;
mod snapshots;
mod stations;
mod stepper;
#[cfg(test)]
mod tests;

pub(crate) use clock::{Clock, FLANK, high_cut, ramp};
pub(crate) use gather::{Gather, Transform};
pub(crate) use mesh::Mesh;
pub(crate) use shots::in_waves;
pub(crate) use snapshots::Snapshots;
pub(crate) use stations::{Station, Stations};
pub(crate) use stepper::{Coefficients, Direction, Forcing, Quantity, Stepper, Watcher};
