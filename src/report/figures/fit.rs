//! Observed against modelled data.

use std::f64::consts::FRAC_PI_2;

use super::{evenly, signed_scale, typical_size};
use crate::display::{Unit, hertz};
use crate::grid::distance;
use crate::outcome::Fit;
use crate::report::plot::{
    Axis, BLACK, ColourScale, Curve, Figure, GREY, Image, Layout, Line, Marker, Panel, RED, extent,
};
use crate::{C64, Outcome, Survey};

const MOST_FREQUENCIES: usize = 3;
/// No more shots or receivers are shown than a panel has pixels.
const MOST_CELLS: usize = 600;

/// The real part of the observed data, the modelled data and their difference.
pub(crate) fn data_panels(outcome: &Outcome) -> Option<Figure> {
    let table = TraceTable::of(&outcome.survey);
    let row = |fit: &Fit| {
        let scale = signed_scale("Real part", typical_size(used(fit).map(|trace| fit.observed[trace].re), 0.95));
        let panel = |name: &str, value: &dyn Fn(usize) -> C64| {
            table.panel(&format!("{name}, {}", hertz(&[fit.frequency])), fit, &|trace| value(trace).re, &scale)
        };
        [
            panel("Observed", &|trace| fit.observed[trace]),
            panel("Modelled", &|trace| fit.modelled[trace]),
            panel("Difference", &|trace| fit.observed[trace] - fit.modelled[trace]),
        ]
    };
    let panels = chosen_fits(outcome, MOST_FREQUENCIES)?.into_iter().flat_map(row).collect();
    let caption = "The observed data, the data of the result, and their difference. Each row has one colour scale, \
                   clipped at the 95th percentile of the observed values. Traces that are missing or not in use are grey.";
    Some(Figure::new("data", caption, Layout::Filled { columns: 3, height: 280.0 }, panels))
}

/// `arg(observed / modelled)` for the start and for the result.
pub(crate) fn phase_residuals(outcome: &Outcome) -> Option<Figure> {
    let (table, scale) = (TraceTable::of(&outcome.survey), ColourScale::cyclic(Axis::phase("Phase residual")));
    let panel = |name: &str, fit: &Fit, modelled: &[C64]| {
        let residual = |trace: usize| phase_residual(fit.observed[trace], modelled[trace]);
        let far = used(fit).filter(|&trace| residual(trace).abs() > FRAC_PI_2).count();
        let share = 100.0 * far as f64 / used(fit).count().max(1) as f64;
        table.panel(&format!("{name}, {}: {share:.0} % beyond ±90°", hertz(&[fit.frequency])), fit, &residual, &scale)
    };
    let row = |fit: &Fit| [panel("Start", fit, &fit.start), panel("Result", fit, &fit.modelled)];
    let panels = chosen_fits(outcome, MOST_FREQUENCIES)?.into_iter().flat_map(row).collect();
    let caption = "The phase residual, arg(observed / modelled). White is a match and dark is half a cycle out. Bands \
                   that run from red through dark to blue are cycle skipping: beyond them the modelled wave is matched \
                   to the wrong cycle of the observed one. A good result is pale throughout; speckle is noise.";
    Some(Figure::new("phase-residual", caption, Layout::Filled { columns: 2, height: 300.0 }, panels))
}

/// The traces of a shot in the middle of the survey, at the lowest and the highest frequency.
pub(crate) fn shot_traces(outcome: &Outcome) -> Option<Figure> {
    let (survey, fits) = (&outcome.survey, chosen_fits(outcome, 2)?);
    let shots = survey.sources.len();
    let live = |&shot: &usize| survey.traces_of(shot).any(|trace| fits[0].used[trace]);
    let shot = (0..shots).filter(live).min_by_key(|shot| shot.abs_diff(shots / 2))?;
    let spread = Spread::of(survey, shot);
    let row = |measure: fn(C64) -> f64| fits.iter().map(|fit| spread.curves(fit, measure)).collect::<Vec<_>>();
    let values = |curves: &[Curve]| curves.iter().flat_map(|curve| &curve.points).map(|p| p[1]).collect::<Vec<_>>();
    let mut panels = Vec::new();
    for (fit, curves) in fits.iter().zip(row(|value| value.re)) {
        let range = extent(values(&curves));
        let axis = Axis::linear("Real part", &Unit::for_size(range[1].max(-range[0])), range).padded();
        panels.push(Panel::of_curves(
            &format!("Shot {} at {}", survey.shot_number(shot), hertz(&[fit.frequency])),
            spread.axis.clone(),
            axis,
            curves,
        ));
    }
    for curves in row(C64::norm) {
        let axis = Axis::logarithmic("Amplitude", &Unit::NONE, &values(&curves));
        panels.push(Panel::of_curves("", spread.axis.clone(), axis, curves));
    }
    let layout = Layout::Filled { columns: fits.len(), height: 290.0 };
    Some(Figure::new("shot", &format!("The traces in use of shot {}.", survey.shot_number(shot)), layout, panels))
}

fn chosen_fits(outcome: &Outcome, most: usize) -> Option<Vec<&Fit>> {
    let fits: Vec<_> = evenly(outcome.fits.len(), most).into_iter().map(|index| &outcome.fits[index]).collect();
    (!fits.is_empty()).then_some(fits)
}

fn used(fit: &Fit) -> impl Iterator<Item = usize> + '_ {
    (0..fit.used.len()).filter(|&trace| fit.used[trace])
}

fn phase_residual(observed: C64, modelled: C64) -> f64 {
    let product = observed * modelled.conj();
    if product == C64::ZERO { f64::NAN } else { product.arg() }
}

/// The traces of a survey with a row for each shot, and a column for each channel or receiver. Shots and channels have
/// the numbers that warnings give and `data.exclude` takes.
struct TraceTable {
    x: Axis,
    y: Axis,
    columns: usize,
    traces: Vec<Option<usize>>,
}

impl TraceTable {
    fn of(survey: &Survey) -> Self {
        let shots = survey.sources.len();
        let channels = (0..shots).map(|shot| survey.traces_of(shot).len()).max().unwrap_or(0);
        let moving = survey.receivers.len() > 2 * channels;
        let numbers = (0..survey.trace_count()).map(|trace| survey.channel_number(trace)).max().unwrap_or(0);
        let is_numbered = !survey.provenance.channels.is_empty() && numbers <= 2 * channels;
        let by_channel = is_numbered && (moving || numbers == survey.receivers.len());
        let (name, width) = match (by_channel, moving) {
            (true, _) => ("Channel", numbers),
            (false, true) => ("Trace along the spread", channels),
            (false, false) => ("Receiver", survey.receivers.len()),
        };
        let columns = evenly(width, MOST_CELLS);
        let row = |shot: usize| {
            let mut row = vec![None; width];
            if by_channel {
                survey.traces_of(shot).for_each(|trace| row[survey.channel_number(trace).max(1) - 1] = Some(trace));
            } else if moving {
                row.iter_mut().zip(Spread::of(survey, shot).traces).for_each(|(cell, (_, trace))| *cell = Some(trace));
            } else {
                survey.traces_of(shot).for_each(|trace| row[survey.receiver_of(trace)] = Some(trace));
            }
            columns.iter().map(move |&column| row[column])
        };
        let mut as_numbered: Vec<usize> = (0..shots).collect();
        as_numbered.sort_by_key(|&shot| survey.shot_number(shot));
        let traces = evenly(shots, MOST_CELLS).into_iter().flat_map(|place| row(as_numbered[place])).collect();
        Self {
            x: Axis::numbered(name, width),
            y: Axis::numbered("Shot", shots).reversed(),
            columns: columns.len(),
            traces,
        }
    }

    fn panel(&self, title: &str, fit: &Fit, value: &dyn Fn(usize) -> f64, scale: &ColourScale) -> Panel {
        let values = self.traces.iter().map(|trace| trace.filter(|&trace| fit.used[trace]).map_or(f64::NAN, value));
        let image = Image { columns: self.columns, values: values.collect(), scale: scale.clone(), continuous: false };
        Panel::of_image(title, self.x.clone(), self.y.clone(), image)
    }
}

/// The traces of one shot along the axis that suits the shape of its spread.
struct Spread {
    axis: Axis,
    /// The place on the axis of each trace, rising.
    traces: Vec<(f64, usize)>,
    /// Whether neighbours on the axis are neighbours in the field, so that a line may join them.
    ordered: bool,
}

impl Spread {
    fn of(survey: &Survey, shot: usize) -> Self {
        let (source, at) = (survey.sources[shot], |trace: usize| survey.receivers[survey.receiver_of(trace)]);
        let span = |[low, high]: [f64; 2]| high - low;
        let [width, _, height] =
            [0, 1, 2].map(|axis| span(extent(survey.traces_of(shot).map(|trace| at(trace)[axis]))));
        let (name, place): (&str, &dyn Fn(usize) -> f64) = match survey.dimension {
            3 => ("Offset", &|trace| distance(at(trace), source)),
            _ if height <= 0.3 * width => ("Offset", &|trace| at(trace)[0] - source[0]),
            _ if width <= 0.3 * height => ("Receiver depth", &|trace| at(trace)[2]),
            _ => ("Receiver", &|trace| survey.receiver_of(trace) as f64 + 1.0),
        };
        let mut traces: Vec<_> = survey.traces_of(shot).map(|trace| (place(trace), trace)).collect();
        traces.sort_by(|a, b| a.0.total_cmp(&b.0));
        let range = extent(traces.iter().map(|trace| trace.0));
        let axis = match name {
            "Receiver" => Axis::count(name, range),
            _ => Axis::linear(name, &Unit::length(range[1].max(-range[0])), range),
        };
        Self { axis: axis.padded(), traces, ordered: survey.dimension == 2 }
    }

    fn curves(&self, fit: &Fit, measure: fn(C64) -> f64) -> Vec<Curve> {
        let steps = self.traces.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let longest_step = 4.0 * typical_size(steps, 0.5);
        let points = |values: &[C64]| -> Vec<[f64; 2]> {
            let point =
                |&(x, trace): &(f64, usize)| [x, if fit.used[trace] { measure(values[trace]) } else { f64::NAN }];
            let pieces = self.traces.chunk_by(|a, b| b.0 - a.0 <= longest_step);
            pieces.flat_map(|piece| piece.iter().map(point).chain([[f64::NAN; 2]])).collect()
        };
        let modelled = |label: &str, values: &[C64], colour| match self.ordered {
            true => Curve::line(label, points(values), Line::Solid, colour),
            false => Curve::markers(label, points(values), Marker::Dot, colour),
        };
        let observed = Curve::markers("Observed", points(&fit.observed), Marker::Ring, BLACK);
        vec![modelled("Start", &fit.start, GREY), modelled("Result", &fit.modelled, RED), observed]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_spread_is_shown_by_receiver_and_a_moving_one_by_channel() {
        let line = |xs: &[f64]| xs.iter().map(|&x| [x, 0.0, 5.0]).collect::<Vec<_>>();
        let fixed = Survey::new(2, line(&[0.0, 1.0]), line(&[2.0, 3.0, 4.0]), vec![vec![0, 2], vec![1, 2]]);
        assert_eq!(TraceTable::of(&fixed).traces, [Some(0), None, Some(1), None, Some(2), Some(3)]);

        let receivers = line(&[2.0, 1.0, 11.0, 12.0, 21.0]);
        let mut moving = Survey::new(2, line(&[0.0, 10.0, 20.0]), receivers, vec![vec![0, 1], vec![2, 3], vec![4]]);
        assert_eq!(TraceTable::of(&moving).traces, [Some(1), Some(0), Some(2), Some(3), Some(4), None]);

        (moving.provenance.shots, moving.provenance.channels) = (vec![3, 2, 1], vec![1, 2, 2, 1, 2]);
        assert_eq!(TraceTable::of(&moving).traces, [None, Some(4), Some(3), Some(2), Some(0), Some(1)]);
    }

    #[test]
    fn the_phase_residual_is_observed_less_modelled_within_half_a_turn() {
        let residual = phase_residual(C64::from_polar(2.0, 3.0), C64::from_polar(0.1, -3.0));
        assert!((residual - (6.0 - std::f64::consts::TAU)).abs() < 1e-12);
        assert!(phase_residual(C64::ONE, C64::ZERO).is_nan());
    }
}
