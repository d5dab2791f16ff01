//! Traces in time, from files of any format or from memory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::bare::Bare;
use super::blows::Stacker;
use super::recording::Recording;
use super::shots::{ALL_ZERO, Catalogue, Index};
use super::{DataOptions, band, placement};
use crate::data::{Series, Spectrum};
use crate::display::counted;
use crate::formats::array::Array;
use crate::formats::fault::{Parsed, fault, in_file};
use crate::formats::format::Format;
use crate::formats::seg2::Seg2;
use crate::formats::traces::Traces;
use crate::formats::{files, limits};
use crate::{C64, Data, Error, Result, Survey};

pub(super) const MIXED: &str = "shot records and frequency-domain data cannot be mixed";
pub(super) const UNKNOWN: &str =
    "data must be SEG-Y, SU, SEG-2, HDF5 or a table, and this is none of them or is truncated";

/// Whether a file holds traces in time, which can be read at any frequency.
pub(crate) fn holds_time_series(path: &Path, options: &DataOptions) -> Result<bool> {
    match &options.array {
        Some(layout) => Ok(layout.is_in_time()),
        None => in_file(path, || Ok(matches!(Format::of(path)?, Format::Traces(_) | Format::Seg2))),
    }
}

/// The files of one survey.
pub(crate) struct Recordings<'a> {
    paths: Vec<PathBuf>,
    options: &'a DataOptions,
    /// The one that was last read, with its index, so that a single file is unpacked once.
    open: Option<(usize, Box<dyn Recording>)>,
}

impl<'a> Recordings<'a> {
    /// There must be one file at least.
    pub fn of_files(paths: &[PathBuf], options: &'a DataOptions) -> Result<Self> {
        options.validate()?;
        Ok(Self { paths: paths.to_vec(), options, open: None })
    }

    pub fn in_memory(array: Arc<Array>, options: &'a DataOptions) -> Result<Self> {
        let (this, layout) = (Self::of_files(&["the data".into()], options)?, options.array.as_ref());
        let needed = || Error::input("an array of traces needs data.array, with its `axes` and `interval`");
        let bare = Bare::new(array, layout.filter(|layout| layout.is_in_time()).ok_or_else(needed)?, options)?;
        Ok(Self { open: Some((0, Box::new(bare))), ..this })
    }

    /// The survey, and what `keep` makes of each of its traces that is live.
    pub fn traces<T>(&mut self, mut keep: impl FnMut(Series) -> Result<T>) -> Result<(Survey, Vec<Option<T>>)> {
        self.traces_with_noise(|series, _| keep(series))
    }

    /// The same, where a stack of repeated blows comes with a trace of its noise.
    pub fn traces_with_noise<T>(
        &mut self,
        mut keep: impl FnMut(Series, Option<Series>) -> Result<T>,
    ) -> Result<(Survey, Vec<Option<T>>)> {
        let index = self.index()?;
        self.stream(&index, &mut keep)
    }

    /// The spectra at each of `frequencies` with each of `dampings`. With no frequencies, only the headers are read.
    pub fn spectra(&mut self, frequencies: &[f64], dampings: &[f64]) -> Result<Data> {
        let first = self.paths[0].clone();
        if let Some(bad) = frequencies.iter().find(|&&frequency| !(frequency > 0.0 && frequency.is_finite())) {
            return Err(Error::in_file(&first, format!("the frequency {bad} is not positive")));
        }
        let index = self.index()?;
        in_file(&first, || limits::count(&[index.survey.trace_count(), frequencies.len() * dampings.len()]))?;
        let transforms = |series: Series, _| -> Result<Vec<Vec<C64>>> {
            dampings.iter().map(|&damping| series.spectrum(frequencies, damping)).collect()
        };
        let (survey, traces) = if frequencies.is_empty() {
            (self.stacker(&index).finish(), Vec::new())
        } else {
            self.stream(&index, transforms)?
        };
        let mut spectra = Vec::new();
        for (f, &frequency) in frequencies.iter().enumerate() {
            for (d, &damping) in dampings.iter().enumerate() {
                let values =
                    traces.iter().map(|trace| trace.as_ref().map_or(C64::ZERO, |values| values[d][f])).collect();
                spectra.push(Spectrum {
                    frequency,
                    damping,
                    values,
                    live: traces.iter().map(Option::is_some).collect(),
                });
            }
        }
        placement::correct(Data { survey, spectra }, self.options).map_err(|error| error.at(first.display()))
    }

    /// Frequencies that span the energy of the first file.
    pub(in crate::formats) fn energetic_band(&mut self) -> Result<Vec<f64>> {
        let options = self.options;
        self.with(0, |recording| band::energetic_band(recording, options))
    }

    /// The first pass. The survey is on the grid's axes.
    fn index(&mut self) -> Result<Index<'a>> {
        let mut catalogue = Catalogue::new(self.options);
        for file in 0..self.paths.len() {
            let name = self.paths[file].display().to_string();
            self.with(file, |recording| catalogue.add(recording, name))?;
        }
        in_file(&self.paths[0], || {
            let mut index = catalogue.into_index()?;
            placement::set_dimension(&mut index.survey, self.options).map(|()| index)
        })
    }

    fn stacker(&self, index: &Index) -> Stacker {
        let may_stack = |shot: usize| self.options.stacking.as_ref().is_some_and(|apart| !apart.contains(&shot));
        Stacker::new(index.survey.clone(), index.live_traces(), may_stack)
    }

    /// The second pass.
    fn stream<T>(
        &mut self,
        index: &Index,
        mut keep: impl FnMut(Series, Option<Series>) -> Result<T>,
    ) -> Result<(Survey, Vec<Option<T>>)> {
        let (mut stacker, mut biased) = (self.stacker(index), 0);
        let mut kept: Vec<Option<T>> = (0..stacker.survey.trace_count()).map(|_| None).collect();
        let mut take = |trace: usize, series: Option<Series>| {
            for (trace, (series, noise)) in stacker.push(trace, series) {
                kept[trace] = Some(keep(series, noise)?);
            }
            Ok(())
        };
        for file in 0..self.paths.len() {
            biased += self.with(file, |recording| index.read(file, recording, &mut take))?;
        }
        let mut survey = stacker.finish();
        if biased > 0 {
            let warning = format!(
                "a constant (DC) offset outweighs the signal of {}, and is subtracted",
                counted(biased, "trace")
            );
            survey.provenance.warnings.push(warning);
        }
        if kept.iter().all(Option::is_none) {
            Err(Error::in_file(&self.paths[0], ALL_ZERO))
        } else {
            Ok((survey, kept))
        }
    }

    fn with<T>(&mut self, file: usize, work: impl FnOnce(&mut dyn Recording) -> Parsed<T>) -> Result<T> {
        in_file(&self.paths[file], || {
            let recording = match self.open.take().filter(|open| open.0 == file) {
                Some((_, recording)) => recording,
                None => open(&self.paths[file], self.options)?,
            };
            work(&mut *self.open.insert((file, recording)).1)
        })
    }
}

fn open(path: &Path, options: &DataOptions) -> Parsed<Box<dyn Recording>> {
    Ok(match (Format::of(path)?, &options.array) {
        (format, Some(layout)) => Box::new(Bare::open(path, format, layout, options)?),
        (Format::Traces(dialect), _) => Box::new(Traces::open(path, dialect)?),
        (Format::Seg2, _) => Box::new(Seg2::new(files::read_bytes(path, limits::SEG2_BYTES)?)?),
        (Format::Hdf5 | Format::Text, _) => return Err(fault!("{MIXED}")),
        _ => return Err(fault!("{UNKNOWN}")),
    })
}
