//! The frequency domain: blocks of shots, the factors that solve for them, and the methods that exist only here.

mod backend;
pub(super) mod block;
mod born;
pub(super) mod hessian;
mod illumination;
pub(super) mod jacobian;
mod layout;
mod methods;
mod metric;
mod needs;
mod objective;
pub(super) mod physics;
pub(super) mod problem;
pub(super) mod saddle;
mod saving;
mod sizing;
mod snapshot;
mod stage;
pub(super) mod workspace;

pub(crate) use backend::Frequency;
pub(crate) use born::Born;
pub(crate) use hessian::{largest_eigenvalue, multiply};
pub(crate) use illumination::illumination;
pub(crate) use layout::lay_out;
pub(crate) use objective::{objective, penalties};
pub(crate) use physics::step;
pub(crate) use sizing::Sizes;
