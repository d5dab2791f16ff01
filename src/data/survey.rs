//! Where the sources and receivers are, and which receivers listen to which shot.

use std::ops::Range;

use super::{Component, Components};
use crate::grid::{Point, distance, extent, quantile};

/// An acquisition. A *trace* is one receiver's record of one shot; traces are stored shot by shot.
///
/// A station with several components is several receivers at one position.
#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    pub(crate) dimension: usize,
    pub(crate) sources: Vec<Point>,
    pub(crate) receivers: Vec<Point>,
    pub(crate) source_components: Components,
    pub(crate) receiver_components: Components,
    /// The first trace of each shot, and then the number of traces.
    starts: Vec<usize>,
    /// The receiver of each trace, rising within a shot.
    channels: Vec<u32>,
    pub(crate) provenance: Provenance,
}

/// What a survey keeps of the files that it was read from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    /// The user's number of each shot; empty if that is its index plus one.
    pub shots: Vec<u32>,
    /// The user's channel number of each trace; empty if that is the index of its receiver plus one.
    pub channels: Vec<u32>,
    /// What is doubtful in the files.
    pub warnings: Vec<String>,
}

/// The same acquisition is equal, however its files were ordered.
impl PartialEq for Provenance {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Survey {
    /// Every receiver listens to every shot.
    pub(crate) fn fixed_spread(dimension: usize, sources: Vec<Point>, receivers: Vec<Point>) -> Self {
        let spreads = vec![(0..receivers.len() as u32).collect(); sources.len()];
        Self::new(dimension, sources, receivers, spreads)
    }

    /// `spreads` holds, for each shot, the rising indices of its receivers.
    pub(crate) fn new(dimension: usize, sources: Vec<Point>, receivers: Vec<Point>, spreads: Vec<Vec<u32>>) -> Self {
        assert!(spreads.len() == sources.len() && spreads.iter().all(|spread| spread.is_sorted_by(|a, b| a < b)));
        let mut starts = vec![0];
        for spread in &spreads {
            starts.push(starts[starts.len() - 1] + spread.len());
        }
        Self {
            dimension,
            sources,
            receivers,
            source_components: Components::default(),
            receiver_components: Components::default(),
            starts,
            channels: spreads.concat(),
            provenance: Provenance::default(),
        }
    }

    /// This survey with each receiver once for each of `components`: all receivers of the first, then all of the next.
    /// Channel numbers count on from one component to the next.
    pub(crate) fn with_components(&self, source: Component, components: &[Component]) -> Self {
        let (stations, numbers) = (self.receivers.len(), &self.provenance.channels);
        let copies = |shot| (0..components.len()).flat_map(move |copy| self.traces_of(shot).map(move |t| (copy, t)));
        let spread = |shot| copies(shot).map(|(copy, t)| (copy * stations + self.receiver_of(t)) as u32).collect();
        let shots = 0..self.sources.len();
        let (receivers, spreads) = (self.receivers.repeat(components.len()), shots.clone().map(spread).collect());
        let mut survey = Self::new(self.dimension, self.sources.clone(), receivers, spreads);
        survey.source_components = Components::all(source, shots.len());
        survey.receiver_components = Components(components.iter().flat_map(|&each| vec![each; stations]).collect());
        survey.provenance = self.provenance.clone();
        if let Some(&last) = numbers.iter().max() {
            survey.provenance.channels =
                shots.flat_map(copies).map(|(copy, trace)| copy as u32 * last + numbers[trace]).collect();
        }
        survey
    }

    /// The survey of some of the traces, whose indices rise. It has only their shots, but all the receivers.
    pub(crate) fn subset(&self, traces: &[usize]) -> Self {
        let gathers: Vec<&[usize]> = traces.chunk_by(|&a, &b| self.shot_of(a) == self.shot_of(b)).collect();
        let shots = || gathers.iter().map(|gather| self.shot_of(gather[0]));
        let spreads = gathers.iter().map(|gather| gather.iter().map(|&trace| self.channels[trace]).collect());
        let sources = shots().map(|shot| self.sources[shot]).collect();
        Self {
            source_components: Components(shots().map(|shot| self.source_component(shot)).collect()),
            receiver_components: self.receiver_components.clone(),
            ..Self::new(self.dimension, sources, self.receivers.clone(), spreads.collect())
        }
    }

    /// The survey of only the receivers that `is_kept`, and the trace here of each of its traces. It has all the shots,
    /// and they and the channels keep their numbers.
    pub(crate) fn of_receivers(&self, is_kept: impl Fn(usize) -> bool) -> (Self, Vec<usize>) {
        let kept: Vec<usize> = (0..self.receivers.len()).filter(|&receiver| is_kept(receiver)).collect();
        let renumbered = |trace: usize| Some(kept.binary_search(&self.receiver_of(trace)).ok()? as u32);
        let spreads = (0..self.sources.len()).map(|shot| self.traces_of(shot).filter_map(renumbered).collect());
        let traces: Vec<usize> = (0..self.trace_count()).filter(|&trace| is_kept(self.receiver_of(trace))).collect();
        let channels = traces.iter().map(|&trace| self.channel_number(trace) as u32).collect();
        let receivers = kept.iter().map(|&receiver| self.receivers[receiver]).collect();
        let survey = Self {
            source_components: self.source_components.clone(),
            receiver_components: Components(kept.iter().map(|&receiver| self.receiver_component(receiver)).collect()),
            provenance: Provenance { channels, ..self.provenance.clone() },
            ..Self::new(self.dimension, self.sources.clone(), receivers, spreads.collect())
        };
        (survey, traces)
    }

    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The position of each shot.
    pub fn sources(&self) -> &[Point] {
        &self.sources
    }

    /// The position of each receiver.
    pub fn receivers(&self) -> &[Point] {
        &self.receivers
    }

    /// What the source of a shot drives.
    pub fn source_component(&self, shot: usize) -> Component {
        self.source_components.get(shot)
    }

    /// What a receiver senses.
    pub fn receiver_component(&self, receiver: usize) -> Component {
        self.receiver_components.get(receiver)
    }

    /// The components that are recorded: pressure, then vertical, inline and crossline. The first shows first breaks best.
    pub(crate) fn components(&self) -> Vec<Component> {
        self.receiver_components.distinct()
    }

    /// Whether there are several components, or a horizontal one. Releases that knew of neither would misread such data.
    pub(crate) fn is_multicomponent_or_horizontal(&self) -> bool {
        let (receivers, sources) = (self.components(), self.source_components.distinct());
        receivers.len() > 1 || receivers.iter().chain(&sources).any(|component| component.is_horizontal())
    }

    /// What the receiver of a trace senses.
    pub(crate) fn component_of(&self, trace: usize) -> Component {
        self.receiver_component(self.receiver_of(trace))
    }

    pub(crate) fn receiver_position(&self, trace: usize) -> Point {
        self.receivers[self.receiver_of(trace)]
    }

    pub(crate) fn trace_count(&self) -> usize {
        self.channels.len()
    }

    pub(crate) fn traces_of(&self, shot: usize) -> Range<usize> {
        self.starts[shot]..self.starts[shot + 1]
    }

    pub(crate) fn receiver_of(&self, trace: usize) -> usize {
        self.channels[trace] as usize
    }

    /// What the user calls a shot, from 1: its place in the order of the files and their records.
    pub(crate) fn shot_number(&self, shot: usize) -> usize {
        self.provenance.shots.get(shot).map_or(shot + 1, |&number| number as usize)
    }

    /// What the user calls the channel of a trace, from 1. A group of a streamer keeps its number from shot to shot.
    pub(crate) fn channel_number(&self, trace: usize) -> usize {
        self.provenance.channels.get(trace).map_or(self.receiver_of(trace) + 1, |&number| number as usize)
    }

    pub(crate) fn shot_of(&self, trace: usize) -> usize {
        self.starts.partition_point(|&start| start <= trace) - 1
    }

    /// The distance from a trace's source to its receiver.
    pub(crate) fn offset(&self, trace: usize) -> f64 {
        distance(self.sources[self.shot_of(trace)], self.receivers[self.receiver_of(trace)])
    }

    /// The survey with sources and receivers exchanged, and for each of its traces the trace here that it mirrors.
    pub(crate) fn reciprocal(&self) -> (Self, Vec<usize>) {
        let (mut spreads, mut traces) =
            (vec![Vec::new(); self.receivers.len()], vec![Vec::new(); self.receivers.len()]);
        for (trace, (shot, receiver)) in self.pairs().enumerate() {
            spreads[receiver].push(shot as u32);
            traces[receiver].push(trace);
        }
        let survey = Self {
            source_components: self.receiver_components.clone(),
            receiver_components: self.source_components.clone(),
            ..Self::new(self.dimension, self.receivers.clone(), self.sources.clone(), spreads)
        };
        (survey, traces.concat())
    }

    /// The least and the greatest x, y and z of the sources and receivers together.
    pub(crate) fn extent(&self) -> [[f64; 2]; 3] {
        extent(&[&self.sources[..], &self.receivers].concat())
    }

    /// The typical distance from one of `points` to its nearest neighbour.
    pub(crate) fn typical_spacing(points: &[Point]) -> Option<f64> {
        let nearest = |&point: &Point| {
            points.iter().map(|&other| distance(point, other)).filter(|&gap| gap > 0.0).reduce(f64::min)
        };
        quantile(0.5, points.iter().step_by(points.len().div_ceil(100).max(1)).filter_map(nearest))
    }

    /// The distance from source to receiver of every trace, in order.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = f64> + '_ {
        self.pairs().map(|(shot, receiver)| distance(self.sources[shot], self.receivers[receiver]))
    }

    /// `(shot, receiver)` of every trace, in order.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.sources.len()).flat_map(move |shot| self.traces_of(shot).map(move |t| (shot, self.receiver_of(t))))
    }
}

#[cfg(test)]
mod tests {
    use super::Component::{Inline, Pressure, Vertical};
    use super::*;

    #[test]
    fn components_follow_their_receivers_into_subsets_and_reciprocal_surveys() {
        let line = |xs: &[f64]| xs.iter().map(|&x| [x, 0.0, 0.0]).collect::<Vec<_>>();
        let mut towed = Survey::new(2, line(&[0.0, 1.0]), line(&[2.0, 3.0, 4.0]), vec![vec![0, 1], vec![1, 2]]);
        towed.provenance.channels = vec![1, 2, 1, 2];
        let survey = towed.with_components(Pressure, &[Inline, Vertical]);
        assert_eq!(survey.receivers, line(&[2.0, 3.0, 4.0, 2.0, 3.0, 4.0]));
        let trace =
            |t| (survey.receiver_of(t), survey.receiver_component(survey.receiver_of(t)), survey.channel_number(t));
        let second: Vec<_> = survey.traces_of(1).map(trace).collect();
        assert_eq!(second, [(1, Inline, 1), (2, Inline, 2), (4, Vertical, 3), (5, Vertical, 4)]);

        let (swapped, _) = survey.subset(&[4, 7]).reciprocal();
        assert_eq!(swapped.pairs().collect::<Vec<_>>(), [(1, 0), (5, 0)]);
        assert_eq!([1, 5].map(|shot| swapped.source_component(shot)), [Inline, Vertical]);
        assert_eq!((swapped.receiver_component(0), swapped.receivers), (Pressure, line(&[1.0])));
    }
}
