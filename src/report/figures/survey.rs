//! The sources and receivers on the model.

use super::models::velocity_scale;
use super::view::{MAP, Plane, SECTION, View, project};
use crate::display::counted;
use crate::report::plot::{Curve, Figure, Layout, Marker, RED, WHITE};
use crate::{Grid, Survey};

/// In 3D, a map and a section with every position projected on to them.
pub(crate) fn survey(grid: &Grid, start: &[f64], truth: Option<&[f64]>, survey: &Survey) -> Figure {
    let models: Vec<&[f64]> = [start].into_iter().chain(truth).collect();
    let (view, scale) = (View::whole(grid), velocity_scale(&models));
    let planes: &[_] = if grid.dimension == 3 { &[MAP, SECTION] } else { &[SECTION] };
    let panel = |(name, velocity, plane): (&str, &[f64], Plane)| {
        let mut panel = view.slice(name, plane, velocity, &scale);
        panel.curves = [
            ("receiver", survey.receivers(), Marker::Triangle, WHITE),
            ("source", survey.sources(), Marker::Star, RED),
        ]
        .map(|(noun, points, marker, colour)| {
            Curve::markers(&counted(points.len(), noun), project(points, plane), marker, colour)
        })
        .into();
        panel
    };
    let caption = match grid.dimension {
        3 => "The survey on the start model. Every source and receiver is projected on to each slice.",
        _ => "The survey on the start model.",
    };
    let slices = ["Start", "Truth"]
        .into_iter()
        .zip(&models)
        .flat_map(|(name, &model)| planes.iter().map(move |&plane| (name, model, plane)));
    let layout = match planes.len() * models.len() {
        2 if grid.dimension == 2 => view.layout(2),
        _ => Layout::ToScale { columns: 2, tallest: 720.0 },
    };
    Figure::new("survey", caption, layout, slices.map(panel).collect())
}
