//! The same sheet as vectors, for print. Lines and text can be edited; only images stay pixels.

use std::fmt::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use tiny_skia::{Path, PathSegment};

use super::colour::Colour;

/// The font's em over the height of its line, which is what sizes are given in.
const EM: f32 = 0.859;
/// A figure of the greatest width fills a page of 180 mm.
const MILLIMETRES_PER_PIXEL: f32 = 0.1125;

pub(super) struct Svg(String);

impl Svg {
    pub fn new(width: u32, height: u32) -> Self {
        let [across, down] = [width, height].map(|pixels| pixels as f32 * MILLIMETRES_PER_PIXEL);
        let mut svg = Self(format!(
            "<svg class=\"dualwave\" xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{across:.1}mm\" height=\"{down:.1}mm\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linejoin=\"round\">\n"
        ));
        svg.rectangle([0.0, 0.0, width as f32, height as f32], [255; 3]);
        svg
    }

    fn add(&mut self, markup: std::fmt::Arguments) {
        self.0.write_fmt(markup).expect("a string takes any text");
    }

    pub fn rectangle(&mut self, [x, y, width, height]: [f32; 4], colour: Colour) {
        let fill = hex(colour);
        self.add(format_args!("<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{fill}\"/>\n"));
    }

    pub fn image(&mut self, [x, y, width, height]: [f32; 4], png: &[u8]) {
        self.add(format_args!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" xlink:href=\"data:image/png;base64,"
        ));
        BASE64_STANDARD.encode_string(png, &mut self.0);
        self.0 += "\"/>\n";
    }

    pub fn fill(&mut self, path: &Path, colour: Colour) {
        self.path(path, format_args!("fill=\"{}\"", hex(colour)));
    }

    pub fn stroke(&mut self, path: &Path, width: f32, dashes: &[f32], colour: Colour) {
        let dashes = if let [on, off] = dashes { format!(" stroke-dasharray=\"{on} {off}\"") } else { String::new() };
        self.path(path, format_args!("fill=\"none\" stroke=\"{}\" stroke-width=\"{width}\"{dashes}", hex(colour)));
    }

    fn path(&mut self, path: &Path, style: std::fmt::Arguments) {
        self.add(format_args!("<path {style} d=\""));
        for segment in path.segments() {
            let (verb, points) = match segment {
                PathSegment::MoveTo(to) => ('M', &[to][..]),
                PathSegment::LineTo(to) => ('L', &[to][..]),
                PathSegment::QuadTo(via, to) => ('Q', &[via, to][..]),
                PathSegment::CubicTo(first, second, to) => ('C', &[first, second, to][..]),
                PathSegment::Close => ('Z', &[][..]),
            };
            self.0.push(verb);
            points.iter().for_each(|point| self.add(format_args!("{:.1} {:.1} ", point.x, point.y)));
        }
        self.0 += "\"/>\n";
    }

    /// Text whose baseline has its `anchor`, from 0 at its start to 1 at its end, at `[x, y]`.
    pub fn text(&mut self, text: &str, size: f32, [x, y]: [f32; 2], anchor: f32, upward: bool, colour: Colour) {
        let anchor = ["start", "middle", "end"][(2.0 * anchor).round() as usize];
        let turn = if upward { format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"") } else { String::new() };
        let (size, fill, text) = (EM * size, hex(colour), escape(text).replace(char::is_control, " "));
        self.add(format_args!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size:.1}\" text-anchor=\"{anchor}\" fill=\"{fill}\"{turn}>{text}</text>\n"
        ));
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// `text` as it stands in SVG or HTML.
pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
