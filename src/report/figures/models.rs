//! Velocity models: side by side, and as profiles against depth.

use super::illumination::{FADING, illumination};
use super::view::{Change, SECTION, View};
use crate::Outcome;
use crate::display::{Unit, percent};
use crate::grid::flatten;
use crate::model::Property;
use crate::outcome::Unknown;
use crate::report::plot::{Axis, BLACK, ColourScale, Curve, Figure, GREY, Layout, Line, Panel, RED, extent};

/// A model under its title.
pub(super) type Titled<'a> = (String, &'a [f64]);

/// Start, result, truth and change; and again close up if only a small part changed.
pub(crate) fn models(outcome: &Outcome) -> Vec<Figure> {
    let mut models = vec![start(outcome), result("Result", outcome)];
    let tomogram = outcome.tomogram.as_ref().filter(|_| outcome.leading().property == Property::Velocity);
    models.splice(1..1, tomogram.map(|tomogram| titled("Tomogram", None, tomogram)));
    models.extend(truth(outcome));
    let scale = velocity_scale(&models.iter().map(|model| model.1).collect::<Vec<_>>());
    let change: Vec<f64> = outcome
        .leading()
        .result
        .iter()
        .zip(tomogram.unwrap_or(&outcome.leading().start))
        .map(|(new, old)| new - old)
        .collect();
    let limit = extent(change.iter().map(|change| change.abs()))[1];
    let change_scale = ColourScale::diverging(Axis::linear("Change", &Unit::velocity(limit), [-limit, limit]));
    let caption = format!("{}, and the change that the inversion made.{FADING}", caption(outcome));
    overview_and_close_up(&change_of(outcome), &caption, &|view| {
        let mut rows: Vec<_> =
            models.iter().map(|(title, values)| (title.as_str(), *values, &scale, lit(outcome))).collect();
        rows[0].3 = &[];
        rows.push((
            if tomogram.is_some() { "Result − tomogram" } else { "Result − start" },
            &change,
            &change_scale,
            lit(outcome),
        ));
        side_by_side(view, &rows)
    })
}

/// The illumination, on the slices of the models.
pub(crate) fn lighting(outcome: &Outcome) -> Option<Figure> {
    outcome.summary.lit_share.map(|_| illumination(&change_of(outcome).overview(), &outcome.illumination))
}

/// The illumination, or nothing if it is not known.
pub(super) fn lit(outcome: &Outcome) -> &[f64] {
    if outcome.summary.lit_share.is_some() { &outcome.illumination } else { &[] }
}

/// The start, the truth and the result of each run.
pub(crate) fn models_compared<'a>(runs: &[(&str, &'a Outcome)]) -> Vec<Figure> {
    let Some(&(name, first)) = runs.first() else { return Vec::new() };
    // A sweep may be over the start or the grid, so each result keeps to its own grid.
    // By their bits, since the air is NaN.
    let given = |run: &Outcome| -> Vec<u64> {
        run.leading().start.iter().chain(run.leading().truth.iter().flatten()).map(|v| v.to_bits()).collect()
    };
    let is_shared = runs.iter().all(|(_, run)| given(run) == given(first));
    let whose = |(title, values): Titled<'a>| (if is_shared { title } else { format!("{title} of {name}") }, values);
    let mut models: Vec<_> =
        [start(first)].into_iter().chain(truth(first)).map(|model| (whose(model), first.grid, &[][..])).collect();
    models.extend(runs.iter().map(|(name, run)| (result(name, run), run.grid, lit(run))));
    let scale = velocity_scale(&models.iter().map(|((_, values), ..)| *values).collect::<Vec<_>>());
    let on_first_grid: Vec<_> =
        models.iter().filter(|(_, grid, _)| *grid == first.grid).map(|((_, v), ..)| *v).collect();
    let change = Change::between(&first.grid, &first.leading().start, &on_first_grid);
    overview_and_close_up(&change, &format!("{}.{FADING}", caption(first)), &|view| {
        let planes = if models.len() <= 6 { view.planes() } else { &[SECTION] };
        let slices = models.iter().flat_map(|((title, values), grid, lit)| {
            planes.iter().map(|&plane| view.on(grid).lit_slice(title, plane, values, &scale, lit)).collect::<Vec<_>>()
        });
        (arrangement(view, planes.len(), models.len()), slices.collect())
    })
}

/// Velocity against depth at three places.
pub(crate) fn profiles(outcome: &Outcome) -> Figure {
    let change = change_of(outcome);
    let view = change.closest();
    let mut columns = [0.2, 0.5, 0.8].map(|share| change.quantile(share)).to_vec();
    columns.dedup();
    let profile = |values: &[f64], x: usize| -> Vec<[f64; 2]> {
        let point = |z| [values[flatten(view.grid.counts, [x, view.focus[1], z])], view.coordinate(2, z)];
        view.nodes[2].clone().map(point).collect()
    };
    let curves = |x: usize| -> Vec<Curve> {
        let truth =
            outcome.leading().truth.as_ref().map(|truth| Curve::line("Truth", profile(truth, x), Line::Solid, GREY));
        let result = Curve::line("Result", profile(&outcome.leading().result, x), Line::Solid, RED);
        truth
            .into_iter()
            .chain([result, Curve::line("Start", profile(&outcome.leading().start, x), Line::Dashed, BLACK)])
            .collect()
    };
    let speeds = columns.iter().flat_map(|&x| curves(x)).flat_map(|curve| curve.points).map(|[speed, _]| speed);
    let velocity = velocity_axis(extent(speeds)).padded();
    let panel = |&x: &usize| {
        let y = if view.grid.dimension == 3 { format!(", {}", view.place(1, view.focus[1])) } else { String::new() };
        Panel::of_curves(&(view.place(0, x) + &y), velocity.clone(), view.axis(2), curves(x))
    };
    let layout = Layout::Filled { columns: 3, height: 520.0 };
    Figure::new(
        "profiles",
        &format!("The {} against depth.", subject(outcome)),
        layout,
        columns.iter().map(panel).collect(),
    )
}

pub(super) fn change_of(outcome: &Outcome) -> Change {
    let Unknown { start, result, truth, .. } = outcome.leading();
    let models: Vec<&[f64]> = [result.as_slice()].into_iter().chain(truth.as_deref()).collect();
    Change::between(&outcome.grid, start, &models)
}

pub(super) fn velocity_scale(models: &[&[f64]]) -> ColourScale {
    ColourScale::sequential(velocity_axis(extent(models.iter().copied().flatten().copied()))).blank_where_missing()
}

fn velocity_axis(range: [f64; 2]) -> Axis {
    Axis::linear("Velocity", &Unit::velocity(range[1]), range)
}

fn subject(outcome: &Outcome) -> &'static str {
    if outcome.leading().property == Property::Vs { "shear velocity" } else { "velocity" }
}

fn caption(outcome: &Outcome) -> String {
    let errors =
        outcome.leading().errors.map(|_| format!(", each with its {} in brackets", outcome.leading().error_name()));
    format!("The {} models on one colour scale{}", subject(outcome), errors.unwrap_or_default())
}

pub(super) fn titled<'a>(name: &str, error: Option<f64>, values: &'a [f64]) -> Titled<'a> {
    (error.map_or(name.to_owned(), |error| format!("{name} ({})", percent(error))), values)
}

fn start(outcome: &Outcome) -> Titled<'_> {
    titled("Start", outcome.leading().errors.map(|errors| errors[0]), &outcome.leading().start)
}

fn result<'a>(name: &str, outcome: &'a Outcome) -> Titled<'a> {
    titled(name, outcome.leading().errors.map(|errors| errors[1]), &outcome.leading().result)
}

fn truth(outcome: &Outcome) -> Option<Titled<'_>> {
    outcome.leading().truth.as_ref().map(|truth| titled("Truth", None, truth))
}

/// Each of `models` is a title, values, their scale, and the illumination that fades them.
pub(super) fn side_by_side(view: &View, models: &[(&str, &[f64], &ColourScale, &[f64])]) -> (Layout, Vec<Panel>) {
    let slices = models.iter().flat_map(|&(title, values, scale, lit)| {
        view.planes().iter().map(move |&plane| view.lit_slice(title, plane, values, scale, lit))
    });
    (arrangement(view, view.planes().len(), models.len()), slices.collect())
}

/// A row for each model if it has several slices.
fn arrangement(view: &View, planes: usize, models: usize) -> Layout {
    if planes == 1 { view.layout(models) } else { Layout::ToScale { columns: planes, tallest: 380.0 } }
}

fn overview_and_close_up(change: &Change, caption: &str, show: &dyn Fn(&View) -> (Layout, Vec<Panel>)) -> Vec<Figure> {
    let figure = |name: &str, caption: &str, view: View| {
        let (layout, panels) = show(&view);
        Figure::new(name, caption, layout, panels)
    };
    let close_up = change.close_up().map(|view| figure("models-close-up", "The part that changed, close up.", view));
    [figure("models", caption, change.overview())].into_iter().chain(close_up).collect()
}
