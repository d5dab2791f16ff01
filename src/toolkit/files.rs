//! Models and data from files, without a config.

use std::path::Path;

use serde::de::DeserializeOwned;

use crate::display::named;
use crate::formats::{self, Model, ModelOptions, ShotRecords};
use crate::{Config, Data, Error, Result};

/// What a model file may not say of itself. The names and values are those of a field in a config.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelHints {
    /// `(nz, nx)` or `(nz, ny, nx)`.
    pub shape: Option<Vec<usize>>,
    /// The axis along which neighbouring values lie, such as `"z"`.
    pub fastest: Option<String>,
    /// Such as `"km/s"`. A unit of density makes the model one.
    pub units: Option<String>,
    /// `"little"` or `"big"`, for raw, RSF and SEP values.
    pub byte_order: Option<String>,
    /// The HDF5 dataset or the MATLAB variable.
    pub dataset: Option<String>,
}

/// Reads a model in any supported format, in SI units.
///
/// # Errors
/// If the file cannot be read, or its values are not positive or look like another unit.
pub fn read_model(path: impl AsRef<Path>, hints: &ModelHints) -> Result<Model> {
    fn choice<T: DeserializeOwned>(key: &str, name: &Option<String>) -> Result<Option<T>> {
        name.as_deref().map(named).transpose().map_err(|cause| Error::input(cause).at(key))
    }
    let options = ModelOptions {
        shape: hints.shape.clone(),
        fastest: choice("fastest", &hints.fastest)?,
        units: choice("units", &hints.units)?,
        byte_order: choice("byte_order", &hints.byte_order)?,
        dataset: hints.dataset.clone(),
        ..Default::default()
    };
    formats::read_model(path.as_ref(), &options)
}

/// Reads SEG-Y, SU or SEG-2 shot records, an HDF5 file or a table at `frequencies`. With none, it takes all that the file
/// holds, which for shot records is their geometry alone.
///
/// # Errors
/// If the file cannot be read, or lacks one of the frequencies.
pub fn read_data(path: impl AsRef<Path>, frequencies: &[f64]) -> Result<Data> {
    let path = path.as_ref();
    formats::read_data(&[path.to_owned()], &Default::default(), frequencies)?
        .select(frequencies)
        .map_err(|error| error.at(path.display()))
}

/// Reads the shot records of `config` in time, as its `[data]` places, windows and stacks them. It needs no other section.
///
/// # Errors
/// If the files cannot be read, are not in time, differ in their sample interval, or do not fit in memory.
pub fn read_traces(config: &Config) -> Result<ShotRecords> {
    let data = config.data_alone()?;
    ShotRecords::read(&mut data.recordings()?.ok_or_else(|| Error::input("data.file: there are no traces in time"))?)
}

/// Writes frequency-domain data as HDF5, or as a table where the name ends in `.csv`, `.tsv` or `.txt`.
///
/// # Errors
/// If the file cannot be written.
pub fn write_data(path: impl AsRef<Path>, data: &Data) -> Result<()> {
    formats::write_data(path.as_ref(), data)
}
