//! Shot records: each trace is transformed as it streams past, and only its spectrum and its place are kept.

use std::io::{Read, Seek};
use std::path::Path;

use super::DataOptions;
use super::fourier::Series;
use crate::data::{self, Spectrum};
use crate::formats::fault::{Fault, Parsed, fault, require};
use crate::formats::limits;
use crate::formats::traces::{Station, Trace, Traces};
use crate::grid::{Point, distance};
use crate::words::brief;
use crate::{C64, Data, Survey};

/// The traces read so far.
pub(in crate::formats) struct Records<'a> {
    options: &'a DataOptions,
    frequencies: &'a [f64],
    files: Vec<String>,
    traces: Vec<data::Trace>,
    /// For each trace, the file and the number in it.
    places: Vec<(usize, usize)>,
    live: Vec<bool>,
    /// For each trace, its value at each frequency.
    values: Vec<C64>,
}

impl<'a> Records<'a> {
    pub fn new(options: &'a DataOptions, frequencies: &'a [f64]) -> Parsed<Self> {
        if let Some(bad) = frequencies.iter().find(|&&frequency| !(frequency > 0.0 && frequency.is_finite())) {
            return Err(fault!("the frequency {bad} is not positive"));
        }
        Ok(Self { options, frequencies, files: vec![], traces: vec![], places: vec![], live: vec![], values: vec![] })
    }

    pub fn add(&mut self, traces: &mut Traces<impl Read + Seek>, path: &Path) -> Parsed<()> {
        let count = self.traces.len() + traces.count();
        require!(count <= limits::TRACES, "{count} traces are over the limit of {}", limits::TRACES);
        limits::count(&[count, self.frequencies.len()])?;
        self.files.push(path.display().to_string());
        traces
            .for_each(|trace| self.add_trace(&trace).map_err(|Fault(cause)| fault!("trace {}: {cause}", trace.number)))
    }

    fn add_trace(&mut self, trace: &Trace) -> Parsed<()> {
        let (header, headers) = (&trace.header, &self.options.headers);
        let (stations, is_dead) = (header.stations(headers)?, header.is_dead(headers)?);
        // Dead traces stay in the survey, so that a shot of nothing else is noticed, unless they have no place.
        if header.is_auxiliary(headers)? || (is_dead && stations.iter().all(|station| station.map == [0.0; 2])) {
            return Ok(());
        }
        let advice = "project them to metres, or set headers.coordinate_units = 0 if they are lengths";
        require!(!header.is_geographic(headers, stations)?, "x and y are longitude and latitude; {advice}");
        let source = self.point(stations[0], self.options.source_depth);
        let receiver = self.point(stations[1], self.options.receiver_depth);

        let mut is_live = !is_dead && trace.samples().any(|sample| sample != 0.0);
        if is_live && !self.frequencies.is_empty() {
            let mut series = Series::of(trace, header.delay(headers)?)?;
            if let Some(window) = self.options.window {
                let (offset, last) = (distance(source, receiver), series.time(trace.len() - 1));
                require!(window.taper <= last - series.start, "window.taper is in seconds, and longer than the trace");
                for index in 0..trace.len() {
                    series.samples[index] *= window.weight(series.time(index), offset, last);
                }
                is_live = series.samples.iter().any(|&sample| sample != 0.0);
            }
            self.values.extend(series.spectrum(self.frequencies)?);
        }
        self.traces.push(data::Trace { source, record: header.shot(headers)?, receiver });
        self.places.push((self.files.len() - 1, trace.number));
        self.live.push(is_live);
        self.values.resize(self.traces.len() * self.frequencies.len(), C64::ZERO);
        Ok(())
    }

    fn point(&self, Station { map: [x, y], elevation, depth }: Station, fixed_depth: Option<f64>) -> Point {
        let below = if self.options.elevations_are_depths { elevation } else { -elevation };
        // Some writers give one depth twice, the second time as an elevation.
        let depth = if depth == below { depth } else { depth + below };
        [x, y, fixed_depth.unwrap_or(self.options.datum + depth)]
    }

    pub fn into_data(self) -> Parsed<Data> {
        require!(self.live.contains(&true), "the data are all zero: every trace is dead, zero or outside the window");
        // Record numbers are often meaningless, so they count only where positions do not tell the traces apart.
        let unnumbered: Vec<_> = self.traces.iter().map(|&trace| data::Trace { record: 0, ..trace }).collect();
        let (survey, owners) = self.gather(&unnumbered).or_else(|_| self.gather(&self.traces))?;
        let spectrum = |(index, &frequency): (usize, &f64)| {
            let value = |owner: usize| self.values[owner * self.frequencies.len() + index];
            let values = owners.iter().map(|owner| owner.map_or(C64::ZERO, value)).collect();
            Spectrum { frequency, values, live: owners.iter().map(Option::is_some).collect() }
        };
        Ok(Data { spectra: self.frequencies.iter().enumerate().map(spectrum).collect(), survey })
    }

    /// The survey, and for each of its traces the live one that was read, if any.
    fn gather(&self, traces: &[data::Trace]) -> Parsed<(Survey, Vec<Option<usize>>)> {
        let is_placed = |trace: &data::Trace| trace.source != traces[0].source || trace.receiver != trace.source;
        require!(traces.iter().any(is_placed), "the trace headers hold no geometry; say where it is with `headers`");
        let (survey, indices) = Survey::gather(0, traces);
        let is_unplaced = survey.receivers.iter().all(|at| at[..2] == [0.0; 2]) && survey.trace_count() < traces.len();
        require!(!is_unplaced, "every receiver has x = 0 in its header; say where x is with data.headers.receiver_x");
        let mut owners = vec![None; survey.trace_count()];
        for trace in (0..traces.len()).filter(|&trace| self.live[trace]) {
            if let Some(earlier) = owners[indices[trace]].replace(trace) {
                let [source, receiver] =
                    [traces[trace].source, traces[trace].receiver].map(|p| p.map(brief).join(", "));
                let both = format!("{} and {}", self.name(earlier), self.name(trace));
                return Err(fault!("{both} have the same source [{source}] and receiver [{receiver}]; keep one"));
            }
        }
        Ok((survey, owners))
    }

    fn name(&self, trace: usize) -> String {
        match self.places[trace] {
            (_, number) if self.files.len() == 1 => format!("trace {number}"),
            (file, number) => format!("trace {number} of {}", self.files[file]),
        }
    }
}
