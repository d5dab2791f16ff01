//! First arrivals against the times of a model, and the model that they give.

use super::evenly;
use super::illumination::FADING;
use super::models::{side_by_side, velocity_scale};
use super::view::{Change, SECTION, View, project};
use crate::display::Unit;
use crate::grid::distance;
use crate::report::plot::{
    Axis, ColourScale, Curve, Figure, GREY, Layout, Line, Marker, Panel, RED, WHITE, extent, ordered,
};
use crate::traveltime::{Pick, PickFit};
use crate::{Grid, Point};

/// The picks of some shots with the times of the result, and every residual against offset.
pub(crate) fn traveltimes(fit: &PickFit) -> Figure {
    let PickFit { picks, delays, .. } = fit;
    let receivers: Vec<Point> = picks.iter().map(|pick| pick.receiver).collect();
    let [x, y, z] = crate::grid::extent(&receivers).map(|[low, high]| high - low);
    // Receivers along a line or down a hole are shown in their places, and others by offset.
    let axis = [(0, y.max(z) < 0.3 * x), (2, x.max(y) < 0.3 * z)].into_iter().find(|axis| axis.1).map(|axis| axis.0);
    let place = |pick: &Pick| axis.map_or(pick.offset(), |axis| pick.receiver[axis]);
    let (shown, mut curves) = (evenly(picks.shots().len(), 8), Vec::new());
    for (rank, &shot) in shown.iter().enumerate() {
        let mut gather: Vec<usize> = picks.shots()[shot].clone().collect();
        gather.sort_by(|&a, &b| place(&picks[a]).total_cmp(&place(&picks[b])));
        let points = |time: &dyn Fn(usize) -> f64| -> Vec<[f64; 2]> {
            gather.iter().map(|&k| [place(&picks[k]), time(k) - delays.of_shot(picks[k].shot)]).collect()
        };
        curves.push(Curve::markers("Picks", points(&|k| picks[k].time), Marker::Ring, ordered(rank, shown.len())));
        curves.push(Curve::line(
            "Times of the result",
            points(&|k| fit.result[k]),
            Line::Solid,
            ordered(rank, shown.len()),
        ));
    }
    let residuals = |name: &str, times: &[f64], colour| {
        let points =
            picks.iter().zip(times).map(|(pick, time)| [distance(pick.source, pick.receiver), pick.time - time]);
        Curve::markers(name, points.collect(), Marker::Dot, colour)
    };
    let panel = |title: &str, [across, up]: [&str; 2], curves: Vec<Curve>| {
        let [places, times] =
            [0, 1].map(|k| extent(curves.iter().flat_map(|curve| &curve.points).map(|point| point[k])));
        let x = Axis::linear(across, &Unit::length(places[1] - places[0]), places).padded();
        Panel::of_curves(title, x, Axis::linear(up, &Unit::traveltime(times[1].max(-times[0])), times).padded(), curves)
    };
    let left = vec![
        residuals("Residuals of the start", &fit.start, GREY),
        residuals("Residuals of the result", &fit.result, RED),
    ];
    let across = axis.map_or("Offset", |axis| if axis == 0 { "Receiver x" } else { "Receiver z" });
    let panels =
        vec![panel("First arrivals", [across, "Time"], curves), panel("Pick − model", ["Offset", "Residual"], left)];
    let caption = "The picks of some shots with the first arrivals of the result, and the residual of every pick.";
    Figure::new("traveltimes", caption, Layout::Filled { columns: 1, height: 420.0 }, panels)
}

/// Some models, of which the first is the start. Air is NaN in all.
pub(crate) fn tomogram(grid: &Grid, models: &[(&str, Vec<f64>)], illumination: &[f64]) -> Figure {
    let scale = velocity_scale(&models.iter().map(|model| &model.1[..]).collect::<Vec<_>>());
    let mut rows: Vec<_> = models.iter().map(|(title, values)| (*title, &values[..], &scale, illumination)).collect();
    rows[0].3 = &[];
    let (layout, panels) = side_by_side(&overview(grid, models), &rows);
    Figure::new("models", &format!("The velocity models on one colour scale.{FADING}"), layout, panels)
}

/// The `coverage` with the `stations` on it, on the slices of those `models`.
pub(crate) fn coverage(grid: &Grid, models: &[(&str, Vec<f64>)], coverage: &[f64], stations: &[Point]) -> Figure {
    let logarithms: Vec<f64> = coverage.iter().map(|rays| (1.0 + rays).log10()).collect();
    let axis = Axis::linear("log₁₀(1 + rays)", &Unit::NONE, extent(logarithms.iter().copied()));
    let scale = ColourScale::sequential(axis).blank_where_missing();
    let (layout, mut panels) = side_by_side(&overview(grid, models), &[("Coverage", &logarithms, &scale, &[])]);
    if grid.dimension == 2 {
        panels[0].curves.push(Curve::markers(
            "Sources and receivers",
            project(stations, SECTION),
            Marker::Triangle,
            WHITE,
        ));
    }
    let caption = "The rays through each cell. Where there are none, the model only continues its surroundings.";
    Figure::new("coverage", caption, layout, panels)
}

fn overview(grid: &Grid, models: &[(&str, Vec<f64>)]) -> View {
    Change::between(grid, &models[0].1, &models[1..].iter().map(|model| &model.1[..]).collect::<Vec<_>>()).overview()
}
