//! Regular grids in two or three dimensions, and what is done to values on them.

mod filter;
mod nearest;

pub(crate) use filter::{resample, resample_sharply, smooth};
pub(crate) use nearest::PointTree;

use crate::display::brief;

/// A position `[x, y, z]` in metres; z is depth, and y is zero in 2D.
pub type Point = [f64; 3];

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

/// A regular grid. Values on it are stored with x fastest, as a C array `(nz, nx)` or `(nz, ny, nx)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// `[nx, ny, nz]`, with `ny = 1` in 2D.
    pub(crate) counts: [usize; 3],
    pub(crate) spacing: f64,
    pub(crate) origin: Point,
    pub(crate) dimension: usize,
}

impl Grid {
    /// A 2D grid whose first node is at the origin.
    pub fn plane(nx: usize, nz: usize, spacing: f64) -> Self {
        Self { counts: [nx, 1, nz], spacing, origin: [0.0; 3], dimension: 2 }
    }

    /// A 3D grid whose first node is at the origin.
    pub fn volume(nx: usize, ny: usize, nz: usize, spacing: f64) -> Self {
        Self { counts: [nx, ny, nz], spacing, origin: [0.0; 3], dimension: 3 }
    }

    /// The same grid with its first node at `origin`.
    pub fn with_origin(self, origin: Point) -> Self {
        Self { origin, ..self }
    }

    /// The shape of an array on this grid: `(nz, nx)` or `(nz, ny, nx)`.
    pub fn shape(&self) -> Vec<usize> {
        self.axes().iter().rev().map(|&axis| self.counts[axis]).collect()
    }

    /// The distance between neighbouring nodes, in metres.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The position of the first node.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The number of nodes.
    pub fn cells(&self) -> usize {
        self.counts.iter().product()
    }

    /// The position of the node stored at `cell`.
    pub fn position(&self, cell: usize) -> Point {
        let index = unflatten(self.counts, cell);
        std::array::from_fn(|axis| self.origin[axis] + index[axis] as f64 * self.spacing)
    }

    /// The axes along which the grid extends: x and z, or all three.
    pub(crate) fn axes(&self) -> &'static [usize] {
        axes(self.dimension)
    }

    /// The position of the last node.
    pub(crate) fn end(&self) -> Point {
        self.position(self.cells() - 1)
    }

    /// Whether `point` is inside, give or take rounding.
    pub(crate) fn contains(&self, point: Point) -> bool {
        let (end, slack) = (self.end(), 1e-6 * self.spacing);
        self.axes().iter().all(|&a| point[a] >= self.origin[a] - slack && point[a] <= end[a] + slack)
    }

    /// A point as a config writes it.
    pub(crate) fn show(&self, point: Point) -> String {
        format!("[{}]", self.axes().iter().map(|&axis| brief(point[axis])).collect::<Vec<_>>().join(", "))
    }

    /// The smallest grid of another spacing that has the same origin and covers this one.
    pub(crate) fn with_spacing(&self, spacing: f64) -> Self {
        let counts = self.counts.map(|n| ((n - 1) as f64 * self.spacing / spacing - 1e-9).ceil() as usize + 1);
        Self { counts, spacing, ..*self }
    }
}

/// The components of a [`Point`] that count in `dimension` dimensions.
pub(crate) fn axes(dimension: usize) -> &'static [usize] {
    if dimension == 3 { &[0, 1, 2] } else { &[0, 2] }
}

pub(crate) fn flatten(counts: [usize; 3], index: [usize; 3]) -> usize {
    (index[2] * counts[1] + index[1]) * counts[0] + index[0]
}

pub(crate) fn unflatten(counts: [usize; 3], cell: usize) -> [usize; 3] {
    [cell % counts[0], cell / counts[0] % counts[1], cell / (counts[0] * counts[1])]
}

/// The least and the greatest of some values.
pub(crate) fn range(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &v| [low.min(v), high.max(v)])
}

/// The least and the greatest x, y and z of some points.
pub(crate) fn extent(points: &[Point]) -> [[f64; 2]; 3] {
    [0, 1, 2].map(|axis| range(&points.iter().map(|point| point[axis]).collect::<Vec<_>>()))
}

/// The value that this fraction of `values` lies below.
pub(crate) fn quantile(fraction: f64, values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let place = ((fraction * values.len() as f64) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}
