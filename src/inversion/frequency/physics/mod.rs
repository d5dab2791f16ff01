//! The wave equation as the methods see it: they solve it, scatter a model change, and correlate two fields.
//!
//! Behind these verbs is a harmonic operator, acoustic or elastic. To the methods, a model is a vector.

mod operators;
mod products;
mod scattering;

pub(super) use operators::Physics;
pub(super) use products::products;
pub(crate) use products::step;

pub(in crate::inversion) use crate::inversion::correlation::Correlation;
