//! Models and data from and to files.

use std::path::PathBuf;

use dualwave::ModelHints;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{self, DataParts, Flat, GivenData, coordinates, data_parts};
use crate::config::Config;
use crate::threads::released;

/// The shape, the values, the spacing and the origin.
type ModelParts<'py> = (Vec<usize>, Flat<'py, f64>, Option<Vec<f64>>, Option<Vec<f64>>);

#[pyfunction]
pub fn read_model(
    py: Python<'_>,
    path: PathBuf,
    shape: Option<Vec<usize>>,
    fastest: Option<String>,
    units: Option<String>,
    byte_order: Option<String>,
    dataset: Option<String>,
) -> PyResult<ModelParts<'_>> {
    let mut hints = ModelHints::default();
    (hints.shape, hints.fastest, hints.units) = (shape, fastest, units);
    (hints.byte_order, hints.dataset) = (byte_order, dataset);
    let model = released(py, None, || dualwave::read_model(path, &hints))?;
    let [spacing, origin] = [model.spacing, model.origin].map(|point| Some(coordinates(point?, model.shape.len())));
    Ok((model.shape, model.values.into_pyarray(py), spacing, origin))
}

#[pyfunction]
pub fn read_data(py: Python<'_>, path: PathBuf, frequencies: Vec<f64>) -> PyResult<DataParts<'_>> {
    data_parts(py, &released(py, None, || dualwave::read_data(path, &frequencies))?)
}

/// The sources, the receivers, the source and receiver of each trace, the samples, the interval, the start, the warnings.
type TracesParts<'py> = (Vec<Vec<f64>>, Vec<Vec<f64>>, Vec<[usize; 2]>, Flat<'py, f64>, f64, f64, Vec<String>);

#[pyfunction]
pub fn read_traces<'py>(py: Python<'py>, config: &Config) -> PyResult<TracesParts<'py>> {
    let found = released(py, None, || dualwave::read_traces(&config.0))?;
    let [sources, receivers] = [found.survey.sources(), found.survey.receivers()]
        .map(|points| points.iter().map(|&point| coordinates(point, found.survey.dimension())).collect());
    let samples = found.samples.into_pyarray(py);
    Ok((sources, receivers, found.traces, samples, found.interval, found.start_time, found.warnings))
}

#[pyfunction]
pub fn write_data(py: Python<'_>, path: PathBuf, data: GivenData) -> PyResult<()> {
    let data = arrays::data(&data)?;
    released(py, None, || dualwave::write_data(path, &data))
}
