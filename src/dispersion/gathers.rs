//! The spectra of a line, as gathers that each run one way from a shot.

use super::Motion;
use crate::data::Survey;
use crate::grid::quantile;
use crate::{C64, Component, Data};

/// Fewer traces show no velocity.
const LEAST_TRACES: usize = 5;
/// Of a longer line, so many gathers are taken, evenly spread.
const MOST_GATHERS: usize = 96;

#[derive(Clone, Debug)]
pub(super) struct Trace {
    pub offset: f64,
    /// At each frequency.
    pub values: Vec<C64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Gathers {
    pub frequencies: Vec<f64>,
    pub motion: Motion,
    /// Each by rising offset.
    pub(super) gathers: Vec<Vec<Trace>>,
    /// The usual step in offset from one trace to the next.
    pub spacing: f64,
    /// The usual distance from the first trace of a gather to its last.
    pub aperture: f64,
}

impl Gathers {
    /// Of the traces that `is_used`, those of the first component. `None` if no shot has enough of them on one side.
    pub fn new(data: &Data, is_used: impl Fn(usize) -> bool) -> Option<Self> {
        let (survey, component) = (&data.survey, data.survey.components()[0]);
        let is_heard = |trace: usize| data.spectra.iter().any(|spectrum| spectrum.values[trace] != C64::ZERO);
        let gather = |(shot, side): (usize, f64)| {
            let is_on_side = |trace: usize| side * (survey.receiver_position(trace)[0] - survey.sources[shot][0]) > 0.0;
            let own = survey.traces_of(shot).filter(|&trace| survey.component_of(trace) == component);
            let trace = |trace: usize| Trace {
                offset: survey.offset(trace),
                values: data.spectra.iter().map(|spectrum| spectrum.values[trace]).collect(),
            };
            let mut traces: Vec<Trace> =
                own.filter(|&trace| is_on_side(trace) && is_used(trace) && is_heard(trace)).map(trace).collect();
            traces.sort_by(|a, b| a.offset.total_cmp(&b.offset));
            traces.dedup_by_key(|trace| trace.offset);
            Some(traces).filter(|traces| traces.len() >= LEAST_TRACES)
        };
        let shots = (0..survey.sources.len()).step_by((2 * survey.sources.len()).div_ceil(MOST_GATHERS).max(1));
        let gathers: Vec<Vec<Trace>> = shots.flat_map(|shot| [(shot, -1.0), (shot, 1.0)]).filter_map(gather).collect();
        let steps = gathers.iter().flat_map(|gather| gather.windows(2).map(|pair| pair[1].offset - pair[0].offset));
        let lengths = gathers.iter().map(|gather| gather[gather.len() - 1].offset - gather[0].offset);
        Some(Self {
            frequencies: data.frequencies(),
            motion: motion(survey, component),
            spacing: quantile(0.5, steps)?,
            aperture: quantile(0.75, lengths)?,
            gathers,
        })
    }

    pub fn count(&self) -> usize {
        self.gathers.len()
    }

    /// Only the frequencies within `band`.
    pub fn within(mut self, [low, high]: [f64; 2]) -> Self {
        let first = self.frequencies.partition_point(|&frequency| frequency < low);
        let kept = first..self.frequencies.partition_point(|&frequency| frequency <= high);
        self.gathers.iter_mut().flatten().for_each(|trace| trace.values = trace.values[kept.clone()].to_vec());
        Self { frequencies: self.frequencies[kept].to_vec(), ..self }
    }
}

/// A shallow explosion acts much as a vertical force, and geophones of no stated kind are vertical.
fn motion(survey: &Survey, receiver: Component) -> Motion {
    match (survey.source_component(0), receiver) {
        (_, Component::Crossline) => Motion::Crossline,
        (Component::Inline, Component::Inline) => Motion::Inline,
        (Component::Inline, _) | (_, Component::Inline) => Motion::Mixed,
        _ => Motion::Vertical,
    }
}
