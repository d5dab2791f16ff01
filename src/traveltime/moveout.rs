//! The straight line through the times of an arrival.

use super::picks::median;
use crate::grid::{Point, PointTree, distance, extent};

/// `time = intercept + offset / speed`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moveout {
    pub speed: f64,
    pub intercept: f64,
}

/// The line through the medians of the nearer and of the farther half of some offsets and times, if it rises.
pub(crate) fn speed_of(points: impl Iterator<Item = [f64; 2]>) -> Option<Moveout> {
    let mut points: Vec<[f64; 2]> = points.collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (near, far) = points.split_at(points.len() / 2);
    let [from, to] = [near, far].map(|half| [0, 1].map(|part| median(half.iter().map(|point| point[part]))));
    let speed = (to[0] - from[0]) / (to[1] - from[1]);
    (!near.is_empty() && speed > 0.0 && speed.is_finite())
        .then(|| Moveout { speed, intercept: from[1] - from[0] / speed })
}

/// Whether a survey lies on one surface, however steep: no station has another far above or below it.
pub(crate) fn is_on_one_surface(sources: &[Point], receivers: &[Point]) -> bool {
    let points = [sources, receivers].concat();
    let [x, y, z] = extent(&points).map(|[low, high]| high - low);
    let tree = PointTree::new(points.iter().map(|&[x, y, _]| [x, y, 0.0]).enumerate());
    let is_stacked = |&point: &Point| {
        let beside = tree.nearest([point[0], point[1], 0.0], 8).into_iter().map(|other| points[other]);
        beside.into_iter().any(|other| {
            let rise = (other[2] - point[2]).abs();
            rise > 0.05 * x.max(y) && rise > 0.9 * distance(other, point)
        })
    };
    let sample: Vec<&Point> = points.iter().step_by(points.len().div_ceil(200)).collect();
    z < 0.15 * x.max(y)
        || (z < 0.7 * x.max(y) && 4 * sample.iter().filter(|point| is_stacked(point)).count() < sample.len())
}
