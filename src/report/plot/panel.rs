//! One pair of axes and what is drawn between them.

use std::collections::HashSet;

use super::axis::Axis;
use super::canvas::{Canvas, Frame, Line, Marker, TEXT, text_width};
use super::colour::{BLACK, Colour, ColourScale, WHITE};

const TICK: f32 = 7.0;
const TICK_TEXT: f32 = 22.0;
const CELL_TEXT: f32 = 22.0;
const LABEL_TEXT: f32 = 17.0;
const CELL_LINE: f32 = 26.0;
const BAR_GAP: f32 = 16.0;
const BAR_WIDTH: f32 = 20.0;
const RULE: Colour = [226, 226, 226];
/// A cell that is wholly faded has this share of a grey of this level.
const FADING: f64 = 0.62;
const HAZE: f64 = 215.0;
const SHADE: Colour = [241, 243, 246];

/// Points joined by a line, or marked, or both. A point off the axes is left out and breaks the line.
#[derive(Clone)]
pub(crate) struct Curve {
    /// Its entry in the legend, or empty.
    pub label: String,
    pub points: Vec<[f64; 2]>,
    pub colour: Colour,
    pub line: Option<Line>,
    pub marker: Option<Marker>,
}

impl Curve {
    pub fn line(label: &str, points: Vec<[f64; 2]>, line: Line, colour: Colour) -> Self {
        Self { label: label.to_owned(), points, colour, line: Some(line), marker: None }
    }

    pub fn markers(label: &str, points: Vec<[f64; 2]>, marker: Marker, colour: Colour) -> Self {
        Self { label: label.to_owned(), points, colour, line: None, marker: Some(marker) }
    }

    /// Draws the curve in its style through `pixels`.
    pub(super) fn draw(&self, canvas: &mut Canvas, pixels: &[Option<[f32; 2]>]) {
        if let Some(line) = self.line {
            for piece in pixels.split(Option::is_none) {
                match piece.iter().flatten().copied().collect::<Vec<_>>().as_slice() {
                    &[alone] => canvas.marker(alone, Marker::Dot, self.colour),
                    points => canvas.line(points, line, self.colour),
                }
            }
        }
        if let Some(marker) = self.marker {
            // One marker to a small patch, so that a million receivers cost no more than the eye can tell apart.
            let patch = if marker == Marker::Triangle { 7.0 } else { 3.0 };
            let mut taken = HashSet::new();
            for &pixel in pixels.iter().flatten().filter(|pixel| taken.insert(pixel.map(|p| (p / patch) as i32))) {
                canvas.marker(pixel, marker, self.colour);
            }
        }
    }
}

/// Cells that fill a panel, row by row from the top left.
pub(crate) struct Image {
    pub columns: usize,
    pub values: Vec<f64>,
    pub scale: ColourScale,
    /// Whether the cells are samples of a continuous field, to be interpolated.
    pub continuous: bool,
}

impl Image {
    fn draw(&self, canvas: &mut Canvas, frame: Frame, fading: &[f64]) {
        let rows: Vec<&[f64]> = self.values.chunks_exact(self.columns.max(1)).collect();
        if rows.is_empty() {
            return;
        }
        let paint = self.scale.painter();
        let across = self.taps(self.columns, frame.width);
        let down = self.taps(rows.len(), frame.height);
        let mut blended = vec![0.0; self.columns];
        canvas.paint_rows(frame, &mut |y, pixels| {
            let (above, below, weight) = down[y];
            for ((value, a), b) in blended.iter_mut().zip(rows[above]).zip(rows[below]) {
                *value = a + weight * (b - a);
            }
            for (pixel, &(left, right, weight)) in pixels.iter_mut().zip(&across) {
                *pixel = paint(blended[left] + weight * (blended[right] - blended[left]));
                if !fading.is_empty() && blended[left].is_finite() && blended[right].is_finite() {
                    let along = |row: usize| {
                        let [a, b] = [left, right].map(|column| fading[row * self.columns + column]);
                        a + weight * (b - a)
                    };
                    let share = FADING * (along(above) + down[y].2 * (along(below) - along(above)));
                    (0..3).for_each(|c| pixel[c] = (f64::from(pixel[c]) * (1.0 - share) + HAZE * share) as u8);
                }
            }
        });
    }

    /// Writes the lines of each cell in its middle.
    fn write(&self, canvas: &mut Canvas, frame: Frame, texts: &[Vec<String>]) {
        let cell = [frame.width / self.columns as f32, frame.height * self.columns as f32 / self.values.len() as f32];
        let paint = self.scale.painter();
        for (index, lines) in texts.iter().enumerate() {
            let x = frame.left + cell[0] * ((index % self.columns) as f32 + 0.5);
            let top =
                frame.top + cell[1] * ((index / self.columns) as f32 + 0.5) - 0.5 * CELL_LINE * lines.len() as f32;
            let [red, green, ..] = paint(self.values[index]).map(f32::from);
            let ink = if 0.3 * red + 0.7 * green < 140.0 { WHITE } else { BLACK };
            for (row, line) in lines.iter().enumerate() {
                canvas.coloured_text(line, CELL_TEXT, [x, top + CELL_LINE * (row as f32 + 0.5)], 0.5, ink);
            }
        }
    }

    /// For each pixel along a side: the two cells that it lies between, and the weight of the second.
    fn taps(&self, cells: usize, pixels: f32) -> Vec<(usize, usize, f64)> {
        let tap = |pixel: usize| {
            let at = ((pixel as f64 + 0.5) * cells as f64 / f64::from(pixels) - 0.5).clamp(0.0, (cells - 1) as f64);
            let at = if self.continuous { at } else { at.round() };
            (at.floor() as usize, at.ceil() as usize, at.fract())
        };
        (0..pixels as usize).map(tap).collect()
    }
}

/// A stretch of the horizontal axis. Every other one is shaded, or on an image they are ruled off.
#[derive(Clone)]
pub(crate) struct Band {
    pub range: [f64; 2],
    /// Written above the panel, where there is room.
    pub label: String,
}

/// The area between two curves, which lie on the axes. It is drawn under the other curves.
pub(crate) struct Ribbon {
    pub label: String,
    /// The lower and the upper.
    pub edges: [Vec<[f64; 2]>; 2],
    pub colour: Colour,
}

pub(crate) struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub image: Option<Image>,
    /// For each cell of the image, how far it is faded, from 0 to 1; or empty.
    pub fading: Vec<f64>,
    /// For each cell of the image, the lines that are written in it; or empty.
    pub texts: Vec<Vec<String>>,
    pub bands: Vec<Band>,
    pub ribbons: Vec<Ribbon>,
    pub curves: Vec<Curve>,
    /// Words on a white patch, each centred on its point.
    pub labels: Vec<([f64; 2], String)>,
}

impl Panel {
    pub fn of_curves(title: &str, x: Axis, y: Axis, curves: Vec<Curve>) -> Self {
        Self {
            title: title.to_owned(),
            x,
            y,
            image: None,
            fading: Vec::new(),
            texts: Vec::new(),
            bands: Vec::new(),
            ribbons: Vec::new(),
            curves,
            labels: Vec::new(),
        }
    }

    pub fn of_image(title: &str, x: Axis, y: Axis, image: Image) -> Self {
        Self { image: Some(image), ..Self::of_curves(title, x, y, Vec::new()) }
    }

    pub(super) fn scale(&self) -> Option<&ColourScale> {
        self.image.as_ref().map(|image| &image.scale)
    }

    /// The room that the labels of the bands take above the frame.
    pub(super) fn band_room(&self) -> f32 {
        if self.bands.iter().any(|band| !band.label.is_empty()) { 30.0 } else { 0.0 }
    }

    /// Draws the contents and the ticks. `labelled` says whether the x and the y axis get their text.
    pub(super) fn draw(&self, canvas: &mut Canvas, frame: Frame, labelled: [bool; 2]) {
        match &self.image {
            Some(image) => {
                image.draw(canvas, frame, &self.fading);
                image.write(canvas, frame, &self.texts);
            }
            None => self.draw_background(canvas, frame),
        }
        self.label_bands(canvas, frame);
        canvas.border(frame);
        self.draw_x_axis(canvas, frame, labelled[0]);
        draw_upright_axis(canvas, &self.y, frame, -1.0, labelled[1]);
        let pixel = |&[x, y]: &[f64; 2]| {
            Some([frame.left + self.x.fraction(x)? * frame.width, frame.bottom() - self.y.fraction(y)? * frame.height])
        };
        for Ribbon { edges: [lower, upper], colour, .. } in &self.ribbons {
            canvas.area(&lower.iter().chain(upper.iter().rev()).filter_map(pixel).collect::<Vec<_>>(), *colour);
        }
        for curve in &self.curves {
            curve.draw(canvas, &curve.points.iter().map(pixel).collect::<Vec<_>>());
        }
        for ([x, y], text) in self.labels.iter().filter_map(|(point, text)| Some((pixel(point)?, text))) {
            let width = text_width(text, LABEL_TEXT) + 4.0;
            canvas.fill([x - 0.5 * width, y - 0.5 * LABEL_TEXT], [width, LABEL_TEXT], WHITE);
            canvas.text(text, LABEL_TEXT, [x, y], 0.5);
        }
    }

    fn draw_background(&self, canvas: &mut Canvas, frame: Frame) {
        for band in self.bands.iter().skip(1).step_by(2) {
            let [Some(from), Some(to)] = band.range.map(|x| self.x.fraction(x)) else { continue };
            canvas.fill([frame.left + from * frame.width, frame.top], [(to - from) * frame.width, frame.height], SHADE);
        }
        for (fraction, _) in upright_ticks(&self.y, frame.height) {
            canvas.fill([frame.left, frame.bottom() - fraction * frame.height - 0.5], [frame.width, 1.0], RULE);
        }
    }

    fn label_bands(&self, canvas: &mut Canvas, frame: Frame) {
        let mut written_to = 0.0;
        for band in &self.bands {
            let [Some(from), Some(to)] = band.range.map(|x| self.x.fraction(x)) else { continue };
            if self.image.is_some() {
                canvas.fill(
                    [frame.left + from * frame.width - 0.5, frame.top - 12.0],
                    [1.0, frame.height + 12.0],
                    BLACK,
                );
            }
            let (middle, half) =
                (frame.left + 0.5 * (from + to) * frame.width, 0.5 * text_width(&band.label, TICK_TEXT));
            if middle - half > written_to {
                canvas.text(&band.label, TICK_TEXT, [middle, frame.top - 17.0], 0.5);
                written_to = middle + half + 10.0;
            }
        }
    }

    fn draw_x_axis(&self, canvas: &mut Canvas, frame: Frame, labelled: bool) {
        let pitch = (widest(&self.x.ticks(5.0)) + 22.0).max(64.0);
        for (fraction, text) in self.x.ticks(frame.width / pitch) {
            let x = frame.left + fraction * frame.width;
            canvas.fill([x - 0.5, frame.bottom()], [1.0, TICK], BLACK);
            // A long number at either end would run into that of the next panel.
            let overhang = 0.5 * text_width(&text, TICK_TEXT) - (x - frame.left).min(frame.right() - x);
            if labelled && (overhang < 18.0 || frame.width < 2.0 * pitch) {
                canvas.text(&text, TICK_TEXT, [x, frame.bottom() + 22.0], 0.5);
            }
        }
        if labelled {
            canvas.text(&self.x.label, TEXT, [frame.left + 0.5 * frame.width, frame.bottom() + 52.0], 0.5);
        }
    }

    /// Draws the colour bar to the right of `beside`, and as tall.
    pub(super) fn draw_bar(&self, canvas: &mut Canvas, beside: Frame) {
        let Some(scale) = self.scale() else { return };
        let bar = Frame { left: beside.right() + BAR_GAP, width: BAR_WIDTH, ..beside };
        let ([low, high], paint) = (scale.axis.range, scale.painter());
        canvas.paint_rows(bar, &mut |y, row| {
            row.fill(paint(high - (high - low) * (y as f64 + 0.5) / f64::from(bar.height)))
        });
        canvas.border(bar);
        draw_upright_axis(canvas, &scale.axis, bar, 1.0, true);
    }

    /// The room that the colour bar takes, with its text.
    pub(super) fn bar_room(&self) -> f32 {
        self.scale().map_or(0.0, |scale| BAR_GAP + BAR_WIDTH + upright_axis_room(&scale.axis))
    }
}

/// The room that the text of an upright axis takes, whatever its height.
pub(super) fn upright_axis_room(axis: &Axis) -> f32 {
    let numbers = [3.0, 5.0, 8.0].map(|most| widest(&axis.ticks(most))).into_iter().fold(0.0, f32::max);
    (TICK + numbers + TEXT + 18.0).ceil()
}

/// They move closer together if there would be fewer than three, as far as their text allows.
pub(super) fn upright_ticks(axis: &Axis, height: f32) -> Vec<(f32, String)> {
    let ticks = axis.ticks((height / 42.0).min(8.0));
    if ticks.len() < 3 { axis.ticks((height / TICK_TEXT).min(8.0)) } else { ticks }
}

/// Draws an axis on the left (`side` is −1) or on the right (+1) of `frame`.
fn draw_upright_axis(canvas: &mut Canvas, axis: &Axis, frame: Frame, side: f32, labelled: bool) {
    let (edge, anchor) = if side < 0.0 { (frame.left, 1.0) } else { (frame.right(), 0.0) };
    for (fraction, text) in upright_ticks(axis, frame.height) {
        let y = frame.bottom() - fraction * frame.height;
        canvas.fill([edge - anchor * TICK, y - 0.5], [TICK, 1.0], BLACK);
        if labelled {
            canvas.text(&text, TICK_TEXT, [edge + side * (TICK + 5.0), y], anchor);
        }
    }
    if labelled {
        let x = edge + side * (upright_axis_room(axis) - 0.5 * TEXT);
        canvas.upward_text(&axis.label, [x, frame.top + 0.5 * frame.height]);
    }
}

fn widest(ticks: &[(f32, String)]) -> f32 {
    ticks.iter().map(|(_, text)| text_width(text, TICK_TEXT)).fold(0.0, f32::max)
}
