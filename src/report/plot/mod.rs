//! Figures described as plain values, and their drawing. Nothing here knows of waves or inversions.

mod axis;
mod canvas;
mod colour;
mod figure;
mod panel;
mod svg;
mod table;

pub(super) use axis::{Axis, extent};
pub(super) use canvas::{Line, Marker};
pub(super) use colour::{BLACK, BLUE, ColourScale, GREY, RED, WHITE, category, ordered};
pub(super) use figure::{Figure, Layout, Picture};
pub(super) use panel::{Band, Curve, Image, Panel, Ribbon};
pub(super) use svg::escape;
