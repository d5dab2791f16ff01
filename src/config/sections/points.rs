//! Point sets: where the sources and receivers of a synthetic survey are.

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::values::origin::Origin;
use crate::config::values::plain::{Coordinates, Count, FilePath, Length, OneOrMany};
use crate::grid::{Grid, Point, axes, extent, unflatten};
use crate::{Error, Result, formats};

/// The most points in a set.
const MAX_POINTS: usize = 1_000_000;

/// Some points.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(in crate::config) enum PointSet {
    List(#[schemars(length(min = 1, max = MAX_POINTS))] Vec<Entry>),
    Pattern(Pattern),
}

/// A point, or a pattern of points.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(in crate::config) enum Entry {
    Point(Coordinates),
    Pattern(Pattern),
}

/// A line, a patch, a ring or a table.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(in crate::config) enum Pattern {
    Span(Span),
    Ring(Ring),
    Table(FilePath),
}

/// Evenly spaced points on a line or a patch.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct Span {
    /// The first point.
    from: Coordinates,
    /// The last point: the other end of a line, or the opposite corner of a patch.
    to: Coordinates,
    /// The number of points on a line. For a patch, a list with a number for each axis along which the corners differ.
    count: OneOrMany<Count>,
}

/// Evenly spaced points on a circle, which is horizontal in 3D. The first lies towards +x.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct Ring {
    /// The centre.
    center: Coordinates,
    /// The radius.
    radius: Length,
    /// The number of points.
    count: Count,
}

impl PointSet {
    /// The points of the set at `key`, all of which are inside `grid`.
    pub fn inside(&self, origin: &Origin, key: &str, grid: &Grid) -> Result<Vec<Point>> {
        let inside = |points: Vec<Point>| check_inside("point", &points, grid).map(|()| points);
        self.anywhere(origin, grid.dimension).and_then(inside).map_err(|error| origin.locate(key, error))
    }

    pub fn anywhere(&self, origin: &Origin, dimension: usize) -> Result<Vec<Point>> {
        match self {
            Self::Pattern(pattern) => pattern.points(origin, dimension),
            Self::List(entries) => entries.iter().try_fold(Vec::new(), |mut points, entry| {
                match entry {
                    Entry::Point(point) => points.push(point.in_dimension(dimension)?),
                    Entry::Pattern(pattern) => points.extend(pattern.points(origin, dimension)?),
                }
                check_count(points.len()).map(|()| points)
            }),
        }
    }

    /// The delay of each point, which only a table can give.
    pub fn delays(&self, origin: &Origin, dimension: usize) -> Result<Vec<f64>> {
        let of_pattern = |pattern: &Pattern| match pattern {
            Pattern::Table(path) => formats::read_delays(&origin.path(path)),
            _ => Ok(vec![0.0; pattern.points(origin, dimension)?.len()]),
        };
        let of_entry =
            |entry: &Entry| if let Entry::Pattern(pattern) = entry { of_pattern(pattern) } else { Ok(vec![0.0]) };
        match self {
            Self::Pattern(pattern) => of_pattern(pattern),
            Self::List(entries) => Ok(entries.iter().map(of_entry).collect::<Result<Vec<_>>>()?.concat()),
        }
    }
}

impl Pattern {
    fn points(&self, origin: &Origin, dimension: usize) -> Result<Vec<Point>> {
        match self {
            Self::Span(span) => span.points(dimension),
            Self::Ring(ring) => ring.points(dimension),
            Self::Table(path) => {
                let points = formats::read_points(&origin.existing(path)?, dimension)?;
                check_count(points.len()).map(|()| points)
            }
        }
    }
}

impl Span {
    fn points(&self, dimension: usize) -> Result<Vec<Point>> {
        let (from, to) = (self.from.in_dimension(dimension)?, self.to.in_dimension(dimension)?);
        let along = |axis: usize, index: usize, count: usize| match index {
            0 => from[axis],
            _ if index + 1 == count => to[axis],
            _ => from[axis] + (to[axis] - from[axis]) * index as f64 / (count - 1) as f64,
        };
        let given = match &self.count {
            &OneOrMany::One(Count(count)) if count > 1 && from == to => {
                return Err(Error::input(format!("`from` and `to` are equal, so all {count} points would coincide")));
            }
            &OneOrMany::One(Count(count)) => {
                return Ok((0..count).map(|index| std::array::from_fn(|axis| along(axis, index, count))).collect());
            }
            OneOrMany::Many(counts) => counts,
        };
        let spanned: Vec<usize> = (0..3).filter(|&axis| from[axis] != to[axis]).collect();
        if spanned.len() != given.len() {
            let cause = format!(
                "`count` needs {} numbers, one for each axis along which `from` and `to` differ",
                spanned.len()
            );
            return Err(Error::input(cause));
        }
        let mut counts = [1; 3];
        spanned.iter().zip(given).for_each(|(&axis, count)| counts[axis] = count.0);
        let total = counts.iter().fold(1usize, |total, &count| total.saturating_mul(count));
        check_count(total)?;
        let point = |index: [usize; 3]| std::array::from_fn(|axis| along(axis, index[axis], counts[axis]));
        Ok((0..total).map(|flat| point(unflatten(counts, flat))).collect())
    }
}

impl Ring {
    fn points(&self, dimension: usize) -> Result<Vec<Point>> {
        let center = self.center.in_dimension(dimension)?;
        let point = |index| {
            let (sin, cos) = (TAU * index as f64 / self.count.0 as f64).sin_cos();
            let mut point = center;
            point[0] += self.radius.0 * cos;
            point[axes(dimension)[1]] += self.radius.0 * sin;
            point
        };
        Ok((0..self.count.0).map(point).collect())
    }
}

fn check_count(count: usize) -> Result<()> {
    if count > MAX_POINTS {
        return Err(Error::input(format!("{count} points are over the limit of {MAX_POINTS}")));
    }
    Ok(())
}

/// Refuses the first of `points` that is outside `grid`, calling it a `noun`.
pub(in crate::config) fn check_inside(noun: &str, points: &[Point], grid: &Grid) -> Result<()> {
    let Some(index) = points.iter().position(|&point| !grid.contains(point)) else { return Ok(()) };
    let [point, first, last] = [points[index], grid.origin, grid.end()].map(|point| grid.show(point));
    let [low, high] = [0, 1].map(|end| grid.show(extent(points).map(|ends| ends[end])));
    let turned = Grid { counts: [grid.counts[2], grid.counts[1], grid.counts[0]], ..*grid };
    let hint = match points.iter().all(|&point| turned.contains(point)) {
        true => ", as if the model were transposed (see `fastest`)",
        false => "",
    };
    Err(Error::input(format!(
        "{noun} {} of {}, at {point}, is outside the grid, which runs from {first} to {last} m; the {noun}s run from \
         {low} to {high}{hint}",
        index + 1,
        points.len()
    )))
}
