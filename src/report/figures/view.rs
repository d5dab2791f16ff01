//! Which part of a grid a figure looks at, and the slices through it.

use std::ops::Range;

use super::evenly;
use crate::display::Unit;
use crate::grid::{Grid, Point, flatten, unflatten};
use crate::outcome::POORLY_LIT;
use crate::report::plot::{Axis, ColourScale, Image, Layout, Panel};

const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];
/// An image has no more cells along a side than a figure has pixels.
const MOST_CELLS: usize = 1600;

/// The axes that run across and down a slice.
pub(super) type Plane = [usize; 2];

pub(super) const SECTION: Plane = [0, 2];
pub(super) const CROSS_SECTION: Plane = [1, 2];
pub(super) const MAP: Plane = [0, 1];

/// A box of nodes, and the node that its slices pass through.
#[derive(Clone)]
pub(super) struct View {
    pub grid: Grid,
    pub nodes: [Range<usize>; 3],
    pub focus: [usize; 3],
}

impl View {
    /// All of `grid`, sliced through its middle.
    pub fn whole(grid: &Grid) -> Self {
        Self { grid: *grid, nodes: grid.counts.map(|n| 0..n), focus: grid.counts.map(|n| n / 2) }
    }

    /// The same place on another grid.
    pub fn on(&self, grid: &Grid) -> Self {
        let nearest = |axis: usize, node: usize| {
            let steps = (self.coordinate(axis, node) - grid.origin[axis]) / grid.spacing;
            (steps.round() as usize).min(grid.counts[axis] - 1)
        };
        let nodes = std::array::from_fn(|a| nearest(a, self.nodes[a].start)..nearest(a, self.nodes[a].end - 1) + 1);
        Self { grid: *grid, nodes, focus: std::array::from_fn(|a| nearest(a, self.focus[a])) }
    }

    pub fn coordinate(&self, axis: usize, node: usize) -> f64 {
        self.grid.origin[axis] + node as f64 * self.grid.spacing
    }

    pub fn unit(&self) -> Unit {
        Unit::length((0..3).map(|axis| self.span(axis)).fold(0.0, f64::max))
    }

    fn span(&self, axis: usize) -> f64 {
        self.nodes[axis].len() as f64 * self.grid.spacing
    }

    /// From the outer edge of the first cell to that of the last.
    pub fn axis(&self, axis: usize) -> Axis {
        let first = self.coordinate(axis, self.nodes[axis].start) - 0.5 * self.grid.spacing;
        // A grid that reaches above zero is a laboratory's as likely as the earth's.
        let name = if axis == 2 && self.grid.origin[2] >= 0.0 { "Depth" } else { AXIS_NAMES[axis] };
        let rising = Axis::linear(name, &self.unit(), [first, first + self.span(axis)]);
        if axis == 2 { rising.reversed() } else { rising }
    }

    /// `y = 1.2 km`
    pub fn place(&self, axis: usize, node: usize) -> String {
        let coordinate = self.coordinate(axis, node);
        format!("{} = {}", AXIS_NAMES[axis], self.unit().show_to(coordinate, self.grid.spacing))
    }

    pub fn planes(&self) -> &'static [Plane] {
        if self.grid.dimension == 3 { &[SECTION, CROSS_SECTION, MAP] } else { &[SECTION] }
    }

    /// The values in `plane` through the focus, row by row from the top. On a map, y rises upwards.
    pub fn cut(&self, plane: Plane, value: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let [across, mut down] = plane.map(|axis| evenly(self.nodes[axis].len(), MOST_CELLS));
        if plane == MAP {
            down.reverse();
        }
        let sample = |steps: [usize; 2]| {
            let mut node = self.focus;
            for (axis, step) in plane.into_iter().zip(steps) {
                node[axis] = self.nodes[axis].start + step;
            }
            value(flatten(self.grid.counts, node))
        };
        down.iter().flat_map(|&row| across.iter().map(move |&column| sample([column, row]))).collect()
    }

    /// A picture of `values`, which [`Self::cut`] gave.
    pub fn panel(&self, title: &str, plane: Plane, values: Vec<f64>, scale: &ColourScale) -> Panel {
        let normal = 3 - plane[0] - plane[1];
        let title = match self.grid.dimension {
            3 => format!("{title}, {}", self.place(normal, self.focus[normal])),
            _ => title.to_owned(),
        };
        let columns = self.nodes[plane[0]].len().min(MOST_CELLS);
        let image = Image { columns, values, scale: scale.clone(), continuous: true };
        Panel::of_image(&title, self.axis(plane[0]), self.axis(plane[1]), image)
    }

    pub fn slice(&self, title: &str, plane: Plane, values: &[f64], scale: &ColourScale) -> Panel {
        self.panel(title, plane, self.cut(plane, &|cell| values[cell]), scale)
    }

    /// The same, faded where `illumination` is poor, unless that is empty.
    pub fn lit_slice(
        &self,
        title: &str,
        plane: Plane,
        values: &[f64],
        scale: &ColourScale,
        illumination: &[f64],
    ) -> Panel {
        // The fading sets in over a fifth on either side of the limit.
        let fade = |cell: usize| {
            if illumination[cell].is_nan() {
                0.0
            } else {
                (3.0 - 2.5 * illumination[cell] / POORLY_LIT).clamp(0.0, 1.0)
            }
        };
        let fading = if illumination.is_empty() { Vec::new() } else { self.cut(plane, &fade) };
        Panel { fading, ..self.slice(title, plane, values, scale) }
    }

    /// Width over height of a vertical section.
    pub fn aspect(&self) -> f64 {
        self.span(0) / self.span(2)
    }

    /// An arrangement of `count` vertical sections that keeps them large and the figure within a page.
    pub fn layout(&self, count: usize) -> Layout {
        let columns = match (self.aspect(), count) {
            (2.2.., ..=4) | (6.0.., _) => 1,
            (2.2.., _) | (1.4.., ..=6) | (0.6.., 4) => 2,
            (0.6.., ..=9) | (1.4.., _) => 3,
            _ => 4,
        };
        Layout::ToScale { columns, tallest: (1500.0 / count.div_ceil(columns) as f32).clamp(300.0, 640.0) }
    }
}

/// Where some models differ from the start.
pub(super) struct Change {
    grid: Grid,
    /// For each axis and each node along it: the sum of the squared changes in that plane.
    energy: [Vec<f64>; 3],
}

impl Change {
    pub fn between(grid: &Grid, start: &[f64], models: &[&[f64]]) -> Self {
        let mut energy = grid.counts.map(|n| vec![0.0; n]);
        for model in models {
            for (cell, (new, old)) in model.iter().zip(start).enumerate().filter(|(_, (new, _))| new.is_finite()) {
                for (axis, node) in unflatten(grid.counts, cell).into_iter().enumerate() {
                    energy[axis][node] += (new - old).powi(2);
                }
            }
        }
        Self { grid: *grid, energy }
    }

    /// The node along x that has `share` of the change before it, or `share` of the grid if nothing changed.
    pub fn quantile(&self, share: f64) -> usize {
        let energy = &self.energy[0];
        let mut left = share * energy.iter().sum::<f64>();
        let passed = energy.iter().position(|plane| {
            left -= plane;
            left < 0.0
        });
        passed.unwrap_or((share * energy.len() as f64) as usize)
    }

    /// The node whose plane changed most, or the middle one if none changed clearly more.
    fn strongest(&self, axis: usize) -> usize {
        let (energy, middle) = (&self.energy[axis], self.grid.counts[axis] / 2);
        let strongest = (0..energy.len()).max_by(|&a, &b| energy[a].total_cmp(&energy[b]));
        strongest.filter(|&node| energy[node] > 1.2 * energy[middle]).unwrap_or(middle)
    }

    /// The whole grid, sliced where it changed most.
    pub fn overview(&self) -> View {
        let focus = std::array::from_fn(|axis| self.strongest(axis));
        View { focus, ..View::whole(&self.grid) }
    }

    /// The part that changed with a margin, if that is less than half the grid along every axis.
    pub fn close_up(&self) -> Option<View> {
        let mut view = self.overview();
        for &axis in self.grid.axes() {
            let energy = &self.energy[axis];
            let changed = |&plane: &f64| plane > 0.01 * energy[view.focus[axis]];
            let (first, last) = (energy.iter().position(changed)?, energy.iter().rposition(changed)?);
            view.nodes[axis] = first..last + 1;
        }
        let side = view.nodes.iter().map(Range::len).max()? * 5 / 4 + 6;
        for &axis in self.grid.axes() {
            let (nodes, count) = (&mut view.nodes[axis], self.grid.counts[axis]);
            if 2 * side > count {
                return None;
            }
            let first = ((nodes.start + nodes.end) / 2).saturating_sub(side / 2).min(count - side);
            *nodes = first..first + side;
        }
        Some(view)
    }

    /// The close-up if there is one, or else the overview.
    pub fn closest(&self) -> View {
        self.close_up().unwrap_or_else(|| self.overview())
    }
}

/// The coordinates of `points` in `plane`.
pub(super) fn project(points: &[Point], plane: Plane) -> Vec<[f64; 2]> {
    points.iter().map(|point| plane.map(|axis| point[axis])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_close_up_holds_a_small_change_and_slices_through_it() {
        let grid = Grid::volume(60, 50, 40, 10.0);
        let start = vec![2000.0; grid.cells()];
        let mut model = start.clone();
        assert!(Change::between(&grid, &start, &[&model]).close_up().is_none());

        model[flatten(grid.counts, [58, 7, 30])] = 2500.0;
        let view = Change::between(&grid, &start, &[&model]).close_up().unwrap();
        assert_eq!(view.focus, [58, 7, 30]);
        assert_eq!(view.nodes, [53..60, 4..11, 27..34]);
        assert!(view.planes().iter().all(|&plane| view.cut(plane, &|cell| model[cell]).contains(&2500.0)));

        model[0] = 2500.0;
        assert!(Change::between(&grid, &start, &[&model]).close_up().is_none());
    }

    #[test]
    fn depth_grows_down_a_section_and_y_up_a_map() {
        let view = View::whole(&Grid::volume(2, 3, 2, 1.0));
        assert_eq!(view.cut(SECTION, &|cell| view.grid.position(cell)[2]), [0.0, 0.0, 1.0, 1.0]);
        assert_eq!(view.cut(MAP, &|cell| view.grid.position(cell)[1]), [2.0, 2.0, 1.0, 1.0, 0.0, 0.0]);
    }
}
