//! The numbers by which users know their shots and channels, all from 1.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::recording::Label;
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

/// The channel of each trace, given its shot: the header's if those are sane, and else its place in its shot.
pub(super) fn channels(labels: &[Label], shots: &[u32]) -> Vec<u32> {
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
