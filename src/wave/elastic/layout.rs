//! Where the elements lie: in columns of one width, and in rows that are stretched to follow the ground and the sea floor.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4};
use std::ops::Range;
use std::sync::Arc;

use super::basis::{DERIVATIVE, NODES, POINTS, SIDE, WEIGHTS};
use super::element::{Metric, Motion};
use super::sizing::{element_thickness, element_width};
use crate::C64;
use crate::data::Component;
use crate::grid::{Grid, range};
use crate::model::Topography;
use crate::wave::{MeshPlan, Purpose};

/// The thickness of rows changes by at most this fraction of the distance between them.
const GRADING: f64 = 0.5;
/// On dry land beside water there is a film of it, so many cells thick, which the waves do not notice.
const FILM: f64 = 0.02;
/// An absorbing layer has at least so many elements, each at most so many times as long as the one before.
const LEAST_ABSORBING: usize = 4;
const MOST_GROWTH: f64 = 2.5;
/// It is up to so many times as thick for waves that graze it.
const MOST_GRAZING: f64 = 8.0;

/// The imaginary part of its thickness, in longest wavelengths. An inversion's is that of its bound, and is rare.
fn absorption(purpose: Purpose) -> f64 {
    match purpose {
        Purpose::Simulation => 0.5,
        Purpose::Inversion { .. } => 0.3,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layer {
    Water,
    Solid,
}

/// The extent of a column or of a row.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// Its ends within the grid: x for a column, and for a row the fraction of its layer's thickness.
    pub inside: [f64; 2],
    /// How far its ends lie beyond those, in complex metres. It is zero but in an absorbing layer.
    beyond: [C64; 2],
}

impl Span {
    pub fn absorbs(&self) -> bool {
        self.beyond != [C64::ZERO; 2]
    }

    /// Both parts of the position of a node.
    fn at(&self, node: usize) -> (f64, C64) {
        let (fraction, Self { inside, beyond }) = ((NODES[node] + 1.0) / 2.0, self);
        (inside[0] + fraction * (inside[1] - inside[0]), beyond[0] + fraction * (beyond[1] - beyond[0]))
    }
}

/// The shape of one element.
pub(super) struct Shape {
    pub metric: Metric,
    /// The weight of each point times the Jacobian.
    pub volume: [C64; POINTS],
    /// The downward normal at each node of its top, times the length that the node stands for.
    pub top_normal: [[C64; 2]; SIDE],
}

/// Elements are numbered row by row, from the top.
pub(super) struct Layout {
    pub grid: Grid,
    /// That of the solid.
    pub motion: Motion,
    pub columns: Vec<Span>,
    pub rows: Vec<Span>,
    /// How many of the rows are water. SH waves have none, since the sea floor is a free surface to them.
    pub water_rows: usize,
    pub free_surface: bool,
    ground: Option<Arc<Topography>>,
    sea_floor: Option<Arc<Topography>>,
    /// The depth at which the absorbing layer begins.
    base: f64,
}

impl Layout {
    pub fn new(plan: &MeshPlan) -> Self {
        let (grid, width) = (plan.medium.grid, element_width(plan));
        let sea_floor = plan.medium.shear.as_ref().and_then(|shear| shear.sea_floor.clone());
        let ground = plan.medium.topography.clone().filter(|_| plan.discretization.free_surface);
        let deepest = ground.iter().chain(&sea_floor).map(|top| range(top.depths())[1]).fold(grid.origin[2], f64::max);
        let is_sh = plan.survey.source_component(0) == Component::Crossline;
        let mut layout = Self {
            grid,
            motion: if is_sh { Motion::Scalar } else { Motion::InPlane },
            columns: Vec::new(),
            rows: Vec::new(),
            water_rows: 0,
            free_surface: plan.discretization.free_surface || (is_sh && sea_floor.is_some()),
            ground,
            sea_floor,
            base: grid.end()[2].max(deepest + width),
        };
        let fastest = plan.space.vs.filter(|_| is_sh).unwrap_or(plan.space.velocity)[1];
        let depth = absorption(plan.purpose) * fastest / plan.band[0];

        let (left, length) = (grid.origin[0], (grid.end()[0] - grid.origin[0]).max(grid.spacing));
        let count = (length / width - 1e-9).ceil();
        let edges: Vec<f64> = (0..=count as usize).map(|edge| left + length * edge as f64 / count).collect();
        layout.columns = spans(&edges, [(); 2].map(|()| absorbing_edges(length / count, depth)));

        let (thickness, has_water) = (element_thickness(plan), layout.sea_floor.is_some() && !is_sh);
        for layer in [Layer::Water, Layer::Solid].into_iter().skip(usize::from(!has_water)) {
            let edges = layout.row_edges(layer, &thickness, width);
            let is_open = [layout.rows.is_empty() && !layout.free_surface, layer == Layer::Solid];
            let [top, bottom] = layout.limits(layer, left + length / 2.0);
            let outer = [edges[1], 1.0 - edges[edges.len() - 2]].map(|fraction| (fraction * (bottom - top)).max(width));
            layout.water_rows = layout.rows.len();
            let absorbing = |end: usize| {
                // Waves graze the top and the bottom of a long grid, and lose little on each metre across the layer. An
                // inversion can do with less at the bottom, which few waves come back from.
                let is_grazed = end == 0 || matches!(plan.purpose, Purpose::Simulation);
                let grazing =
                    if is_grazed { (length / (layout.base - grid.origin[2])).clamp(1.0, MOST_GRAZING) } else { 1.0 };
                if is_open[end] { absorbing_edges(outer[end], grazing * depth) } else { Vec::new() }
            };
            let rows = spans(&edges, [0, 1].map(absorbing));
            layout.rows.extend(rows);
        }
        layout
    }

    pub fn rows_of(&self, layer: Layer) -> Range<usize> {
        if layer == Layer::Water { 0..self.water_rows } else { self.water_rows..self.rows.len() }
    }

    pub fn elements_of(&self, layer: Layer) -> Range<usize> {
        self.rows_of(layer).start * self.columns.len()..self.rows_of(layer).end * self.columns.len()
    }

    /// The column and the row of an element.
    pub fn place_of(&self, element: usize) -> [usize; 2] {
        [element % self.columns.len(), element / self.columns.len()]
    }

    pub fn layer_of(&self, element: usize) -> Layer {
        if self.place_of(element)[1] < self.water_rows { Layer::Water } else { Layer::Solid }
    }

    pub fn motion_of(&self, element: usize) -> Motion {
        if self.layer_of(element) == Layer::Water { Motion::Scalar } else { self.motion }
    }

    pub fn absorbs(&self, element: usize) -> bool {
        let [column, row] = self.place_of(element);
        self.columns[column].absorbs() || self.rows[row].absorbs()
    }

    /// The depths of the top and the bottom of a layer at `x`.
    pub fn limits(&self, layer: Layer, x: f64) -> [f64; 2] {
        let ground = self.ground.as_ref().map_or(self.grid.origin[2], |ground| ground.depth_at([x, 0.0, 0.0]));
        let floor =
            self.sea_floor.as_ref().map(|floor| floor.depth_at([x, 0.0, 0.0]).max(ground + FILM * self.grid.spacing));
        if layer == Layer::Water { [ground, floor.unwrap_or(ground)] } else { [floor.unwrap_or(ground), self.base] }
    }

    /// The element of `layer` that holds `[x, z]`, or is nearest, and the place in its reference square.
    pub fn locate(&self, layer: Layer, [x, z]: [f64; 2]) -> (usize, [f64; 2]) {
        let [top, bottom] = self.limits(layer, x);
        let (column, across) = find(&self.columns, x);
        let (row, down) = find(&self.rows[self.rows_of(layer)], (z - top) / (bottom - top));
        (self.elements_of(layer).start + row * self.columns.len() + column, [across, down])
    }

    pub fn shape(&self, element: usize) -> Shape {
        let ([column, row], layer) = (self.place_of(element), self.layer_of(element));
        let (slope, column, row) = (self.slope_beyond(column), &self.columns[column], &self.rows[row]);
        let limits: [[f64; 2]; SIDE] = from_fn(|i| self.limits(layer, column.at(i).0));
        let depths: [C64; POINTS] = from_fn(|point| {
            let ([top, bottom], (fraction, below)) = (limits[point % SIDE], row.at(point / SIDE));
            top + fraction * (bottom - top) + below + slope * column.at(point % SIDE).1
        });
        let half_width = (column.inside[1] - column.inside[0] + column.beyond[1] - column.beyond[0]) / 2.0;
        // ∂z/∂ξ and ∂z/∂η
        let rise: [C64; POINTS] = from_fn(|point| {
            (0..SIDE).map(|k| DERIVATIVE[point % SIDE][k] * (depths[point - point % SIDE + k] - depths[point])).sum()
        });
        let half_height: [C64; SIDE] = from_fn(|i| (depths[POINTS - SIDE + i] - depths[i]) / 2.0);
        Shape {
            metric: Metric {
                along: half_width.inv(),
                tilt: from_fn(|point| -rise[point] / (half_width * half_height[point % SIDE])),
                down: from_fn(|point| half_height[point % SIDE].inv()),
            },
            volume: from_fn(|point| {
                WEIGHTS[point % SIDE] * WEIGHTS[point / SIDE] * half_width * half_height[point % SIDE]
            }),
            top_normal: from_fn(|i| [-WEIGHTS[i] * rise[i], WEIGHTS[i] * half_width]),
        }
    }

    /// The slope with which dry ground goes on in an absorbing column. A kink would reflect surface waves.
    fn slope_beyond(&self, column: usize) -> f64 {
        if !self.columns[column].absorbs() || self.water_rows > 0 {
            return 0.0;
        }
        let [left, right] = self.columns[find(&self.columns, self.columns[column].inside[0]).0].inside;
        (self.limits(Layer::Solid, right)[0] - self.limits(Layer::Solid, left)[0]) / (right - left)
    }

    /// The edges of a layer's rows, from 0 to 1, given the greatest `thickness` at each cell and at the layer's faces.
    fn row_edges(&self, layer: Layer, thickness: &[f64], at_faces: f64) -> Vec<f64> {
        let Grid { counts: [columns, _, rows], spacing, origin, .. } = self.grid;
        let limits: Vec<[f64; 2]> = (0..columns).map(|x| self.limits(layer, origin[0] + x as f64 * spacing)).collect();
        let thickest = limits.iter().map(|[top, bottom]| bottom - top).fold(0.0, f64::max);
        let samples = (2.0 * thickest / spacing.min(at_faces)).ceil() as usize;
        let allowed_at = |sample: usize| {
            let of_column = |(x, [top, bottom]): (usize, &[f64; 2])| {
                let depth = top + (bottom - top) * (sample as f64 + 0.5) / samples as f64;
                thickness[(((depth - origin[2]) / spacing).round() as usize).min(rows - 1) * columns + x]
                    / (bottom - top)
            };
            let is_face = sample == 0 || (sample + 1 == samples && layer == Layer::Water);
            limits.iter().enumerate().map(of_column).fold(if is_face { at_faces / thickest } else { 1.0 }, f64::min)
        };
        let (mut allowed, step): (Vec<f64>, _) = ((0..samples).map(allowed_at).collect(), GRADING / samples as f64);
        (1..samples).for_each(|sample| allowed[sample] = allowed[sample].min(allowed[sample - 1] + step));
        (1..samples).rev().for_each(|sample| allowed[sample - 1] = allowed[sample - 1].min(allowed[sample] + step));
        // Each row takes an equal part of ∫ ds / allowed.
        let mut integral = vec![0.0];
        allowed
            .iter()
            .for_each(|allowed| integral.push(integral[integral.len() - 1] + 1.0 / (allowed * samples as f64)));
        let count = (integral[samples] - 1e-6).ceil().max(1.0);
        let edge = |edge: usize| {
            let goal = integral[samples] * edge as f64 / count;
            let sample = integral[1..samples].partition_point(|&sum| sum < goal);
            (sample as f64 + (goal - integral[sample]) / (integral[sample + 1] - integral[sample])) / samples as f64
        };
        (0..count as usize).map(edge).chain([1.0]).collect()
    }
}

/// The edges of an absorbing layer, from 0 on. Its elements have the lengths `first gʲ exp(iπ/4)`, with a growth g that
/// makes their imaginary parts add up to `depth` at least.
fn absorbing_edges(first: f64, depth: f64) -> Vec<C64> {
    let lengths = |growth: f64, count: usize| (0..count as i32).map(move |power| first * growth.powi(power));
    let reaches = |growth: f64, count: usize| FRAC_1_SQRT_2 * lengths(growth, count).sum::<f64>() >= depth;
    let count = (LEAST_ABSORBING..64).find(|&count| reaches(MOST_GROWTH, count)).unwrap_or(64);
    let mut growths = (0..100).map(|step| 1.0 + (MOST_GROWTH - 1.0) * f64::from(step) / 100.0);
    let growth = growths.find(|&growth| reaches(growth, count)).unwrap_or(MOST_GROWTH);
    let mut edges = vec![C64::ZERO];
    lengths(growth, count).for_each(|length| edges.push(edges[edges.len() - 1] + C64::from_polar(length, FRAC_PI_4)));
    edges
}

/// The spans between `edges`, with those of the absorbing layers before and after them.
fn spans(edges: &[f64], [before, after]: [Vec<C64>; 2]) -> Vec<Span> {
    let before = before.windows(2).rev().map(|pair| Span { inside: [edges[0]; 2], beyond: [-pair[1], -pair[0]] });
    let inside = edges.windows(2).map(|pair| Span { inside: [pair[0], pair[1]], beyond: [C64::ZERO; 2] });
    let after = after.windows(2).map(|pair| Span { inside: [edges[edges.len() - 1]; 2], beyond: [pair[0], pair[1]] });
    before.chain(inside).chain(after).collect()
}

/// The span within the grid that is nearest to `position`, and the place in it from −1 to 1.
fn find(spans: &[Span], position: f64) -> (usize, f64) {
    let first = spans.iter().take_while(|span| span.absorbs()).count();
    let last = spans.len() - 1 - spans.iter().rev().take_while(|span| span.absorbs()).count();
    let index = first + spans[first..last].partition_point(|span| span.inside[1] < position);
    let [from, to] = spans[index].inside;
    (index, (2.0 * (position - from) / (to - from) - 1.0).clamp(-1.0, 1.0))
}
