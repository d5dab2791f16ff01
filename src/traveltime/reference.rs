//! A velocity that rises steadily with depth, fitted to picks from the surface.
//!
//! In a start without a gradient every ray runs along the surface, and tomography could never find what lies below.

use super::picks::{Picks, median};

/// `v = surface + gradient × depth`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gradient {
    pub surface: f64,
    pub gradient: f64,
}

impl Gradient {
    /// The one within `bounds` at the surface whose times are nearest to the picks, by their median.
    pub fn fit(picks: &Picks, bounds: [f64; 2]) -> Option<Self> {
        let sample = picks.iter().step_by(picks.len().div_ceil(2000));
        let sample: Vec<[f64; 2]> =
            sample.map(|pick| [pick.offset(), pick.time]).filter(|[x, t]| x.min(*t) > 0.0).collect();
        let reach = sample.iter().map(|[offset, _]| *offset).reduce(f64::max)?;
        // `t = (2/g) asinh(g x / 2v₀)` is linear in 1/v₀ once the length v₀/g is chosen.
        let candidate = |step: i32| {
            let length = 3.0 * reach * 0.8f64.powi(step);
            let path = |offset: f64| 2.0 * length * (0.5 * offset / length).asinh();
            let surface = median(sample.iter().map(|&[offset, time]| path(offset) / time)).clamp(bounds[0], bounds[1]);
            let misfit = median(sample.iter().map(|&[offset, time]| (path(offset) / surface - time).abs()));
            (misfit, Self { surface, gradient: surface / length })
        };
        (0..32).map(candidate).min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}
