//! The estimated sources.

use super::{evenly, typical_size};
use crate::display::{Unit, hertz};
use crate::report::plot::{Axis, BLACK, Curve, Figure, GREY, Layout, Line, Marker, Panel, extent, ordered};
use crate::{C64, Outcome};

const MOST_CURVES: usize = 6;

/// A frequency, and the source of each shot there.
type Estimate<'a> = (f64, &'a [C64]);

/// Amplitude and phase against shot and against frequency, if any source was estimated.
pub(crate) fn sources(outcome: &Outcome) -> Option<Figure> {
    let estimates = last_estimates(outcome);
    let shots = Axis::numbered("Shot", estimates.iter().map(|(_, shots)| shots.len()).max()?);
    let band = extent(estimates.iter().map(|&(frequency, _)| frequency));
    let frequencies = Axis::linear("Frequency", &Unit::frequency(band[1]), band).padded();
    let greatest = extent(estimates.iter().flat_map(|(_, shots)| shots.iter().map(|source| source.norm())))[1];
    let amplitude = Axis::linear("Amplitude", &Unit::for_size(greatest), [0.0, greatest]).padded();
    let phase = Axis::phase("Phase").padded();

    let mut amplitudes = by_frequency(&estimates, C64::norm);
    let medians = estimates.iter().map(|(f, shots)| [*f, typical_size(shots.iter().map(|source| source.norm()), 0.5)]);
    amplitudes.push(Curve::line("Median", medians.collect(), Line::Solid, BLACK));
    let panels = vec![
        Panel::of_curves("", shots.clone(), amplitude.clone(), by_shot(&estimates, C64::norm, Some(Line::Solid))),
        Panel::of_curves("", frequencies.clone(), amplitude, amplitudes),
        Panel::of_curves("", shots, phase.clone(), by_shot(&estimates, C64::arg, None)),
        Panel::of_curves("", frequencies, phase, by_frequency(&estimates, C64::arg)),
    ];
    let caption = "The last estimate of the source at each frequency. Shots fired alike should agree; where they do \
                   not, the estimate may be making up for an error in the model or the geometry.";
    Some(Figure::new("sources", caption, Layout::Filled { columns: 2, height: 300.0 }, panels))
}

/// In order of frequency.
fn last_estimates(outcome: &Outcome) -> Vec<Estimate<'_>> {
    let latest_first = outcome.stages.iter().rev().flat_map(|stage| stage.frequencies.iter().zip(&stage.sources));
    let mut estimates: Vec<Estimate> = latest_first.map(|(&frequency, shots)| (frequency, shots.as_slice())).collect();
    estimates.retain(|(_, shots)| !shots.is_empty());
    estimates.sort_by(|a, b| a.0.total_cmp(&b.0));
    estimates.dedup_by_key(|&mut (frequency, _)| frequency);
    estimates
}

/// A shot without live traces has no estimate, and its source is zero.
fn measured(source: C64, measure: fn(C64) -> f64) -> f64 {
    if source == C64::ZERO { f64::NAN } else { measure(source) }
}

fn by_shot(estimates: &[Estimate], measure: fn(C64) -> f64, line: Option<Line>) -> Vec<Curve> {
    let chosen = evenly(estimates.len(), MOST_CURVES);
    let curve = |(place, &index): (usize, &usize)| {
        let (frequency, shots) = estimates[index];
        let points =
            shots.iter().zip(1..).map(|(&source, shot)| [f64::from(shot), measured(source, measure)]).collect();
        let marker = line.is_none().then_some(Marker::Dot);
        Curve { label: hertz(&[frequency]), points, colour: ordered(place, chosen.len()), line, marker }
    };
    chosen.iter().enumerate().map(curve).collect()
}

fn by_frequency(estimates: &[Estimate], measure: fn(C64) -> f64) -> Vec<Curve> {
    let points =
        estimates.iter().flat_map(|&(f, shots)| shots.iter().map(move |&source| [f, measured(source, measure)]));
    vec![Curve::markers("Each shot", points.collect(), Marker::Dot, GREY)]
}
