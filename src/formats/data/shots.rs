//! Shot records, read in two passes: the headers give the survey, and then the samples stream past.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::recording::{Label, Recording};
use super::sampling::Clock;
use super::{DataOptions, component, numbering, placement, relocate, sampling};
use crate::data::{self, Series};
use crate::display::brief;
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::limits;
use crate::grid::{Point, distance};
use crate::signal::remove_bias;
use crate::{Result, Survey};

pub(super) const ALL_ZERO: &str = "the data are all zero: every trace is dead, zero or outside the window";

/// The headers that have been read so far.
pub(in crate::formats) struct Catalogue<'a> {
    options: &'a DataOptions,
    labels: Vec<Label>,
    files: Vec<String>,
    /// Those of the live traces. Neighbours with the same one share it.
    clocks: Vec<Clock>,
    /// Each with the first file that gave it.
    warnings: Vec<(String, usize)>,
}

/// The survey of some files, and where in it each of their live traces belongs.
pub(in crate::formats) struct Index<'a> {
    options: &'a DataOptions,
    /// Its dimension is not yet set.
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
    delay: f64,
    /// What makes the trace positive along the axes of the grid.
    sign: f64,
}

impl<'a> Catalogue<'a> {
    pub fn new(options: &'a DataOptions) -> Self {
        Self { options, labels: Vec::new(), files: Vec::new(), clocks: Vec::new(), warnings: Vec::new() }
    }

    pub fn add(&mut self, recording: &mut dyn Recording, name: String) -> Parsed<()> {
        let (count, file) = (self.labels.len() + recording.trace_count(), self.files.len());
        require!(count <= limits::TRACES, "{count} traces are over the limit of {}", limits::TRACES);
        let first_record = if recording.shares_record_numbers() { 0 } else { (file as i64) << 32 };
        let warnings = recording.scan(self.options, &mut |trace| {
            self.labels.push(Label { file, record: first_record.wrapping_add(trace.label.record), ..trace.label });
            sampling::note(&mut self.clocks, file, &trace, self.options);
            Ok(())
        })?;
        // Files of one survey have the same faults, with other numbers.
        let words = |warning: &str| warning.replace(|c: char| !c.is_alphabetic(), "");
        for warning in warnings {
            if self.warnings.iter().all(|earlier| words(&earlier.0) != words(&warning)) {
                self.warnings.push((warning, file));
            }
        }
        self.files.push(name);
        Ok(())
    }

    pub fn into_index(mut self) -> Parsed<Index<'a>> {
        require!(self.labels.iter().any(|label| label.is_live), "{ALL_ZERO}");
        let of_components = component::select(&mut self.labels, self.options.wanted_components())?;
        let mut doubts = vec![of_components, self.station_numbers()];
        doubts.extend(sampling::doubts(&self.clocks, &self.files)?.into_iter().map(Some));
        let (mut survey, traces) =
            if self.options.geometry.is_given() { self.by_tables()? } else { self.by_headers()? };
        doubts.push(one_source_position(&survey, self.options));
        let warnings = self.warnings.iter().map(|(warning, file)| match self.files[*file].as_str() {
            "" => warning.clone(),
            name => format!("{name}: {warning}"),
        });
        survey.provenance.warnings.extend(warnings.chain(doubts.into_iter().flatten()));
        let mut slots: Vec<Vec<Slot>> = self.files.iter().map(|_| Vec::new()).collect();
        for (label, &trace) in self.labels.iter().zip(&traces).filter(|(label, _)| label.is_live) {
            let offset = distance(label.source, label.receiver);
            let is_behind = survey.receiver_position(trace)[0] < survey.sources[survey.shot_of(trace)][0];
            let sign = if label.is_rotated && is_behind { -1.0 } else { 1.0 };
            slots[label.file].push(Slot { number: label.number, trace, offset, delay: label.delay, sign });
        }
        Ok(Index { options: self.options, survey, slots })
    }

    /// The survey, and the trace in it of each label.
    fn by_headers(&mut self) -> Parsed<(Survey, Vec<usize>)> {
        let labels = &self.labels;
        let is_placed = |label: &Label| label.source != labels[0].source || label.receiver != label.source;
        let advice = "give data.sources and data.receivers, or say where it is with `headers`";
        require!(labels.iter().any(is_placed), "the trace headers hold no geometry; {advice}");
        let station = |label: &Label| (label.record, component::bits(label.source), component::bits(label.receiver));
        component::take_in_turn(&mut self.labels, self.options.wanted_components(), station)?;
        let labels = &self.labels;
        let gather = |numbered: bool| {
            let trace =
                |label: &Label| data::Trace { record: if numbered { label.record } else { 0 }, ..label.trace() };
            let (survey, traces) = Survey::gather(0, &labels.iter().map(trace).collect::<Vec<_>>());
            self.check(&survey, &traces).map(|()| (survey, traces))
        };
        // Record numbers that make no sense count only where positions do not tell the traces apart.
        let (mut survey, traces) = gather(self.records_are_shots()).or_else(|_| gather(true))?;
        let shot_of: Vec<usize> = survey.pairs().map(|pair| pair.0).collect();
        let shots = numbering::by_first_appearance(traces.iter().map(|&trace| shot_of[trace]));
        let numbers = shots.iter().zip(numbering::channels(labels, &shots)).map(|(&shot, channel)| [shot, channel]);
        survey.provenance = numbering::of(&survey, labels, &traces, numbers);
        placement::project(survey.sources.iter_mut().chain(&mut survey.receivers), self.options);
        Ok((survey, traces))
    }

    fn by_tables(&mut self) -> Parsed<(Survey, Vec<usize>)> {
        let wanted = self.options.wanted_components();
        // A file for each component repeats the records and channels. Failing that, the tables' positions will tell.
        let station = |label: &Label| (label.record, label.channel, component::bits(label.source));
        if self.options.array.is_none() {
            let _ = component::take_in_turn(&mut self.labels, wanted, station);
        }
        let marks = self.labels.iter().map(|label| label.mark).collect::<BTreeSet<_>>().len();
        let shots = numbering::shots(&self.labels, &self.options.geometry, marks);
        let channels = numbering::channels(&self.labels, &shots);
        let shots = numbering::as_listed(&self.labels, shots, &self.options.geometry);
        for (label, (shot, channel)) in self.labels.iter_mut().zip(shots.into_iter().zip(channels)) {
            (label.record, label.channel) = (shot.into(), channel.into());
        }
        let (survey, traces) = relocate::labels(&mut self.labels, self.options)?;
        self.check(&survey, &traces).map(|()| (survey, traces))
    }

    /// Whether each record of a file has one source position, and records have several traces.
    fn records_are_shots(&self) -> bool {
        let mut sources = HashMap::new();
        let stays = |label: &Label| *sources.entry((label.file, label.record)).or_insert(label.source) == label.source;
        self.labels.iter().all(stays) && 2 * sources.len() <= self.labels.len()
    }

    /// A warning, if the receivers that the headers place stand at whole numbers that count up by one.
    fn station_numbers(&self) -> Option<String> {
        let is_whole = |point: &Point| point[0].fract() == 0.0 && point[1] == 0.0;
        let are_whole = self.labels.iter().all(|label| is_whole(&label.source) && is_whole(&label.receiver));
        let places: HashSet<i64> = self.labels.iter().map(|label| label.receiver[0] as i64).collect();
        let (first, last) = (*places.iter().min()?, *places.iter().max()?);
        let count_up = places.len() > 3 && last.abs_diff(first) == places.len() as u64 - 1;
        (are_whole && count_up && !self.options.geometry.is_complete()).then(|| {
            format!(
                "the headers put the receivers at every whole number from {first} to {last}, which may be station \
                 numbers; if they are not metres, give data.sources and data.receivers"
            )
        })
    }

    /// Refuses live traces that are in the same place.
    fn check(&self, survey: &Survey, traces: &[usize]) -> Parsed<()> {
        let is_unplaced = survey.receivers.iter().all(|at| at[..2] == [0.0; 2]) && survey.trace_count() < traces.len();
        let advice = "say where x is with data.headers.receiver_x, or give data.receivers";
        require!(!is_unplaced, "every receiver has x = 0 in its header; {advice}");
        let mut owners = vec![None; survey.trace_count()];
        for (label, &trace) in self.labels.iter().zip(traces).filter(|(label, _)| label.is_live) {
            if let Some(earlier) = owners[trace].replace(label) {
                let [source, receiver] = [label.source, label.receiver].map(|point| point.map(brief).join(", "));
                let is_one_place =
                    self.labels.iter().all(|other| other.record != label.record || other.receiver == label.receiver);
                let advice =
                    if is_one_place { "so has every channel of that shot; give data.receivers" } else { "keep one" };
                let both = format!("{} and {}", self.name(earlier), self.name(label));
                return Err(fault!("{both} have the same source [{source}] and receiver [{receiver}]; {advice}"));
            }
        }
        Ok(())
    }

    fn name(&self, label: &Label) -> String {
        match self.files.len() {
            1 => format!("trace {}", label.number),
            _ => format!("trace {} of {}", label.number, self.files[label.file]),
        }
    }
}

/// A warning, if the headers put many shots in one place, as they do where nobody entered the source's position.
fn one_source_position(survey: &Survey, options: &DataOptions) -> Option<String> {
    let (shots, first) = (survey.sources.len(), survey.sources[0]);
    (shots > 2 && !options.geometry.has_sources() && survey.sources.iter().all(|&source| source == first)).then(|| {
        format!("the headers put all {shots} shots in the same place; if they are no repeated blows, give data.sources")
    })
}

impl Index<'_> {
    /// The traces of the survey that are live.
    pub fn live_traces(&self) -> impl Iterator<Item = usize> + '_ {
        self.slots.iter().flatten().map(|slot| slot.trace)
    }

    /// Gives `take` each live trace of a file with its place in the survey, or `None` if its window leaves nothing of it.
    /// Returns how many traces rested far from zero.
    pub fn read(
        &self,
        file: usize,
        recording: &mut dyn Recording,
        take: &mut impl FnMut(usize, Option<Series>) -> Result<()>,
    ) -> Parsed<usize> {
        let (mut slots, mut biased) = (self.slots[file].iter().peekable(), 0);
        recording.scan(self.options, &mut |trace| {
            let Some(slot) = slots.next_if(|slot| slot.number == trace.label.number) else { return Ok(()) };
            let mut series = trace.series()?;
            biased += usize::from(remove_bias(&mut series.samples));
            series.samples.iter_mut().for_each(|sample| *sample *= slot.sign);
            series.start = self.options.start_time.unwrap_or(series.start) - slot.delay;
            if let Some(window) = self.options.window {
                window.apply(&mut series, slot.offset)?;
            }
            let is_live = series.samples.iter().any(|&sample| sample != 0.0);
            Ok(take(slot.trace, is_live.then_some(series))?)
        })?;
        Ok(biased)
    }
}
