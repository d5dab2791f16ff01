//! SEG-Y and SU files as shot records.

use std::io::{Read, Seek};

use super::DataOptions;
use super::recording::{Label, Recorded, Recording};
use crate::formats::fault::{Parsed, require};
use crate::formats::traces::{Station, Trace, Traces};
use crate::grid::Point;

impl<R: Read + Seek> Recording for Traces<R> {
    fn trace_count(&self) -> usize {
        self.count()
    }

    fn scan(&mut self, options: &DataOptions, visit: &mut dyn FnMut(Recorded) -> Parsed<()>) -> Parsed<()> {
        self.for_each(|trace| {
            visit_trace(&trace, options, visit).map_err(|fault| fault.at(format!("trace {}", trace.number)))
        })
    }
}

fn visit_trace(trace: &Trace, options: &DataOptions, visit: &mut dyn FnMut(Recorded) -> Parsed<()>) -> Parsed<()> {
    let (header, headers) = (&trace.header, &options.headers);
    let (stations, is_dead) = (header.stations(headers)?, header.is_dead(headers)?);
    // Dead traces stay in the survey, so that a shot of nothing else is noticed, unless they have no place.
    if header.is_auxiliary(headers)? || (is_dead && stations.iter().all(|station| station.map == [0.0; 2])) {
        return Ok(());
    }
    let advice = "project them to metres, or set headers.coordinate_units = 0 if they are lengths";
    require!(!header.is_geographic(headers, stations)?, "x and y are longitude and latitude; {advice}");
    let label = Label {
        number: trace.number,
        source: point(stations[0], options.source_depth, options),
        receiver: point(stations[1], options.receiver_depth, options),
        record: header.shot(headers)?,
        channel: header.channel(headers)?,
        is_live: !is_dead && trace.samples().any(|sample| sample != 0.0),
    };
    visit(Recorded { label, start: header.delay(headers)?, interval: header.interval(), samples: &|| trace.weighted() })
}

fn point(Station { map: [x, y], elevation, depth }: Station, fixed_depth: Option<f64>, options: &DataOptions) -> Point {
    let below = if options.elevations_are_depths { elevation } else { -elevation };
    // Some writers give one depth twice, the second time as an elevation.
    let depth = if depth == below { depth } else { depth + below };
    [x, y, fixed_depth.unwrap_or(options.datum + depth)]
}
