//! Q, where it was inverted for. It is drawn as 1000/Q, which grows with the loss.

use super::illumination::FADING;
use super::models::{lit, side_by_side, titled};
use super::view::Change;
use crate::Outcome;
use crate::display::Unit;
use crate::report::plot::{Axis, ColourScale, Figure, extent};

/// The start, the truth, and the result of each of `runs` that inverted for Q on the grid of the first to do so.
pub(crate) fn attenuation(runs: &[(&str, &Outcome)]) -> Option<Figure> {
    let &(_, first) = runs.iter().find(|(_, run)| run.q.is_some())?;
    let mut models = vec![(titled("Start", first.summary.q_error_start, first.q_start.as_ref()?), &[][..])];
    models.extend(first.q_truth.iter().map(|truth| (titled("Truth", None, truth), &[][..])));
    for &(name, run) in runs.iter().filter(|(_, run)| run.grid == first.grid) {
        models.extend(run.q.iter().map(|q| (titled(name, run.summary.q_error, q), lit(run))));
    }
    let losses: Vec<Vec<f64>> = models.iter().map(|((_, q), _)| q.iter().map(|q| 1000.0 / q).collect()).collect();
    let axis = Axis::linear("1000 / Q", &Unit::NONE, [0.0, extent(losses.iter().flatten().copied())[1]]);
    let scale = ColourScale::sequential(axis).blank_where_missing();
    let view =
        Change::between(&first.grid, &losses[0], &losses.iter().map(Vec::as_slice).collect::<Vec<_>>()).overview();
    let rows: Vec<_> =
        models.iter().zip(&losses).map(|(((title, _), lit), loss)| (&title[..], &loss[..], &scale, *lit)).collect();
    let (layout, panels) = side_by_side(&view, &rows);
    let errors = if first.summary.q_error.is_some() { ", each with its error of 1/Q in brackets" } else { "" };
    Some(Figure::new("attenuation", &format!("The attenuation on one colour scale{errors}.{FADING}"), layout, panels))
}
