//! What goes into a solver and comes out of it, and the memory that holds it.

pub(super) mod buffer;
pub(super) mod field;
pub(super) mod mapping;
pub(super) mod panel;
pub(super) mod precision;
pub(super) mod rhs;
pub(super) mod sparse;
