//! Shot records, read in two passes: the headers give the survey, and then the samples stream past.

use super::recording::{Label, Recording};
use super::{DataOptions, numbering};
use crate::data::{self, Provenance, Series};
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::limits;
use crate::grid::distance;
use crate::words::brief;
use crate::{Result, Survey};

pub(super) const ALL_ZERO: &str = "the data are all zero: every trace is dead, zero or outside the window";

/// The headers that have been read so far.
pub(in crate::formats) struct Catalogue<'a> {
    options: &'a DataOptions,
    labels: Vec<Label>,
    /// The name of each file, and how many labels there are up to its end.
    files: Vec<(String, usize)>,
}

/// The survey of some files, and where in it each of their live traces belongs.
pub(in crate::formats) struct Index<'a> {
    options: &'a DataOptions,
    /// Not yet placed on the grid.
    pub survey: Survey,
    /// For each file, in the order of its traces.
    slots: Vec<Vec<Slot>>,
}

struct Slot {
    /// The place in the file, from 1.
    number: usize,
    /// The trace of the survey.
    trace: usize,
    offset: f64,
}

impl<'a> Catalogue<'a> {
    pub fn new(options: &'a DataOptions) -> Self {
        Self { options, labels: Vec::new(), files: Vec::new() }
    }

    pub fn add(&mut self, recording: &mut dyn Recording, name: String) -> Parsed<()> {
        let count = self.labels.len() + recording.trace_count();
        require!(count <= limits::TRACES, "{count} traces are over the limit of {}", limits::TRACES);
        recording.scan(self.options, &mut |trace| {
            self.labels.push(trace.label);
            Ok(())
        })?;
        self.files.push((name, self.labels.len()));
        Ok(())
    }

    pub fn into_index(self) -> Parsed<Index<'a>> {
        require!(self.labels.iter().any(|label| label.is_live), "{ALL_ZERO}");
        // Record numbers are often meaningless, so they count only where positions do not tell the traces apart.
        let (mut survey, traces) = self.gather(|_| 0).or_else(|_| self.gather(|label| label.record))?;
        self.number(&mut survey, &traces);
        let mut slots: Vec<Vec<Slot>> = self.files.iter().map(|_| Vec::new()).collect();
        for (index, (label, &trace)) in self.labels.iter().zip(&traces).enumerate().filter(|item| item.1.0.is_live) {
            let offset = distance(label.source, label.receiver);
            slots[self.file_of(index)].push(Slot { number: label.number, trace, offset });
        }
        Ok(Index { options: self.options, survey, slots })
    }

    /// The survey, and the trace in it of each label.
    fn gather(&self, record: impl Fn(&Label) -> i64) -> Parsed<(Survey, Vec<usize>)> {
        let labels = &self.labels;
        let is_placed = |label: &Label| label.source != labels[0].source || label.receiver != label.source;
        require!(labels.iter().any(is_placed), "the trace headers hold no geometry; say where it is with `headers`");
        let trace =
            |label: &Label| data::Trace { source: label.source, record: record(label), receiver: label.receiver };
        let (survey, traces) = Survey::gather(0, &labels.iter().map(trace).collect::<Vec<_>>());
        let is_unplaced = survey.receivers.iter().all(|at| at[..2] == [0.0; 2]) && survey.trace_count() < labels.len();
        require!(!is_unplaced, "every receiver has x = 0 in its header; say where x is with data.headers.receiver_x");
        let mut owners = vec![None; survey.trace_count()];
        for (index, label) in labels.iter().enumerate().filter(|(_, label)| label.is_live) {
            if let Some(earlier) = owners[traces[index]].replace(index) {
                let [source, receiver] = [label.source, label.receiver].map(|point| point.map(brief).join(", "));
                let both = format!("{} and {}", self.name(earlier), self.name(index));
                return Err(fault!("{both} have the same source [{source}] and receiver [{receiver}]; keep one"));
            }
        }
        Ok((survey, traces))
    }

    fn number(&self, survey: &mut Survey, traces: &[usize]) {
        let shot_of: Vec<usize> = survey.pairs().map(|pair| pair.0).collect();
        let shots = numbering::by_first_appearance(traces.iter().map(|&trace| shot_of[trace]));
        let channels = numbering::channels(&self.labels, &shots);
        let mut numbers = Provenance {
            shots: vec![0; survey.sources.len()],
            channels: vec![0; survey.trace_count()],
            warnings: Vec::new(),
        };
        for (index, &trace) in traces.iter().enumerate() {
            numbers.shots[shot_of[trace]] = shots[index];
            if self.labels[index].is_live || numbers.channels[trace] == 0 {
                numbers.channels[trace] = channels[index];
            }
        }
        survey.provenance = numbers;
    }

    fn file_of(&self, index: usize) -> usize {
        self.files.partition_point(|file| file.1 <= index)
    }

    fn name(&self, index: usize) -> String {
        match self.labels[index].number {
            number if self.files.len() == 1 => format!("trace {number}"),
            number => format!("trace {number} of {}", self.files[self.file_of(index)].0),
        }
    }
}

impl Index<'_> {
    /// Puts into `kept`, which has an entry for each trace of the survey, what `keep` makes of each live trace of a file.
    pub fn read<T>(
        &self,
        file: usize,
        recording: &mut dyn Recording,
        keep: &mut impl FnMut(Series) -> Result<T>,
        kept: &mut [Option<T>],
    ) -> Parsed<()> {
        let mut slots = self.slots[file].iter().peekable();
        recording.scan(self.options, &mut |trace| {
            let Some(slot) = slots.next_if(|slot| slot.number == trace.label.number) else { return Ok(()) };
            let mut series = trace.series()?;
            if let Some(window) = self.options.window {
                window.apply(&mut series, slot.offset)?;
            }
            if series.samples.iter().any(|&sample| sample != 0.0) {
                kept[slot.trace] = Some(keep(series)?);
            }
            Ok(())
        })
    }
}
