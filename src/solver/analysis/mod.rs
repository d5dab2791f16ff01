//! What follows from the pattern of a matrix alone: the order of elimination, its tree, and its cost.

pub(super) mod cost;
pub(super) mod dissection;
pub(super) mod tree;
