//! Making a survey out of traces that come in any order.

use std::cmp::Ordering;

use super::{Component, Components, Survey};
use crate::grid::Point;

/// Where a trace was shot and recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trace {
    pub source: Point,
    /// Tells apart shots that were fired at the same place.
    pub record: i64,
    pub receiver: Point,
    pub component: Component,
}

impl Survey {
    /// The survey of some traces, and the index in it of each; equal traces get the same index.
    /// Shots and receivers are sorted by x, then y, then z, and receivers first of all by their component.
    pub(crate) fn gather(dimension: usize, traces: &[Trace]) -> (Self, Vec<usize>) {
        let (shots, shot_of) = ranked(traces.iter().map(|trace| (trace.source, trace.record)), |a, b| {
            by_position(&a.0, &b.0).then(a.1.cmp(&b.1))
        });
        let (receivers, receiver_of) = ranked(traces.iter().map(|trace| (trace.component, trace.receiver)), |a, b| {
            a.0.cmp(&b.0).then(by_position(&a.1, &b.1))
        });
        let (pairs, indices) = ranked(shot_of.into_iter().zip(receiver_of), Ord::cmp);
        let spreads = pairs.chunk_by(|a, b| a.0 == b.0).map(|shot| shot.iter().map(|pair| pair.1 as u32).collect());
        let (components, receivers) = receivers.into_iter().unzip();
        let mut survey = Self::new(dimension, shots.iter().map(|shot| shot.0).collect(), receivers, spreads.collect());
        survey.receiver_components = Components(components);
        (survey, indices)
    }
}

/// Adding zero makes −0 equal to 0.
fn by_position(a: &Point, b: &Point) -> Ordering {
    a.iter().zip(b).map(|(a, b)| (a + 0.0).total_cmp(&(b + 0.0))).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// The distinct items in order, and the place among them of each item.
fn ranked<T: Copy>(items: impl Iterator<Item = T>, compare: impl Fn(&T, &T) -> Ordering) -> (Vec<T>, Vec<usize>) {
    let mut items: Vec<(usize, T)> = items.enumerate().collect();
    items.sort_by(|a, b| compare(&a.1, &b.1));
    let (mut distinct, mut ranks) = (Vec::new(), vec![0; items.len()]);
    for equals in items.chunk_by(|a, b| compare(&a.1, &b.1).is_eq()) {
        equals.iter().for_each(|&(index, _)| ranks[index] = distinct.len());
        distinct.push(equals[0].1);
    }
    (distinct, ranks)
}
