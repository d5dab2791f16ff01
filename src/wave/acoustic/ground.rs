//! A free surface that follows the ground, by cut links rather than a staircase.
//!
//! Near the surface `u ≈ d q`, where d is the distance under it and q is smooth. So the value at a node in the air
//! follows from that of its neighbour in the ground, and a link between them changes only the diagonal. The matrix
//! stays symmetric. Nodes in the air remain unknowns, with rows of the identity.
//!
//! Positions here are in cells, counted as the mesh counts its nodes.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::Component;
use super::mesh::Mesh;
use crate::C64;
use crate::grid::unflatten;
use crate::model::Topography;

/// A node less deep than this is air, which keeps the diagonal finite.
const LEAST_DEPTH: f64 = 1e-3;
/// The share of k² that is taken to lie along the surface. Grazing waves meet it longest, so they count most.
const GRAZING: f64 = 0.9;
/// The radius of the nodes that a point near the surface taps.
const REACH: f64 = 4.0;
/// The noise, relative to the field, that the weights of such a point allow for.
const NUGGET: f64 = 1e-5;

/// The surface over a mesh and its absorbing layers.
pub(super) struct Ground {
    counts: [usize; 3],
    dimension: usize,
    /// Its z in each column of nodes, with x fastest.
    levels: Vec<f64>,
}

impl Ground {
    pub fn new(mesh: &Mesh, topography: &Topography) -> Self {
        let (grid, counts) = (&mesh.grid, mesh.padding.counts);
        let level = |column: usize| {
            let index = unflatten(counts, column);
            let mut point = [0, 1, 2].map(|axis| {
                grid.origin[axis] + (index[axis] as f64 - mesh.padding.offsets[axis] as f64) * grid.spacing
            });
            point[2] = topography.depth_at(point).max(grid.origin[2]);
            mesh.position_of(point)[2]
        };
        Self { counts, dimension: grid.dimension, levels: (0..counts[0] * counts[1]).map(level).collect() }
    }

    fn column(&self, x: isize, y: isize) -> f64 {
        let within = |index: isize, axis: usize| index.clamp(0, self.counts[axis] as isize - 1) as usize;
        self.levels[within(y, 1) * self.counts[0] + within(x, 0)]
    }

    /// The z of the surface, taken as bilinear between the columns.
    fn level(&self, [x, y, _]: [f64; 3]) -> f64 {
        let (i, j, s, t) = (x.floor() as isize, y.floor() as isize, x - x.floor(), y - y.floor());
        let along = |j: isize| (1.0 - s) * self.column(i, j) + s * self.column(i + 1, j);
        (1.0 - t) * along(j) + t * along(j + 1)
    }

    /// How far a node lies under the surface, measured vertically.
    pub fn depth(&self, [x, y, z]: [isize; 3]) -> f64 {
        z as f64 - self.column(x, y)
    }

    pub fn is_air(&self, index: [isize; 3]) -> bool {
        self.depth(index) < LEAST_DEPTH
    }

    /// If the node above this one is air, its value over that of this one.
    pub fn value_above(&self, index: [isize; 3]) -> Option<f64> {
        let depth = self.depth(index);
        (depth - 1.0 < LEAST_DEPTH).then(|| (depth - 1.0).min(0.0) / depth)
    }

    /// The greatest rise between neighbouring columns.
    pub fn steepest_slope(&self) -> f64 {
        let slope = |column: usize| {
            let [x, y, _] = unflatten(self.counts, column).map(|index| index as isize);
            (self.column(x + 1, y) - self.column(x, y)).hypot(self.column(x, y + 1) - self.column(x, y))
        };
        (0..self.levels.len()).map(slope).fold(0.0, f64::max)
    }

    /// The unit normal that points into the ground.
    fn normal(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let slope = |dx: f64, dy: f64| 0.5 * (self.level([x + dx, y + dy, z]) - self.level([x - dx, y - dy, z]));
        let normal = [-slope(1.0, 0.0), -slope(0.0, 1.0), 1.0];
        normal.map(|part| part / dot(normal, normal).sqrt())
    }

    /// Moves a node's links with the air on to the centre of its 3 × 3 × 3 `stencil`. Returns what they add to its volume.
    ///
    /// The value across a link is `u (d′/d) (1 − κ c)`, where c holds the mean curvature of q along the link.
    pub fn cut(&self, index: [isize; 3], stencil: &mut [C64]) -> C64 {
        const CENTRE: usize = 13;
        if self.is_air(index) {
            stencil.fill(C64::ZERO);
            stencil[CENTRE] = C64::ONE;
            return C64::ZERO;
        }
        let mut volume = C64::ZERO;
        for slot in 0..stencil.len() {
            let step = unflatten([3; 3], slot).map(|shift| shift as isize - 1);
            let other = [0, 1, 2].map(|axis| index[axis] + step[axis]);
            if !self.is_air(other) {
                continue;
            }
            let (cosine, length) = (self.normal(index.map(|i| i as f64))[2], step.iter().map(|s| s * s).sum::<isize>());
            let (inner, outer) = (cosine * self.depth(index), cosine * self.depth(other).min(0.0));
            let along = (length as f64 - (inner - outer).powi(2)).max(0.0) / (self.dimension - 1) as f64;
            let across = (outer * outer - inner * inner).clamp(-(length as f64), length as f64);
            let link = std::mem::take(&mut stencil[slot]) * (outer / inner);
            stencil[CENTRE] += link;
            volume += link * (GRAZING * along / 2.0 + (1.0 - GRAZING) * across / 6.0);
        }
        volume
    }

    /// The weights of a point whose usual taps would reach into the air. One above the surface is taken to lie on it.
    ///
    /// They are the best estimate, from the nodes in the ground alone, of any field that is zero on the surface and
    /// has no wavenumber over about `band`. Such a field's covariance is that of free waves less that of their images.
    pub fn weights(&self, mut position: [f64; 3], component: Component, band: f64) -> Vec<([isize; 3], f64)> {
        position[2] = position[2].max(self.level(position));
        let (normal, nodes) = (self.normal(position), self.nodes_near(position));
        // Each place is the part along the tangent plane of the way to it, and its distance under the surface.
        let place =
            |way: [f64; 3], depth: f64| ([0, 1, 2].map(|a| way[a] - dot(way, normal) * normal[a]), depth * normal[2]);
        let places: Vec<_> = nodes
            .iter()
            .map(|&node| place([0, 1, 2].map(|a| node[a] as f64 - position[a]), self.depth(node)))
            .collect();
        let covariance = |(a, above): ([f64; 3], f64), (b, below): ([f64; 3], f64)| {
            let apart: f64 = (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum();
            let waves = |across: f64| band_limited(1.15 * band * (apart + across * across).sqrt());
            waves(above - below) - waves(above + below)
        };
        let lowered = |by: f64| place([0.0, 0.0, by], position[2] + by - self.level(position));
        let wanted = Mat::from_fn(nodes.len(), 1, |node, _| match component {
            Component::Pressure => covariance(places[node], lowered(0.0)),
            _ => (covariance(places[node], lowered(0.01)) - covariance(places[node], lowered(-0.01))) / 0.02,
        });
        let among = Mat::from_fn(nodes.len(), nodes.len(), |i, j| {
            covariance(places[i], places[j]) + if i == j { NUGGET } else { 0.0 }
        });
        let weights = among.partial_piv_lu().solve(wanted);
        nodes.into_iter().enumerate().map(|(tap, node)| (node, weights[(tap, 0)])).collect()
    }

    fn nodes_near(&self, position: [f64; 3]) -> Vec<[isize; 3]> {
        let side = 2 * REACH as usize + 1;
        let node = |slot: usize| {
            let shift = unflatten([side; 3], slot);
            [0, 1, 2].map(|axis| (position[axis] - REACH).ceil() as isize + shift[axis] as isize)
        };
        let is_near = |&node: &[isize; 3]| {
            let way = [0, 1, 2].map(|axis| node[axis] as f64 - position[axis]);
            let is_inside = (0..3).all(|axis| (0..self.counts[axis] as isize).contains(&node[axis]));
            is_inside && dot(way, way) < REACH * REACH && !self.is_air(node)
        };
        (0..side.pow(3)).map(node).filter(is_near).collect()
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

/// The mean of `exp(i k·r)` over a ball of wavenumbers, where x is its radius times |r|.
fn band_limited(x: f64) -> f64 {
    if x < 0.05 { 1.0 - x * x / 10.0 + x.powi(4) / 280.0 } else { 3.0 * (x.sin() - x * x.cos()) / x.powi(3) }
}
