//! From the world of a survey to that of the grid: map coordinates, and point sources in two dimensions.

use std::f64::consts::{FRAC_PI_4, TAU};

use super::{DataOptions, Line, LineSource};
use crate::display::brief;
use crate::formats::fault::{Parsed, require};
use crate::grid::{Point, distance};
use crate::{C64, Data, Result, Survey};

/// How far a 2D line may stray in y, as a fraction of its length.
const STRAY: f64 = 0.01;

/// A survey's dimension is zero on the way in if its file does not state one.
pub(super) fn set_dimension(survey: &mut Survey, options: &DataOptions) -> Parsed<()> {
    let [x, y, _] = survey.extent();
    let is_flat = options.line.is_some() || y[1] - y[0] <= STRAY * (x[1] - x[0]);
    let dimension = match (options.dimension, survey.dimension) {
        (0, 0) => 3 - usize::from(is_flat),
        (0, dimension) | (dimension, _) => dimension,
    };
    require!(dimension == 2 || survey.dimension != 2, "the data are 2D, but the grid is 3D");
    if dimension == 2 {
        require!(is_flat, "y runs from {} to {}, but the grid is 2D; {}", brief(y[0]), brief(y[1]), advice(survey));
        survey.sources.iter_mut().chain(&mut survey.receivers).for_each(|point| point[1] = 0.0);
    }
    survey.dimension = dimension;
    Ok(())
}

/// Makes x run along the line, if there is one, and y to the left of it.
pub(super) fn project<'a>(points: impl Iterator<Item = &'a mut Point>, options: &DataOptions) {
    let Some(Line { from, to }) = options.line else { return };
    let along = C64::new(to[0] - from[0], to[1] - from[1]);
    for [x, y, _] in points {
        let turned = C64::new(*x - from[0], *y - from[1]) * along.conj() / along.norm();
        (*x, *y) = (turned.re, turned.im);
    }
}

/// The line between the two ends of a survey.
fn advice(survey: &Survey) -> String {
    let farthest = |from: Point| {
        let points = survey.sources.iter().chain(&survey.receivers).copied();
        points.max_by(|&a, &b| distance(a, from).total_cmp(&distance(b, from))).unwrap_or(from)
    };
    let to = farthest(survey.sources[0]);
    let from = farthest(to);
    format!("for a line on a map, set line = {{ from = [{}, {}], to = [{}, {}] }}", from[0], from[1], to[0], to[1])
}

/// Multiplies by the far-field ratio of the Green's functions in 2D and 3D, `√(2πr/k) exp(iπ/4)`.
fn spread_cylindrically(data: &mut Data, LineSource { velocity }: LineSource) -> Parsed<()> {
    let survey = &data.survey;
    require!(survey.dimension == 2, "`line_source` is for 2D grids only");
    for spectrum in &mut data.spectra {
        // Under damping, k = (ω + iγ) / v.
        let damped = C64::new(1.0, spectrum.damping / (TAU * spectrum.frequency)).sqrt().inv();
        for (trace, (shot, receiver)) in survey.pairs().enumerate() {
            let offset = distance(survey.sources[shot], survey.receivers[receiver]);
            spectrum.values[trace] *=
                C64::from_polar((offset * velocity / spectrum.frequency).sqrt(), FRAC_PI_4) * damped;
            spectrum.live[trace] &= offset > 0.0;
        }
    }
    Ok(())
}

/// Applies `line_source` to spectra whose survey is on the grid's axes, and refuses them if they are of no use.
pub(crate) fn correct(mut data: Data, options: &DataOptions) -> Result<Data> {
    if let Some(line_source) = options.line_source {
        spread_cylindrically(&mut data, line_source)?;
    }
    check_values(&data)?;
    Ok(data)
}

fn check_values(data: &Data) -> Parsed<()> {
    let values = || data.spectra.iter().flat_map(|spectrum| &spectrum.values);
    require!(values().all(|value| value.is_finite()), "the data are too large: their spectrum overflows");
    require!(data.spectra.is_empty() || values().any(|&value| value != C64::ZERO), "the data are all zero or dead");
    Ok(())
}
