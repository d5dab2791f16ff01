//! What each figure shows.

mod contours;
mod convergence;
mod dispersion;
mod first_breaks;
mod fit;
mod gathers;
mod illumination;
mod models;
mod picks;
mod properties;
mod section;
mod snapshots;
mod sources;
mod survey;
mod sweep;
mod uncertainty;
mod view;

pub(super) use convergence::{convergence, convergence_compared};
pub(super) use dispersion::{dispersion_image, layered_model};
pub(crate) use first_breaks::GatherView;
pub(super) use first_breaks::picked_gathers;
pub(super) use fit::{data_panels, phase_residuals, shot_traces};
pub(super) use gathers::{gathers, traces};
pub(super) use illumination::checkerboard;
pub(super) use models::{lighting, models, models_compared, profiles};
pub(super) use picks::{coverage, tomogram, traveltimes};
pub(super) use properties::properties;
pub(super) use section::section;
pub(super) use snapshots::snapshots;
pub(super) use sources::sources;
pub(super) use survey::survey;
pub(super) use sweep::{sweep_curves, sweep_map};
pub(super) use uncertainty::{bands, deviation, samples};

use super::plot::{Axis, ColourScale};
use crate::display::Unit;

/// The indices of at most `most` of `count` things, evenly spread, with the first and the last.
fn evenly(count: usize, most: usize) -> Vec<usize> {
    let taken = count.min(most);
    (0..taken).map(|i| (i * (count - 1) + (taken - 1) / 2) / (taken - 1).max(1)).collect()
}

/// The size that `share` of the finite, nonzero `values` stay within, or zero if there are none.
fn typical_size(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    crate::grid::quantile(share, values.into_iter().filter(|value| value.is_normal()).map(f64::abs)).unwrap_or(0.0)
}

/// A scale from `−limit` to `limit` for values in arbitrary units.
fn signed_scale(name: &str, limit: f64) -> ColourScale {
    ColourScale::diverging(Axis::linear(name, &Unit::for_size(limit), [-limit, limit]))
}
