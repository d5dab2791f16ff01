//! Where the sources and receivers are, and which receivers listen to which shot.

use std::ops::Range;

use crate::grid::{Point, distance, extent, quantile};

/// An acquisition. A *trace* is one receiver's record of one shot; traces are stored shot by shot.
#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    pub(crate) dimension: usize,
    pub(crate) sources: Vec<Point>,
    pub(crate) receivers: Vec<Point>,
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
        Self { dimension, sources, receivers, starts, channels: spreads.concat(), provenance: Provenance::default() }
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
        (Self::new(self.dimension, self.receivers.clone(), self.sources.clone(), spreads), traces.concat())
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
