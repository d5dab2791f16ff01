//! A sheet that takes lines, markers, text and images, and becomes a PNG and an SVG.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, PxScaleFont, ScaleFont};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::colour::{BLACK, Colour};
use super::svg::Svg;

/// The height of a line of ordinary text, in pixels.
pub(super) const TEXT: f32 = 24.0;

static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid"));

/// A rectangle in whole pixels, from the top left.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

impl Frame {
    pub fn right(&self) -> f32 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f32 {
        self.top + self.height
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Line {
    Solid,
    Dashed,
    Dotted,
    Thin,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Marker {
    Dot,
    Ring,
    Star,
    Triangle,
}

impl Marker {
    fn outline(self, [x, y]: [f32; 2]) -> Option<Path> {
        let polygon = |corners: usize, radii: [f32; 2]| {
            let corner = |i: usize| {
                let (sin, cos) = (std::f32::consts::TAU * i as f32 / corners as f32).sin_cos();
                [x + radii[i % 2] * sin, y + radii[i % 2] * cos]
            };
            let mut path = polyline(&(0..corners).map(corner).collect::<Vec<_>>());
            path.close();
            path.finish()
        };
        match self {
            Self::Dot => PathBuilder::from_circle(x, y, 3.2),
            Self::Ring => PathBuilder::from_circle(x, y, 4.6),
            Self::Star => polygon(10, [4.4, 10.5]),
            Self::Triangle => polygon(3, [7.5, 7.5]),
        }
    }
}

pub(super) struct Canvas {
    pixels: Pixmap,
    svg: Svg,
}

impl Canvas {
    /// A white sheet, or `None` if it is too large to address.
    pub fn new(width: u32, height: u32) -> Option<Self> {
        let mut pixmap = Pixmap::new(width, height)?;
        pixmap.data_mut().fill(255);
        Some(Self { pixels: pixmap, svg: Svg::new(width, height) })
    }

    /// Hands each row of RGBA pixels in `frame` to `paint`, with its number from the top of the frame.
    pub fn paint_rows(&mut self, frame: Frame, paint: &mut dyn FnMut(usize, &mut [[u8; 4]])) {
        let (mut painted, mut size) = (Vec::new(), [0; 2]);
        self.for_rows(frame, &mut |number, row| {
            paint(number, row);
            painted.extend_from_slice(row);
            size = [row.len() as u32, size[1] + 1];
        });
        // Only an image of no pixels has no PNG.
        if let Ok(png) = png_of(&painted, size) {
            self.svg.image([frame.left.floor(), frame.top.floor(), size[0] as f32, size[1] as f32], &png);
        }
    }

    fn for_rows(&mut self, frame: Frame, paint: &mut dyn FnMut(usize, &mut [[u8; 4]])) {
        let width = self.pixels.width() as usize;
        let columns = (frame.left as usize).min(width)..(frame.right() as usize).min(width);
        let rows = self.pixels.data_mut().as_chunks_mut().0.chunks_exact_mut(width);
        for (number, row) in rows.skip(frame.top as usize).take(frame.height as usize).enumerate() {
            paint(number, &mut row[columns.clone()]);
        }
    }

    pub fn fill(&mut self, [left, top]: [f32; 2], [width, height]: [f32; 2], [r, g, b]: Colour) {
        let frame = Frame { left: left.round(), top: top.round(), width: width.round(), height: height.round() };
        self.for_rows(frame, &mut |_, row| row.fill([r, g, b, 255]));
        self.svg.rectangle([frame.left, frame.top, frame.width, frame.height], [r, g, b]);
    }

    /// Fills the polygon with these corners.
    pub fn area(&mut self, corners: &[[f32; 2]], colour: Colour) {
        if let Some(path) = polyline(corners).finish() {
            self.fill_path(&path, colour);
        }
    }

    fn fill_path(&mut self, path: &Path, colour: Colour) {
        self.pixels.fill_path(path, &paint(colour), FillRule::Winding, Transform::identity(), None);
        self.svg.fill(path, colour);
    }

    /// A line just outside `frame`.
    pub fn border(&mut self, frame: Frame) {
        for top in [frame.top - 1.0, frame.bottom()] {
            self.fill([frame.left - 1.0, top], [frame.width + 2.0, 1.0], BLACK);
        }
        for left in [frame.left - 1.0, frame.right()] {
            self.fill([left, frame.top], [1.0, frame.height], BLACK);
        }
    }

    /// Broken lines are thinner than solid ones, so that a line underneath still shows.
    pub fn line(&mut self, points: &[[f32; 2]], line: Line, colour: Colour) {
        let (width, dashes) = match line {
            Line::Solid => (3.2, vec![]),
            Line::Thin => (1.1, vec![]),
            Line::Dashed => (2.8, vec![11.0, 9.0]),
            Line::Dotted => (2.8, vec![3.0, 5.5]),
        };
        if let Some(path) = polyline(points).finish() {
            self.stroke(&path, width, &dashes, colour);
        }
    }

    pub fn marker(&mut self, at: [f32; 2], marker: Marker, colour: Colour) {
        let Some(path) = marker.outline(at) else { return };
        if marker != Marker::Ring {
            self.fill_path(&path, colour);
        }
        match marker {
            Marker::Dot => {}
            Marker::Ring => self.stroke(&path, 1.6, &[], colour),
            Marker::Star | Marker::Triangle => self.stroke(&path, 1.0, &[], BLACK),
        }
    }

    fn stroke(&mut self, path: &Path, width: f32, dashes: &[f32], colour: Colour) {
        let dash = StrokeDash::new(dashes.to_vec(), 0.0);
        let stroke = Stroke { width, dash, line_join: LineJoin::Round, ..Stroke::default() };
        self.pixels.stroke_path(path, &paint(colour), &stroke, Transform::identity(), None);
        self.svg.stroke(path, width, dashes, colour);
    }

    /// Text centred on the height `y`. `anchor` is the fraction of it that lies left of `x`.
    pub fn text(&mut self, text: &str, size: f32, at: [f32; 2], anchor: f32) {
        self.coloured_text(text, size, at, anchor, BLACK);
    }

    pub fn coloured_text(&mut self, text: &str, size: f32, [x, y]: [f32; 2], anchor: f32, colour: Colour) {
        let left = (x - anchor * text_width(text, size)).round() as i32;
        self.ink(text, size, [left, (y + 0.31 * size).round() as i32], false, colour);
        self.svg.text(text, size, [x, y + 0.31 * size], anchor, false, colour);
    }

    /// Text that reads upwards, centred on a point.
    pub fn upward_text(&mut self, text: &str, [x, y]: [f32; 2]) {
        self.ink(text, TEXT, [(x + 0.31 * TEXT) as i32, (y + 0.5 * text_width(text, TEXT)) as i32], true, BLACK);
        self.svg.text(text, TEXT, [x + 0.31 * TEXT, y], 0.5, true, BLACK);
    }

    /// Colours the pixels under `text`, whose baseline starts at `[x, y]`.
    fn ink(&mut self, text: &str, size: f32, [x, y]: [i32; 2], upward: bool, colour: Colour) {
        let (width, height) = (self.pixels.width() as i32, self.pixels.height() as i32);
        let pixels: &mut [[u8; 4]] = self.pixels.data_mut().as_chunks_mut().0;
        for outline in typeset(text, size).0.into_iter().filter_map(|glyph| FONT.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min;
            outline.draw(|i, j, cover| {
                let (along, below) = (corner.x as i32 + i as i32, corner.y as i32 + j as i32);
                let (x, y) = if upward { (x + below, y - along) } else { (x + along, y + below) };
                if (0..width).contains(&x) && (0..height).contains(&y) {
                    for (channel, ink) in pixels[(y * width + x) as usize].iter_mut().zip(colour) {
                        *channel = (*channel as f32 + cover.min(1.0) * (ink as f32 - *channel as f32)) as u8;
                    }
                }
            });
        }
    }

    /// The PNG and the SVG.
    pub fn finish(self) -> Result<(Vec<u8>, String), png::EncodingError> {
        let size = [self.pixels.width(), self.pixels.height()];
        Ok((png_of(self.pixels.data().as_chunks().0, size)?, self.svg.finish()))
    }
}

fn png_of(pixels: &[[u8; 4]], [width, height]: [u32; 2]) -> Result<Vec<u8>, png::EncodingError> {
    let colours: Vec<Colour> = pixels.iter().map(|&[r, g, b, _]| [r, g, b]).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    // Unfiltered pixels repeat the few colours of a scale, which the quickest search for matches finds.
    encoder.set_deflate_compression(png::DeflateCompression::Level(1));
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(colours.as_flattened())?;
    writer.finish()?;
    Ok(bytes)
}

pub(super) fn text_width(text: &str, size: f32) -> f32 {
    typeset(text, size).1
}

/// `text`, with its middle left out if it is wider than `room`. The runs of a sweep differ at the end of their names.
pub(super) fn shortened(text: &str, size: f32, room: f32) -> String {
    if text_width(text, size) <= room {
        return text.to_owned();
    }
    let letters: Vec<char> = text.chars().collect();
    let keeping =
        |n: usize| letters[..n / 3].iter().chain(&['…']).chain(&letters[letters.len() - (n - n / 3)..]).collect();
    let fitting = (0..letters.len()).map(keeping).take_while(|short: &String| text_width(short, size) <= room);
    fitting.last().unwrap_or_default()
}

/// The glyphs of a line that starts at the origin, and its width.
fn typeset(text: &str, size: f32) -> (Vec<Glyph>, f32) {
    let font: PxScaleFont<&FontRef> = FONT.as_scaled(size);
    let (mut glyphs, mut x) = (Vec::<Glyph>::new(), 0.0);
    for letter in text.chars() {
        let mut glyph = font.scaled_glyph(letter);
        x += glyphs.last().map_or(0.0, |previous| font.kern(previous.id, glyph.id));
        glyph.position.x = x;
        x += font.h_advance(glyph.id);
        glyphs.push(glyph);
    }
    (glyphs, x)
}

fn polyline(points: &[[f32; 2]]) -> PathBuilder {
    let mut path = PathBuilder::new();
    for &[x, y] in points {
        if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) }
    }
    path
}

fn paint([r, g, b]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, 255);
    paint
}
