//! Reading data of any format, and putting them on the grid's axes.

use std::path::{Path, PathBuf};

use super::recording::Recording;
use super::shots::{ALL_ZERO, Catalogue, Index};
use super::{Convention, DataOptions, h5, placement, pool, relocate, table};
use crate::data::{Series, Spectrum};
use crate::formats::fault::{Parsed, fault, in_file, require};
use crate::formats::format::Format;
use crate::formats::seg2::Seg2;
use crate::formats::table::Table;
use crate::formats::traces::Traces;
use crate::formats::{files, hdf5, limits, text};
use crate::{C64, Data, Error, Result, Survey};

const MIXED: &str = "shot records and frequency-domain data cannot be mixed";
const UNKNOWN: &str = "data must be SEG-Y, SU, SEG-2, HDF5 or a table, and this is none of them or is truncated";

/// Whether a file holds shot records, which can be read at any frequency.
pub(crate) fn holds_time_series(path: &Path) -> Result<bool> {
    in_file(path, || Ok(matches!(Format::of(path)?, Format::Traces(_) | Format::Seg2)))
}

/// The data in some files, in the `exp(−iωt)` convention.
///
/// Shot records are transformed at `frequencies`; with none, only their geometry is read.
/// HDF5 files and tables give all the frequencies that they hold.
pub(crate) fn read_data(paths: &[PathBuf], options: &DataOptions, frequencies: &[f64]) -> Result<Data> {
    let first = paths.first().ok_or_else(|| Error::input("no data file is named"))?;
    options.validate()?;
    if holds_time_series(first)? {
        return transform(paths, options, frequencies, &[0.0]);
    }
    let parts: Vec<Data> = paths.iter().map(|path| in_file(path, || spectra(path, options))).collect::<Result<_>>()?;
    let data = pool::merge(parts, paths)?;
    in_file(first, || finish(data, options))
}

/// The survey of some shot records, and what `keep` makes of each of its traces that is live.
pub(crate) fn read_traces<T>(
    paths: &[PathBuf],
    options: &DataOptions,
    keep: impl FnMut(Series) -> Result<T>,
) -> Result<(Survey, Vec<Option<T>>)> {
    options.validate()?;
    let index = index(paths, options)?;
    let kept = stream(paths, options, &index, keep)?;
    Ok((index.survey, kept))
}

/// Shot records at each of `frequencies` with each of `dampings`.
pub(in crate::formats) fn transform(
    paths: &[PathBuf],
    options: &DataOptions,
    frequencies: &[f64],
    dampings: &[f64],
) -> Result<Data> {
    if let Some(bad) = frequencies.iter().find(|&&frequency| !(frequency > 0.0 && frequency.is_finite())) {
        return Err(Error::in_file(&paths[0], format!("the frequency {bad} is not positive")));
    }
    let index = index(paths, options)?;
    in_file(&paths[0], || limits::count(&[index.survey.trace_count(), frequencies.len() * dampings.len()]))?;
    let transforms = |series: Series| -> Result<Vec<Vec<C64>>> {
        dampings.iter().map(|&damping| series.spectrum(frequencies, damping)).collect()
    };
    let traces = if frequencies.is_empty() { Vec::new() } else { stream(paths, options, &index, transforms)? };
    let mut spectra = Vec::new();
    for (f, &frequency) in frequencies.iter().enumerate() {
        for (d, &damping) in dampings.iter().enumerate() {
            let values = traces.iter().map(|trace| trace.as_ref().map_or(C64::ZERO, |values| values[d][f])).collect();
            spectra.push(Spectrum { frequency, damping, values, live: traces.iter().map(Option::is_some).collect() });
        }
    }
    correct(Data { survey: index.survey, spectra }, options).map_err(|error| error.at(paths[0].display()))
}

/// The first pass over shot records. The survey is on the grid's axes.
fn index<'a>(paths: &[PathBuf], options: &'a DataOptions) -> Result<Index<'a>> {
    let mut catalogue = Catalogue::new(options);
    for path in paths {
        in_file(path, || catalogue.add(&mut *recording(path, options)?, path.display().to_string()))?;
    }
    in_file(&paths[0], || {
        let mut index = catalogue.into_index()?;
        placement::set_dimension(&mut index.survey, options).map(|()| index)
    })
}

/// The second pass.
fn stream<T>(
    paths: &[PathBuf],
    options: &DataOptions,
    index: &Index,
    mut keep: impl FnMut(Series) -> Result<T>,
) -> Result<Vec<Option<T>>> {
    let mut kept: Vec<Option<T>> = (0..index.survey.trace_count()).map(|_| None).collect();
    for (file, path) in paths.iter().enumerate() {
        in_file(path, || index.read(file, &mut *recording(path, options)?, &mut keep, &mut kept))?;
    }
    if kept.iter().all(Option::is_none) { Err(Error::in_file(&paths[0], ALL_ZERO)) } else { Ok(kept) }
}

pub(in crate::formats) fn recording(path: &Path, _options: &DataOptions) -> Parsed<Box<dyn Recording>> {
    match Format::of(path)? {
        Format::Traces(dialect) => Ok(Box::new(Traces::open(path, dialect)?)),
        Format::Seg2 => Ok(Box::new(Seg2::new(files::read_bytes(path, limits::SEG2_BYTES)?)?)),
        Format::Hdf5 | Format::Text => Err(fault!("{MIXED}")),
        _ => Err(fault!("{UNKNOWN}")),
    }
}

fn spectra(path: &Path, options: &DataOptions) -> Parsed<Data> {
    options.check_for_spectra()?;
    match Format::of(path)? {
        Format::Hdf5 => h5::read(&hdf5::Reader::open(path)?, options),
        Format::Text => table::read(&Table::parse(&text::read(path)?)?, options),
        Format::Traces(_) | Format::Seg2 => Err(fault!("{MIXED}")),
        _ => Err(fault!("{UNKNOWN}")),
    }
}

/// Does to data in memory what `options` would do to them in a file.
pub(crate) fn adapt_data(mut data: Data, options: &DataOptions) -> Result<Data> {
    if options.convention == Some(Convention::Plus) {
        data.spectra.iter_mut().flat_map(|spectrum| &mut spectrum.values).for_each(|value| *value = value.conj());
    }
    options.validate()?;
    options.check_for_spectra()?;
    Ok(finish(data, options)?)
}

/// Puts frequency-domain data on the grid's axes, and corrects them.
pub(in crate::formats) fn finish(data: Data, options: &DataOptions) -> Parsed<Data> {
    let mut data = locate(data, options)?;
    placement::set_dimension(&mut data.survey, options)?;
    Ok(correct(data, options)?)
}

/// Puts frequency-domain data where the tables or the line of `options` say.
pub(in crate::formats) fn locate(mut data: Data, options: &DataOptions) -> Parsed<Data> {
    if options.geometry.is_given() {
        return relocate::spectra(data, options);
    }
    placement::project(data.survey.sources.iter_mut().chain(&mut data.survey.receivers), options);
    Ok(data)
}

/// Applies `line_source` to spectra whose survey is on the grid's axes, and refuses them if they are of no use.
pub(crate) fn correct(mut data: Data, options: &DataOptions) -> Result<Data> {
    if let Some(line_source) = options.line_source {
        placement::spread_cylindrically(&mut data, line_source)?;
    }
    check_values(&data)?;
    Ok(data)
}

fn check_values(data: &Data) -> Parsed<()> {
    let values = || data.spectra.iter().flat_map(|spectrum| &spectrum.values);
    require!(values().all(|value| value.is_finite()), "the data are too large: their spectrum overflows");
    require!(data.spectra.is_empty() || values().any(|&value| value != C64::ZERO), "the data are all zero or dead");
    Ok(())
}
