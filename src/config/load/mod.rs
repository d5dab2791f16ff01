//! Reading the traces and the picks of a case, and checking them against it.

pub(super) mod picks;
pub(super) mod traces;
mod unplaced;
