//! Models: arrays of velocity, density, Q or a mask, in whatever format the last tool wrote.

mod checks;
mod choice;
mod coordinates;
mod h5;
pub(super) mod named;
mod options;
pub(super) mod raw;
pub(super) mod rsf;
pub(super) mod section;
mod stored;
pub(super) mod text;

use std::path::Path;

pub(super) use checks::unit_hint;
pub(crate) use h5::writer as model_file;
pub(crate) use options::{Axis, ModelOptions, Quantity, Units};
pub(super) use rsf::split as split_rsf;
pub(super) use stored::Stored;

use super::fault::{Parsed, by, fault, in_file, quoted, require};
use super::format::Format;
use super::table::Table;
use super::traces::Traces;
use super::{arrays, files, limits, write_atomically};
use crate::grid::{Grid, Point, axes};
use crate::{Error, Result};

/// An array with what its file says of its grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// `(nz, nx)` or `(nz, ny, nx)`.
    pub shape: Vec<usize>,
    /// With x fastest.
    pub values: Vec<f64>,
    /// Along x, y and z, in metres; in 2D, that of y repeats that of x.
    pub spacing: Option<[f64; 3]>,
    /// The position of the first node.
    pub origin: Option<Point>,
}

impl Model {
    /// `[nx, ny, nz]`, with `ny = 1` in 2D.
    pub(crate) fn counts(&self) -> [usize; 3] {
        let mut counts = [1; 3];
        axes(self.shape.len()).iter().zip(self.shape.iter().rev()).for_each(|(&axis, &n)| counts[axis] = n);
        counts
    }

    pub(crate) fn on(grid: &Grid, values: Vec<f64>) -> Self {
        Self { shape: grid.shape(), values, spacing: Some([grid.spacing; 3]), origin: Some(grid.origin) }
    }
}

/// The model in a file, in SI units. Its values are finite and positive, or 0 and 1 for a mask.
pub(crate) fn read_model(path: &Path, options: &ModelOptions) -> Result<Model> {
    in_file(path, || checked(load(path, options)?, options))
}

pub(super) fn checked(stored: Stored, options: &ModelOptions) -> Parsed<Model> {
    let quantity = stored.quantity(options);
    let name = quantity.names()[0];
    let is_other = stored.named_quantity().is_some_and(|other| other != quantity);
    if options.dataset.is_none() && stored.doubt.is_none() && is_other {
        return Err(fault!("it holds {}, and no {name}; set `dataset` to take that", quoted(&stored.datasets[0])));
    }
    let (mut model, units) = arranged(stored, options)?;
    require!(units.is_none_or(|units| units.measures(quantity)), "`units` is not a unit of {name}");
    checks::values(&model, quantity)?;
    match units {
        Some(units) => model.values.iter_mut().for_each(|value| *value = units.to_si(*value)),
        None => unit_hint(&model.values, quantity).map_or(Ok(()), |hint| Err(fault!("{hint}")))?,
    }
    // The inverse of a tiny slowness may overflow.
    checks::values(&model, quantity)?;
    Ok(model)
}

/// The values of a file as they are, unless their unit is stated, and what they are.
pub(super) fn unchecked(stored: Stored, options: &ModelOptions) -> Parsed<(Model, Quantity)> {
    let quantity = stored.quantity(options);
    let (mut model, units) = arranged(stored, options)?;
    if let Some(units) = units {
        model.values.iter_mut().for_each(|value| *value = units.to_si(*value));
    }
    Ok((model, quantity))
}

/// The model in the shape that was asked for, and the unit of its values if the user or the file states it.
fn arranged(stored: Stored, options: &ModelOptions) -> Parsed<(Model, Option<Units>)> {
    if let Some(doubt) = &stored.doubt {
        return Err(fault!("{doubt}"));
    }
    let units = options.units.or(stored.units.filter(|units| units.measures(stored.quantity(options))));
    let model = stored.arrange(options)?;
    let shape = by(&model.shape);
    require!(
        model.shape.len() != 1,
        "the file holds {shape} values in no stated shape; give grid.nx and grid.nz, or its `shape`"
    );
    require!((2..=3).contains(&model.shape.len()), "an array of {shape} is not a 2D or 3D model");
    checks::shape(&model, options)?;
    Ok((model, units))
}

pub(super) fn load(path: &Path, options: &ModelOptions) -> Parsed<Stored> {
    let bytes = || files::read_bytes(path, limits::MODEL_BYTES);
    let format = Format::of(path)?;
    let has_names = matches!(format, Format::Hdf5 | Format::Matlab | Format::Npz);
    require!(
        has_names || options.dataset.is_none(),
        "`dataset` is set, but only HDF5, MATLAB and .npz files have datasets"
    );
    match format {
        Format::Traces(dialect) => section::read(&mut Traces::open(path, dialect)?, options),
        Format::Seg2 => Err(fault!("this is a shot record in SEG-2, not a model")),
        Format::Hdf5 | Format::Matlab | Format::Npy | Format::Npz => {
            named::read(&*arrays::open(path, format)?, options)
        }
        Format::Rsf => rsf::read(&bytes()?, options, |name| rsf::read_beside(path, name)),
        Format::Text => text::read(&Table::parse(&super::text::read(path)?)?, options),
        Format::Raw => raw::read(&bytes()?, options),
    }
}

/// Writes a model in the format that the extension names.
pub(super) fn write_model(path: &Path, model: &Model, quantity: Quantity) -> Result<()> {
    match Format::to_write(path) {
        Some(Format::Traces(dialect)) => {
            let writer = in_file(path, || section::writer(dialect, model))?;
            write_atomically(path, |out| section::write(out, writer, model))
        }
        Some(Format::Hdf5) => h5::writer(model, quantity).save(path),
        Some(Format::Npy) => write_atomically(path, |out| arrays::npy::write(out, &model.shape, &model.values)),
        Some(Format::Rsf) => rsf::save(path, model),
        Some(Format::Text) => write_atomically(path, |out| text::write(out, model, super::table::separator_for(path))),
        Some(Format::Raw) => write_atomically(path, |out| raw::write(out, model.values.iter().copied())),
        Some(Format::Matlab | Format::Npz | Format::Seg2) | None => {
            Err(Error::in_file(path, "a model is written as .h5, .npy, .sgy, .su, .rsf, .H, .csv, .txt or .bin"))
        }
    }
}
