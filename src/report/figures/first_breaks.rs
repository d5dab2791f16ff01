//! The picks on their gathers.

use std::ops::RangeInclusive;

use super::evenly;
use crate::data::{Series, Survey};
use crate::display::Unit;
use crate::grid::quantile;
use crate::report::plot::{Axis, BLACK, ColourScale, Curve, Figure, Image, Layout, Line, Marker, Panel, RED, extent};
use crate::traveltime::Picking;
use crate::{Error, Result};

/// The gathers that are drawn unasked, and the most in one picture.
const USUAL_GATHERS: usize = 12;
const MOST_GATHERS: usize = 100;
/// The samples down the picture of a gather.
const ROWS: usize = 400;
/// More wiggles in a gather would run together, so it shows every few.
const MOST_WIGGLES: usize = 100;

/// Which gathers to draw, and how.
pub(crate) struct GatherView {
    /// By their numbers. With none, some are chosen, among them those that are mistriggered.
    pub shots: Vec<RangeInclusive<usize>>,
    pub wiggles: bool,
}

/// Each trace has its own gain.
pub(crate) fn picked_gathers(
    survey: &Survey,
    traces: &[Option<Series>],
    picking: &Picking,
    view: &GatherView,
) -> Result<Figure> {
    let is_mistriggered = |&shot: &usize| picking.mistriggered.iter().any(|late| late.0 == survey.shot_number(shot));
    let shots = chosen(survey, &view.shots, is_mistriggered)?;
    let all = extent(picking.times.iter().flatten().copied());
    let (unit, scale) =
        (Unit::traveltime(all[1].abs()), ColourScale::diverging(Axis::linear("Amplitude", &Unit::NONE, [-1.0, 1.0])));
    let panel = |&shot: &usize| {
        let gather = survey.traces_of(shot);
        let picked: Vec<[f64; 2]> =
            (1..).zip(gather.clone()).filter_map(|(place, t)| Some([f64::from(place), picking.times[t]?])).collect();
        let [first, last] = if picked.is_empty() { all } else { extent(picked.iter().map(|point| point[1])) };
        // From the shot on, so that the near traces are in view even if they have no pick.
        let window = [first.min(0.0) - 0.5 * picking.period, last + 2.0 * picking.period];
        let time = |row: usize| window[0] + (window[1] - window[0]) * (row as f64 + 0.5) / ROWS as f64;
        let column = |trace: usize| {
            let until = picking.times[trace].map_or(f64::INFINITY, |pick| pick + 0.6 * picking.period);
            gained(traces[trace].as_ref(), time, until)
        };
        let columns: Vec<Vec<f64>> = gather.clone().map(column).collect();
        let (across, down) = (Axis::numbered("Trace", columns.len()), Axis::linear("Time", &unit, window).reversed());
        let title =
            format!("Shot {}{}", survey.shot_number(shot), if is_mistriggered(&shot) { ", mistriggered" } else { "" });
        let mut panel = if view.wiggles {
            Panel::of_curves(&title, across, down, wiggles(&columns, time))
        } else {
            let values = (0..ROWS).flat_map(|row| columns.iter().map(move |column| column[row])).collect();
            let image = Image { columns: columns.len(), values, scale: scale.clone(), continuous: false };
            Panel::of_image(&title, across, down, image)
        };
        panel.curves.push(Curve::markers("Pick", picked, Marker::Dot, if view.wiggles { RED } else { BLACK }));
        panel
    };
    let layout = match view.wiggles || shots.len() <= 2 {
        true => Layout::Filled { columns: 1, height: 560.0 },
        false => Layout::Filled { columns: 3, height: 360.0 },
    };
    Ok(Figure::new("picks", "The first breaks on the gathers.", layout, shots.iter().map(panel).collect()))
}

fn chosen(
    survey: &Survey,
    asked: &[RangeInclusive<usize>],
    is_mistriggered: impl Fn(&usize) -> bool,
) -> Result<Vec<usize>> {
    let (all, mut shots) = (0..survey.sources.len(), Vec::new());
    for numbers in asked {
        let before = shots.len();
        shots.extend(all.clone().filter(|&shot| numbers.contains(&survey.shot_number(shot))));
        if shots.len() == before {
            return Err(Error::input(format!("--shots: there is no shot {}", numbers.start())));
        }
    }
    if asked.is_empty() {
        shots.extend(all.clone().filter(is_mistriggered).take(USUAL_GATHERS / 2));
        shots.extend(evenly(all.len(), USUAL_GATHERS - shots.len()));
    }
    shots.sort_unstable();
    shots.dedup();
    match shots.len() {
        ..=MOST_GATHERS => Ok(shots),
        count => Err(Error::input(format!("--shots: one picture holds {MOST_GATHERS} gathers, and these are {count}"))),
    }
}

/// A trace at the `time` of each row, with a gain that suits what comes `until` a time. NaN where it was not recorded.
fn gained(series: Option<&Series>, time: impl Fn(usize) -> f64, until: f64) -> Vec<f64> {
    let value = |row: usize| {
        let (series, at) = series.map(|series| (series, (time(row) - series.start) / series.interval))?;
        let pair = series.samples.get(at as usize..at as usize + 2).filter(|_| at >= 0.0)?;
        Some(pair[0] + at.fract() * (pair[1] - pair[0]))
    };
    let early = || (0..ROWS).filter(|&row| time(row) < until).filter_map(value);
    let ([low, high], level) = (extent(early()), quantile(0.5, early()).unwrap_or(0.0));
    (0..ROWS).map(|row| value(row).map_or(f64::NAN, |value| (value - level) / (0.6 * (high - low)))).collect()
}

/// Each is clipped where it would touch the next.
fn wiggles(columns: &[Vec<f64>], time: impl Fn(usize) -> f64) -> Vec<Curve> {
    let every = columns.len().div_ceil(MOST_WIGGLES);
    let wiggle = |(index, column): (usize, &Vec<f64>)| {
        let point = |(row, value): (usize, &f64)| {
            [(index + 1) as f64 + 0.48 * every as f64 * value.clamp(-1.0, 1.0), time(row)]
        };
        Curve::line("", column.iter().enumerate().map(point).collect(), Line::Solid, BLACK)
    };
    columns.iter().enumerate().skip(every / 2).step_by(every).map(wiggle).collect()
}
