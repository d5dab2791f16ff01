//! Who converges: the error against a swept value, and as a map over two.

use crate::display::{Unit, grouped, percent};
use crate::outcome::abridged;
use crate::report::plot::{Axis, ColourScale, Curve, Figure, Image, Layout, Line, Marker, Panel, category, extent};
use crate::{Comparison, Summary};

/// A cell this many pixels wide has room for its figures.
const CELL: [usize; 2] = [96, 84];

/// Swept values that span this factor get a logarithmic axis.
const LOGARITHMIC: f64 = 30.0;

type Score = fn(&Summary) -> Option<f64>;

/// From the best measure of a run to the worst.
const SCORES: [(&str, Score); 4] = [
    ("Error of vs", |summary| summary.vs_error),
    ("Model error", |summary| summary.model_error),
    ("Held-out misfit", |summary| summary.evidence.get("held_out_coherent_misfit").copied()),
    ("Data misfit", |summary| Some(summary.data_misfit)),
];

/// `None` for a run that failed.
fn summaries(comparison: &Comparison) -> Vec<Option<&Summary>> {
    comparison.runs.iter().map(|(_, run)| Some(&run.as_ref().ok()?.summary)).collect()
}

/// The best measure that every run has: its name, and its value for each. `None` if no run ended.
fn scores(runs: &[Option<&Summary>]) -> Option<(&'static str, Vec<f64>)> {
    runs.iter().flatten().next()?;
    let (name, score) = SCORES.into_iter().find(|(_, score)| runs.iter().flatten().all(|run| score(run).is_some()))?;
    Some((name, runs.iter().map(|run| run.and_then(score).unwrap_or(f64::NAN)).collect()))
}

/// The error against the key with the most values, as a curve for each method and each value of the other keys.
pub(crate) fn sweep_curves(comparison: &Comparison) -> Option<Figure> {
    let (design, (name, scores)) = (&comparison.design, scores(&summaries(comparison))?);
    let varied = design.sweeps.iter().enumerate().filter(|(_, (_, values))| values.len() > 1);
    let (sweep, (key, values)) = varied.max_by_key(|(_, (_, values))| values.len())?;
    let stride: usize = design.sweeps[sweep + 1..].iter().map(|(_, values)| values.len()).product();
    let label = if key.ends_with(design.symbol(key)) { key.clone() } else { format!("{} ({key})", design.symbol(key)) };
    let numbers: Option<Vec<f64>> =
        values.iter().map(|value| value.parse().ok().filter(|number: &f64| number.is_finite())).collect();
    let (across, places) = match numbers.map(|numbers| (extent(numbers.clone()), numbers)) {
        Some(([low, high], numbers)) if low > 0.0 && high >= LOGARITHMIC * low => {
            (Axis::logarithmic(&label, &Unit::NONE, &numbers), numbers)
        }
        Some((range, numbers)) => (Axis::linear(&label, &Unit::NONE, range).padded(), numbers),
        None => (Axis::named(&label, abridged(values)), (0..values.len()).map(|place| place as f64).collect()),
    };
    let curve = |(index, first): (usize, usize)| {
        let runs = scores[first..].iter().step_by(stride);
        let mut points: Vec<[f64; 2]> = places.iter().zip(runs).map(|(&place, &score)| [place, score]).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let label = design.caption(first, Some(sweep)).unwrap_or_default();
        Curve { marker: Some(Marker::Ring), ..Curve::line(&label, points, Line::Solid, category(index)) }
    };
    let curves = (0..scores.len()).filter(|run| (run / stride).is_multiple_of(values.len())).enumerate().map(curve);
    let up = Axis::linear(name, &Unit::PERCENT, [0.0, 1.05 * extent(scores.clone())[1]]);
    let panel = Panel::of_curves("", across, up, curves.collect());
    let caption = format!("{name} of each run against {key}.");
    Some(Figure::new("sweep-curves", &caption, Layout::Filled { columns: 1, height: 560.0 }, vec![panel]))
}

/// A heat map for each method, if exactly two keys vary.
pub(crate) fn sweep_map(comparison: &Comparison) -> Option<Figure> {
    let design = &comparison.design;
    let varied: Vec<_> = design.sweeps.iter().filter(|(_, values)| values.len() > 1).collect();
    let [(row_key, rows), (column_key, columns)] = varied[..] else { return None };
    let runs = summaries(comparison);
    let first = runs.iter().flatten().next()?;
    let (name, scores) = scores(&runs)?;
    // One ruined run must not take all the contrast.
    let worst_start =
        runs.iter().flatten().filter_map(|run| run.vs_error_start.or(run.model_error_start)).reduce(f64::max);
    let worst = extent(scores.clone())[1].min(worst_start.filter(|&error| error > 0.0).unwrap_or(1.0));
    let scale = ColourScale::sequential(Axis::linear(name, &Unit::PERCENT, [0.0, worst])).reversed();

    // A key that changes the start has the start's error beside each value.
    let axis = |key: &str, values: &[String], stride: usize| {
        let start = |place: usize| {
            let mut own = runs
                .iter()
                .enumerate()
                .filter(|(index, _)| index / stride % values.len() == place)
                .filter_map(|(_, run)| (*run)?.model_error_start);
            own.next().filter(|&error| own.all(|other| other == error))
        };
        let starts: Option<Vec<f64>> = (0..values.len()).map(start).collect();
        let starts = starts.filter(|starts| starts.iter().any(|&error| error != starts[0]));
        let tick = |(place, value): (usize, String)| {
            starts.as_ref().map_or(value.clone(), |starts| format!("{value} ({})", percent(starts[place])))
        };
        let label = if starts.is_some() { format!("{key} (start error)") } else { key.to_owned() };
        Axis::named(&label, abridged(values).into_iter().enumerate().map(tick).collect())
    };
    let (across, down) = (axis(column_key, columns, 1), axis(row_key, rows, columns.len()).reversed());
    let (each, maps) = (rows.len() * columns.len(), design.methods.len().max(1));
    let side_by_side = (1200 / (CELL[0] * columns.len())).clamp(1, maps.min(3));
    let panel = |map: usize| {
        let text = |cell: usize| match runs[map * each + cell] {
            Some(run) => vec![
                format!("{}{}", percent(scores[map * each + cell]), if run.converged { " ✓" } else { "" })
                    .replace(" %", ""),
                grouped(run.solves),
            ],
            None => vec!["failed".into()],
        };
        let image = Image {
            columns: columns.len(),
            values: scores[map * each..][..each].to_vec(),
            scale: scale.clone(),
            continuous: false,
        };
        let title = design.methods.get(map).unwrap_or(&first.method);
        let texts = (0..each).filter(|_| CELL[0] * columns.len() <= 1300).map(text).collect();
        Panel { texts, ..Panel::of_image(title, across.clone(), down.clone(), image) }
    };
    let caption = format!(
        "{name} of each run, in per cent; bright is good. A tick marks the runs that were called converged, and the \
         number underneath is the cost in solves."
    );
    let layout = Layout::Filled { columns: side_by_side, height: (CELL[1] * rows.len()).clamp(300, 1200) as f32 };
    Some(Figure::new("sweep", &caption, layout, (0..maps).map(panel).collect()))
}
