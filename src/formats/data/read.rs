//! Reading data of any format, and putting them on the grid's axes.

use std::path::{Path, PathBuf};

use super::bare::Bare;
use super::recordings::{MIXED, Recordings, UNKNOWN, holds_time_series};
use super::{Convention, DataOptions, component, h5, placement, pool, relocate, table};
use crate::formats::fault::{Parsed, fault, in_file};
use crate::formats::format::Format;
use crate::formats::table::Table;
use crate::formats::{hdf5, text};
use crate::{Data, Error, Result};

/// The data in some files, in the `exp(−iωt)` convention.
///
/// Shot records are transformed at `frequencies`; with none, only their geometry is read.
/// HDF5 files and tables give all the frequencies that they hold.
pub(crate) fn read_data(paths: &[PathBuf], options: &DataOptions, frequencies: &[f64]) -> Result<Data> {
    let first = paths.first().ok_or_else(|| Error::input("no data file is named"))?;
    options.validate()?;
    if holds_time_series(first, options)? {
        return Recordings::of_files(paths, options)?.spectra(frequencies, &[0.0]);
    }
    in_file(first, || options.check_for_spectra())?;
    let data = match &options.array {
        Some(layout) => {
            let bare = |path: &PathBuf| in_file(path, || Bare::open(path, Format::of(path)?, layout, options));
            let parts: Vec<Bare> = paths.iter().map(bare).collect::<Result<_>>()?;
            in_file(first, || Bare::spectra(&parts, options))?
        }
        None => pool::merge(
            paths.iter().map(|path| in_file(path, || spectra(path, options))).collect::<Result<_>>()?,
            paths,
        )?,
    };
    in_file(first, || finish(data, options))
}

fn spectra(path: &Path, options: &DataOptions) -> Parsed<Data> {
    match Format::of(path)? {
        Format::Hdf5 => h5::read(&hdf5::Reader::open(path)?, options),
        Format::Text => table::read(&Table::parse(&text::read(path)?)?, options),
        Format::Traces(_) | Format::Seg2 => Err(fault!("{MIXED}")),
        Format::Matlab | Format::Npy | Format::Npz => {
            Err(fault!("this file holds bare arrays; say what their axes are with data.array"))
        }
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
    Ok(placement::correct(data, options)?)
}

/// Takes the components of frequency-domain data that are wanted, and puts them where the tables or the line of `options` say.
pub(in crate::formats) fn locate(data: Data, options: &DataOptions) -> Parsed<Data> {
    let mut data = component::select_receivers(data, options.wanted_components())?;
    if !options.geometry.has_receivers() {
        component::take_receivers_in_turn(&mut data, options.wanted_components())?;
    }
    if options.geometry.is_given() {
        return relocate::spectra(data, options);
    }
    placement::project(data.survey.sources.iter_mut().chain(&mut data.survey.receivers), options);
    Ok(data)
}
