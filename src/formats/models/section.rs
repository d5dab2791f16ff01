//! A model in a SEG-Y or SU file: a trace for each column.

use std::io::{self, Read, Seek, Write};

use super::options::implied_metres;
use super::stored::{columns, reverse};
use super::{Axis, Model, ModelOptions, Stored};
use crate::display::brief;
use crate::formats::fault::{Parsed, require};
use crate::formats::limits;
use crate::formats::traces::{Dialect, Header, Sampling, Stamp, TraceWriter, Traces};
use crate::grid::{Point, quantile};

/// How the traces of a file lie on a grid, gathered from their headers.
#[derive(Default)]
pub(in crate::formats) struct Lattice {
    /// The crossline and inline numbers, and the three map positions, of each trace.
    labels: [Vec<[f64; 2]>; 4],
    /// The step and the start in depth.
    depths: Option<[f64; 2]>,
    su_axes: Option<[f64; 4]>,
}

pub(in crate::formats) fn read(traces: &mut Traces<impl Read + Seek>, options: &ModelOptions) -> Parsed<Stored> {
    let (mut values, mut lattice, mut depth, count) = (Vec::new(), Lattice::default(), 0, traces.count());
    traces.for_each(|trace| {
        if trace.number == 1 {
            depth = trace.len();
            limits::count(&[count, depth])?;
        }
        require!(trace.len() == depth, "trace {} has {} samples, but the first has {depth}", trace.number, trace.len());
        lattice.add(&trace.header);
        values.extend(trace.samples());
        Ok(())
    })?;
    let (shape, order) = lattice.storage(depth);
    let mut stored = Stored { order, ..Stored::new(traces.format(), shape, values) };
    // Records that are read as an array have values below zero. They keep their order, and need lie on no grid.
    let is_a_model = !stored.values.iter().any(|&value| value < 0.0);
    if options.fastest.is_none_or(|axis| axis == Axis::Z) {
        if is_a_model {
            lattice.turn_to_rise(&mut stored.values, depth);
        }
        (stored.spacing, stored.origin) = lattice.placement();
        // SU's axes have no unit, so lengths go with the values.
        if let Some(metres) = lattice
            .su_axes
            .filter(|axes| axes[2] > 0.0 && lattice.lines().is_none())
            .map(|axes| implied_metres(options.units, axes[0]))
        {
            [&mut stored.spacing, &mut stored.origin]
                .into_iter()
                .flatten()
                .flatten()
                .for_each(|length| *length *= metres);
        }
    }
    // Many programs leave the interval at a default. A model that fits the grid is on the grid.
    let is_uneven = stored.spacing.is_some_and(|[x, _, z]| (x - z).abs() > 1e-6 * x) && lattice.su_axes.is_none();
    if is_uneven && options.shape.as_ref() == Some(&lattice.shape(depth)) {
        (stored.spacing, stored.origin) = (None, None);
    }
    stored.doubt = lattice.gap().filter(|_| is_a_model && stored.spacing.is_some() && options.spacing.is_none());
    Ok(stored)
}

impl Lattice {
    pub fn add(&mut self, header: &Header) {
        if self.labels[0].is_empty() {
            (self.depths, self.su_axes) = (header.depth_axis(), header.su_axes());
        }
        let [midpoint, receiver, source] = header.map_positions();
        self.labels.iter_mut().zip([header.bin(), midpoint, receiver, source]).for_each(|(all, one)| all.push(one));
    }

    /// For a volume: the traces in each line, and whether lines run along x (0) or y (1).
    fn lines(&self) -> Option<(usize, usize)> {
        let regular = |labels: &[[f64; 2]], along: usize| {
            let length = labels.iter().position(|label| label[1 - along] != labels[0][1 - along])?;
            let in_place = |(trace, label): (usize, &[f64; 2])| {
                label[along] == labels[trace % length][along]
                    && label[1 - along] == labels[trace - trace % length][1 - along]
            };
            let whole = length > 1 && labels.len().is_multiple_of(length) && labels[0][along] != labels[1][along];
            (whole && labels.iter().enumerate().all(in_place)).then_some((length, along))
        };
        self.labels.iter().find_map(|labels| regular(labels, 0).or_else(|| regular(labels, 1)))
    }

    /// The shape in the file, and the order of its axes.
    fn storage(&self, depth: usize) -> (Vec<usize>, [usize; 3]) {
        let count = self.labels[0].len();
        self.lines().map_or((vec![count, depth], [2, 0, 1]), |(length, along)| {
            (vec![count / length, length, depth], [2, along, 1 - along])
        })
    }

    /// `(nz, nx)` or `(nz, ny, nx)`.
    pub fn shape(&self, depth: usize) -> Vec<usize> {
        let (mut shape, order) = self.storage(depth);
        shape.rotate_right(1);
        if order[1] == 1 {
            shape.swap(1, 2);
        }
        shape
    }

    /// The spacing, if the headers give one that is credible, and the origin, if the grid lies along x and y.
    pub fn placement(&self) -> (Option<[f64; 3]>, Option<Point>) {
        if let (Some([dz, z, dx, x]), None) = (self.su_axes.filter(|axes| axes[2] > 0.0), self.lines()) {
            return (Some([dx, dx, dz]), Some([x, 0.0, z]));
        }
        let Some(([dz, z], map)) =
            self.su_axes.map(|[dz, z, ..]| [dz, z]).or(self.depths).zip(self.varying_positions())
        else {
            return (None, None);
        };
        let spans = self.lines_along().map(|line| mean_step(map, line));
        let [dx, dy] = spans.map(|[x, y]| (x.hypot(y) * 1e9).round() / 1e9);
        let credible = [dx, dy].iter().all(|step| (0.1..=10.0).contains(&(step / dz)));
        let along_x = spans[0][0] > 0.0 && spans[0][1] == 0.0;
        let y = if self.lines().is_some() { map[0][1] } else { 0.0 };
        (credible.then_some([dx, dy, dz]), (credible && along_x).then_some([map[0][0], y, z]))
    }

    /// Along x and along y, the traces from one column to the next, and how many columns there are. In 2D, both are x.
    fn lines_along(&self) -> [(usize, usize); 2] {
        let count = self.labels[0].len();
        match self.lines() {
            None => [(1, count); 2],
            Some((length, 0)) => [(1, length), (length, count / length)],
            Some((length, _)) => [(length, count / length), (1, length)],
        }
    }

    /// Reverses the traces along x or y if they run straight down that axis.
    fn turn_to_rise(&mut self, values: &mut [f64], depth: usize) {
        for (axis, (stride, count)) in
            self.lines_along().into_iter().enumerate().take(1 + usize::from(self.lines().is_some()))
        {
            let step = self.varying_positions().map(|map| mean_step(map, (stride, count)));
            if step.is_some_and(|step| step[axis] < 0.0 && step[1 - axis] == 0.0) {
                reverse(values, stride * depth, count);
                self.labels.iter_mut().for_each(|labels| reverse(labels, stride, count));
            }
        }
    }

    /// Advice, if a trace is far from where even steps would put it.
    fn gap(&self) -> Option<String> {
        let map = self.varying_positions()?;
        let rounding = f64::from(map.as_flattened().iter().all(|x| x.fract() == 0.0));
        self.lines_along().into_iter().find_map(|(stride, count)| {
            let step = |k: usize| {
                let [x, y] = mean_step(&map[(k - 1) * stride..], (stride, 2));
                x.hypot(y)
            };
            let usual = quantile(0.5, (1..count).map(step))?;
            let odd = (1..count).find(|&k| (step(k) - usual).abs() > 0.5 * usual + rounding)?;
            let (trace, [found, usual]) = (odd * stride + 1, [step(odd), usual].map(brief));
            Some(format!("trace {trace} is {found} m from its neighbour, and most are {usual} m; if they are evenly spaced all the same, give `spacing`"))
        })
    }

    fn varying_positions(&self) -> Option<&Vec<[f64; 2]>> {
        self.labels[1..].iter().find(|map| map.len() > 1 && map[0] != map[1])
    }
}

fn mean_step(map: &[[f64; 2]], (stride, count): (usize, usize)) -> [f64; 2] {
    [0, 1].map(|axis| (map[stride * (count - 1)][axis] - map[0][axis]) / (count - 1) as f64)
}

/// The position of a column; without a spacing it is only its indices, which still tell the lines of a volume apart.
fn position(model: &Model, column: usize) -> Point {
    let ([nx, ..], [x, y, _]) = (model.counts(), model.origin.unwrap_or_default());
    let [dx, dy, _] = model.spacing.unwrap_or([1.0; 3]);
    [x + (column % nx) as f64 * dx, y + (column / nx) as f64 * dy, 0.0]
}

pub(in crate::formats) fn writer(dialect: Dialect, model: &Model) -> Parsed<TraceWriter> {
    let [nx, ny, nz] = model.counts();
    let step = model.spacing.map_or(1.0, |spacing| spacing[0]);
    let is_kept =
        (dialect == Dialect::Su && ny == 1) || step >= 0.01 || ((step * 1e4).round() - step * 1e4).abs() < 1e-6;
    require!(
        is_kept,
        "trace headers keep positions to 0.1 mm, which would spoil a spacing of {} m; write .h5 or .rsf",
        brief(step)
    );
    let points: Vec<Point> = (0..nx * ny).map(|column| position(model, column)).collect();
    TraceWriter::new(dialect, nz, Sampling::Depth(model.spacing, model.origin.unwrap_or_default()), &points)
}

pub(in crate::formats) fn write(out: &mut dyn Write, mut writer: TraceWriter, model: &Model) -> io::Result<()> {
    let nx = model.counts()[0];
    columns(model).enumerate().try_for_each(|(column, samples)| {
        let (numbers, at) = ([column / nx + 1, column % nx + 1], position(model, column));
        writer.write(out, &Stamp { numbers, source: at, receiver: at, kind: 1 }, samples)
    })
}
