//! Points, grids and data on their way to and from NumPy.

use dualwave::{C64, Data, Grid, Point, Snapshot};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::exception;

/// An array of any shape, in C order.
pub type Flat<'py, T> = Bound<'py, PyArray1<T>>;

/// The shape, the spacing and the origin.
pub type GridParts = (Vec<usize>, f64, Vec<f64>);

/// The frequencies, sources, receivers, values, mask and damping.
pub type GivenData<'py> = (
    PyReadonlyArray1<'py, f64>,
    PyReadonlyArray2<'py, f64>,
    PyReadonlyArray2<'py, f64>,
    PyReadonlyArray1<'py, C64>,
    PyReadonlyArray1<'py, bool>,
    PyReadonlyArray1<'py, f64>,
);
pub type DataParts<'py> = (Vec<f64>, Vec<Vec<f64>>, Vec<Vec<f64>>, Flat<'py, C64>, Flat<'py, bool>, Vec<f64>);

/// The stage, the shot from 1 and the frequency; u, λ, ε and the true scattering source.
pub type SnapshotParts<'py> = (usize, usize, f64, [Option<Flat<'py, C64>>; 4]);

pub fn snapshot_parts(py: Python<'_>, snapshot: Snapshot) -> SnapshotParts<'_> {
    let Snapshot { stage, shot, frequency, wavefield, multiplier, error, scattering_source, .. } = snapshot;
    let fields = [Some(wavefield), Some(multiplier), error, scattering_source];
    (stage, shot + 1, frequency, fields.map(|field| field.map(|values| values.into_pyarray(py))))
}

/// From rows of `[x, z]` or `[x, y, z]`.
pub fn points(rows: &PyReadonlyArray2<f64>) -> PyResult<Vec<Point>> {
    let values = rows.as_slice()?;
    match rows.shape()[1] {
        2 => Ok(values.as_chunks().0.iter().map(|&[x, z]| [x, 0.0, z]).collect()),
        3 => Ok(values.as_chunks().0.to_vec()),
        other => Err(PyValueError::new_err(format!("a point is [x, z] or [x, y, z], not {other} numbers"))),
    }
}

/// `[x, z]` or `[x, y, z]`.
pub fn coordinates([x, y, z]: Point, dimension: usize) -> Vec<f64> {
    if dimension == 2 { vec![x, z] } else { vec![x, y, z] }
}

pub fn grid_parts(grid: Grid) -> GridParts {
    (grid.shape(), grid.spacing(), coordinates(grid.origin(), grid.shape().len()))
}

pub fn data((frequencies, sources, receivers, values, mask, damping): &GivenData) -> PyResult<Data> {
    let (dimension, sources, receivers) = (sources.shape()[1], points(sources)?, points(receivers)?);
    let frequencies: Vec<_> = frequencies.as_slice()?.iter().zip(damping.as_slice()?).map(|(&f, &g)| [f, g]).collect();
    Data::from_damped(dimension, &frequencies, &sources, &receivers, values.as_slice()?, mask.as_slice()?)
        .map_err(exception)
}

pub fn data_parts<'py>(py: Python<'py>, data: &Data) -> PyResult<DataParts<'py>> {
    let (survey, (values, mask)) = (data.survey(), data.to_dense().map_err(exception)?);
    let [sources, receivers] = [survey.sources(), survey.receivers()]
        .map(|points| points.iter().map(|&point| coordinates(point, survey.dimension())).collect());
    Ok((data.frequencies(), sources, receivers, values.into_pyarray(py), mask.into_pyarray(py), data.damping()))
}
