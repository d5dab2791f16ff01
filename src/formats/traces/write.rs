//! Writing IEEE floats as big-endian SEG-Y or little-endian SU. Byte positions count from 1, as in the standard.

use std::io::{self, Write};

use super::layout::{FILE_HEADER, TEXT};
use super::{Dialect, HEADER};
use crate::formats::fault::{Parsed, fault, require};
use crate::formats::limits;
use crate::grid::Point;

/// The first line of the text header.
const SIGNATURE: &str = "WRITTEN BY DUALWAVE";

/// The axis along a trace.
#[derive(Clone, Copy)]
pub(in crate::formats) enum Sampling {
    /// The interval in seconds.
    Time(f64),
    /// The spacing and the origin of a model, in metres.
    Depth(Option<[f64; 3]>, Point),
}

/// What a trace's header says of it.
pub(in crate::formats) struct Stamp {
    /// The shot and the channel, or the inline and the crossline, from 1.
    pub numbers: [usize; 2],
    pub source: Point,
    pub receiver: Point,
    /// The trace identification code.
    pub kind: i32,
}

pub(in crate::formats) struct TraceWriter {
    dialect: Dialect,
    samples: usize,
    sampling: Sampling,
    /// What coordinates and depths are multiplied by to make integers.
    scales: [f64; 2],
    /// Whether each header has the extension of revision 2, with the positions in double precision.
    is_exact: bool,
    /// The recording delay in milliseconds times its scale, and that scale.
    delay: Option<[f64; 2]>,
    written: usize,
}

/// A header being filled in.
struct Fields(Vec<u8>, Dialect);

impl Fields {
    fn bits(&mut self, byte: usize, width: usize, bits: u64) {
        let field = &mut self.0[byte - 1..][..width];
        field.copy_from_slice(&bits.to_le_bytes()[..width]);
        if self.1 == Dialect::Segy {
            field.reverse();
        }
    }

    fn integers(&mut self, width: usize, fields: &[(usize, f64)]) {
        fields.iter().for_each(|&(byte, value)| self.bits(byte, width, value.round() as i64 as u64));
    }
}

/// The least power of ten that makes all the values whole, or else the greatest with which they stay under `most`.
fn scale_for(values: impl Iterator<Item = f64> + Clone, most: f64) -> Parsed<f64> {
    let largest = values.clone().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let mut scales = [1.0, 1e1, 1e2, 1e3, 1e4].into_iter().filter(|scale| largest * scale <= most);
    let exact = scales.clone().find(|scale| values.clone().all(|value| is_whole(value * scale)));
    exact.or(scales.next_back()).ok_or_else(|| fault!("the coordinate {largest} does not fit in a trace header"))
}

fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() < 1e-6
}

fn scalar(scale: f64) -> f64 {
    if scale == 1.0 { 1.0 } else { -scale }
}

impl TraceWriter {
    /// For traces of `samples` samples at some of `points`.
    pub fn new(dialect: Dialect, samples: usize, sampling: Sampling, points: &[Point]) -> Parsed<Self> {
        let most = if dialect == Dialect::Su { u16::MAX.into() } else { limits::SAMPLES };
        require!((1..=most).contains(&samples), "a trace in this format has 1 to {most} samples, not {samples}");
        let across = scale_for(points.iter().flat_map(|point| [point[0], point[1]]), i32::MAX.into())?;
        let down = scale_for(points.iter().map(|point| point[2]), i32::MAX.into())?;
        Ok(Self { dialect, samples, sampling, scales: [across, down], is_exact: false, delay: None, written: 0 })
    }

    /// For traces whose first sample is this many seconds after the shot.
    pub fn starting_at(self, start: f64) -> Parsed<Self> {
        let scale = scale_for([1e3 * start].into_iter(), i16::MAX.into());
        let scale = scale.map_err(|_| fault!("a start of {start} s does not fit in a trace header"))?;
        Ok(Self { delay: Some([1e3 * start * scale, scale]), ..self })
    }

    /// Adds the extension, which many programs cannot read, only if a standard header would round one of `points` to a
    /// step over `tolerance`. Returns false if that is needed and the format has none.
    pub fn keep_positions(&mut self, points: &[Point], tolerance: f64) -> bool {
        let scales = [self.scales[0], self.scales[0], self.scales[1]];
        let moves = |(x, scale): (&f64, f64)| 1.0 / scale > tolerance && !is_whole(x * scale);
        let is_needed = points.iter().any(|point| point.iter().zip(scales).any(moves));
        self.is_exact = is_needed && self.dialect == Dialect::Segy;
        self.is_exact || !is_needed
    }

    /// In microseconds, or in millimetres for a model.
    fn interval(&self) -> f64 {
        match self.sampling {
            Sampling::Time(interval) => interval * 1e6,
            Sampling::Depth(spacing, _) => spacing.map_or(0.0, |spacing| spacing[2] * 1e3),
        }
    }

    /// The interval and the number of samples as two bytes hold them, or zero where they cannot.
    fn short_fields(&self) -> [f64; 2] {
        [self.interval(), self.samples as f64].map(|value| if is_whole(value) && value < 65536.0 { value } else { 0.0 })
    }

    fn file_header(&self) -> Vec<u8> {
        let [interval, samples] = self.short_fields();
        // Before revision 2, both fields are signed.
        let extended =
            self.is_exact || self.samples > 32767 || interval > 32767.0 || (interval == 0.0 && self.interval() > 0.0);
        let (title, axis) = match self.sampling {
            Sampling::Time(_) => ("SHOT GATHERS", "SOURCE DEPTH AT BYTE 49, RECEIVER ELEVATION AT BYTE 41"),
            Sampling::Depth(..) => ("MODEL", "DEPTH STEP IN MILLIMETRES, INLINE AT BYTE 189, CROSSLINE AT BYTE 193"),
        };
        let mut lines = [""; 40];
        lines[..4].copy_from_slice(&[SIGNATURE, title, "LENGTHS IN METRES", axis]);
        lines[38..].copy_from_slice(&[if extended { "SEG-Y_REV2.0" } else { "SEG Y REV1" }, "END TEXTUAL HEADER"]);
        let text: String = lines.iter().enumerate().map(|(row, line)| format!("C{:2} {line:76}", row + 1)).collect();
        assert_eq!(text.len(), TEXT);

        let mut header = Fields(text.bytes().map(ebcdic).collect(), self.dialect);
        header.0.resize(FILE_HEADER, 0);
        header.integers(2, &[(3217, interval), (3221, samples), (3225, 5.0), (3255, 1.0), (3503, 1.0)]);
        header.0[3500] = if extended { 2 } else { 1 };
        if extended {
            header.integers(
                4,
                &[(3269, self.samples as f64), (3297, f64::from(0x0102_0304)), (3507, self.is_exact.into())],
            );
            header.bits(3273, 8, self.interval().to_bits());
        }
        header.0
    }

    /// Writes the next trace, after the file's headers if it is the first.
    pub fn write(&mut self, out: &mut dyn Write, stamp: &Stamp, samples: impl Iterator<Item = f64>) -> io::Result<()> {
        if self.written == 0 && self.dialect == Dialect::Segy {
            out.write_all(&self.file_header())?;
        }
        self.written += 1;
        let mut trace = self.trace_header(stamp);
        if self.is_exact {
            trace.0.extend(self.extension(stamp).0);
        }
        let start = trace.0.len();
        trace.0.resize(start + 4 * self.samples, 0);
        for (index, sample) in samples.enumerate() {
            trace.bits(start + 4 * index + 1, 4, (sample as f32).to_bits().into());
        }
        out.write_all(&trace.0)
    }

    fn extension(&self, stamp: &Stamp) -> Fields {
        let ([sx, sy, sz], [gx, gy, gz]) = (stamp.source, stamp.receiver);
        let mut header = Fields(vec![0; HEADER], self.dialect);
        let offset = (gx - sx).hypot(gy - sy).copysign(gx - sx);
        for (byte, length) in [(33, -gz), (57, sz), (97, sx), (105, sy), (113, gx), (121, gy), (129, offset)] {
            header.bits(byte, 8, length.to_bits());
        }
        header.0[HEADER - 8..].copy_from_slice(b"SEG00001");
        header
    }

    fn trace_header(&self, stamp: &Stamp) -> Fields {
        let ([across, down], [interval, samples]) = (self.scales, self.short_fields());
        let ([sx, sy, sz], [gx, gy, gz]) = (stamp.source, stamp.receiver);
        let (number, [line, place]) = (self.written as f64, stamp.numbers.map(|number| number as f64));
        let offset = (gx - sx).hypot(gy - sy).copysign(gx - sx);
        let mut header = Fields(vec![0; HEADER], self.dialect);
        header.integers(4, &[(1, number), (5, number), (9, line), (13, place), (37, offset)]);
        header.integers(4, &[(73, sx * across), (77, sy * across), (81, gx * across), (85, gy * across)]);
        header.integers(4, &[(41, -gz * down), (49, sz * down)]);
        header.integers(2, &[(29, stamp.kind.into()), (69, scalar(down)), (71, scalar(across))]);
        header.integers(2, &[(89, 1.0), (115, samples), (117, interval)]);
        if let Some([delay, scale]) = self.delay {
            header.integers(2, &[(109, delay), (215, if scale == 1.0 { 0.0 } else { scalar(scale) })]);
        }
        let mut su_axes = [0.0; 4];
        match (self.sampling, self.dialect) {
            (Sampling::Time(interval), Dialect::Su) => su_axes[0] = interval,
            (Sampling::Depth(Some([dx, _, dz]), [x, _, z]), Dialect::Su) => su_axes = [dz, z, dx, x],
            (Sampling::Depth(_, [.., top]), Dialect::Segy) => {
                header.integers(4, &[(21, number), (181, gx * across), (185, gy * across), (189, line), (193, place)]);
                if let Ok(scale) = scale_for([top].into_iter(), i16::MAX.into()) {
                    header.integers(2, &[(109, top * scale), (215, scalar(scale))]);
                }
            }
            _ => {}
        }
        for (index, value) in su_axes.into_iter().enumerate().filter(|_| self.dialect == Dialect::Su) {
            header.bits(181 + 4 * index, 4, (value as f32).to_bits().into());
        }
        header
    }
}

/// Whether a file that starts with `head` is SEG-Y of our own.
pub(in crate::formats) fn is_ours(head: &[u8]) -> bool {
    head.starts_with(&format!("C 1 {SIGNATURE}").bytes().map(ebcdic).collect::<Vec<_>>())
}

/// Capitals, digits and a little punctuation in EBCDIC; anything else becomes a blank.
fn ebcdic(ascii: u8) -> u8 {
    match ascii {
        b'0'..=b'9' => 0xf0 + (ascii - b'0'),
        b'A'..=b'I' => 0xc1 + (ascii - b'A'),
        b'J'..=b'R' => 0xd1 + (ascii - b'J'),
        b'S'..=b'Z' => 0xe2 + (ascii - b'S'),
        b'.' => 0x4b,
        b'-' => 0x60,
        b',' => 0x6b,
        b'_' => 0x6d,
        _ => 0x40,
    }
}
