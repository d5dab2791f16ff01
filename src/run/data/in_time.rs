//! What the time domain keeps of the observed data: when each trace is known, and the synthetic ones.

use rayon::prelude::*;

use crate::config::{Case, Record};
use crate::data::{Data, Series};
use crate::{C64, Error, Result};

/// Whole traces.
pub(in crate::run) struct InTime {
    /// For each trace, the first and the last time at which it is known. The first is −∞ if it is not after the shot.
    pub spans: Vec<[f64; 2]>,
    /// How many complex values would take as much memory as a synthetic trace.
    pub(super) values_per_trace: usize,
    /// Synthetic traces, once they are made.
    pub(super) made: Vec<Series>,
}

impl InTime {
    pub(super) fn new(case: &Case, data: &Data) -> Result<Self> {
        let ends = |series: Series| Ok([series.start, series.time(series.samples.len() - 1)]);
        let recorded: Vec<Option<[f64; 2]>> = match case.load_traces(ends)? {
            Some((_, spans)) => spans,
            None => vec![Some([0.0, last_time(record_of(case)?)]); data.survey.trace_count()],
        };
        let window = case.data.options.window.unwrap_or_default();
        let span = |(recorded, offset): (Option<[f64; 2]>, f64)| {
            let ([first, last], moveout) =
                (recorded.unwrap_or_default(), window.velocity.map_or(0.0, |speed| offset / speed));
            let first = window.start.map_or(first, |start| first.max(start + moveout + window.taper));
            let last = window.end.map_or(last, |end| last.min(end + moveout)) - window.taper;
            [if first > 0.0 { first } else { f64::NEG_INFINITY }, last]
        };
        let values_per_trace = record_of(case).map_or(0, |record| record.samples / 2);
        let found = Self {
            values_per_trace,
            spans: recorded.into_iter().zip(data.survey.offsets()).map(span).collect(),
            made: Vec::new(),
        };
        if found.end() <= 0.0 {
            return Err(Error::input(
                "nothing of the traces is left after the time of the shot; see data.window and data.start_time",
            ));
        }
        Ok(found)
    }

    /// Each synthetic trace at one frequency.
    pub(super) fn values_at(&self, frequency: f64) -> Result<Vec<C64>> {
        self.made.par_iter().map(|series| Ok(series.spectrum(&[frequency], 0.0)?[0])).collect()
    }

    /// The last time that any trace has.
    pub fn end(&self) -> f64 {
        self.spans.iter().map(|span| span[1]).fold(0.0, f64::max)
    }
}

pub(super) fn record_of(case: &Case) -> Result<Record> {
    let cause = match case.data.is_synthetic() {
        true => "to make its data, the time domain needs `survey.record = { samples = …, interval = … }`",
        false => "the time domain needs traces in time, and these data are spectra; set solver.domain = \"frequency\"",
    };
    case.acquisition
        .as_ref()
        .and_then(|made| made.record)
        .filter(|_| case.data.is_synthetic())
        .ok_or_else(|| Error::input(cause))
}

pub(super) fn last_time(record: Record) -> f64 {
    (record.samples - 1) as f64 * record.interval
}
