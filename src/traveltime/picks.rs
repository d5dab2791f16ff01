//! First-arrival times, which carry their geometry.

use std::ops::Range;

use crate::grid::{Point, distance, extent, quantile};

/// Neighbouring picks share part of their error, so their scatter understates it by about this factor.
const UNSEEN: f64 = 1.5;
/// This many picks of a shot are its nearest.
const NEAR_PICKS: usize = 3;
/// Thinning leaves a typical shot at least this many.
const LEAST_OF_SHOT: usize = 12;

/// The first arrival on one trace.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// The number of its shot, from 1.
    pub shot: usize,
    /// The number of its channel, from 1.
    pub channel: usize,
    /// Where the shot was.
    pub source: Point,
    /// Where it was recorded.
    pub receiver: Point,
    /// In seconds on the record, whether or not the trigger was right.
    pub time: f64,
    /// Its standard error, if that is known.
    pub error: Option<f64>,
}

impl Pick {
    /// From the numbers of its shot and its channel, and the places of its source and its receiver.
    pub fn new([shot, channel]: [usize; 2], [source, receiver]: [Point; 2], time: f64, error: Option<f64>) -> Self {
        Self { shot, channel, source, receiver, time, error }
    }

    /// The distance from the source to the receiver.
    pub fn offset(&self) -> f64 {
        distance(self.source, self.receiver)
    }
}

/// One pick at least, in the order of shots and channels.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Picks {
    all: Vec<Pick>,
    shots: Vec<Range<usize>>,
    /// What was doubtful in their file.
    pub warnings: Vec<String>,
}

impl std::ops::Deref for Picks {
    type Target = [Pick];

    fn deref(&self) -> &[Pick] {
        &self.all
    }
}

impl Picks {
    /// `None` if there are none.
    pub fn new(mut all: Vec<Pick>) -> Option<Self> {
        all.sort_by_key(|pick| (pick.shot, pick.channel));
        let mut shots: Vec<Range<usize>> = Vec::new();
        for gather in all.chunk_by(|a, b| a.shot == b.shot) {
            let first = shots.last().map_or(0, |shot| shot.end);
            shots.push(first..first + gather.len());
        }
        (!all.is_empty()).then_some(Self { all, shots, warnings: Vec::new() })
    }

    /// The indices of each shot's picks.
    pub fn shots(&self) -> &[Range<usize>] {
        &self.shots
    }

    /// The source and the receiver of each pick.
    pub fn ends(&self) -> Vec<[Point; 2]> {
        self.iter().map(|pick| [pick.source, pick.receiver]).collect()
    }

    /// The indices of the few picks with the least offsets.
    pub fn nearest(&self) -> impl Iterator<Item = usize> + '_ {
        let near = quantile(0.03, self.iter().map(Pick::offset)).unwrap_or(0.0);
        (0..self.len()).filter(move |&index| self[index].offset() <= near)
    }

    /// For each shot, the indices of its nearest picks, by which its trigger is judged. A shot that is much farther from
    /// its receivers than the others has none.
    pub fn near_shots(&self) -> Vec<Vec<usize>> {
        let nearest = |shot: &Range<usize>| {
            let mut near: Vec<usize> = shot.clone().collect();
            near.sort_by(|&a, &b| self[a].offset().total_cmp(&self[b].offset()));
            near.truncate(NEAR_PICKS);
            near
        };
        let mut near: Vec<Vec<usize>> = self.shots.iter().map(nearest).collect();
        let offset = |near: &Vec<usize>, rank: usize| self[near[rank.min(near.len() - 1)]].offset();
        let usual = median(near.iter().map(|near| offset(near, NEAR_PICKS - 1)));
        near.iter_mut().filter(|near| offset(near, 0) > 1.2 * usual).for_each(Vec::clear);
        near
    }

    /// About `most` of the picks: those of every few receivers, and each shot's nearest, by which its trigger is judged.
    pub fn thinned(&self, most: usize) -> Self {
        // A shot keeps enough picks to show a delay of its own.
        let every = (self.len() / most).min(self.len() / self.shots.len() / LEAST_OF_SHOT).max(1);
        let mut is_kept: Vec<bool> = self.iter().map(|pick| pick.channel % every == every / 2).collect();
        self.near_shots().into_iter().flatten().for_each(|index| is_kept[index] = true);
        let kept = self.iter().zip(self.errors()).zip(is_kept).filter(|(_, is_kept)| *is_kept);
        // An error that is not stated follows from the scatter between neighbours, which thinning would widen.
        let kept = kept.map(|((&pick, error), _)| Pick { error: Some(error), ..pick }).collect();
        Self::new(kept).filter(|_| every > 1).unwrap_or_else(|| self.clone())
    }

    pub fn typical_time(&self) -> f64 {
        median(self.iter().map(|pick| pick.time.abs())).max(f64::MIN_POSITIVE)
    }

    /// The RMS difference between the picks and some `times` for them.
    pub fn rms(&self, times: &[f64]) -> f64 {
        (self.iter().zip(times).map(|(pick, time)| (pick.time - time).powi(2)).sum::<f64>() / self.len() as f64).sqrt()
    }

    /// The error of each pick. One that is not stated follows from the scatter of the picks about their neighbours.
    pub fn errors(&self) -> Vec<f64> {
        let gathers = self.shots.iter().map(|shot| &self.all[shot.clone()]);
        let kinks = gathers.flat_map(|gather| gather.windows(3)).filter_map(|three| {
            let [before, after] = [0, 2].map(|end| distance(three[end].receiver, three[1].receiver));
            let share = before / (before + after);
            let kink = three[1].time - (1.0 - share) * three[0].time - share * three[2].time;
            Some(kink / (1.0 + share * share + (1.0 - share).powi(2)).sqrt()).filter(|kink| kink.is_finite())
        });
        let scatter = (UNSEEN * spread(kinks)).clamp(1e-3 * self.typical_time(), 0.05 * self.typical_time());
        self.iter().map(|pick| pick.error.unwrap_or(scatter).max(1e-5 * self.typical_time())).collect()
    }

    /// Whether the survey lies on one surface, so that its waves must dive to see anything.
    pub fn is_from_surface(&self, ground: impl Fn(Point) -> f64) -> bool {
        let buried: Vec<Point> =
            self.ends().as_flattened().iter().map(|&[x, y, z]| [x, y, z - ground([x, y, z])]).collect();
        let [x, y, depth] = extent(&buried).map(|[low, high]| high - low);
        depth < 0.15 * x.max(y)
    }
}

/// Zero if there are no values.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(0.5, values).unwrap_or(0.0)
}

/// The standard deviation of values about zero, from their median size, which outliers do not move.
pub(super) fn spread(values: impl IntoIterator<Item = f64>) -> f64 {
    1.4826 * median(values.into_iter().map(f64::abs))
}
