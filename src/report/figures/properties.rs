//! The unknowns besides the leading one. Q is drawn as 1000/Q, which grows with the loss.

use super::illumination::FADING;
use super::models::{lit, side_by_side, titled};
use super::view::Change;
use crate::Outcome;
use crate::display::Unit;
use crate::model::Property;
use crate::report::plot::{Axis, ColourScale, Figure, extent};

/// A figure for each, with the start, the truth, and the result of each of `runs` that inverted for it.
pub(crate) fn properties(runs: &[(&str, &Outcome)]) -> Vec<Figure> {
    let is_other = |property: &Property| runs.first().is_some_and(|(_, run)| run.leading().property != *property);
    Property::ALL.into_iter().filter(is_other).filter_map(|property| figure(runs, property)).collect()
}

fn figure(runs: &[(&str, &Outcome)], property: Property) -> Option<Figure> {
    let (grid, first) = runs.iter().find_map(|(_, run)| Some((run.grid, run.unknown(property)?)))?;
    let mut models = vec![(titled("Start", first.errors.map(|errors| errors[0]), &first.start), &[][..])];
    models.extend(first.truth.iter().map(|truth| (titled("Truth", None, truth), &[][..])));
    for &(name, run) in runs.iter().filter(|(_, run)| run.grid == grid) {
        let found = run.unknown(property);
        models.extend(found.map(|found| (titled(name, found.errors.map(|errors| errors[1]), &found.result), lit(run))));
    }
    let shown = |&value: &f64| if property == Property::Q { 1000.0 / value } else { value };
    let values: Vec<Vec<f64>> = models.iter().map(|((_, values), _)| values.iter().map(shown).collect()).collect();
    let range = extent(values.iter().flatten().copied());
    let (name, subject, axis) = match property {
        Property::Q => ("attenuation", "The attenuation", Axis::linear("1000 / Q", &Unit::NONE, [0.0, range[1]])),
        Property::Density => ("density", "The density", Axis::linear("Density (kg/m³)", &Unit::NONE, range)),
        Property::VpOverVs => ("vp-vs", "The ratio vp/vs", Axis::linear("vp / vs", &Unit::NONE, range)),
        Property::Vs => ("vs", "The shear velocity", Axis::linear("vs", &Unit::velocity(range[1]), range)),
        _ => ("vp", "The P velocity", Axis::linear("vp", &Unit::velocity(range[1]), range)),
    };
    let scale = ColourScale::sequential(axis).blank_where_missing();
    let view = Change::between(&grid, &values[0], &values.iter().map(Vec::as_slice).collect::<Vec<_>>()).overview();
    let rows: Vec<_> =
        models.iter().zip(&values).map(|(((title, _), lit), values)| (&title[..], &values[..], &scale, *lit)).collect();
    let (layout, panels) = side_by_side(&view, &rows);
    let errors = first.errors.map(|_| format!(", each with its {} in brackets", first.error_name()));
    let caption = format!("{subject} on one colour scale{}.{FADING}", errors.unwrap_or_default());
    Some(Figure::new(name, &caption, layout, panels))
}
