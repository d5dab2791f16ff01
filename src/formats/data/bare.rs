//! Bare arrays of traces or spectra, as text or in the files of MATLAB, NumPy and HDF5.

use std::path::Path;
use std::sync::Arc;

use super::component::Mark;
use super::options::ArrayAxis;
use super::recording::{Label, Recorded, Recording, Visit};
use super::{ArrayLayout, DataOptions};
use crate::data::{Components, Spectrum};
use crate::display::{counted, name_of};
use crate::formats::array::{self, Archive, Array, Entry, Kind};
use crate::formats::fault::{Parsed, by, fault, require};
use crate::formats::format::Format;
use crate::formats::table::Table;
use crate::formats::{arrays, limits, text};
use crate::{C64, Component, Data, Survey};

/// An array whose axes are known.
pub(in crate::formats) struct Bare {
    array: Arc<Array>,
    /// Along the sources, the receivers, the times or frequencies, and the components.
    counts: [usize; 4],
    strides: [usize; 4],
    /// Those along their axis, if there is one.
    components: Vec<Component>,
    /// The time of the first sample.
    start: f64,
    layout: ArrayLayout,
}

impl Bare {
    pub fn open(path: &Path, format: Format, layout: &ArrayLayout, options: &DataOptions) -> Parsed<Self> {
        if format != Format::Text {
            return Self::read(&*arrays::open(path, format)?, layout, options);
        }
        require!(
            layout.is_in_time(),
            "text holds traces in time, or else a table of spectra, which needs no data.array"
        );
        let (array, start) = super::text::traces(&Table::parse(&text::read(path)?)?, layout, options)?;
        Ok(Self { start, ..Self::new(Arc::new(array), layout, options)? })
    }

    /// The array that `layout` names, or else the only one that could be meant.
    pub fn read(archive: &dyn Archive, layout: &ArrayLayout, options: &DataOptions) -> Parsed<Self> {
        let entry = match &layout.dataset {
            Some(name) => array::find(archive, name)?,
            None => only(archive.entries()?, layout)?,
        };
        Self::new(Arc::new(archive.read(&entry.name)?), layout, options)
    }

    pub fn new(array: Arc<Array>, layout: &ArrayLayout, options: &DataOptions) -> Parsed<Self> {
        let names = layout.axes.iter().map(name_of).collect::<Vec<_>>().join(" x ");
        let stated = format!("the array is {}, which array.axes calls {names}", by(&array.shape));
        require!(!array.shape.contains(&0), "the array is empty");
        let mut axes: Vec<(usize, usize)> = array.shape.iter().copied().zip(array.strides()).collect();
        // MATLAB drops a last axis of length one, and gives a vector one more.
        while axes.len() > layout.axes.len()
            && let Some(single) = axes.iter().position(|axis| axis.0 == 1)
        {
            axes.remove(single);
        }
        require!(
            axes.len() == layout.axes.len() || (array.is_column_major && axes.len() < layout.axes.len()),
            "{stated}"
        );
        let along = |kinds: &[ArrayAxis]| {
            layout.axes.iter().zip(&axes).find(|(kind, _)| kinds.contains(kind)).map_or((1, 0), |(_, &axis)| axis)
        };
        let found = [
            &[ArrayAxis::Source][..],
            &[ArrayAxis::Receiver],
            &[ArrayAxis::Time, ArrayAxis::Frequency],
            &[ArrayAxis::Component],
        ]
        .map(along);
        let counts = found.map(|axis| axis.0);
        let has_components = layout.axes.contains(&ArrayAxis::Component);
        let components = if has_components { options.receiver_components().to_vec() } else { Vec::new() };
        require!(components.len().max(1) == counts[3], "{stated}, but data.receiver_type lists {}", components.len());
        if let Some(given) = options.geometry.receivers.as_ref().map(Vec::len).filter(|&given| given != counts[1]) {
            return Err(fault!("{stated}, but data.receivers has {}", counted(given, "point")));
        }
        if let Some(given) = layout.frequencies.as_ref().map(Vec::len).filter(|&given| given != counts[2]) {
            return Err(fault!("{stated}, but array.frequencies lists {given}"));
        }
        match (layout.is_in_time(), array.imaginary.is_some()) {
            (true, true) => Err(fault!("the array is complex, but traces in time are real")),
            (false, false) => {
                Err(fault!("the array is real, but spectra are complex; for traces, name the axis \"time\""))
            }
            _ => Ok(Self {
                array,
                counts,
                strides: found.map(|axis| axis.1),
                components,
                start: 0.0,
                layout: layout.clone(),
            }),
        }
    }

    /// All the receivers of the first component, then all of the next.
    fn channels(&self) -> usize {
        self.counts[1] * self.counts[3]
    }

    fn index(&self, shot: usize, channel: usize, along: usize) -> usize {
        let place = [shot, channel % self.counts[1], along, channel / self.counts[1]];
        place.iter().zip(self.strides).map(|(place, stride)| place * stride).sum()
    }

    /// The spectra of some arrays, whose shots follow each other. They have no positions yet. Zero and NaN are no value.
    pub fn spectra(parts: &[Self], options: &DataOptions) -> Parsed<Data> {
        let (receivers, shots) = (parts[0].channels(), parts.iter().map(|part| part.counts[0]).sum());
        require!(
            parts.iter().all(|part| part.channels() == receivers),
            "the arrays differ in their number of receivers"
        );
        limits::count(&[shots, receivers, parts[0].counts[2]])?;
        let (conjugates, mut missing, mut spectra) = (options.conjugates(None)?, 0, Vec::new());
        for (f, &frequency) in parts[0].layout.frequencies.iter().flatten().enumerate() {
            let mut spectrum = Spectrum::silent(frequency, 0);
            for (part, shot) in parts.iter().flat_map(|part| (0..part.counts[0]).map(move |shot| (part, shot))) {
                for receiver in 0..receivers {
                    let (array, index) = (&part.array, part.index(shot, receiver, f));
                    let value = C64::new(
                        array.get(array.real, index),
                        array.imaginary.map_or(0.0, |part| array.get(part, index)),
                    );
                    let is_live = value.is_finite() && value != C64::ZERO;
                    missing += usize::from(!value.is_finite());
                    spectrum.values.push(if !is_live {
                        C64::ZERO
                    } else if conjugates {
                        value.conj()
                    } else {
                        value
                    });
                    spectrum.live.push(is_live);
                }
            }
            spectra.push(spectrum);
        }
        spectra.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        let mut survey = Survey::fixed_spread(0, vec![[0.0; 3]; shots], vec![[0.0; 3]; receivers]);
        let stations = parts[0].counts[1];
        survey.receiver_components =
            Components(parts[0].components.iter().flat_map(|&each| vec![each; stations]).collect());
        survey.provenance.warnings.extend(left_out(missing, "value"));
        Ok(Data { survey, spectra })
    }
}

fn left_out(count: usize, noun: &str) -> Option<String> {
    (count > 0).then(|| format!("the array has {} with no finite number, which will be left out", counted(count, noun)))
}

fn only(mut entries: Vec<Entry>, layout: &ArrayLayout) -> Parsed<Entry> {
    entries.retain(|entry| !entry.is_alias);
    let wanted = if layout.is_in_time() { Kind::Real } else { Kind::Complex };
    let long = |entry: &Entry| entry.shape.iter().filter(|&&n| n > 1).count();
    let most = entries.iter().filter(|entry| entry.kind == wanted).map(long).max();
    let could_be = |entry: &&Entry| match entry.kind {
        Kind::Other(_) => entry.shape.is_empty() || Some(long(entry)) >= most,
        kind => entries.len() == 1 || (kind == wanted && Some(long(entry)) == most),
    };
    match entries.iter().filter(could_be).collect::<Vec<_>>()[..] {
        [entry] => entry.clone().readable(),
        _ => Err(fault!("set array.dataset to one of {}", array::list(&entries))),
    }
}

impl Recording for Bare {
    fn trace_count(&self) -> usize {
        self.counts[0] * self.channels()
    }

    /// A trace that is all NaN is dead.
    fn scan(&mut self, _: &DataOptions, visit: Visit) -> Parsed<Vec<String>> {
        let mut missing = 0;
        for trace in 0..self.trace_count() {
            let (shot, receiver) = (trace / self.channels(), trace % self.channels());
            let samples =
                || (0..self.counts[2]).map(|time| self.array.get(self.array.real, self.index(shot, receiver, time)));
            let is_missing = samples().all(f64::is_nan);
            missing += usize::from(is_missing);
            let label = Label {
                number: trace + 1,
                record: shot as i64 + 1,
                channel: receiver as i64 + 1,
                mark: self.components.get(receiver / self.counts[1]).map_or(Mark::Unstated, |&each| Mark::Is(each)),
                is_live: !is_missing && samples().any(|sample| sample != 0.0),
                ..Label::default()
            };
            visit(Recorded {
                label,
                start: self.start,
                interval: self.layout.interval,
                length: self.counts[2],
                samples: &|| samples().collect(),
            })
            .map_err(|fault| fault.at(format!("source {}, receiver {}", shot + 1, receiver + 1)))?;
        }
        Ok(Vec::from_iter(left_out(missing, "trace")))
    }
}
