//! The numbers by which users know their shots and channels, all from 1.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::Hash;

use super::Geometry;
use super::recording::Label;
use crate::Survey;
use crate::data::Provenance;
use crate::grid::Point;

/// Numbers the distinct keys in the order in which they first appear.
pub(super) fn by_first_appearance<K: Hash + Eq>(keys: impl IntoIterator<Item = K>) -> Vec<u32> {
    let mut seen = HashMap::new();
    let number = |key| {
        let next = seen.len() as u32 + 1;
        *seen.entry(key).or_insert(next)
    };
    keys.into_iter().map(number).collect()
}

/// The shot of each trace, where tables replace the positions. Headers are then seldom sound, so several readings of
/// them are tried for one that fits the tables.
pub(super) fn shots(labels: &[Label], geometry: &Geometry, components: usize) -> Vec<u32> {
    let source = |label: &Label| label.source.map(f64::to_bits);
    let channels = geometry.receivers.as_ref().map(|rows| rows.len() * components);
    let restarts = |index: usize| index > 0 && labels[index].channel < labels[index - 1].channel;
    let reading = |reading: usize| match reading {
        0 => by_first_appearance(labels.iter().map(|label| (label.file, label.record, source(label)))),
        1 => by_first_appearance(labels.iter().map(|label| (label.file, label.record))),
        2 => by_first_appearance(labels.iter().map(|label| (label.file, source(label)))),
        3 => by_first_appearance(labels.iter().map(|label| (label.record, source(label)))),
        4 => by_first_appearance((0..labels.len()).scan(0, |shot, index| {
            *shot += usize::from(restarts(index));
            Some((labels[index].file, *shot))
        })),
        _ => by_first_appearance((0..labels.len()).map(|index| index / channels.unwrap_or(usize::MAX))),
    };
    let listed = geometry.traces.as_ref().and_then(|traces| Some(*traces.shots().last()? as usize));
    let count = geometry.sources.as_ref().map(Vec::len).or(listed);
    let fits = |shots: &Vec<u32>| {
        let [held, fullest] = [shots, &places_in_shots(shots)].map(|all| all.iter().max().map_or(0, |&n| n as usize));
        count.is_none_or(|count| count == held) && channels.is_none_or(|channels| fullest <= channels)
    };
    // Only traces with no sign of where a shot ends are cut by their count.
    let is_blank = labels.iter().all(|label| label.record == labels[0].record && label.source == labels[0].source);
    (0..5 + usize::from(is_blank)).map(reading).find(fits).unwrap_or_else(|| reading(0))
}

/// The shots' field record numbers in place of these `ordinals`, if `data.geometry` lists more of those.
pub(super) fn as_listed(labels: &[Label], ordinals: Vec<u32>, geometry: &Geometry) -> Vec<u32> {
    let Some(listed) = geometry.traces.as_ref().map(|table| table.shots()) else { return ordinals };
    // The upper half tells files apart.
    let records: Vec<u32> = labels.iter().map(|label| label.record as u32).collect();
    let held = |numbers: &[u32]| numbers.iter().map(|&number| i64::from(number)).collect::<BTreeSet<_>>();
    let is_one_to_one = by_first_appearance(&records) == ordinals && !records.contains(&0);
    let [by_record, by_order] = [&records, &ordinals].map(|numbers| held(numbers).intersection(&listed).count());
    if is_one_to_one && by_record > by_order { records } else { ordinals }
}

/// The numbers of a survey, given the trace in it of each label, and the label's shot and channel.
pub(super) fn of(
    survey: &Survey,
    labels: &[Label],
    traces: &[usize],
    numbers: impl Iterator<Item = [u32; 2]>,
) -> Provenance {
    let shot_of: Vec<usize> = survey.pairs().map(|pair| pair.0).collect();
    let (mut shots, mut channels) = (Vec::from_iter(1..=survey.sources.len() as u32), vec![0; survey.trace_count()]);
    for ((label, &trace), [shot, channel]) in labels.iter().zip(traces).zip(numbers) {
        shots[shot_of[trace]] = shot;
        if label.is_live || channels[trace] == 0 {
            channels[trace] = channel;
        }
    }
    Provenance { shots, channels, warnings: Vec::new() }
}

/// The channel of each trace, given its shot: the header's if those are sane, and else its place in its shot.
/// Where components share their numbers, those of each count on from the last.
pub(super) fn channels(labels: &[Label], shots: &[u32]) -> Vec<u32> {
    let marks: BTreeSet<_> = labels.iter().map(|label| label.mark).collect();
    let is_apart = |channels: &Vec<u32>| {
        let mut owners = HashMap::new();
        labels.iter().zip(channels).all(|(label, channel)| *owners.entry(channel).or_insert(label.mark) == label.mark)
    };
    if marks.len() == 1 {
        return channels_of_one_component(labels, shots);
    }
    stated_channels(labels, shots).filter(is_apart).unwrap_or_else(|| {
        let (mut channels, mut last) = (vec![0; labels.len()], 0u32);
        for mark in marks {
            let own: Vec<usize> = (0..labels.len()).filter(|&index| labels[index].mark == mark).collect();
            let (labels, shots): (Vec<Label>, Vec<u32>) =
                own.iter().map(|&index| (labels[index], shots[index])).unzip();
            let numbers = channels_of_one_component(&labels, &shots);
            own.iter().zip(&numbers).for_each(|(&index, &number)| channels[index] = last.saturating_add(number));
            last = last.saturating_add(numbers.into_iter().max().unwrap_or(0));
        }
        channels
    })
}

fn channels_of_one_component(labels: &[Label], shots: &[u32]) -> Vec<u32> {
    stated_channels(labels, shots).unwrap_or_else(|| {
        let places = places_in_shots(shots);
        let towed = |label: &Label| std::array::from_fn(|axis| label.receiver[axis] - label.source[axis]);
        // A shot that lacks some traces takes its numbers from the fullest, whether the spread is fixed or towed.
        like_the_fullest(labels, shots, &places, |label| label.receiver)
            .or_else(|| like_the_fullest(labels, shots, &places, towed))
            .unwrap_or(places)
    })
}

/// Sane channel numbers are positive, differ within a shot, and do not just count on from shot to shot.
fn stated_channels(labels: &[Label], shots: &[u32]) -> Option<Vec<u32>> {
    let positive = |label: &Label| u32::try_from(label.channel).ok().filter(|&channel| channel > 0);
    let channels: Vec<u32> = labels.iter().map(positive).collect::<Option<_>>()?;
    let differ = shots.iter().zip(&channels).collect::<HashSet<_>>().len() == labels.len();
    let count_on = shots.iter().any(|&shot| shot > 1) && channels.iter().collect::<HashSet<_>>().len() == labels.len();
    (differ && !count_on).then_some(channels)
}

fn places_in_shots(shots: &[u32]) -> Vec<u32> {
    let mut counts = HashMap::new();
    shots.iter().map(|shot| *counts.entry(shot).and_modify(|count| *count += 1).or_insert(1)).collect()
}

/// For each trace, the place of the one with the same `position` in the shot that has most, if there always is one.
fn like_the_fullest(
    labels: &[Label],
    shots: &[u32],
    places: &[u32],
    position: impl Fn(&Label) -> Point,
) -> Option<Vec<u32>> {
    let micrometres = |label: &Label| position(label).map(|x| (x * 1e6).round() as i64);
    let last = (0..labels.len()).rev().max_by_key(|&trace| places[trace])?;
    let fullest = (0..labels.len()).filter(|&trace| shots[trace] == shots[last]);
    let known: HashMap<_, _> = fullest.map(|trace| (micrometres(&labels[trace]), places[trace])).collect();
    let channels = labels.iter().map(|label| known.get(&micrometres(label)).copied());
    (known.len() == places[last] as usize).then(|| channels.collect())?
}
