//! Warnings about numbers that are valid in SI units, but far likelier in others.

use crate::Survey;
use crate::display::brief;
use crate::grid::{Grid, Point, extent, range};

/// A medium with no velocity as high as this, in m/s, was probably given in km/s.
pub(in crate::config) const LEAST_SPEED: f64 = 20.0;

/// The velocities of a number, a profile or an array in memory. A file's are refused as it is read.
pub(in crate::config) fn velocities(values: &[f64]) -> Option<String> {
    let highest = range(values)[1];
    let shown = brief(highest);
    (0.1..LEAST_SPEED).contains(&highest).then(|| {
        format!("values up to {shown} are taken as m/s, but look like km/s; multiply them by 1000, or write \"{shown} km/s\"")
    })
}

/// The depths of a profile, which would span the grid if they were kilometres.
pub(in crate::config) fn depths(depths: &[f64], grid: &Grid) -> Option<String> {
    let ([top, bottom], height) = (range(depths), grid.end()[2] - grid.origin[2]);
    let [shown, height_shown] = [bottom, height].map(brief);
    (top < bottom && (0.25 * height..=4.0 * height).contains(&(1e3 * (bottom - top)))).then(|| {
        format!(
            "the profile ends at {shown} m in a grid {height_shown} m deep; if its depths are km, write \"{shown} km\""
        )
    })
}

/// The points of an uneven surface that miss most of the grid, over which it would then be level.
pub(in crate::config) fn surface(points: &[Point], grid: &Grid) -> Option<String> {
    let spans = extent(points);
    let is_beside = |&axis: &usize| {
        let ([low, high], first, last) = (spans[axis], grid.origin[axis], grid.end()[axis]);
        let covered = (high.min(last) - low.max(first)) / (last - first);
        // One hill within the grid is no slip.
        let is_within = low > first - grid.spacing && high < last + grid.spacing;
        high > low && covered < if is_within { 0.15 } else { 0.6 }
    };
    let axis = grid.axes().iter().copied().filter(|&axis| axis != 2 && spans[2][0] < spans[2][1]).find(is_beside)?;
    let [low, high, first, last] = [spans[axis][0], spans[axis][1], grid.origin[axis], grid.end()[axis]].map(brief);
    Some(format!(
        "its points run from {} = {low} to {high} m and the grid from {first} to {last} m, so much of it is taken as \
         level; give them in metres on the grid's axes, and not in km or map coordinates",
        ["x", "y"][axis]
    ))
}

/// Positions that huddle in a corner of the grid, but would spread over it if they were kilometres or cells.
pub(in crate::config) fn survey(survey: &Survey, grid: &Grid) -> Option<String> {
    let would_spread = |points: &[Point], origin: Point, scale: f64| {
        let moved: Vec<Point> =
            points.iter().map(|point| std::array::from_fn(|a| origin[a] + scale * point[a])).collect();
        let spans = |&axis: &usize| {
            3.0 * (extent(&moved)[axis][1] - extent(&moved)[axis][0]) > grid.end()[axis] - grid.origin[axis]
        };
        moved.iter().all(|&point| grid.contains(point)) && grid.axes().iter().any(spans)
    };
    let all = [survey.sources(), survey.receivers()].concat();
    let sets = [("sources and receivers", &all[..]), ("sources", survey.sources()), ("receivers", survey.receivers())];
    let in_kilometres = sets.into_iter().find(|set| would_spread(set.1, [0.0; 3], 1e3)).map(|set| (set, "km"));
    let in_cells =
        || (grid.spacing >= 4.0 && would_spread(&all, grid.origin, grid.spacing)).then_some((sets[0], "cells"));
    let ((nouns, points), unit) = in_kilometres.or_else(in_cells)?;
    let [first, last] = [0, 1].map(|end| grid.show(extent(points).map(|ends| ends[end])));
    Some(format!(
        "the {nouns} all lie between {first} and {last}, a corner of the grid; positions are in metres, and these look like {unit}"
    ))
}
