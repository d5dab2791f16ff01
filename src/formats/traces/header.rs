//! The fields of a trace header. Byte positions count from 1, as in the standard.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::{Dialect, HEADER};
use crate::formats::fault::{Parsed, require};
use crate::formats::samples::Sample;

/// Where the trace headers keep a value, if not where the standard says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Headers {
    /// The field record number, which tells repeated shots apart; byte 9.
    pub shot: Option<Position>,
    /// The channel's number within its record; byte 13.
    pub channel: Option<Position>,
    /// Byte 73.
    pub source_x: Option<Position>,
    /// Byte 77.
    pub source_y: Option<Position>,
    /// The elevation of the surface at the source; byte 45.
    pub source_elevation: Option<Position>,
    /// The depth of the source below that surface; byte 49.
    pub source_depth: Option<Position>,
    /// Byte 81.
    pub receiver_x: Option<Position>,
    /// Byte 85.
    pub receiver_y: Option<Position>,
    /// Byte 41.
    pub receiver_elevation: Option<Position>,
    /// The depth of the receiver below that elevation; only in the extension of revision 2.
    pub receiver_depth: Option<Position>,
    /// The scalar of x and y; byte 71.
    pub coordinate_scalar: Option<Position>,
    /// The scalar of elevations and depths; byte 69.
    pub elevation_scalar: Option<Position>,
    /// The code that says whether x and y are lengths or angles; byte 89.
    pub coordinate_units: Option<Position>,
    /// The recording delay in milliseconds; byte 109.
    pub delay: Option<Position>,
    /// The code that marks dead and auxiliary traces, and components; byte 29.
    pub trace_kind: Option<Position>,
}

/// A place in the trace header.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields, expecting = "a byte position, or { byte, type } with i16, i32, f32, f64 or ibm")]
pub(crate) enum Position {
    /// The first byte, from 1, of an integer as wide as the standard's. Zero ignores the field.
    Byte(u16),
    /// A number of another type.
    Typed {
        /// The first byte, from 1.
        byte: u16,
        /// How the number is stored.
        r#type: FieldType,
    },
}

/// How a number in a trace header is stored.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FieldType {
    /// An integer of two bytes.
    I16,
    /// An integer of four bytes.
    I32,
    /// An IEEE float of four bytes.
    F32,
    /// An IEEE float of eight bytes.
    F64,
    /// An IBM float.
    Ibm,
}

const SHORT: Sample = Sample::Signed(2);
const LONG: Sample = Sample::Signed(4);

/// A trace header with its extensions.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Header<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) layout: &'a Layout,
}

/// Where a source or a receiver is, in metres.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Station {
    pub map: [f64; 2],
    pub elevation: f64,
    pub depth: f64,
}

/// A positive scalar multiplies, and a negative one divides.
fn scaled(value: f64, scalar: f64) -> f64 {
    if scalar < 0.0 { value / -scalar } else { value * scalar.max(1.0) }
}

impl Header<'_> {
    fn at(&self, byte: usize, kind: Sample) -> f64 {
        kind.first(self.layout.order, &self.bytes[byte - 1..])
    }

    /// A field of revision 2's first extension, which overrides the standard header unless it is zero.
    fn extended(&self, byte: usize, kind: Sample) -> Option<f64> {
        let name = self.bytes.get(2 * HEADER - 8..2 * HEADER)?;
        let known = name == b"SEG00001" || name == b"\xe2\xc5\xc7\xf0\xf0\xf0\xf0\xf1";
        Some(self.at(HEADER + byte, kind)).filter(|&value| known && value != 0.0)
    }

    /// A field at the place that the user gave, or else at `byte`.
    fn field(&self, position: Option<Position>, byte: u16, kind: Sample) -> Parsed<f64> {
        let (byte, kind) = match position.unwrap_or(Position::Byte(byte)) {
            Position::Byte(byte) => (usize::from(byte), kind),
            Position::Typed { byte, r#type } => {
                (byte.into(), [SHORT, LONG, Sample::F32, Sample::F64, Sample::Ibm][r#type as usize])
            }
        };
        let size = self.bytes.len();
        require!(
            byte + kind.width() <= size + 1,
            "`headers`: a field at byte {byte} is outside the {size}-byte header"
        );
        Ok(if byte == 0 { 0.0 } else { self.at(byte, kind) })
    }

    fn metres(&self, length: f64) -> f64 {
        if self.layout.feet { length * 0.3048 } else { length }
    }

    pub(super) fn samples(&self) -> usize {
        self.extended(137, Sample::Unsigned(4)).unwrap_or(self.at(115, Sample::Unsigned(2))) as usize
    }

    pub(super) fn extensions(&self) -> usize {
        self.extended(157, Sample::Unsigned(2)).unwrap_or(0.0) as usize
    }

    /// The time between samples in seconds, if any header gives it.
    pub fn interval(&self) -> Option<f64> {
        let microseconds = [
            self.extended(145, Sample::F64),
            self.layout.precise.then_some(self.layout.interval),
            Some(self.at(117, Sample::Unsigned(2))),
            Some(self.layout.interval),
            self.su_axes().map(|[step, ..]| step * 1e6),
        ];
        microseconds.into_iter().flatten().map(|time| time / 1e6).find(|time| time.is_normal() && *time > 0.0)
    }

    /// That interval and the file header's, if they differ by more than their rounding.
    pub fn contradicting_intervals(&self) -> Option<[f64; 2]> {
        let intervals = [self.interval()?, self.layout.interval / 1e6];
        (intervals[1] > 0.0 && (intervals[0] - intervals[1]).abs() > 1.001e-6).then_some(intervals)
    }

    /// The distance from source to receiver that the header states apart from their coordinates.
    pub fn offset(&self) -> f64 {
        self.metres(self.at(37, LONG)).abs()
    }

    /// The time of the first sample in seconds.
    pub fn delay(&self, headers: &Headers) -> Parsed<f64> {
        // Before revision 1 the place of the time scalar was free for any use.
        let valid = |scalar: &f64| self.layout.dialect == Dialect::Segy && [1e1, 1e2, 1e3, 1e4].contains(&scalar.abs());
        let scalar = Some(self.at(215, SHORT)).filter(valid).unwrap_or(1.0);
        Ok(scaled(self.field(headers.delay, 109, SHORT)?, scalar) / 1e3)
    }

    /// The worth of the least bit of integer samples.
    pub fn weight(&self) -> f64 {
        let (integers, power) = (matches!(self.layout.sample, Sample::Signed(_)), self.at(169, SHORT));
        if integers && (1.0..64.0).contains(&power) { (-power).exp2() } else { 1.0 }
    }

    pub fn shot(&self, headers: &Headers) -> Parsed<i64> {
        Ok(self.field(headers.shot, 9, LONG)? as i64)
    }

    pub fn channel(&self, headers: &Headers) -> Parsed<i64> {
        Ok(self.field(headers.channel, 13, LONG)? as i64)
    }

    /// The trace identification code.
    pub fn kind(&self, headers: &Headers) -> Parsed<i32> {
        Ok(self.field(headers.trace_kind, 29, SHORT)? as i32)
    }

    pub fn is_dead(&self, headers: &Headers) -> Parsed<bool> {
        Ok(matches!(self.kind(headers)?, 2 | 3))
    }

    /// Whether this is a time break, a sweep, a gun's signature or the like, and no receiver's record.
    pub fn is_auxiliary(&self, headers: &Headers) -> Parsed<bool> {
        Ok(matches!(self.kind(headers)?, 4..=10 | 18..=22))
    }

    /// The source and the receiver.
    pub fn stations(&self, headers: &Headers) -> Parsed<[Station; 2]> {
        let across = self.field(headers.coordinate_scalar, 71, SHORT)?;
        let down = self.field(headers.elevation_scalar, 69, SHORT)?;
        let length = |position: Option<Position>, byte, extended, scalar| -> Parsed<f64> {
            let exact = self.extended(extended, Sample::F64).filter(|_| position.is_none());
            let length = self.metres(exact.unwrap_or(scaled(self.field(position, byte, LONG)?, scalar)));
            require!(length.is_finite(), "a coordinate is {length}");
            Ok(length)
        };
        let source = Station {
            map: [length(headers.source_x, 73, 97, across)?, length(headers.source_y, 77, 105, across)?],
            elevation: length(headers.source_elevation, 45, 49, down)?,
            depth: length(headers.source_depth, 49, 57, down)?,
        };
        let receiver = Station {
            map: [length(headers.receiver_x, 81, 113, across)?, length(headers.receiver_y, 85, 121, across)?],
            elevation: length(headers.receiver_elevation, 41, 33, down)?,
            depth: length(headers.receiver_depth, 0, 41, down)?,
        };
        Ok([source, receiver])
    }

    /// Whether x and y are longitude and latitude. Files often say so wrongly, which their offsets give away.
    pub fn is_geographic(&self, headers: &Headers, [source, receiver]: [Station; 2]) -> Parsed<bool> {
        let apart = (source.map[0] - receiver.map[0]).hypot(source.map[1] - receiver.map[1]);
        let are_lengths = (self.offset() - apart).abs() <= 1.0 + 0.02 * apart && apart >= 1.0;
        Ok(match self.field(headers.coordinate_units, 89, SHORT)? as i32 {
            _ if are_lengths || apart == 0.0 => false,
            3 => source.map[0].abs().max(receiver.map[0].abs()) <= 360.0,
            code => code == 2 || code == 4,
        })
    }

    /// Where a trace of a model stands by each of its midpoint, its receiver and its source.
    pub fn map_positions(&self) -> [[f64; 2]; 3] {
        let length = |byte| self.metres(scaled(self.at(byte, LONG), self.at(71, SHORT)));
        let midpoint = if self.layout.dialect == Dialect::Segy { 181 } else { 81 };
        [midpoint, 81, 73].map(|byte| [length(byte), length(byte + 4)])
    }

    /// The crossline and inline numbers, which SU does not have.
    pub fn bin(&self) -> [f64; 2] {
        if self.layout.dialect == Dialect::Segy { [self.at(193, LONG), self.at(189, LONG)] } else { [0.0; 2] }
    }

    /// The step and the first depth of a model, which by custom store metres or feet as if they were milliseconds.
    pub fn depth_axis(&self) -> Option<[f64; 2]> {
        let times = [self.interval()?, self.delay(&Headers::default()).ok()?];
        Some(times.map(|seconds| self.metres((seconds * 1e12).round() / 1e9)))
    }

    /// SU's `d1`, `f1`, `d2` and `f2`: the step and the start down a trace, and from trace to trace.
    pub fn su_axes(&self) -> Option<[f64; 4]> {
        // By way of text, so that 0.1 in single precision becomes 0.1.
        let widen = |byte| (self.at(byte, Sample::F32) as f32).to_string().parse().unwrap_or(f64::NAN);
        let sane = |axes: &[f64; 4]| axes[0] > 1e-15 && axes.iter().all(|value| value.abs() < 1e12);
        (self.layout.dialect == Dialect::Su).then(|| [181, 185, 189, 193].map(widen)).filter(sane)
    }
}
