//! Giving traces the positions of the user's tables in place of their own.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use super::component::{self, Mark};
use super::recording::Label;
use super::{DataOptions, Geometry, numbering, placement};
use crate::data::{self, Components, Provenance, Spectrum};
use crate::display::counted;
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::table::geometry::Placements;
use crate::grid::Point;
use crate::{C64, Component, Data, Survey};

/// Moves labels whose `record` and `channel` are the user's numbers, and drops those that `data.geometry` lacks.
/// Returns their survey, and the trace in it of each.
pub(super) fn labels(labels: &mut Vec<Label>, options: &DataOptions) -> Parsed<(Survey, Vec<usize>)> {
    let Geometry { sources, receivers, traces } = &options.geometry;
    placement::project(labels.iter_mut().flat_map(|label| [&mut label.source, &mut label.receiver]), options);
    let warnings = traces.as_ref().map_or(Ok(Vec::new()), |table| move_each(labels, table))?;
    if let Some(sources) = sources {
        let shots = labels.iter().map(|label| label.record).max().unwrap_or(0) as usize;
        let (given, held) = (counted(sources.len(), "point"), counted(shots, "shot"));
        require!(shots == sources.len(), "data.sources has {given}, but the data have {held}");
        labels.iter_mut().for_each(|label| (label.source, label.delay) = sources[label.record as usize - 1]);
    }
    let rows = receivers.as_ref().map(|receivers| rows_of(labels, receivers.len())).transpose()?;
    if let Some((receivers, rows)) = receivers.as_ref().zip(rows.as_ref()) {
        labels.iter_mut().zip(rows).for_each(|(label, &row)| label.receiver = receivers[row]);
    }
    component::take_in_turn(labels, options.wanted_components(), |label| {
        (label.record, component::bits(label.receiver))
    })?;
    let (mut survey, traces) = match (sources, receivers, rows) {
        (Some(sources), Some(receivers), Some(rows)) => in_given_order(labels, sources, receivers, &rows),
        _ => Survey::gather(0, &labels.iter().map(Label::trace).collect::<Vec<data::Trace>>()),
    };
    let numbers = |label: &Label| [label.record as u32, label.channel as u32];
    survey.provenance = Provenance { warnings, ..numbering::of(&survey, labels, &traces, labels.iter().map(numbers)) };
    Ok((survey, traces))
}

/// The same for frequency-domain data.
pub(super) fn spectra(Data { survey: old, spectra }: Data, options: &DataOptions) -> Parsed<Data> {
    let is_marked = old.receiver_components.are_stated();
    let label = |(number, (shot, receiver)): (usize, (usize, usize))| Label {
        number,
        source: old.sources[shot],
        receiver: old.receivers[receiver],
        record: shot as i64 + 1,
        channel: old.channel_number(number) as i64,
        mark: if is_marked { Mark::Is(old.receiver_component(receiver)) } else { Mark::Unstated },
        is_live: true,
        ..Label::default()
    };
    let mut moved: Vec<Label> = old.pairs().enumerate().map(label).collect();
    let (mut survey, traces) = labels(&mut moved, options)?;
    require!(survey.trace_count() == traces.len(), "two receivers of one shot are in the same place");
    survey.dimension = if options.geometry.is_complete() { 0 } else { old.dimension };
    survey.source_components = Components::all(old.source_component(0), survey.sources.len());
    survey.provenance.warnings.extend(old.provenance.warnings);
    let reorder = |old: Spectrum| {
        let mut spectrum = Spectrum { damping: old.damping, ..Spectrum::silent(old.frequency, traces.len()) };
        for (label, &trace) in moved.iter().zip(&traces) {
            // Counting time from the shot multiplies by exp(−(iω − γ) delay).
            let shift = (C64::new(old.damping, -TAU * old.frequency) * label.delay).exp();
            (spectrum.values[trace], spectrum.live[trace]) = (old.values[label.number] * shift, old.live[label.number]);
        }
        spectrum
    };
    Ok(Data { spectra: spectra.into_iter().map(reorder).collect(), survey })
}

/// Returns warnings about traces with no row, and rows with no trace.
fn move_each(labels: &mut Vec<Label>, table: &Placements) -> Parsed<Vec<String>> {
    let held: BTreeSet<[i64; 2]> = labels.iter().map(|label| [label.record, label.channel]).collect();
    let table = table.of_traces(&held)?;
    let live = labels.iter().filter(|label| label.is_live).map(|label| [label.record, label.channel]);
    let unlisted = listed(live.filter(|key| !table.contains_key(key)), "trace");
    let absent = listed(table.keys().copied().filter(|key| !held.contains(key)), "row");
    labels.retain_mut(|label| {
        let row = table.get(&[label.record, label.channel]);
        row.inspect(|row| (label.source, label.receiver, label.delay) = (row.source, row.receiver, row.delay)).is_some()
    });
    let counting = "shots count from 1 in the order of the files and their records, or have their record numbers";
    require!(labels.iter().any(|label| label.is_live), "data.geometry lists none of the live traces; {counting}");
    let unlisted = unlisted.map(|traces| format!("data.geometry does not list {traces}, which will be left out"));
    let absent = absent.map(|rows| format!("the data have no trace for {rows} of data.geometry; {counting}"));
    Ok(unlisted.into_iter().chain(absent).collect())
}

/// `3 traces (the first is channel 5 of shot 2)`
fn listed(mut keys: impl Iterator<Item = [i64; 2]>, noun: &str) -> Option<String> {
    let [shot, channel] = keys.next()?;
    Some(format!("{} (the first is channel {channel} of shot {shot})", counted(1 + keys.count(), noun)))
}

/// The row of `data.receivers` of each trace. There is one for each channel, or else one for each station, which its
/// components share. With one component, the channels take the numbers of their rows.
fn rows_of(labels: &mut [Label], rows: usize) -> Parsed<Vec<usize>> {
    let mut channels: BTreeMap<Mark, BTreeSet<i64>> = BTreeMap::new();
    for label in &*labels {
        channels.entry(label.mark).or_default().insert(label.channel);
    }
    let all: BTreeSet<i64> = channels.values().flatten().copied().collect();
    // Channels that do not start at 1, or that skip, take the rows in turn.
    let in_turn = |channels: &BTreeSet<i64>| channels.iter().copied().zip(0..).collect::<Vec<(i64, usize)>>();
    let row_of: BTreeMap<i64, usize> = match () {
        () if channels.values().all(|own| own.len() == rows) => channels.values().flat_map(in_turn).collect(),
        () if all.len() == rows => in_turn(&all).into_iter().collect(),
        () if all.last() == Some(&(rows as i64)) => {
            all.iter().map(|&channel| (channel, channel as usize - 1)).collect()
        }
        () => {
            let (given, held) = (counted(rows, "point"), counted(all.len(), "channel"));
            return Err(fault!(
                "data.receivers has {given}, but the data have {held}; for a spread that moves use data.geometry"
            ));
        }
    };
    let found: Vec<usize> = labels.iter().map(|label| row_of[&label.channel]).collect();
    if channels.len() == 1 {
        labels.iter_mut().zip(&found).for_each(|(label, &row)| label.channel = row as i64 + 1);
    }
    Ok(found)
}

/// The user's order is kept, since it says which elements of a ring or a borehole are neighbours.
fn in_given_order(
    labels: &[Label],
    sources: &[(Point, f64)],
    points: &[Point],
    rows: &[usize],
) -> (Survey, Vec<usize>) {
    let key = |(label, &row): (&Label, &usize)| (label.mark.component(), row);
    let mut held: BTreeSet<(Component, usize)> = labels.iter().zip(rows).map(key).collect();
    // A row with no trace is a receiver all the same.
    let (is_used, first) = (rows.iter().collect::<BTreeSet<_>>(), labels[0].mark.component());
    held.extend((0..points.len()).filter(|row| !is_used.contains(row)).map(|row| (first, row)));
    let held = Vec::from_iter(held);
    let index = |pair| held.partition_point(|&other| other < key(pair)) as u32;
    let indices: Vec<(usize, u32)> =
        labels.iter().zip(rows).map(|pair| (pair.0.record as usize - 1, index(pair))).collect();
    let mut spreads = vec![Vec::new(); sources.len()];
    indices.iter().for_each(|&(shot, receiver)| spreads[shot].push(receiver));
    for spread in &mut spreads {
        spread.sort_unstable();
        spread.dedup();
    }
    let receivers = held.iter().map(|&(_, row)| points[row]).collect();
    let mut survey = Survey::new(0, sources.iter().map(|source| source.0).collect(), receivers, spreads.clone());
    survey.receiver_components = Components(held.iter().map(|&(component, _)| component).collect());
    let trace = |(shot, receiver): (usize, u32)| {
        survey.traces_of(shot).start + spreads[shot].partition_point(|&r| r < receiver)
    };
    let traces = indices.into_iter().map(trace).collect();
    (survey, traces)
}
