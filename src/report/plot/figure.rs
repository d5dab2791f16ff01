//! Panels set out in rows and columns, with a legend underneath. Neighbours share equal axes and colour bars.

use super::canvas::{Canvas, Frame, TEXT, shortened, text_width};
use super::panel::{Curve, Panel, upright_axis_room};
use crate::{Error, Result};

/// The greatest width of a figure in pixels, at which its text is about 7 points on a page.
const WIDTH: f32 = 1600.0;
const MARGIN: f32 = 14.0;
const GAP: f32 = 40.0;
const TITLE: f32 = 25.0;
const TITLE_LINE: f32 = 30.0;
const X_AXIS_ROOM: f32 = 68.0;
/// A cell keeps room for its title and its labels, however thin its panel.
const LEAST_CELL_WIDTH: f32 = 240.0;
const LEAST_SIDE: f32 = 8.0;
/// A colour bar has room for two ticks at least, however flat its panel.
const LEAST_BAR: f32 = 120.0;
const LEGEND_LINE: f32 = 34.0;
const LEGEND_SAMPLE: f32 = 52.0;

/// How large the panels are. Heights are in pixels.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// The panels share the width equally.
    Filled { columns: usize, height: f32 },
    /// A unit has one length along every axis of every panel.
    ToScale { columns: usize, tallest: f32 },
    /// One column, in which a unit is `factor` times as long down as across.
    Exaggerated { factor: f64, tallest: f32 },
}

pub(crate) struct Figure {
    /// The stem of its file's name.
    pub name: String,
    pub caption: String,
    pub layout: Layout,
    /// Row by row.
    pub panels: Vec<Panel>,
}

/// A figure as drawn.
pub(crate) struct Picture {
    pub png: Vec<u8>,
    pub svg: String,
    /// `[width, height]` in pixels.
    pub size: [u32; 2],
}

/// The room that a column needs on either side of its cells.
struct Column {
    labelled: bool,
    barred: bool,
    before: f32,
    after: f32,
}

/// Where a panel goes: centred in a cell, which is as large as the largest of its row and column.
struct Place {
    cell: Frame,
    frame: Frame,
}

impl Figure {
    pub fn new(name: &str, caption: &str, layout: Layout, panels: Vec<Panel>) -> Self {
        Self { name: name.to_owned(), caption: caption.to_owned(), layout, panels }
    }

    pub fn draw(&self) -> Result<Picture> {
        let failure = |cause: &dyn std::fmt::Display| Error::System(format!("cannot draw {}: {cause}", self.name));
        let columns = self.columns();
        let (places, [width, height]) = self.places(&columns);
        let legend = self.legend();
        let width = legend.iter().map(|line| line_width(line) + 2.0 * MARGIN).fold(width, f32::max);
        let size = [width, height + LEGEND_LINE * legend.len() as f32 + MARGIN].map(|side| side.ceil() as u32);
        let mut canvas = Canvas::new(size[0], size[1]).ok_or_else(|| failure(&"it is too large"))?;
        for (index, (panel, &Place { cell, frame })) in self.panels.iter().zip(&places).enumerate() {
            let column = &columns[index % columns.len()];
            panel.draw(&mut canvas, frame, [self.labels_x(index), column.labelled]);
            if column.barred {
                let height = labelled_height(panel, frame.height);
                let top = (frame.top - 0.5 * (height - frame.height)).floor();
                panel.draw_bar(&mut canvas, Frame { top, height, ..frame });
            }
            for (above, line) in title_lines(&panel.title, frame.width).iter().rev().enumerate() {
                let y = frame.top - panel.band_room() - 23.0 - TITLE_LINE * above as f32;
                canvas.text(line, TITLE, [cell.left + 0.5 * cell.width, y], 0.5);
            }
        }
        for (index, line) in legend.iter().enumerate() {
            draw_legend(
                &mut canvas,
                line,
                [0.5 * (width - line_width(line)), height + LEGEND_LINE * (index as f32 + 0.6)],
            );
        }
        let (png, svg) = canvas.finish().map_err(|cause| failure(&cause))?;
        Ok(Picture { png, svg, size })
    }

    fn column_count(&self) -> usize {
        let (Layout::Filled { columns, .. } | Layout::ToScale { columns, .. }) = self.layout else { return 1 };
        columns.min(self.panels.len()).max(1)
    }

    /// Whether the x axis of a panel needs its own text, for want of the same axis below.
    fn labels_x(&self, index: usize) -> bool {
        self.panels.get(index + self.column_count()).is_none_or(|below| below.x != self.panels[index].x)
    }

    fn columns(&self) -> Vec<Column> {
        let (count, panels) = (self.column_count(), &self.panels);
        let column = |column: usize| {
            let members = || (column..panels.len()).step_by(count);
            let most = |room: &dyn Fn(&Panel) -> f32| members().map(|i| room(&panels[i])).fold(0.0, f32::max);
            // A last row that is short may do without a bar only if the row above has the same one.
            let needs_bar =
                |i: usize| panels.get(i + 1).unwrap_or(&panels[i.saturating_sub(count)]).scale() != panels[i].scale();
            let labelled = column == 0 || members().any(|i| panels[i - 1].y != panels[i].y);
            let barred = column == count - 1 || members().any(needs_bar);
            let before = if labelled { most(&|panel| upright_axis_room(&panel.y)) } else { 0.0 };
            Column { labelled, barred, before, after: GAP + if barred { most(&Panel::bar_room) } else { 0.0 } }
        };
        (0..count).map(column).collect()
    }

    /// The width and height of each panel, when a row has `room` for its panels.
    fn sizes(&self, room: f32) -> Vec<[f32; 2]> {
        let count = self.column_count();
        match self.layout {
            Layout::Filled { height, .. } => vec![[(room / count as f32).floor(), height]; self.panels.len()],
            Layout::ToScale { tallest, .. } | Layout::Exaggerated { tallest, .. } => {
                let factor = if let Layout::Exaggerated { factor, .. } = self.layout { factor } else { 1.0 };
                let row_span = |row: &[Panel]| row.iter().map(|panel| panel.x.span()).sum();
                let across = self.panels.chunks(count).map(row_span).fold(0.0, f64::max);
                let down = self.panels.iter().map(|panel| factor * panel.y.span()).fold(0.0, f64::max);
                let scale = (f64::from(room) / across).min(f64::from(tallest) / down);
                let side = |span: f64| ((span * scale).round() as f32).max(LEAST_SIDE);
                self.panels.iter().map(|panel| [side(panel.x.span()), side(factor * panel.y.span())]).collect()
            }
        }
    }

    /// The place of each panel, and the width and height of them all.
    fn places(&self, columns: &[Column]) -> (Vec<Place>, [f32; 2]) {
        let sizes = self.sizes(WIDTH - MARGIN - columns.iter().map(|column| column.before + column.after).sum::<f32>());
        let (mut places, mut width, mut top) = (Vec::new(), MARGIN, MARGIN);
        for first in (0..self.panels.len()).step_by(columns.len()) {
            let row = first..self.panels.len().min(first + columns.len());
            let most = |room: &dyn Fn(usize) -> f32| row.clone().map(room).fold(0.0, f32::max);
            let title_room =
                |i: usize| 12.0 + TITLE_LINE * title_lines(&self.panels[i].title, sizes[i][0]).len() as f32;
            top += most(&|i| title_room(i) + self.panels[i].band_room());
            let height = most(&|i| labelled_height(&self.panels[i], sizes[i][1]));
            let mut left = MARGIN;
            for (i, column) in row.clone().zip(columns) {
                let [w, h] = sizes[i];
                let cell = Frame { left: left + column.before, top, width: w.max(LEAST_CELL_WIDTH), height };
                let corner = [cell.left + 0.5 * (cell.width - w), top + 0.5 * (height - h)].map(f32::floor);
                places.push(Place { cell, frame: Frame { left: corner[0], top: corner[1], width: w, height: h } });
                left = cell.right() + column.after;
            }
            width = width.max(left);
            top += height + most(&|i| if self.labels_x(i) { X_AXIS_ROOM } else { 14.0 });
        }
        (places, [width, top])
    }

    /// The first curve of each label, in lines that fit the width.
    fn legend(&self) -> Vec<Vec<&Curve>> {
        let mut lines: Vec<Vec<&Curve>> = Vec::new();
        for curve in self.panels.iter().flat_map(|panel| &panel.curves) {
            if curve.label.is_empty() || lines.iter().flatten().any(|listed| listed.label == curve.label) {
                continue;
            }
            match lines.last_mut() {
                Some(line) if line_width(line) + entry_width(curve) <= WIDTH - 2.0 * MARGIN => line.push(curve),
                _ => lines.push(vec![curve]),
            }
        }
        lines
    }
}

/// The title of a panel `width` wide: one line if it fits, or else two as even as its spaces allow.
fn title_lines(title: &str, width: f32) -> Vec<String> {
    let room = width.max(LEAST_CELL_WIDTH) + 0.5 * GAP;
    let spaces = title.match_indices(' ').map(|(at, _)| at).filter(|&at| !title[at..].starts_with(" %"));
    let lines = match spaces.min_by_key(|&at| at.abs_diff(title.len() / 2)) {
        Some(at) if text_width(title, TITLE) > room => vec![&title[..at], &title[at + 1..]],
        _ => vec![title],
    };
    lines.into_iter().filter(|line| !line.is_empty()).map(|line| shortened(line, TITLE, room)).collect()
}

/// The height of a panel, or more if its upright labels need it.
fn labelled_height(panel: &Panel, height: f32) -> f32 {
    let bar_label = panel.scale().map_or(0.0, |scale| text_width(&scale.axis.label, TEXT).max(LEAST_BAR + 30.0));
    height.max(text_width(&panel.y.label, TEXT).max(bar_label) - 30.0).ceil()
}

fn entry_text(curve: &Curve) -> String {
    shortened(&curve.label, TEXT, 0.4 * WIDTH)
}

fn entry_width(curve: &Curve) -> f32 {
    LEGEND_SAMPLE + text_width(&entry_text(curve), TEXT) + 44.0
}

fn line_width(line: &[&Curve]) -> f32 {
    line.iter().copied().map(entry_width).sum()
}

fn draw_legend(canvas: &mut Canvas, line: &[&Curve], [mut x, y]: [f32; 2]) {
    for curve in line {
        let end = Some([x + LEGEND_SAMPLE, y]);
        match curve.line {
            Some(_) => curve.draw(canvas, &[Some([x, y]), end]),
            None => curve.draw(canvas, &[Some([x + LEGEND_SAMPLE - 10.0, y])]),
        }
        canvas.text(&entry_text(curve), TEXT, [x + LEGEND_SAMPLE + 10.0, y], 0.0);
        x += entry_width(curve);
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Axis, ColourScale, Image};
    use super::*;
    use crate::display::Unit;

    #[test]
    fn every_colour_scale_gets_a_bar() {
        let axis = |high: f64| Axis::linear("", &Unit::NONE, [0.0, high]);
        let bars = |limits: &[f64]| {
            let image = |high| Image {
                columns: 1,
                values: vec![0.0],
                scale: ColourScale::sequential(axis(high)),
                continuous: false,
            };
            let panels = limits.iter().map(|&high| Panel::of_image("", axis(1.0), axis(1.0), image(high))).collect();
            let figure = Figure::new("test", "", Layout::Filled { columns: 2, height: 100.0 }, panels);
            figure.columns().iter().map(|column| column.barred).collect::<Vec<_>>()
        };
        assert_eq!(bars(&[1.0, 1.0, 1.0]), [false, true]);
        assert_eq!(bars(&[1.0, 1.0, 2.0]), [true, true]);
        assert_eq!(bars(&[1.0, 2.0]), [true, true]);
    }

    #[test]
    fn the_shortest_colour_bar_has_two_ticks_whatever_its_range() {
        for (low, span) in
            (0..40).flat_map(|low| (1..200).map(move |span| (37.0 * f64::from(low), 7.0 * f64::from(span))))
        {
            let ticks =
                super::super::panel::upright_ticks(&Axis::linear("", &Unit::NONE, [low, low + span]), LEAST_BAR);
            assert!(ticks.len() >= 2 && (ticks[1].0 - ticks[0].0) * LEAST_BAR > 21.0, "{low} + {span}: {ticks:?}");
        }
    }

    #[test]
    fn an_image_is_drawn_to_scale_and_the_right_way_up() {
        let axis = |high: f64| Axis::linear("", &Unit::NONE, [0.0, high]);
        let scale = ColourScale::sequential(axis(1.0));
        let bright = scale.painter()(1.0);
        let image = Image { columns: 2, values: vec![0.0, 1.0, 0.0, 0.0], scale, continuous: false };
        let panel = Panel::of_image("", axis(300.0), axis(100.0).reversed(), image);
        let figure = Figure::new("test", "", Layout::ToScale { columns: 1, tallest: 200.0 }, vec![panel]);
        let frame = figure.places(&figure.columns()).0[0].frame;
        assert_eq!([frame.width, frame.height], [600.0, 200.0]);

        let picture = figure.draw().unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(picture.png)).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut bytes).unwrap();
        let is_bright = |x: usize, y: usize| {
            let pixel = (frame.top as usize + y) * picture.size[0] as usize + frame.left as usize + x;
            bytes[3 * pixel..][..3] == bright[..3]
        };
        assert!((0..200).all(|y| (0..600).all(|x| is_bright(x, y) == (x >= 300 && y < 100))));
    }
}
