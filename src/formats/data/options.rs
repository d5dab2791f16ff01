//! What a user can say about data files.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::{Component, Series};
use crate::formats::Headers;
use crate::formats::fault::{Parsed, require};
use crate::formats::table::geometry::Placements;
use crate::grid::Point;

/// How to read data. The defaults take a file as it stands.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct DataOptions {
    /// Of frequency-domain data; `None` is what the file states, or else `exp(-iwt)`.
    pub convention: Option<Convention>,
    /// That of the grid, 2 or 3; zero takes it from the data.
    pub dimension: usize,
    pub headers: Headers,
    /// The elevation of z = 0 in shot records, in metres.
    pub datum: f64,
    /// The elevations in the trace headers are really depths, as JUDI writes them.
    pub elevations_are_depths: bool,
    /// The depth of every source in shot records, whatever the headers say.
    pub source_depth: Option<f64>,
    /// The same for the receivers.
    pub receiver_depth: Option<f64>,
    pub line: Option<Line>,
    pub window: Option<Window>,
    pub line_source: Option<LineSource>,
    pub array: Option<ArrayLayout>,
    pub geometry: Geometry,
    /// The time of the first sample after the trigger, whatever the headers say.
    pub start_time: Option<f64>,
    /// If repeated blows are stacked, the numbers of the shots that are kept apart all the same.
    pub stacking: Option<BTreeSet<usize>>,
    /// What the sources are, if the user says.
    pub source_type: Option<Component>,
    /// The components that are used; empty if the user names none.
    pub receiver_types: Vec<Component>,
}

/// What the axes of a bare array of traces or spectra are. Its positions come from `data.sources` and
/// `data.receivers`, or from `data.geometry`.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct ArrayLayout {
    /// The HDF5 dataset, MATLAB variable or member of an `.npz` file, where there are several.
    pub dataset: Option<String>,
    /// The axes, in the order in which your own program shows them. One of length 1 may be left out.
    #[schemars(length(min = 1, max = 5))]
    pub axes: Vec<ArrayAxis>,
    /// The time between samples, for traces in time.
    #[schemars(range(min = 1e-18, max = 1e6))]
    pub interval: Option<f64>,
    /// The frequencies of spectra.
    #[schemars(length(min = 1, max = 100_000), inner(range(min = 1e-6, max = 1e18)))]
    pub frequencies: Option<Vec<f64>>,
}

/// An axis of a bare array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ArrayAxis {
    /// The shots. Those of several files follow each other, so a file for each shot needs no such axis.
    Source,
    /// The channels.
    Receiver,
    /// The components, in the order of `data.receiver_type`.
    Component,
    /// The samples of a trace.
    Time,
    /// The frequencies.
    Frequency,
}

impl ArrayLayout {
    pub fn is_in_time(&self) -> bool {
        self.axes.contains(&ArrayAxis::Time)
    }

    fn validate(&self) -> Parsed<()> {
        let axes = &self.axes;
        require!(
            (1..axes.len()).all(|index| !axes[..index].contains(&axes[index])),
            "`array.axes` names an axis twice"
        );
        if self.is_in_time() {
            let is_mixed = axes.contains(&ArrayAxis::Frequency) || self.frequencies.is_some();
            require!(!is_mixed, "`array` has a time axis, so it takes no frequencies");
            require!(self.interval.is_some(), "`array` has a time axis, so it needs the `interval` between samples");
            return Ok(());
        }
        require!(self.interval.is_none(), "`array` has an `interval`, but no \"time\" among its axes");
        let mut frequencies = self.frequencies.clone().unwrap_or_default();
        frequencies.sort_by(f64::total_cmp);
        require!(!frequencies.is_empty(), "`array` needs \"time\" among its axes, or else its `frequencies`");
        require!(frequencies.is_sorted_by(|a, b| a < b), "`array.frequencies` lists one twice");
        Ok(())
    }
}

/// Positions that replace those of the files. They are on the grid's axes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Geometry {
    /// Each shot with its delay, which is the time from the trigger to the shot.
    pub sources: Option<Vec<(Point, f64)>>,
    pub receivers: Option<Vec<Point>>,
    /// In place of both.
    pub traces: Option<Placements>,
}

impl Geometry {
    pub fn has_sources(&self) -> bool {
        self.sources.is_some() || self.traces.is_some()
    }

    pub fn has_receivers(&self) -> bool {
        self.receivers.is_some() || self.traces.is_some()
    }

    pub fn is_given(&self) -> bool {
        self.has_sources() || self.has_receivers()
    }

    /// Whether no position of the files is used.
    pub fn is_complete(&self) -> bool {
        self.has_sources() && self.has_receivers()
    }
}

/// The time dependence of frequency-domain data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) enum Convention {
    /// `D(ω) = ∫ d(t) exp(+iωt) dt`, which is ours.
    #[default]
    #[serde(rename = "exp(-iwt)", alias = "exp(-iωt)", alias = "exp(−iωt)", alias = "exp(-jwt)")]
    Minus,
    /// `D(ω) = ∫ d(t) exp(−iωt) dt`, as from NumPy's and MATLAB's `fft`.
    #[serde(rename = "exp(+iwt)", alias = "exp(iwt)", alias = "exp(+iωt)", alias = "exp(+jwt)", alias = "exp(jwt)")]
    Plus,
}

/// Where the grid's x axis lies on the map.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Line {
    /// The map coordinates of x = 0, in metres.
    pub from: [f64; 2],
    /// The map coordinates of any point further along x.
    pub to: [f64; 2],
}

/// The part of each trace that is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Window {
    /// Seconds after the shot; by default, from the first sample.
    pub start: Option<f64>,
    /// Seconds after the shot; by default, to the last sample.
    pub end: Option<f64>,
    /// The length in seconds of a cosine taper inside `start`, and inside `end` or the end of the trace.
    pub taper: f64,
    /// In m/s: `start` and `end` come later by the offset over this velocity.
    pub velocity: Option<f64>,
}

/// Turns the data of point sources into those of the line sources that a 2D grid models.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LineSource {
    /// The velocity v near the sources and receivers, in m/s. Data are multiplied by `√(2πrv/ω) exp(iπ/4)`.
    pub velocity: f64,
}

impl Convention {
    pub(super) fn name(self) -> &'static str {
        if self == Self::Minus { "exp(-iwt)" } else { "exp(+iwt)" }
    }

    /// The convention that a text spells out, if it has exactly one.
    pub(super) fn stated_in(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace([' ', '*', '+'], "").replace('−', "-").replace('j', "i");
        let text = text.replace('ω', "w").replace("omega", "w");
        match (text.contains("exp(-iwt)"), text.contains("exp(iwt)")) {
            (true, false) => Some(Self::Minus),
            (false, true) => Some(Self::Plus),
            _ => None,
        }
    }
}

impl DataOptions {
    pub fn source_component(&self) -> Component {
        self.source_type.unwrap_or_default()
    }

    /// One at least.
    pub fn receiver_components(&self) -> &[Component] {
        if self.receiver_types.is_empty() { &[Component::Pressure] } else { &self.receiver_types }
    }

    /// The components to take from a file. Without a grid there is no run whose default would count, so there may be none.
    pub(super) fn wanted_components(&self) -> &[Component] {
        if self.dimension == 0 { &self.receiver_types } else { self.receiver_components() }
    }

    pub(in crate::formats) fn validate(&self) -> Parsed<()> {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        let depths = [Some(self.datum), self.source_depth, self.receiver_depth];
        require!(depths.into_iter().flatten().all(f64::is_finite), "`datum` and the depths must be finite");
        if let Some(array) = &self.array {
            array.validate()?;
            let needed = "data.sources and data.receivers, or data.geometry";
            require!(self.geometry.is_complete(), "a bare array has no positions; give {needed}");
        }
        if let Some(Line { from, to }) = self.line {
            require!(is_positive((to[0] - from[0]).hypot(to[1] - from[1])), "`line` needs two different points");
        }
        if let Some(Window { start, end, taper, velocity }) = self.window {
            require!(start.unwrap_or(f64::MIN) < end.unwrap_or(f64::MAX), "`window` must start before it ends");
            require!(taper == 0.0 || is_positive(taper), "`window.taper` must not be negative");
            require!(velocity.is_none_or(is_positive), "`window.velocity` must be positive");
        }
        require!(
            self.line_source.is_none_or(|line| is_positive(line.velocity)),
            "`line_source.velocity` must be positive"
        );
        Ok(())
    }

    /// Refuses the options that only shot records have a use for.
    pub(in crate::formats) fn check_for_spectra(&self) -> Parsed<()> {
        let depths = [self.source_depth, self.receiver_depth];
        let is_placed = self.datum != 0.0 || self.elevations_are_depths || depths != [None; 2];
        let is_timed = self.window.is_some() || self.start_time.is_some();
        let keys = "`window`, `start_time`, `headers`, `datum` and the keys on depths";
        require!(!is_placed && !is_timed && self.headers == Headers::default(), "{keys} apply to shot records only");
        Ok(())
    }

    /// Whether data must be conjugated, given the convention that their file states.
    pub(super) fn conjugates(&self, stated: Option<Convention>) -> Parsed<bool> {
        if let Some((asked, stated)) = self.convention.zip(stated) {
            require!(asked == stated, "`convention` is {}, but the file says {}", asked.name(), stated.name());
        }
        Ok(self.convention.or(stated) == Some(Convention::Plus))
    }
}

impl Window {
    /// Cuts a trace that was recorded at `offset`.
    pub(super) fn apply(&self, series: &mut Series, offset: f64) -> Parsed<()> {
        let last = series.time(series.samples.len() - 1);
        require!(self.taper <= last - series.start, "window.taper is in seconds, and longer than the trace");
        for index in 0..series.samples.len() {
            series.samples[index] *= self.weight(series.time(index), offset, last);
        }
        Ok(())
    }

    /// The weight at `time` of a trace at `offset` whose last sample is at `last`.
    fn weight(&self, time: f64, offset: f64, last: f64) -> f64 {
        let moveout = self.velocity.map_or(0.0, |velocity| offset / velocity);
        // A little slack keeps a sample that is on the edge but for rounding.
        let ramp = |inside: f64| match inside {
            _ if inside >= self.taper - 1e-9 * time.abs() => 1.0,
            _ if inside <= 0.0 => 0.0,
            _ => 0.5 - 0.5 * (std::f64::consts::PI * inside / self.taper).cos(),
        };
        let end = self.end.map_or(last, |end| last.min(end + moveout));
        self.start.map_or(1.0, |start| ramp(time - start - moveout)) * ramp(end - time)
    }
}
