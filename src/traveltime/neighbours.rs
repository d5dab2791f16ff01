//! What the other traces of a survey say of the first break on each.

use rayon::prelude::*;

use super::picks::{Picks, median, spread};
use crate::data::Survey;
use crate::grid::{Point, distance, quantile};

/// A trace's neighbours are this many receivers in each of this many shots, with its own.
const NEAR_RECEIVERS: usize = 5;
const NEAR_SHOTS: usize = 3;
/// The trend with offset is drawn through at most this many groups, of at least this many picks.
const MOST_GROUPS: usize = 50;
const LEAST_GROUP: usize = 12;
/// A shot's timing is compared with that of this many shots round it.
const COMPARED_SHOTS: usize = 9;

pub(super) struct Neighbours<'a> {
    survey: &'a Survey,
    offsets: Vec<f64>,
    /// The traces by rising offset.
    by_offset: Vec<usize>,
    nearby: Vec<Vec<usize>>,
    /// The trace with source and receiver exchanged, where there is one.
    pub reciprocal: Vec<Option<usize>>,
}

/// The times that the traces round each trace lead one to expect.
pub(super) struct Expectation {
    pub times: Vec<Option<f64>>,
    /// How much later than the usual for their offsets each shot's breaks come.
    pub statics: Vec<f64>,
}

impl<'a> Neighbours<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let offsets: Vec<f64> = survey.offsets().collect();
        let mut by_offset: Vec<usize> = (0..offsets.len()).collect();
        by_offset.sort_by(|&a, &b| offsets[a].total_cmp(&offsets[b]));
        let receiver = |trace: usize| survey.receivers[survey.receiver_of(trace)];
        let near_shots: Vec<_> =
            survey.sources.iter().map(|&source| nearest_shots(survey, source, NEAR_SHOTS)).collect();
        let slack = same_place(survey);
        let shot_at = |&place: &Point| {
            nearest_shots(survey, place, 1).pop().filter(|&shot| distance(survey.sources[shot], place) <= slack)
        };
        let shot_at: Vec<Option<usize>> = survey.receivers.par_iter().map(shot_at).collect();
        let around = |(trace, &(shot, station)): (usize, &(usize, usize))| {
            let traces = |shot: usize, place: Point, count| {
                nearest(survey.traces_of(shot), count, |t| distance(receiver(t), place))
            };
            let nearby = near_shots[shot].iter().flat_map(|&shot| traces(shot, receiver(trace), NEAR_RECEIVERS));
            let mirror = shot_at[station].and_then(|other| traces(other, survey.sources[shot], 1).pop());
            (
                nearby.collect(),
                mirror.filter(|&other| other != trace && distance(receiver(other), survey.sources[shot]) <= slack),
            )
        };
        let (nearby, reciprocal) = survey.pairs().collect::<Vec<_>>().par_iter().enumerate().map(around).unzip();
        Self { survey, offsets, by_offset, nearby, reciprocal }
    }

    /// A trend with offset, plus a static for each shot, plus what those leave on the nearby traces.
    ///
    /// The last is the value that this `share` of them are earlier than.
    pub fn expect(&self, times: &[Option<f64>], share: f64) -> Expectation {
        let shots: Vec<usize> = self.survey.pairs().map(|pair| pair.0).collect();
        let (mut statics, mut trend) = (vec![0.0; self.survey.sources.len()], vec![None; times.len()]);
        for _ in 0..3 {
            trend = self.trend(|trace| Some(times[trace]? - statics[shots[trace]]));
            let late = |shot: usize| median(self.survey.traces_of(shot).filter_map(|t| Some(times[t]? - trend[t]?)));
            let late: Vec<f64> = (0..statics.len()).map(late).collect();
            let usual = median(late.iter().copied());
            statics = late.iter().map(|late| late - usual).collect();
        }
        let smooth = |trace: usize| Some(trend[trace]? + statics[shots[trace]]);
        let local = |trace: usize| {
            quantile(share, self.around(trace).filter_map(|t| Some(times[t]? - smooth(t)?))).unwrap_or(0.0)
        };
        Expectation { times: (0..times.len()).map(|trace| Some(smooth(trace)? + local(trace))).collect(), statics }
    }

    /// For each trace, the time on the broken line through the medians of groups of like offset.
    fn trend(&self, time: impl Fn(usize) -> Option<f64>) -> Vec<Option<f64>> {
        let known: Vec<[f64; 2]> =
            self.by_offset.iter().filter_map(|&trace| Some([self.offsets[trace], time(trace)?])).collect();
        let groups = (known.len() / LEAST_GROUP).clamp(1, MOST_GROUPS);
        let knot = |group: usize| {
            let members = &known[group * known.len() / groups..(group + 1) * known.len() / groups];
            [0, 1].map(|part| median(members.iter().map(|member| member[part])))
        };
        let mut knots: Vec<[f64; 2]> = (0..groups).map(knot).collect();
        // Knots too close together would give a wild slope to go on with beyond the last.
        let apart = 0.2 * (knots[groups - 1][0] - knots[0][0]) / groups as f64;
        knots.dedup_by(|next, kept| next[0] - kept[0] <= apart);
        let at = |&offset: &f64| {
            let after = knots.partition_point(|knot| knot[0] < offset).max(1).min(knots.len() - 1);
            let ([near, early], [far, late]) = (knots[after.saturating_sub(1)], knots[after]);
            (!known.is_empty())
                .then(|| if far > near { early + (late - early) * (offset - near) / (far - near) } else { late })
        };
        self.offsets.iter().map(at).collect()
    }

    /// The traces round one, with itself.
    pub fn around(&self, trace: usize) -> impl Iterator<Item = usize> + '_ {
        self.nearby[trace].iter().copied()
    }

    /// Each shot whose static differs from those round it by over `least` and by far more than is usual, and by how much.
    pub fn mistriggered(&self, statics: &[f64], least: f64) -> Vec<(usize, f64)> {
        let around = |&source: &Point| {
            median(nearest_shots(self.survey, source, COMPARED_SHOTS).iter().map(|&shot| statics[shot]))
        };
        let late: Vec<f64> =
            self.survey.sources.iter().map(around).zip(statics).map(|(usual, own)| own - usual).collect();
        let limit = least.max(6.0 * spread(late.iter().copied()));
        late.into_iter().enumerate().filter(|(_, late)| late.abs() > limit).collect()
    }
}

/// The distance within which two points of a survey count as one.
pub(super) fn same_place(survey: &Survey) -> f64 {
    0.25 * Survey::typical_spacing(&survey.receivers).unwrap_or(0.0)
}

/// A first break for every trace of `survey`: the pick in its place, or else the time that the picks round it lead one to
/// expect. `None` if no pick is of any trace.
pub(crate) fn first_breaks_of(survey: &Survey, picks: &Picks) -> Option<Vec<f64>> {
    let (neighbours, mut times) = (Neighbours::new(survey), vec![None; survey.trace_count()]);
    let slack = same_place(survey);
    for gather in picks.shots().iter().map(|shot| &picks[shot.clone()]) {
        let is_there = |&shot: &usize| distance(survey.sources[shot], gather[0].source) <= slack;
        // Shots that were fired in one place are told apart by their numbers.
        let shots = (0..survey.sources.len()).filter(is_there);
        let Some(shot) = shots.min_by_key(|&shot| survey.shot_number(shot) != gather[0].shot) else { continue };
        for pick in gather {
            let apart = |trace: usize| distance(survey.receivers[survey.receiver_of(trace)], pick.receiver);
            for trace in nearest(survey.traces_of(shot), 1, apart).into_iter().filter(|&trace| apart(trace) <= slack) {
                times[trace] = Some(pick.time);
            }
        }
    }
    times.iter().zip(neighbours.expect(&times, 0.5).times).map(|(picked, expected)| picked.or(expected)).collect()
}

fn nearest_shots(survey: &Survey, place: Point, count: usize) -> Vec<usize> {
    nearest(0..survey.sources.len(), count, |shot| distance(survey.sources[shot], place))
}

fn nearest(among: std::ops::Range<usize>, count: usize, distance: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut ranked: Vec<(f64, usize)> = among.map(|item| (distance(item), item)).collect();
    if count < ranked.len() {
        ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
    ranked.iter().take(count).map(|item| item.1).collect()
}
