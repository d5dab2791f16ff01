//! The section for a client: by elevation, with contours, and hatched where it is not resolved.

use super::contours::contours;
use crate::display::{Unit, round_step, significant};
use crate::grid::quantile;
use crate::outcome::Section;
use crate::report::plot::{Axis, BLACK, ColourScale, Curve, Figure, GREY, Image, Layout, Line, Panel, extent};

/// The pixels that the section may take across and down, and the least height at which it is easy to read.
const ROOM: [f64; 2] = [1300.0, 900.0];
const LEAST_HEIGHT: f64 = 200.0;
/// The pixels between the lines of the hatching, and those that a contour needs to bear its value.
const HATCHING: f64 = 16.0;
const LABEL: [f64; 2] = [90.0, 34.0];
const MOST_CONTOURS: f64 = 100.0;

type Label = ([f64; 2], String);

/// The part of a section that is drawn.
struct Window<'a> {
    section: &'a Section,
    /// Row by row. The air takes the values of the ground beneath it, and is painted over.
    values: Vec<f64>,
    rows: usize,
    /// The pixels of a cell, across and down.
    cell: [f64; 2],
    exaggeration: f64,
}

impl<'a> Window<'a> {
    fn new(section: &'a Section) -> Self {
        let ([row, _, all], columns) = (section.grid.counts, section.columns.len());
        let lowest = extent(section.ground[section.columns.clone()].iter().copied())[1];
        let deepest = section.values.iter().rposition(|value| value.is_finite()).map_or(all, |cell| cell / row);
        let deepest = deepest.max(((lowest - section.grid.origin[2]) / section.grid.spacing) as usize);
        let rows = (deepest + deepest / 8 + 2).min(all);
        let mut values: Vec<f64> =
            section.values.chunks(row).take(rows).flat_map(|row| &row[section.columns.clone()]).copied().collect();
        let height = ROOM[0] * rows as f64 / columns as f64;
        let exaggeration = section.style.exaggeration.unwrap_or(round_step((LEAST_HEIGHT / height).max(1.0)));
        let across = ROOM[0].min(ROOM[0] * ROOM[1] / (height * exaggeration)) / columns as f64;
        let mut window =
            Self { section, values: Vec::new(), rows, cell: [across, across * exaggeration], exaggeration };
        for cell in (0..values.len() - columns).rev() {
            if window.is_air([(cell % columns) as f64, (cell / columns) as f64]) {
                values[cell] = values[cell + columns];
            }
        }
        window.values = values;
        window
    }

    fn columns(&self) -> usize {
        self.section.columns.len()
    }

    /// x and the elevation of `[column, row]`.
    fn place(&self, [column, row]: [f64; 2]) -> [f64; 2] {
        let Section { grid, columns, datum, .. } = self.section;
        [grid.origin[0] + (columns.start as f64 + column) * grid.spacing, datum - grid.origin[2] - row * grid.spacing]
    }

    fn ground_row(&self, column: f64) -> f64 {
        let (Section { grid, ground, columns, .. }, column) = (self.section, column.max(0.0));
        let [left, right] =
            [column.floor(), column.ceil()].map(|at| ground[(columns.start + at as usize).min(columns.end - 1)]);
        (left + column.fract() * (right - left) - grid.origin[2]) / grid.spacing
    }

    fn is_air(&self, [column, row]: [f64; 2]) -> bool {
        row < self.ground_row(column) - 1e-6
    }

    /// Bilinear, and NaN in the air and beside what is not resolved.
    fn at(&self, [column, row]: [f64; 2]) -> f64 {
        let [x, y] = [(column, self.columns()), (row, self.rows)].map(|(at, count)| at.clamp(0.0, (count - 1) as f64));
        let along = |row: f64| {
            let [left, right] =
                [x.floor(), x.ceil()].map(|at| self.values[row as usize * self.columns() + at as usize]);
            left + x.fract() * (right - left)
        };
        if self.is_air([column, row]) {
            f64::NAN
        } else {
            along(y.floor()) + y.fract() * (along(y.ceil()) - along(y.floor()))
        }
    }

    /// The first and the last `[column, row]` in view. There is a little air above.
    fn corners(&self) -> [[f64; 2]; 2] {
        let top = extent((0..self.columns()).map(|column| self.ground_row(column as f64)))[0];
        [[0.0, top - 12.0 / self.cell[1]], [(self.columns() - 1).max(1) as f64, (self.rows - 1) as f64]]
    }

    /// The pixels across and down.
    fn size(&self) -> [f64; 2] {
        let [first, last] = self.corners();
        [0, 1].map(|axis| ((last[axis] - first[axis]) * self.cell[axis]).max(1.0))
    }

    /// The `[column, row]` of a pixel.
    fn under(&self, first: [f64; 2], pixel: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| first[axis] + pixel[axis] / self.cell[axis])
    }

    /// An image with a value for about every third pixel, so that uneven ground has a clean edge.
    fn image(&self, scale: ColourScale) -> Image {
        let (size, first) = (self.size(), self.corners()[0]);
        let [columns, rows] = size.map(|pixels| (pixels / 3.0).ceil() as usize);
        let pixel = |index: usize| {
            let [across, down] = [index % columns, index / columns].map(|count| count as f64 + 0.5);
            self.at(self.under(first, [across * size[0] / columns as f64, down * size[1] / rows as f64]))
        };
        Image { columns, values: (0..columns * rows).map(pixel).collect(), scale, continuous: false }
    }

    /// Slanted lines over the ground that has no value.
    fn hatching(&self) -> Vec<[f64; 2]> {
        let ([width, height], first, mut points) = (self.size(), self.corners()[0], Vec::new());
        for line in 0..((width + height) / HATCHING) as usize {
            let pixels =
                (0..=(height / 2.0) as usize).map(|step| 2.0 * step as f64).map(|y| [line as f64 * HATCHING - y, y]);
            let cells: Vec<[f64; 2]> = pixels
                .filter(|pixel| (0.0..=width).contains(&pixel[0]))
                .map(|pixel| self.under(first, pixel))
                .collect();
            let is_hatched = |&cell: &[f64; 2]| !self.is_air(cell) && self.at(cell).is_nan();
            for run in cells.split(|cell| !is_hatched(cell)).filter(|run| run.len() > 1) {
                points.extend([self.place(run[0]), self.place(run[run.len() - 1]), [f64::NAN; 2]]);
            }
        }
        points
    }

    /// The contour lines of `levels`, and the labels that have room on them.
    fn contours(&self, levels: impl Iterator<Item = f64>, unit: &Unit) -> (Vec<[f64; 2]>, Vec<Label>) {
        let (mut points, mut labels) = (Vec::new(), Vec::<Label>::new());
        let is_within = |a: [f64; 2], b: [f64; 2], room: [f64; 2]| {
            [0, 1].map(|axis| (a[axis] - b[axis]).abs() * self.cell[axis] < room[axis])
        };
        for level in levels {
            for line in contours(&self.values, self.columns(), level) {
                let shown = |&cell: &[f64; 2]| if self.is_air(cell) { [f64::NAN; 2] } else { self.place(cell) };
                points.extend(line.iter().map(shown).chain([[f64::NAN; 2]]));
                let is_free = |&cell: &[f64; 2]| {
                    let is_at_edge = |corner| is_within(cell, corner, LABEL.map(|side| 0.5 * side)).contains(&true);
                    !self.is_air(cell)
                        && !self.corners().into_iter().any(is_at_edge)
                        && labels.iter().all(|(other, _)| is_within(cell, *other, LABEL).contains(&false))
                };
                let is_long = line.iter().any(|&cell| !is_within(cell, line[0], LABEL.map(|side| 1.5 * side))[0]);
                let free = line.iter().cycle().skip(line.len() / 2).take(line.len()).copied().find(is_free);
                labels.extend(free.filter(|_| is_long).map(|cell| (cell, significant(level / unit.size))));
            }
        }
        (points, labels.into_iter().map(|(cell, text)| (self.place(cell), text)).collect())
    }
}

pub(crate) fn section(section: &Section) -> Figure {
    let (window, style) = (Window::new(section), section.style);
    let resolved = || section.values.iter().copied().filter(|value| value.is_finite());
    let [low, high] = style.limits.unwrap_or([0.005, 0.995].map(|share| quantile(share, resolved()).unwrap_or(0.0)));
    let ([least, most], unit) = (extent(resolved()), Unit::velocity(high));
    let step = style.contours.unwrap_or(round_step((high - low) / 10.0));
    let step = Some(step)
        .filter(|&step| step > 0.0)
        .map(|step| step * ((most - least) / step / MOST_CONTOURS).ceil().max(1.0));
    let levels = step
        .into_iter()
        .flat_map(|step| ((least / step) as u64 + 1..=(most / step) as u64).map(move |n| n as f64 * step));
    let (lines, labels) = window.contours(levels, &unit);

    let ground = (0..window.columns()).map(|column| window.place([column as f64, window.ground_row(column as f64)]));
    let curves = vec![
        Curve::line("", lines, Line::Thin, BLACK),
        Curve::line("Not resolved (hatched)", window.hatching(), Line::Thin, GREY),
        Curve::line("", ground.collect(), Line::Solid, BLACK),
    ];
    let [[left, top], [right, bottom]] = window.corners().map(|corner| window.place(corner));
    let length = Unit::length(right - left);
    let title = [
        step.map(|step| format!("contours every {}", unit.show(step))),
        Some(format!("vertical exaggeration {}", significant(window.exaggeration))),
        section.vs30().map(|vs30| format!("Vs30 {}", unit.show(vs30))),
    ];
    let title = format!("{}: {}", section.name(), title.into_iter().flatten().collect::<Vec<_>>().join(", "));
    let scale = ColourScale::sequential(Axis::linear(section.name(), &unit, [low, high])).blank_where_missing();
    let (x, y) = (Axis::linear("x", &length, [left, right]), Axis::linear("Elevation", &length, [bottom, top]));
    let panel = Panel { curves, labels, ..Panel::of_image(&title, x, y, window.image(scale)) };
    let caption = "The result where the data resolve it. What is hatched is mostly the initial model, and is also left \
                   out of section.xyz, section.grd and section.vtk. output.section sets the exaggeration, the colour \
                   limits and the contours.";
    let layout = Layout::Exaggerated { factor: window.exaggeration, tallest: ROOM[1] as f32 };
    Figure::new("section", caption, layout, vec![panel])
}
