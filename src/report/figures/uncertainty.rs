//! Error bars: as a map, as bands about profiles, and as models drawn at random.

use super::models::side_by_side;
use super::view::{Change, View};
use crate::display::Unit;
use crate::grid::{Grid, flatten};
use crate::outcome::ErrorBars;
use crate::report::plot::{Axis, BLACK, BLUE, ColourScale, Curve, Figure, Layout, Line, Panel, RED, Ribbon, extent};

/// So many deviations, and the colour of their band.
const BANDS: [(f64, [u8; 3]); 2] = [(2.0, [214, 230, 243]), (1.0, [163, 200, 228])];

fn axis(bars: &ErrorBars, values: impl IntoIterator<Item = f64>) -> Axis {
    let range = extent(values);
    match bars.name {
        "density" => Axis::linear("Density (kg/m³)", &Unit::NONE, range),
        name => Axis::linear(if name == "vs" { name } else { "Velocity" }, &Unit::velocity(range[1]), range),
    }
}

fn scale(bars: &ErrorBars, models: &[&[f64]]) -> ColourScale {
    ColourScale::sequential(axis(bars, models.iter().copied().flatten().copied())).blank_where_missing()
}

fn overview(grid: &Grid, bars: &ErrorBars) -> View {
    Change::between(grid, &bars.start, &[&bars.most_probable]).overview()
}

/// The most probable model, the truth if there is one, and the deviation up to the `prior`'s.
pub(crate) fn deviation(grid: &Grid, bars: &ErrorBars, prior: f64) -> Figure {
    let models: Vec<&[f64]> = [&bars.most_probable].into_iter().chain(&bars.truth).map(Vec::as_slice).collect();
    let of_models = scale(bars, &models);
    let of_deviation = Axis::linear("Deviation", &Unit::PERCENT, [0.0, prior]);
    let of_deviation = ColourScale::sequential(of_deviation).reversed().blank_where_missing();
    let titled = ["Most probable model", "True model"].into_iter().zip(models);
    let mut rows: Vec<_> = titled.map(|(title, values)| (title, values, &of_models, &[][..])).collect();
    rows.push(("Standard deviation", &bars.deviation, &of_deviation, &[]));
    let (layout, panels) = side_by_side(&overview(grid, bars), &rows);
    let caption = format!(
        "The most probable {}, and its standard deviation as a fraction of it. Where the scale ends, the data add nothing \
         to the prior.",
        bars.name
    );
    let name = if bars.name == "velocity" { "deviation".into() } else { format!("{}-deviation", bars.name) };
    Figure::new(&name, &caption, layout, panels)
}

/// A row for each unknown, against depth at three places.
pub(crate) fn bands(grid: &Grid, unknowns: &[ErrorBars]) -> Figure {
    let (view, columns) = (overview(grid, &unknowns[0]), [1, 2, 3].map(|quarter| quarter * grid.counts[0] / 4));
    let profile = |x: usize, value: &dyn Fn(usize) -> f64| -> Vec<[f64; 2]> {
        (0..grid.counts[2])
            .map(|z| [value(flatten(grid.counts, [x, view.focus[1], z])), view.coordinate(2, z)])
            .collect()
    };
    let row = |bars: &ErrorBars| {
        let mut panels = columns.map(|x| {
            let edge =
                |factor: f64| profile(x, &|cell| bars.most_probable[cell] * (factor * bars.deviation[cell]).exp());
            let band = |(count, colour): (f64, _)| Ribbon {
                label: format!("{count} σ"),
                edges: [-count, count].map(edge),
                colour,
            };
            let curve = |label, values: &[f64], line, colour| {
                Curve::line(label, profile(x, &|cell| values[cell]), line, colour)
            };
            let mut curves = vec![
                curve("Initial model", &bars.start, Line::Dashed, BLACK),
                curve("Most probable model", &bars.most_probable, Line::Solid, BLUE),
            ];
            curves.extend(bars.truth.iter().map(|truth| curve("True model", truth, Line::Dotted, RED)));
            Panel {
                ribbons: BANDS.map(band).into(),
                ..Panel::of_curves(&view.place(0, x), view.axis(0), view.axis(2), curves)
            }
        });
        let lines = panels
            .iter()
            .flat_map(|panel| panel.curves.iter().map(|curve| &curve.points).chain(&panel.ribbons[0].edges));
        let across = axis(bars, lines.flatten().map(|point| point[0])).padded();
        panels.iter_mut().for_each(|panel| panel.x = across.clone());
        panels
    };
    let caption = "The most probable model against depth, with bands of one and two standard deviations.";
    Figure::new(
        "profiles",
        caption,
        Layout::Filled { columns: 3, height: 520.0 },
        unknowns.iter().flat_map(row).collect(),
    )
}

pub(crate) fn samples(grid: &Grid, bars: &ErrorBars) -> Figure {
    let models: Vec<&[f64]> = bars.samples.iter().map(Vec::as_slice).collect();
    let (scale, titles) =
        (scale(bars, &models), Vec::from_iter((1..=models.len()).map(|number| format!("Sample {number}"))));
    let rows: Vec<_> = titles.iter().zip(models).map(|(title, values)| (&title[..], values, &scale, &[][..])).collect();
    let (layout, panels) = side_by_side(&overview(grid, bars), &rows);
    let caption =
        "Models drawn at random within the bars. What they share is decided by the data; what differs is not.";
    Figure::new("samples", caption, layout, panels)
}
