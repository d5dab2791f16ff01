//! An inversion that has passed every check that can be made before costly work, and the grid of each of its stages.

mod advance;
mod checked;
mod request;
mod reset;
mod staging;
mod stepping;
mod traveltimes;

pub(super) use checked::{Fitted, Job};
pub(super) use request::{Request, requests_of};
pub(super) use reset::Reset;
pub(super) use staging::{Staging, apply_change, stage_grid, stage_mesh, velocity_of};
pub(super) use traveltimes::{tomogram_of, tomography};
