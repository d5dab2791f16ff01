//! Shot records in memory, on one time axis, and written out again.

use std::path::Path;

use super::gathers::{DEAD, live_kind};
use super::recordings::Recordings;
use crate::data::Series;
use crate::display::{brief, counted};
use crate::formats::fault::{in_file, require};
use crate::formats::format::Format;
use crate::formats::traces::{Dialect, Sampling, Stamp, TraceWriter};
use crate::formats::{Model, Quantity, limits, models, write_atomically};
use crate::{Error, Result, Survey, memory};

/// Traces in time, with their geometry.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShotRecords {
    /// Where they were shot and recorded.
    pub survey: Survey,
    /// For each trace, the index in `survey` of its source and of its receiver.
    pub traces: Vec<[usize; 2]>,
    /// The time of the first sample after the shot, in seconds.
    pub start_time: f64,
    /// The seconds between samples.
    pub interval: f64,
    /// One trace after another, all of one length. A trace is zero where it was not recorded, and a dead one throughout.
    pub samples: Vec<f64>,
    /// What is doubtful in the files.
    pub warnings: Vec<String>,
}

impl ShotRecords {
    /// A trace that starts between the samples of the others is moved to the nearest.
    pub(crate) fn read(recordings: &mut Recordings) -> Result<Self> {
        let (mut bytes, limit) = (0.0, memory::available());
        let check = |bytes: f64| memory::require("holding the traces", bytes, limit, "read fewer files at once");
        let (survey, traces) = recordings.traces(|series| {
            bytes += size_of_val(&series.samples[..]) as f64;
            check(bytes).map(|()| series)
        })?;
        let live = || traces.iter().flatten();
        let earliest = live().min_by(|a, b| a.start.total_cmp(&b.start)).expect("some trace is live");
        let (start_time, interval) = (earliest.start, earliest.interval);
        if let Some(odd) = live().find(|series| (series.interval / interval - 1.0).abs() > 1e-6) {
            let [one, other] = [interval, odd.interval].map(brief);
            return Err(Error::input(format!(
                "the traces have intervals of {one} and {other} s; read each kind apart"
            )));
        }
        let lead = |series: &Series| ((series.start - start_time) / interval).round() as usize;
        let length = live().map(|series| lead(series).saturating_add(series.samples.len())).max().unwrap_or(0);
        let count = limits::count(&[traces.len(), length])?;
        check(bytes + 8.0 * count as f64)?;
        let mut samples = vec![0.0; count];
        for (row, series) in samples.chunks_mut(length).zip(&traces).filter_map(|(row, own)| Some((row, own.as_ref()?)))
        {
            row[lead(series)..][..series.samples.len()].copy_from_slice(&series.samples);
        }
        let (traces, warnings) = (survey.pairs().map(Into::into).collect(), survey.provenance.warnings.clone());
        Ok(Self { survey, traces, start_time, interval, samples, warnings })
    }

    fn length(&self) -> usize {
        self.samples.len() / self.traces.len()
    }

    pub(in crate::formats) fn outline(&self) -> String {
        let (traces, shots) = (counted(self.traces.len(), "trace"), counted(self.survey.sources.len(), "shot"));
        let [interval, start] = [self.interval, self.start_time].map(brief);
        format!("{traces} of {shots}, with {} samples {interval} s apart from {start} s", self.length())
    }

    /// Writes SEG-Y or SU, or else an array with a column for each trace; in the order of the shots' and channels' numbers.
    pub(in crate::formats) fn write(&self, path: &Path) -> Result<()> {
        let (survey, length) = (&self.survey, self.length());
        let numbers = |trace: usize| [survey.shot_number(self.traces[trace][0]), survey.channel_number(trace)];
        let mut order: Vec<usize> = (0..self.traces.len()).collect();
        order.sort_by_key(|&trace| numbers(trace));
        let Some(Format::Traces(dialect)) = Format::to_write(path) else {
            let values = (0..length).flat_map(|at| order.iter().map(move |&t| self.samples[t * length + at])).collect();
            let array = Model { shape: vec![length, order.len()], values, spacing: None, origin: None };
            return models::write_model(path, &array, Quantity::Velocity);
        };
        let points = [survey.sources(), survey.receivers()].concat();
        let mut writer = in_file(path, || {
            let milliseconds = 1e3 * self.start_time;
            let is_whole = (milliseconds - milliseconds.round()).abs() < 1e-6;
            require!(dialect == Dialect::Segy || is_whole, "SU cannot hold a start of {milliseconds} ms; write SEG-Y");
            TraceWriter::new(dialect, length, Sampling::Time(self.interval), &points)?.starting_at(self.start_time)
        })?;
        let tolerance = 1e-3 * Survey::typical_spacing(survey.receivers()).unwrap_or(1.0);
        if !writer.keep_positions(&points, tolerance) {
            return Err(Error::in_file(
                path,
                "SU rounds positions to 0.1 mm or more, which is too coarse; write SEG-Y",
            ));
        }
        write_atomically(path, |out| {
            order.iter().try_for_each(|&trace| {
                let ([shot, receiver], samples) = (self.traces[trace], &self.samples[trace * length..][..length]);
                let kind = if samples.iter().any(|&sample| sample != 0.0) { live_kind(survey, trace) } else { DEAD };
                let (source, receiver) = (survey.sources[shot], survey.receivers[receiver]);
                writer.write(out, &Stamp { numbers: numbers(trace), source, receiver, kind }, samples.iter().copied())
            })
        })
    }
}
