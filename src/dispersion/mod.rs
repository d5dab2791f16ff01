//! Surface waves along a line: their dispersion image, the 1D model that explains them, and their fundamental mode.
//!
//! The model is fitted to the spectra themselves, with all modes and leaking waves, so no mode has to be named first. It
//! then tells which ridge of the image is the fundamental.

mod compliance;
mod curve;
mod evolution;
mod first_breaks;
mod gathers;
mod image;
mod misfit;
mod profile;
mod response;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use compliance::Motion;
pub use curve::CurvePoint;
pub(crate) use curve::{fundamental_mode, pick_fundamental};
pub(crate) use gathers::Gathers;
pub(crate) use profile::{Knot, LayeredModel, REACH};
pub(crate) use search::{Constraints, search};
