//! `dualwave info`: what a file holds, as it is stored.

use std::collections::BTreeSet;
use std::fmt;
use std::io::{Read, Seek};
use std::path::Path;

use serde::Serialize;

use super::data::shots::Catalogue;
use super::data::{Bare, Recording};
use super::fault::{Parsed, by, in_file};
use super::format::Format;
use super::models::section::Lattice;
use super::models::{self, Stored, unit_hint};
use super::seg2::Seg2;
use super::table::{Table, is_points, points};
use super::traces::Traces;
use super::{
    ArrayLayout, DataOptions, ModelOptions, PickFile, Quantity, arrays, data, files, hdf5, limits, picks, text,
};
use crate::display::{brief, to_figures};
use crate::grid::{Point, axes, distance, extent, range};
use crate::{Component, Data, Result, Survey};

/// A summary of a file. In JSON, what does not apply is null.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Description {
    /// `model`, `traces` (shot records or a model), `data`, `picks` or `points`.
    pub kind: &'static str,
    pub format: String,
    /// The named arrays, the one that is described first.
    pub datasets: Option<Vec<String>>,
    /// Of a model, z first; of data, frequencies, sources and receivers.
    pub shape: Vec<usize>,
    /// In metres, x first.
    pub spacing: Option<Vec<f64>>,
    pub origin: Option<Vec<f64>>,
    pub traces: Option<usize>,
    /// In the longest trace.
    pub samples: Option<usize>,
    /// In seconds.
    pub interval: Option<f64>,
    pub delay: Option<f64>,
    pub frequencies: Option<Vec<f64>>,
    /// In 1/s, for each frequency, if any is damped.
    pub damping: Option<Vec<f64>>,
    /// The frequencies between which shot records have 99 % of their energy.
    pub band: Option<[f64; 2]>,
    /// Of the finite values, or of their magnitudes if they are complex.
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub non_finite: usize,
    pub sources: Option<Spread>,
    pub receivers: Option<Spread>,
    /// Those of the receivers, where the file states any but pressure.
    pub components: Option<Vec<Component>>,
    /// The least and the greatest distance from source to receiver.
    pub offsets: Option<[f64; 2]>,
    pub hints: Vec<String>,
}

/// How many points there are, and the range of each coordinate.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Spread {
    pub count: usize,
    pub x: [f64; 2],
    pub y: [f64; 2],
    pub z: [f64; 2],
}

/// What a model or data file holds. Sources and receivers are where `reading` puts them.
pub(crate) fn describe(path: &Path, options: &ModelOptions, reading: &DataOptions) -> Result<Description> {
    reading.validate()?;
    if let Some(layout) = &reading.array {
        return in_file(path, || Description::of_bare(path, layout, reading));
    }
    let model = || Description::of_model(models::load(path, options)?, options);
    in_file(path, || match Format::of(path)? {
        Format::Traces(dialect) => Description::of_traces(&mut Traces::open(path, dialect)?, reading),
        Format::Seg2 => Description::of_seg2(&mut Seg2::new(files::read_bytes(path, limits::SEG2_BYTES)?)?, reading),
        Format::Hdf5 => match hdf5::Reader::open(path)? {
            file if options.dataset.is_none() && data::h5::is_data(&file)? => {
                Description::of_data("HDF5", data::h5::read(&file, reading)?, reading)
            }
            _ => model(),
        },
        Format::Text => {
            let text = text::read(path)?;
            if let Some(format) = picks::format_of(&text) {
                return Description::of_picks(format, &text, reading);
            }
            let table = Table::parse(&text)?;
            if data::table::is_data(&table) {
                return Description::of_data("table", data::table::read(&table, reading)?, reading);
            }
            if let Some(points) = is_points(&table).then(|| Description::of_points(&table)).flatten() {
                return Ok(points);
            }
            let model = models::text::read(&table, options).and_then(|stored| Description::of_model(stored, options));
            model.or_else(|fault| Description::of_points(&table).ok_or(fault))
        }
        _ => model(),
    })
}

impl Description {
    fn of_model(mut stored: Stored, options: &ModelOptions) -> Parsed<Self> {
        let mut this = Self { kind: "model", format: stored.format.clone(), ..Self::default() };
        this.datasets = Some(stored.datasets.clone()).filter(|names| !names.is_empty());
        this.hints.extend(stored.doubt.take());
        let (is_stated, quantity) = (options.units.or(stored.units).is_some(), stored.quantity(options));
        let model = stored.arrange(options)?;
        let components = |point: Point| axes(model.shape.len()).iter().map(|&axis| point[axis]).collect();
        (this.spacing, this.origin) = (model.spacing.map(components), model.origin.map(components));
        this.count(model.values.iter().copied());
        this.hints.extend(unit_hint(&model.values, quantity).filter(|_| !is_stated));
        if model.shape.len() == 1 {
            this.hints.push("the file does not state a 2D or 3D shape; give one with --shape".into());
        }
        Ok(Self { shape: model.shape, ..this })
    }

    pub(super) fn of_traces(traces: &mut Traces<impl Read + Seek>, reading: &DataOptions) -> Parsed<Self> {
        let mut this =
            Self { kind: "traces", format: traces.format(), traces: Some(traces.count()), ..Self::default() };
        let mut lattice = Lattice::default();
        traces.for_each(|trace| {
            if trace.number == 1 {
                (this.interval, this.delay) = (trace.header.interval(), trace.header.delay(&reading.headers).ok());
            }
            this.samples = this.samples.max(Some(trace.len()));
            this.count(trace.samples());
            lattice.add(&trace.header);
            Ok(())
        })?;
        this.shape = lattice.shape(this.samples.unwrap_or(0));
        // With no value below zero it is a model, whose headers need not make a survey.
        if this.min.is_some_and(|min| min < 0.0) {
            this.add_records(traces, reading);
        } else {
            this.spacing =
                lattice.placement().0.map(|spacing| axes(this.shape.len()).iter().map(|&axis| spacing[axis]).collect());
            this.hints.extend(this.min.zip(this.max).and_then(|(min, max)| unit_hint(&[min, max], Quantity::Velocity)));
        }
        Ok(this)
    }

    pub(super) fn of_seg2(file: &mut Seg2, reading: &DataOptions) -> Parsed<Self> {
        let mut this = Self { kind: "traces", format: file.format()?, traces: Some(file.count()), ..Self::default() };
        file.for_each(|number, trace| {
            if number == 1 {
                (this.interval, this.delay) =
                    (trace.keywords.number("SAMPLE_INTERVAL")?, trace.keywords.number("DELAY")?);
            }
            let samples = trace.samples();
            this.samples = this.samples.max(Some(samples.len()));
            this.count(samples.into_iter());
            Ok(())
        })?;
        this.shape = vec![this.samples.unwrap_or(0), file.count()];
        this.add_records(file, reading);
        Ok(this)
    }

    fn of_bare(path: &Path, layout: &ArrayLayout, reading: &DataOptions) -> Parsed<Self> {
        let format = Format::of(path)?;
        let mut bare = Bare::open(path, format, layout, reading)?;
        let format = if format == Format::Text { "text".into() } else { arrays::open(path, format)?.format() };
        if !layout.is_in_time() {
            return Self::of_data(&format, Bare::spectra(&[bare], reading)?, reading);
        }
        let (traces, interval) = (Some(bare.trace_count()), layout.interval);
        let mut this = Self { kind: "traces", format, traces, interval, ..Self::default() };
        bare.scan(reading, &mut |trace| {
            let samples = (trace.samples)();
            this.samples = Some(samples.len());
            this.count(samples.into_iter());
            Ok(())
        })?;
        this.shape = vec![this.samples.unwrap_or(0), bare.trace_count()];
        this.add_records(&mut bare, reading);
        Ok(this)
    }

    /// Adds the band and the survey of shot records.
    fn add_records(&mut self, recording: &mut dyn Recording, reading: &DataOptions) {
        self.delay = reading.start_time.or(self.delay);
        self.band = data::energetic_band(recording, reading).ok().map(|band| range(&band));
        let mut catalogue = Catalogue::new(reading);
        match catalogue.add(recording, String::new()).and_then(|()| catalogue.into_index()) {
            // A stacked section has no receivers in its headers.
            Ok(index) if index.survey.receivers == [[0.0; 3]] => {}
            Ok(index) => self.place(index.survey),
            Err(cause) => self.hints.push(format!("as shot records: {cause}")),
        }
        if self.receivers.as_ref().is_some_and(|receivers| receivers.z[0] < 0.0) {
            self.hints
                .push("receivers lie above z = 0; set data.datum, or data.elevations_are_depths if they are".into());
        }
    }

    fn of_data(format: &str, data: Data, reading: &DataOptions) -> Parsed<Self> {
        reading.check_for_spectra()?;
        let data = data::locate(data, reading)?;
        let Data { survey, spectra } = &data;
        let shape = vec![spectra.len(), survey.sources.len(), survey.receivers.len()];
        let (traces, frequencies) = (Some(survey.trace_count()), Some(data.frequencies()));
        let mut this = Self { kind: "data", format: format.into(), shape, traces, frequencies, ..Self::default() };
        this.damping = data.is_damped().then(|| data.damping());
        let values = spectra.iter().flat_map(|spectrum| spectrum.values.iter().zip(&spectrum.live));
        this.count(values.filter(|value| *value.1).map(|value| value.0.norm()));
        this.place(data.survey);
        Ok(this)
    }

    fn of_picks(format: &str, text: &str, reading: &DataOptions) -> Parsed<Self> {
        let parse = |dimension| picks::parse(text, false, dimension, reading.datum);
        let PickFile { rows, warnings, .. } = parse(2).or_else(|fault| parse(3).or(Err(fault)))?;
        let (shape, traces) = (vec![rows.len()], Some(rows.len()));
        let mut this = Self { kind: "picks", format: format.into(), shape, traces, hints: warnings, ..Self::default() };
        this.count(rows.iter().map(|row| row.time));
        let ends: Vec<[Point; 2]> = rows.iter().filter_map(|row| row.ends).collect();
        [this.sources, this.receivers] = [0, 1].map(|end| {
            let distinct: BTreeSet<[u64; 3]> = ends.iter().map(|ends| ends[end].map(f64::to_bits)).collect();
            let points: Vec<Point> = distinct.iter().map(|point| point.map(f64::from_bits)).collect();
            (!points.is_empty()).then(|| Spread::of(&points))
        });
        this.offsets = (!ends.is_empty()).then(|| range(&Vec::from_iter(ends.iter().map(|&[a, b]| distance(a, b)))));
        Ok(this)
    }

    fn of_points(table: &Table) -> Option<Self> {
        let (dimension, points) = [3, 2].into_iter().find_map(|d| Some((d, points(table, d).ok()?)))?;
        let mut this = Self { kind: "points", format: "table".into(), ..Self::default() };
        this.count(points.iter().flat_map(|point| axes(dimension).iter().map(|&axis| point[axis])));
        Some(Self { shape: vec![points.len(), dimension], ..this })
    }

    pub(super) fn count(&mut self, values: impl Iterator<Item = f64>) {
        for value in values {
            if value.is_finite() {
                self.min = Some(self.min.map_or(value, |min| min.min(value)));
                self.max = Some(self.max.map_or(value, |max| max.max(value)));
            } else {
                self.non_finite += 1;
            }
        }
    }

    pub(super) fn place(&mut self, survey: Survey) {
        let offsets: Vec<f64> = survey.offsets().collect();
        (self.sources, self.receivers) = (Some(Spread::of(&survey.sources)), Some(Spread::of(&survey.receivers)));
        self.components = survey.receiver_components.are_stated().then(|| survey.components());
        self.offsets = (!offsets.is_empty()).then(|| range(&offsets));
        self.hints.extend(survey.provenance.warnings);
    }
}

pub(super) fn span([low, high]: [f64; 2]) -> String {
    if low == high { brief(low) } else { format!("{} to {}", brief(low), brief(high)) }
}

impl Spread {
    fn of(points: &[Point]) -> Self {
        let [x, y, z] = extent(points);
        Self { count: points.len(), x, y, z }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let y = if self.y == [0.0; 2] { String::new() } else { format!(", y = {}", span(self.y)) };
        write!(f, "{} at x = {}{y}, z = {} m", self.count, span(self.x), span(self.z))
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let metres = |values: &Vec<f64>| values.iter().map(|&value| brief(value)).collect::<Vec<_>>().join(", ") + " m";
        let axes = match (self.kind, self.shape.len()) {
            ("data", _) => " (frequencies x sources x receivers)",
            ("points", _) => " (points x coordinates)",
            (_, 2) => " (nz x nx)",
            (_, 3) => " (nz x ny x nx)",
            _ => "",
        };
        let datasets = self.datasets.as_deref().and_then(<[String]>::split_first);
        let is_a_survey = self.kind == "picks"
            || self.kind == "traces" && (self.sources.is_some() || self.format.starts_with("SEG-2"));
        let lines = [
            ("format", Some(self.format.clone())),
            ("dataset", datasets.map(|names| names.0.escape_debug().to_string())),
            (
                "others",
                datasets.filter(|names| !names.1.is_empty()).map(|names| names.1.join(", ").escape_debug().to_string()),
            ),
            ("traces", self.traces.map(|count| count.to_string())),
            ("samples", self.samples.map(|count| count.to_string())),
            ("interval", self.interval.filter(|_| self.spacing.is_none()).map(|time| brief(time) + " s")),
            ("delay", self.delay.filter(|&time| time != 0.0).map(|time| brief(time) + " s")),
            ("shape", (!is_a_survey).then(|| by(&self.shape) + axes)),
            ("spacing", self.spacing.as_ref().map(metres)),
            ("origin", self.origin.as_ref().map(metres)),
            ("frequencies", self.frequencies.as_ref().map(|all| format!("{} at {} Hz", all.len(), span(range(all))))),
            ("damping", self.damping.as_ref().map(|all| span(range(all)) + " /s")),
            ("band", self.band.map(|band| span(band.map(|end| to_figures(end, 3))) + " Hz has 99 % of the energy")),
            (if self.kind == "data" { "magnitudes" } else { "values" }, self.min.zip(self.max).map(|r| span(r.into()))),
            ("not finite", (self.non_finite > 0).then(|| self.non_finite.to_string())),
            ("sources", self.sources.as_ref().map(Spread::to_string)),
            ("receivers", self.receivers.as_ref().map(Spread::to_string)),
            (
                "components",
                self.components.as_ref().map(|all| all.iter().map(Component::to_string).collect::<Vec<_>>().join(", ")),
            ),
            ("offsets", self.offsets.map(|offsets| span(offsets) + " m")),
        ];
        let lines = lines.into_iter().chain(self.hints.iter().map(|hint| ("hint", Some(hint.clone()))));
        let lines: Vec<String> = lines.filter_map(|(name, value)| Some(format!("{name:12} {}", value?))).collect();
        f.write_str(&lines.join("\n"))
    }
}
