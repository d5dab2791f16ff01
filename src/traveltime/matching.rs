//! Which trace of a survey each pick is of, by its place.

use super::neighbours::same_place;
use super::picks::Pick;
use crate::data::{Survey, TraceFinder};
use crate::grid::{Point, PointTree, distance};

/// The most shots in one place among which that of a pick is sought.
const MOST_REPEATS: usize = 64;

/// The trace in the place of each pick, if there is one. Of several, that with the pick's numbers is taken.
pub(crate) fn traces_of(survey: &Survey, picks: &[Pick]) -> Vec<Option<usize>> {
    let (slack, finder, components) = (same_place(survey), TraceFinder::new(survey, |_| true), survey.components());
    let (shots, [top, bottom]) = (PointTree::new(survey.sources.iter().copied().enumerate()), survey.extent()[2]);
    // Headers often lack the elevations that picks have.
    let levelled = |[x, y, z]: Point| [x, y, if top == bottom { top } else { z }];
    let mut traces = Vec::with_capacity(picks.len());
    for gather in picks.chunk_by(|a, b| (a.shot, a.source) == (b.shot, b.source)) {
        let source = levelled(gather[0].source);
        let there = shots.nearest(source, MOST_REPEATS).into_iter();
        let there = there.filter(|&shot| distance(survey.sources[shot], source) <= slack);
        let shot = there.min_by_key(|&shot| survey.shot_number(shot) != gather[0].shot);
        traces.extend(gather.iter().map(|pick| {
            let (shot, place) = (shot?, levelled(pick.receiver));
            let nearest = components.iter().flat_map(|&component| finder.nearest(shot, component, place, 1));
            let there = nearest.filter(|&trace| distance(survey.receiver_position(trace), place) <= slack);
            there.min_by_key(|&trace| survey.channel_number(trace) != pick.channel)
        }));
    }
    traces
}
