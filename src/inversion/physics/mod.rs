//! The wave equation as the methods see it: they solve it, scatter a model change, and correlate two fields.
//!
//! Behind these verbs is a harmonic operator, acoustic or elastic. To the methods, a model is a vector.

mod correlation;
mod operators;
mod scattering;

pub(super) use correlation::Correlation;
pub(crate) use correlation::step;
pub(super) use operators::Physics;
