//! Bad traces, channels and shots, and how they are listed.

use std::collections::BTreeMap;

use super::{BadTraces, Fault, Place};
use crate::data::Survey;
use crate::display::{counted, name_of};

/// A warning names this many of each fault. `summary.json` has them all.
const MOST_NAMED: usize = 6;

/// What has been found so far.
pub(crate) struct Faults {
    /// Whether each trace is bad.
    pub is_bad: Vec<bool>,
    pub list: Vec<BadTraces>,
}

/// Traces that can go wrong together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    Shot,
    Channel,
    Receiver,
    Trace,
}

impl Grouping {
    /// The traces of each group, of those that `counts`.
    pub fn groups(self, survey: &Survey, counts: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (trace, (shot, receiver)) in survey.pairs().enumerate().filter(|(trace, _)| counts(*trace)) {
            let key = match self {
                Self::Shot => shot,
                Self::Channel => survey.channel_number(trace),
                Self::Receiver => receiver,
                Self::Trace => trace,
            };
            groups.entry(key).or_default().push(trace);
        }
        groups.into_values().collect()
    }
}

impl Faults {
    pub(crate) fn none(traces: usize) -> Self {
        Self { is_bad: vec![false; traces], list: Vec::new() }
    }

    /// Lists `traces` together, by what they have in common.
    pub(crate) fn add(&mut self, survey: &Survey, fault: Fault, traces: &[usize]) {
        fn shared<T: PartialEq>(traces: &[usize], value: impl Fn(usize) -> T) -> Option<T> {
            Some(value(*traces.first()?)).filter(|first| traces.iter().all(|&trace| value(trace) == *first))
        }
        traces.iter().for_each(|&trace| self.is_bad[trace] = true);
        let shot = shared(traces, |trace| survey.shot_of(trace));
        let point = |point: crate::Point| crate::grid::axes(survey.dimension).iter().map(|&axis| point[axis]).collect();
        let place = Place {
            shot: shot.map(|shot| survey.shot_number(shot)),
            channel: shared(traces, |trace| survey.channel_number(trace)),
            source: shot.map(|shot| point(survey.sources[shot])),
            receiver: shared(traces, |trace| survey.receiver_of(trace))
                .map(|receiver| point(survey.receivers[receiver])),
            offsets: crate::grid::range(&traces.iter().map(|&trace| survey.offset(trace)).collect::<Vec<_>>()),
        };
        self.list.push(BadTraces { fault, traces: traces.len(), place });
    }

    /// Lists the traces that have `fault`: whole shots, channels and receivers as such, and then the rest one by one.
    pub(crate) fn add_where(&mut self, survey: &Survey, fault: Fault, counts: &[bool], has_it: impl Fn(usize) -> bool) {
        for grouping in [Grouping::Shot, Grouping::Channel, Grouping::Receiver, Grouping::Trace] {
            for group in grouping.groups(survey, |trace| counts[trace] && !self.is_bad[trace]) {
                if group.iter().all(|&trace| has_it(trace)) && (group.len() > 1 || grouping == Grouping::Trace) {
                    self.add(survey, fault, &group);
                }
            }
        }
    }

    /// One for each fault. `are_dropped` tells whether the run leaves them out.
    pub fn warnings(&self, are_dropped: bool) -> Vec<String> {
        let mut by_fault: BTreeMap<Fault, Vec<&BadTraces>> = BTreeMap::new();
        self.list.iter().for_each(|found| by_fault.entry(found.fault).or_default().push(found));
        let describe = |(fault, found): (Fault, Vec<&BadTraces>)| {
            let mut names: Vec<String> = found.iter().take(MOST_NAMED).map(|found| found.place.to_string()).collect();
            names.extend((found.len() > MOST_NAMED).then(|| format!("and {} more", found.len() - MOST_NAMED)));
            let fate = match are_dropped || fault == Fault::Dead {
                true => "They are left out",
                false => "They are used as they are; data.exclude or inversion.edit_traces leaves them out",
            };
            let traces = counted(found.iter().map(|found| found.traces).sum(), "trace");
            format!("{} ({traces}): {}. {fate}", name_of(fault).replace('-', " "), names.join("; "))
        };
        by_fault.into_iter().map(describe).collect()
    }
}
