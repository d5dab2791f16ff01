//! SEG-2 files as shot records.

use std::collections::BTreeSet;

use super::component::Mark;
use super::recording::{Label, Recorded, Recording, Visit};
use super::{DataOptions, Geometry};
use crate::Component;
use crate::display::brief;
use crate::formats::fault::{Parsed, quoted, require};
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
        let (mut doubtful_delay, mut warnings) = (None, BTreeSet::new());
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
                mark: mark(keywords),
                is_live: kind != "DEAD" && samples.iter().any(|&sample| sample != 0.0),
                ..Label::default()
            };
            if label.is_live {
                warnings.extend(doubts_of_positions(keywords, geometry));
            }
            let start = if options.start_time.is_some() { 0.0 } else { keywords.number("DELAY")?.unwrap_or(0.0) };
            doubtful_delay = doubtful_delay.or((start > 0.0).then_some(start));
            let scale = keywords.number("DESCALING_FACTOR")?.filter(|&scale| scale != 0.0).unwrap_or(1.0);
            let interval =
                keywords.number("SAMPLE_INTERVAL")?.filter(|&interval| interval.is_normal() && interval > 0.0);
            visit(Recorded {
                label,
                start,
                interval,
                length: samples.len(),
                samples: &|| samples.iter().map(|sample| scale * sample).collect(),
            })
        })?;
        let doubtful_delay = doubtful_delay.map(brief).map(|delay| {
            format!(
                "the sign of DELAY is in doubt: the traces are taken to start {delay} s after the trigger, but some \
                 seismographs mean before it; set data.start_time to {delay} or -{delay}"
            )
        });
        Ok(doubtful_delay.into_iter().chain(warnings).collect())
    }
}

/// A location is a distance along the line, or x and y, or those and an elevation.
fn point(keywords: &Keywords, keyword: &str, depth: Option<f64>, options: &DataOptions) -> Parsed<Point> {
    let metres = metres(keywords).unwrap_or(1.0);
    let numbers = keywords.numbers(keyword)?;
    let [x, y, elevation] = [0, 1, 2].map(|axis| numbers.get(axis).map_or(0.0, |length| length * metres));
    let below = if options.elevations_are_depths { elevation } else { -elevation };
    Ok([x, y, depth.unwrap_or(options.datum + below)])
}

/// The metres in the unit of the locations, if it is known.
fn metres(keywords: &Keywords) -> Option<f64> {
    Some(match keywords.text("UNITS").replace("METRE", "METER").as_str() {
        "" | "NONE" | "METERS" | "METER" | "M" => 1.0,
        "FEET" | "FOOT" | "FT" => 0.3048,
        "INCHES" | "INCH" | "IN" => 0.0254,
        "YARDS" | "YARD" | "YD" => 0.9144,
        "KILOMETERS" | "KILOMETER" | "KM" => 1e3,
        "CENTIMETERS" | "CENTIMETER" | "CM" => 0.01,
        "MILLIMETERS" | "MILLIMETER" | "MM" => 1e-3,
        _ => return None,
    })
}

/// A warning for each kind of position that is needed, and that the strings of a trace do not give in a known unit.
fn doubts_of_positions(keywords: &Keywords, geometry: &Geometry) -> Vec<String> {
    let ends = [
        ("SOURCE_LOCATION", "sources", geometry.has_sources()),
        ("RECEIVER_LOCATION", "receivers", geometry.has_receivers()),
    ];
    let missing =
        ends.into_iter().filter(|(keyword, _, is_replaced)| !is_replaced && keywords.text(keyword).is_empty());
    let unit = (metres(keywords).is_none() && !geometry.is_complete()).then(|| {
        let advice = "if they are not, give data.sources and data.receivers";
        format!(
            "the UNITS {} are unknown, and the locations are taken as metres; {advice}",
            quoted(&keywords.text("UNITS"))
        )
    });
    let missing =
        missing.map(|(keyword, key, _)| format!("there is no {keyword}, so x = 0 is assumed; give data.{key}"));
    missing.chain(unit).collect()
}

fn mark(keywords: &Keywords) -> Mark {
    let (sensor, direction) = (keywords.text("RECEIVER"), keywords.text("REGISTRATION_DIRECTION"));
    match direction.as_str() {
        _ if sensor.starts_with("HYDROPHONE") => Mark::Is(Component::Pressure),
        "X" => Mark::Is(Component::Inline),
        "Y" => Mark::Is(Component::Crossline),
        _ if sensor.starts_with("SV_HORIZONTAL") => Mark::Is(Component::Inline),
        _ if sensor.starts_with("SH_HORIZONTAL") => Mark::Is(Component::Crossline),
        _ if sensor.contains("HORIZONTAL") => Mark::Horizontal,
        "Z" => Mark::Is(Component::Vertical),
        _ if sensor.contains("GEOPHONE") || sensor.starts_with("ACCELEROMETER") => Mark::Is(Component::Vertical),
        _ => Mark::Unstated,
    }
}
