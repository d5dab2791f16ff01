//! SEG-2 files as shot records.

use super::DataOptions;
use super::recording::{Component, Label, Recorded, Recording, Visit};
use crate::display::brief;
use crate::formats::fault::{Parsed, require};
use crate::formats::seg2::{Keywords, Seg2};
use crate::grid::Point;

impl Recording for Seg2 {
    fn trace_count(&self) -> usize {
        self.count()
    }

    fn shares_record_numbers(&self) -> bool {
        false
    }

    fn scan(&mut self, options: &DataOptions, visit: Visit) -> Parsed<Vec<String>> {
        require!(
            options.headers == Default::default(),
            "`headers` is for SEG-Y and SU; use data.sources and data.receivers"
        );
        let mut doubtful_delay = None;
        self.for_each(|number, trace| {
            let (keywords, samples) = (&trace.keywords, trace.samples());
            let kind = keywords.text("TRACE_TYPE");
            if ["TEST", "UPHOLE", "AUX", "TIME_BREAK", "PILOT", "SWEEP"].iter().any(|other| kind.starts_with(other)) {
                return Ok(());
            }
            let count = |keyword| keywords.number(keyword).ok().flatten().unwrap_or(0.0) as i32;
            let geometry = &options.geometry;
            let place = |keyword, is_replaced, depth| match is_replaced {
                true => point(keywords, keyword, depth, options).or(Ok([0.0; 3])),
                false => point(keywords, keyword, depth, options),
            };
            let label = Label {
                number,
                source: place("SOURCE_LOCATION", geometry.has_sources(), options.source_depth)?,
                receiver: place("RECEIVER_LOCATION", geometry.has_receivers(), options.receiver_depth)?,
                record: count("SHOT_SEQUENCE_NUMBER").into(),
                channel: count("CHANNEL_NUMBER").into(),
                component: component(keywords),
                is_live: kind != "DEAD" && samples.iter().any(|&sample| sample != 0.0),
                ..Label::default()
            };
            let start = if options.start_time.is_some() { 0.0 } else { keywords.number("DELAY")?.unwrap_or(0.0) };
            doubtful_delay = doubtful_delay.or((start > 0.0).then_some(start));
            let scale = keywords.number("DESCALING_FACTOR")?.filter(|&scale| scale != 0.0).unwrap_or(1.0);
            let interval =
                keywords.number("SAMPLE_INTERVAL")?.filter(|&interval| interval.is_normal() && interval > 0.0);
            visit(Recorded {
                label,
                start,
                interval,
                samples: &|| samples.iter().map(|sample| scale * sample).collect(),
            })
        })?;
        Ok(Vec::from_iter(doubtful_delay.map(brief).map(|delay| {
            format!(
                "the sign of DELAY is in doubt: the traces are taken to start {delay} s after the trigger, but some \
                 seismographs mean before it; set data.start_time to {delay} or -{delay}"
            )
        })))
    }
}

/// A location is a distance along the line, or x and y, or those and an elevation.
fn point(keywords: &Keywords, keyword: &str, depth: Option<f64>, options: &DataOptions) -> Parsed<Point> {
    let metres = match keywords.text("UNITS").as_str() {
        "FEET" | "FOOT" | "FT" => 0.3048,
        "INCHES" | "INCH" => 0.0254,
        "CENTIMETERS" | "CENTIMETRES" | "CENTIMETER" | "CM" => 0.01,
        _ => 1.0,
    };
    let numbers = keywords.numbers(keyword)?;
    let [x, y, elevation] = [0, 1, 2].map(|axis| numbers.get(axis).map_or(0.0, |length| length * metres));
    let below = if options.elevations_are_depths { elevation } else { -elevation };
    Ok([x, y, depth.unwrap_or(options.datum + below)])
}

fn component(keywords: &Keywords) -> Component {
    let (sensor, direction) = (keywords.text("RECEIVER"), keywords.text("REGISTRATION_DIRECTION"));
    match direction.as_str() {
        _ if sensor.starts_with("HYDROPHONE") => Component::Pressure,
        _ if sensor.contains("HORIZONTAL") => Component::Horizontal,
        "X" | "Y" => Component::Horizontal,
        "Z" => Component::Vertical,
        _ if sensor.contains("GEOPHONE") || sensor.starts_with("ACCELEROMETER") => Component::Vertical,
        _ => Component::Unstated,
    }
}
