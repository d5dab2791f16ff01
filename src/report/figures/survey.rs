//! The sources and receivers on the model.

use super::models::velocity_scale;
use super::view::{MAP, SECTION, View, project};
use crate::report::plot::{Curve, Figure, Layout, Marker, RED, WHITE};
use crate::words::counted;
use crate::{Grid, Survey};

/// In 3D, a map and a section with every position projected on to them.
pub(crate) fn survey(grid: &Grid, velocity: &[f64], survey: &Survey) -> Figure {
    let (view, scale) = (View::whole(grid), velocity_scale(&[velocity]));
    let planes: &[_] = if grid.dimension == 3 { &[MAP, SECTION] } else { &[SECTION] };
    let panel = |&plane| {
        let name = if plane == MAP { "Map" } else { "Section" };
        let mut panel = view.slice(if grid.dimension == 3 { name } else { "" }, plane, velocity, &scale);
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
    Figure::new("survey", caption, Layout::ToScale { columns: 2, tallest: 720.0 }, planes.iter().map(panel).collect())
}
