//! The dispersion image with its curve, and the 1D model.

use crate::dispersion::Knot;
use crate::display::Unit;
use crate::outcome::Dispersion;
use crate::report::plot::{
    Axis, BLACK, BLUE, ColourScale, Curve, Figure, GREY, Image, Layout, Line, Marker, Panel, RED, extent,
};

/// The image has so many columns, however its frequencies are spaced.
const COLUMNS: usize = 400;

pub(crate) fn dispersion_image(found: &Dispersion) -> Figure {
    let Dispersion { frequencies, velocities, image, .. } = found;
    let ([low, high], speeds) = (extent(frequencies.iter().copied()), extent(velocities.iter().copied()));
    let peaks: Vec<f64> = image.iter().map(|column| extent(column.iter().copied())[1]).collect();
    let value = |row: usize, column: usize| {
        let frequency = low + (high - low) * (column as f64 + 0.5) / COLUMNS as f64;
        let above = frequencies.partition_point(|&other| other < frequency).min(frequencies.len() - 1);
        let below = above.saturating_sub(1);
        let share = (frequency - frequencies[below]) / (frequencies[above] - frequencies[below]).max(f64::MIN_POSITIVE);
        let [a, b] = [below, above].map(|index| image[index][row] / peaks[index]);
        a + share.min(1.0) * (b - a)
    };
    let values = (0..velocities.len()).rev().flat_map(|row| (0..COLUMNS).map(move |column| value(row, column)));
    let scale = ColourScale::sequential(Axis::linear("Relative power", &Unit::NONE, [0.0, 1.0]));
    let picked = |deviations: f64| {
        found.curve.iter().map(move |point| [point.frequency, point.velocity + deviations * point.deviation])
    };
    let bars = picked(-1.0).zip(picked(1.0)).flat_map(|(low, high)| [low, high, [f64::NAN; 2]]);
    let curves = vec![
        Curve::line("Fundamental mode of the 1D model", found.mode.clone(), Line::Solid, RED),
        Curve::line("", bars.collect(), Line::Solid, GREY),
        Curve::markers("Picked", picked(0.0).collect(), Marker::Dot, BLACK),
    ];
    let panel = Panel::of_image(
        &format!("{} waves", found.summary.waves),
        Axis::linear("Frequency", &Unit::frequency(high), [low, high]),
        Axis::linear("Phase velocity", &Unit::velocity(speeds[1]), speeds),
        Image { columns: COLUMNS, values: values.collect(), scale, continuous: true },
    );
    let caption = "The power of plane waves in all gathers, scaled to 1 at each frequency. The bars give the spread of \
                   single gathers. Ridges above the curve are higher modes, and those far below it are aliases.";
    Figure::new("dispersion", caption, Layout::Filled { columns: 1, height: 620.0 }, vec![Panel { curves, ..panel }])
}

pub(crate) fn layered_model(found: &Dispersion) -> Figure {
    let (model, reached) = (&found.model, found.summary.depth_reached);
    let bottom = 1.3 * reached;
    let panel = |name: &str, of: fn(&Knot) -> f64| {
        let stretch = |[from, to]: [f64; 2]| -> Vec<[f64; 2]> {
            let inner = model.knots.iter().map(|knot| knot.depth).filter(|depth| (from..to).contains(depth));
            [from].into_iter().chain(inner).chain([to]).map(|depth| [of(&model.at(depth)), depth]).collect()
        };
        let fastest = extent(stretch([0.0, bottom]).iter().map(|point| point[0]))[1];
        let curves = vec![
            Curve::line("Best 1D model", stretch([0.0, reached]), Line::Solid, BLUE),
            Curve::line("Not resolved", stretch([reached, bottom]), Line::Dashed, GREY),
        ];
        let depth = Axis::linear("Depth", &Unit::length(bottom), [0.0, bottom]).reversed();
        Panel::of_curves("", Axis::linear(name, &Unit::velocity(fastest), [0.0, 1.05 * fastest]), depth, curves)
    };
    let caption = "The 1D model that fits the spectra best. Surface waves say little of vp, which follows the first \
                   breaks if there are any.";
    let panels = vec![panel("vs", |knot| knot.vs), panel("vp", |knot| knot.vp)];
    Figure::new("layers", caption, Layout::Filled { columns: 2, height: 520.0 }, panels)
}
