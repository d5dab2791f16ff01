//! Observed and simulated data: shot records in time, and HDF5 files and tables in frequency.

mod fourier;
pub(super) mod gathers;
pub(super) mod h5;
mod options;
mod placement;
mod pool;
pub(super) mod shots;
pub(super) mod table;
pub(super) mod wavelet;

use std::path::{Path, PathBuf};

pub(super) use fourier::energetic_band;
pub(crate) use gathers::write_gathers;
pub(crate) use options::{Convention, DataOptions, Line, LineSource, Window};
pub(super) use placement::project;
pub(crate) use wavelet::read_wavelet;

use super::fault::{Fault, Parsed, fault, in_file, require};
use super::format::Format;
use super::table::{Table, separator_for};
use super::traces::{Traces, check_replaceable};
use super::{hdf5, text, write_atomically};
use crate::{C64, Data, Error, Result};

/// Whether a file holds shot records, which can be read at any frequency.
pub(crate) fn holds_time_series(path: &Path) -> Result<bool> {
    in_file(path, || Ok(matches!(Format::of(path)?, Format::Traces(_))))
}

/// The data in some files, in the `exp(−iωt)` convention.
///
/// Shot records are transformed at `frequencies`; with none, only their geometry is read.
/// HDF5 files and tables give all the frequencies that they hold.
pub(crate) fn read_data(paths: &[PathBuf], options: &DataOptions, frequencies: &[f64]) -> Result<Data> {
    let first = paths.first().ok_or_else(|| Error::input("no data file is named"))?;
    options.validate().map_err(|Fault(cause)| Error::Input(cause))?;
    let data = if holds_time_series(first)? {
        let mut records = in_file(first, || shots::Records::new(options, frequencies))?;
        for path in paths {
            in_file(path, || match Format::of(path)? {
                Format::Traces(dialect) => records.add(&mut Traces::open(path, dialect)?, path),
                _ => Err(fault!("shot records and frequency-domain data cannot be mixed")),
            })?;
        }
        in_file(first, || records.into_data())?
    } else {
        let parts: Vec<Data> =
            paths.iter().map(|path| in_file(path, || spectra(path, options))).collect::<Result<_>>()?;
        pool::merge(parts, paths)?
    };
    in_file(first, || finish(data, options))
}

fn spectra(path: &Path, options: &DataOptions) -> Parsed<Data> {
    options.check_for_spectra()?;
    match Format::of(path)? {
        Format::Hdf5 => h5::read(&hdf5::Reader::open(path)?, options),
        Format::Text => table::read(&Table::parse(&text::read(path)?)?, options),
        Format::Traces(_) => Err(fault!("shot records and frequency-domain data cannot be mixed")),
        _ => Err(fault!("data must be SEG-Y, SU, HDF5 or a table, and this is none of them or is truncated")),
    }
}

/// Does to data in memory what `options` would do to them in a file.
pub(crate) fn adapt_data(mut data: Data, options: &DataOptions) -> Result<Data> {
    if options.convention == Some(Convention::Plus) {
        data.spectra.iter_mut().flat_map(|spectrum| &mut spectrum.values).for_each(|value| *value = value.conj());
    }
    let checked = options.validate().and_then(|()| options.check_for_spectra());
    checked.and_then(|()| finish(data, options)).map_err(|Fault(cause)| Error::Input(cause))
}

/// Puts data of any format on the grid's axes, and corrects them.
pub(super) fn finish(mut data: Data, options: &DataOptions) -> Parsed<Data> {
    placement::place(&mut data.survey, options)?;
    if let Some(line_source) = options.line_source {
        placement::spread_cylindrically(&mut data, line_source)?;
    }
    let values = || data.spectra.iter().flat_map(|spectrum| &spectrum.values);
    require!(values().all(|value| value.is_finite()), "the data are too large: their spectrum overflows");
    require!(data.spectra.is_empty() || values().any(|&value| value != C64::ZERO), "the data are all zero or dead");
    Ok(data)
}

/// Checks that data could be written to `path`, and tells whether it is named as time-domain gathers.
pub(crate) fn check_data_output(path: &Path) -> Result<bool> {
    let in_time = match Format::to_write(path) {
        Some(Format::Traces(_)) => true,
        Some(Format::Text | Format::Hdf5) | None => false,
        Some(_) => return Err(Error::in_file(path, "data are written as .h5, .csv, .tsv, .txt, .sgy or .su")),
    };
    if path.is_dir() {
        return Err(Error::in_file(path, "this is a folder, not a file"));
    }
    check_replaceable(path)?;
    let trial = atomic_write_file::AtomicWriteFile::open(path);
    trial.map(|_| in_time).map_err(|cause| Error::in_file(path, format!("cannot write there: {cause}")))
}

/// Writes frequency-domain data as HDF5, or as a table where the extension is `.csv`, `.tsv` or `.txt`.
pub(crate) fn write_data(path: &Path, data: &Data) -> Result<()> {
    match Format::to_write(path) {
        Some(Format::Text) => write_atomically(path, |out| table::write(out, data, separator_for(path))),
        Some(Format::Hdf5) | None => in_file(path, || h5::writer(data))?.save(path),
        Some(_) => Err(Error::in_file(path, "frequency-domain data are written as .h5, .csv, .tsv or .txt")),
    }
}
