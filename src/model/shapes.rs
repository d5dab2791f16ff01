//! Smooth curves and outlines in the x–z plane, from a few `[x, z]` points.

use serde::Deserialize;

/// Depth as a function of x: the Catmull–Rom spline through two or more points, continued straight past the ends.
#[derive(Debug, Deserialize)]
#[serde(from = "Vec<[f64; 2]>")]
pub(super) struct Curve {
    points: Vec<[f64; 2]>,
    slopes: Vec<f64>,
}

impl From<Vec<[f64; 2]>> for Curve {
    fn from(points: Vec<[f64; 2]>) -> Self {
        let slope = |i: usize| {
            let (before, after) = (points[i.saturating_sub(1)], points[(i + 1).min(points.len() - 1)]);
            (after[1] - before[1]) / (after[0] - before[0])
        };
        Self { slopes: (0..points.len()).map(slope).collect(), points }
    }
}

impl Curve {
    pub fn at(&self, x: f64) -> f64 {
        let next = self.points.partition_point(|point| point[0] <= x);
        if next == 0 || next == self.points.len() {
            let end = next.saturating_sub(1);
            return self.points[end][1] + self.slopes[end] * (x - self.points[end][0]);
        }
        let ([x0, z0], [x1, z1]) = (self.points[next - 1], self.points[next]);
        let t = (x - x0) / (x1 - x0);
        let bend = (1.0 - t) * self.slopes[next - 1] - t * self.slopes[next];
        z0 + (z1 - z0) * t * t * (3.0 - 2.0 * t) + (x1 - x0) * t * (1.0 - t) * bend
    }
}

/// A polygon with its corners rounded by Chaikin's rule.
#[derive(Debug, Deserialize)]
#[serde(from = "Vec<[f64; 2]>")]
pub(super) struct Outline {
    corners: Vec<[f64; 2]>,
    /// The range of x and of z.
    extent: [[f64; 2]; 2],
}

impl From<Vec<[f64; 2]>> for Outline {
    fn from(mut corners: Vec<[f64; 2]>) -> Self {
        let near = |a: [f64; 2], b: [f64; 2]| [0.75 * a[0] + 0.25 * b[0], 0.75 * a[1] + 0.25 * b[1]];
        for _ in 0..2 {
            corners = edges(&corners).flat_map(|(a, b)| [near(a, b), near(b, a)]).collect();
        }
        let extent = [0, 1].map(|axis| crate::grid::range(&corners.iter().map(|c| c[axis]).collect::<Vec<_>>()));
        Self { corners, extent }
    }
}

impl Outline {
    pub fn contains(&self, x: f64, z: f64) -> bool {
        let [[left, right], [top, bottom]] = self.extent;
        let crosses = |&([x0, z0], [x1, z1]): &([f64; 2], [f64; 2])| {
            (x0 > x) != (x1 > x) && z < z0 + (z1 - z0) * (x - x0) / (x1 - x0)
        };
        (left..right).contains(&x)
            && (top..bottom).contains(&z)
            && edges(&self.corners).filter(crosses).count() % 2 == 1
    }
}

fn edges(corners: &[[f64; 2]]) -> impl Iterator<Item = ([f64; 2], [f64; 2])> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}
