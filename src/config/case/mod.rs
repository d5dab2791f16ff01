//! From the sections to a case: the grid, the media and the schedule, each checked against the others.

pub(super) mod anisotropy;
pub(super) mod bounds;
pub(super) mod checked;
pub(super) mod data;
mod domain;
pub(super) mod edit;
pub(super) mod elastic;
pub(super) mod extent;
pub(super) mod ground;
pub(super) mod layout;
pub(super) mod media;
pub(super) mod sampling;
pub(super) mod schedule;
pub(super) mod solver;
mod surface_waves;
pub(super) mod unit_slips;
pub(super) mod water;
