//! The shots, receivers and traces that lie next to each other. Only those of one component are neighbours.

use std::collections::BTreeMap;

use super::{Component, Components, Survey};
use crate::grid::{Point, PointTree};

/// Points of several components.
struct Trees(BTreeMap<Component, PointTree>);

impl Trees {
    fn new(points: impl Iterator<Item = (Component, usize, Point)>) -> Self {
        let mut groups: BTreeMap<Component, Vec<(usize, Point)>> = BTreeMap::new();
        points.for_each(|(component, key, point)| groups.entry(component).or_default().push((key, point)));
        Self(groups.into_iter().map(|(component, points)| (component, PointTree::new(points))).collect())
    }
}

/// For each of `points`, the `count` nearest others of those that `is_used`; none if it is not used itself.
fn nearest_alike(
    points: &[Point],
    components: &Components,
    count: usize,
    is_used: impl Fn(usize) -> bool,
) -> Vec<Vec<usize>> {
    let used = || (0..points.len()).filter(|&index| is_used(index));
    let trees = Trees::new(used().map(|index| (components.get(index), index, points[index])));
    let mut nearest = vec![Vec::new(); points.len()];
    used().for_each(|own| nearest[own] = trees.0[&components.get(own)].nearest_others(own, points[own], count));
    nearest
}

impl Survey {
    /// For each shot that `is_used`, the `count` nearest others that are, the nearest first.
    pub(crate) fn nearest_shots(&self, count: usize, is_used: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        nearest_alike(&self.sources, &self.source_components, count, is_used)
    }

    /// For each receiver, the `count` nearest others, the nearest first.
    pub(crate) fn nearest_receivers(&self, count: usize) -> Vec<Vec<usize>> {
        nearest_alike(&self.receivers, &self.receiver_components, count, |_| true)
    }
}

/// Finds the traces of a shot that were recorded nearest to a place.
pub(crate) struct TraceFinder<'a> {
    survey: &'a Survey,
    /// Their keys count from the first trace of a shot, so that the shots of a fixed spread share them.
    spreads: Vec<Trees>,
    spread_of_shot: Vec<usize>,
}

impl<'a> TraceFinder<'a> {
    /// It finds only the traces that `is_used`.
    pub fn new(survey: &'a Survey, is_used: impl Fn(usize) -> bool) -> Self {
        let used = |shot: usize| {
            let traces = survey.traces_of(shot).enumerate().filter(|&(_, trace)| is_used(trace));
            traces.map(|(key, trace)| (survey.component_of(trace), key, survey.receiver_position(trace)))
        };
        let (mut spreads, mut spread_of_shot) = (Vec::new(), Vec::new());
        for shot in 0..survey.sources.len() {
            if shot == 0 || !used(shot).eq(used(shot - 1)) {
                spreads.push(Trees::new(used(shot)));
            }
            spread_of_shot.push(spreads.len() - 1);
        }
        Self { survey, spreads, spread_of_shot }
    }

    /// The `count` traces of `component` in `shot` that are nearest to `place`, the nearest first.
    pub fn nearest(&self, shot: usize, component: Component, place: Point, count: usize) -> Vec<usize> {
        let (tree, first) =
            (self.spreads[self.spread_of_shot[shot]].0.get(&component), self.survey.traces_of(shot).start);
        tree.map_or(Vec::new(), |tree| tree.nearest(place, count).into_iter().map(|key| first + key).collect())
    }

    /// The same for the place and the component of `trace`, which may belong to another shot.
    pub fn nearest_to(&self, shot: usize, trace: usize, count: usize) -> Vec<usize> {
        self.nearest(shot, self.survey.component_of(trace), self.survey.receiver_position(trace), count)
    }

    /// The `count` nearest others of `trace` in its own shot.
    pub fn beside(&self, trace: usize, count: usize) -> Vec<usize> {
        let nearest = self.nearest_to(self.survey.shot_of(trace), trace, count + 1);
        nearest.into_iter().filter(|&other| other != trace).take(count).collect()
    }

    /// Whether `shot` has the very spread of the one before it.
    pub fn repeats_spread(&self, shot: usize) -> bool {
        shot > 0 && self.spread_of_shot[shot] == self.spread_of_shot[shot - 1]
    }
}
