//! SEG-Y and SU files as shot records.

use std::io::{Read, Seek};

use super::DataOptions;
use super::component::Mark;
use super::recording::{Label, Recorded, Recording, Visit};
use crate::display::{brief, significant};
use crate::formats::fault::{Parsed, require};
use crate::formats::traces::{Station, Trace, Traces};
use crate::grid::{Point, distance};

impl<R: Read + Seek> Recording for Traces<R> {
    fn trace_count(&self) -> usize {
        self.count()
    }

    fn scan(&mut self, options: &DataOptions, visit: Visit) -> Parsed<Vec<String>> {
        let mut doubts = Doubts::default();
        self.for_each(|trace| {
            visit_trace(&trace, options, &mut doubts, visit)
                .map_err(|fault| fault.at(format!("trace {}", trace.number)))
        })?;
        Ok(doubts.into_warnings(options))
    }
}

/// Where the headers of a file contradict each other.
#[derive(Default)]
struct Doubts {
    /// Those of a trace and of the binary header.
    intervals: Option<[f64; 2]>,
    /// The traces that have an offset field, and those in which it is far from the coordinates' offset.
    offsets: [usize; 2],
    /// The field over the coordinates' offset, in the last of these.
    ratio: f64,
}

impl Doubts {
    fn compare_offset(&mut self, stated: f64, Label { source, receiver, .. }: &Label) {
        let level = distance(*source, [receiver[0], receiver[1], source[2]]);
        let agrees = |offset: f64| (stated - offset).abs() <= 1.0 + 0.5 * stated.min(offset);
        if stated > 0.0 && level > 0.0 {
            self.offsets[0] += 1;
            if !agrees(level) && !agrees(distance(*source, *receiver)) {
                (self.offsets[1], self.ratio) = (self.offsets[1] + 1, stated / level);
            }
        }
    }

    fn into_warnings(self, options: &DataOptions) -> Vec<String> {
        let intervals = self.intervals.map(|intervals| intervals.map(brief)).map(|[trace, file]| {
            format!("the trace headers' sample interval, {trace} s, is used, but the binary header's is {file} s")
        });
        let offsets = (2 * self.offsets[1] > self.offsets[0] && !options.geometry.is_given()).then(|| {
            format!(
                "the offset field (byte 37) is {} times the offset of the coordinates, which are used; check their \
                 scalar (byte 71) and their unit",
                significant(self.ratio)
            )
        });
        intervals.into_iter().chain(offsets).collect()
    }
}

fn visit_trace(trace: &Trace, options: &DataOptions, doubts: &mut Doubts, visit: Visit) -> Parsed<()> {
    let (header, headers) = (&trace.header, &options.headers);
    let (stations, is_dead) = (header.stations(headers)?, header.is_dead(headers)?);
    let needs_place = !options.geometry.is_complete();
    // Dead traces stay in the survey, so that a shot of nothing else is noticed, unless they have no place.
    let has_no_place = needs_place && stations.iter().all(|station| station.map == [0.0; 2]);
    if header.is_auxiliary(headers)? || (is_dead && has_no_place) {
        return Ok(());
    }
    let advice = "project them to metres, or set headers.coordinate_units = 0 if they are lengths";
    require!(
        !(needs_place && header.is_geographic(headers, stations)?),
        "x and y are longitude and latitude; {advice}"
    );
    let kind = header.kind(headers)?;
    let label = Label {
        number: trace.number,
        source: point(stations[0], options.source_depth, options),
        receiver: point(stations[1], options.receiver_depth, options),
        record: header.shot(headers)?,
        channel: header.channel(headers)?,
        is_live: !is_dead && trace.samples().any(|sample| sample != 0.0),
        // The rotated vertical, transverse and radial components follow the plain ones.
        mark: Mark::of_code(if (15..=17).contains(&kind) { kind - 3 } else { kind }),
        is_rotated: matches!(kind, 16 | 17),
        ..Label::default()
    };
    doubts.intervals = doubts.intervals.or(header.contradicting_intervals());
    doubts.compare_offset(header.offset(), &label);
    visit(Recorded {
        label,
        start: header.delay(headers)?,
        interval: header.interval(),
        length: trace.len(),
        samples: &|| trace.weighted(),
    })
}

fn point(Station { map: [x, y], elevation, depth }: Station, fixed_depth: Option<f64>, options: &DataOptions) -> Point {
    let below = if options.elevations_are_depths { elevation } else { -elevation };
    // Some writers give one depth twice, the second time as an elevation.
    let depth = if depth == below { depth } else { depth + below };
    [x, y, fixed_depth.unwrap_or(options.datum + depth)]
}
