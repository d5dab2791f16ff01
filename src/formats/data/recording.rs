//! What every format of traces in time has in common.

use super::DataOptions;
use super::component::Mark;
use crate::data::{Series, Trace};
use crate::formats::fault::{Parsed, fault};
use crate::grid::Point;

/// A file or an array of traces in time.
pub(in crate::formats) trait Recording {
    fn trace_count(&self) -> usize;

    /// Whether a record with the same number in another file is the same shot.
    fn shares_record_numbers(&self) -> bool {
        true
    }

    /// Calls `visit` with each trace that a receiver recorded, in the order in which they are stored, and returns
    /// warnings about the headers.
    fn scan(&mut self, options: &DataOptions, visit: Visit) -> Parsed<Vec<String>>;
}

pub(in crate::formats) type Visit<'a> = &'a mut dyn FnMut(Recorded) -> Parsed<()>;

/// One trace as it streams past.
pub(in crate::formats) struct Recorded<'a> {
    pub label: Label,
    /// The time of the first sample after the trigger.
    pub start: f64,
    pub interval: Option<f64>,
    /// The number of samples.
    pub length: usize,
    pub samples: &'a dyn Fn() -> Vec<f64>,
}

/// What a file says of a trace.
#[derive(Clone, Copy, Default)]
pub(in crate::formats) struct Label {
    /// The index of the file.
    pub file: usize,
    /// Its place in the file, from 1.
    pub number: usize,
    pub source: Point,
    pub receiver: Point,
    /// The field record number.
    pub record: i64,
    /// Zero if there is none.
    pub channel: i64,
    pub mark: Mark,
    /// Whether it is radial or transverse, and so changes its sign behind the source.
    pub is_rotated: bool,
    /// The time from the trigger to the shot.
    pub delay: f64,
    /// Neither marked as dead nor all zero.
    pub is_live: bool,
}

impl Label {
    pub(super) fn trace(&self) -> Trace {
        Trace { source: self.source, record: self.record, receiver: self.receiver, component: self.mark.component() }
    }
}

impl Recorded<'_> {
    /// The samples, which must be finite.
    pub fn series(&self) -> Parsed<Series> {
        let interval = self.interval.ok_or_else(|| fault!("no header gives the sample interval"))?;
        let samples = (self.samples)();
        match samples.iter().position(|sample| !sample.is_finite()) {
            Some(index) => Err(fault!("sample {} is {}", index + 1, samples[index])),
            None => Ok(Series { start: self.start, interval, samples }),
        }
    }
}
