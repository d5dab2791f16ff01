//! Simulations, inversions and comparisons.

use std::path::PathBuf;

use dualwave::{Checkerboard, Outcome, Result, Sweep};
use numpy::IntoPyArray;
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{DataParts, Flat, GridParts, SnapshotParts, data_parts, grid_parts, snapshot_parts};
use crate::config::Config;
use crate::errors::exception;
use crate::request::Request;
use crate::threads::released;

/// The grid; the velocity, start and illumination; the other properties; the summary, history and plan as text; a picture;
/// the fields.
type OutcomeParts<'py> =
    (GridParts, [Flat<'py, f64>; 3], Vec<(String, Flat<'py, f64>)>, [String; 3], Vec<u8>, Vec<SnapshotParts<'py>>);
/// The runs that ended, those that failed, the gaps between orientations, and a picture.
type ComparisonParts<'py> =
    (Vec<(String, OutcomeParts<'py>)>, Vec<(String, Py<PyBaseException>)>, Vec<(String, String, f64)>, Option<Vec<u8>>);

#[pyfunction]
pub fn simulate<'py>(py: Python<'py>, config: &Config, options: Request<'py>) -> PyResult<DataParts<'py>> {
    let config = config.0.clone();
    data_parts(py, &options.run(move |options| dualwave::simulate(&config, options))?)
}

#[pyfunction]
pub fn invert<'py>(py: Python<'py>, config: &Config, options: Request<'py>) -> PyResult<OutcomeParts<'py>> {
    let config = config.0.clone();
    outcome_parts(py, options.run(move |options| dualwave::invert(&config, options))?)
}

#[pyfunction]
pub fn checkerboard<'py>(
    py: Python<'py>,
    plan: &Config,
    result: PathBuf,
    size: Option<f64>,
    amplitude: f64,
    options: Request<'py>,
) -> PyResult<OutcomeParts<'py>> {
    let (plan, mut squares) = (plan.0.clone(), Checkerboard::default());
    (squares.size, squares.amplitude) = (size, amplitude);
    outcome_parts(py, options.run(move |options| dualwave::checkerboard(&plan, result, squares, options))?)
}

#[pyfunction]
pub fn compare<'py>(
    py: Python<'py>,
    config: &Config,
    methods: Vec<String>,
    sweeps: Vec<String>,
    options: Request<'py>,
) -> PyResult<ComparisonParts<'py>> {
    let config = config.0.clone();
    let comparison = options.run(move |options| {
        let sweeps: Vec<Sweep> = sweeps.iter().map(|sweep| sweep.parse()).collect::<Result<_>>()?;
        dualwave::compare(&config, &methods.iter().map(String::as_str).collect::<Vec<_>>(), &sweeps, options)
    })?;
    let picture = released(py, Some(1), || comparison.picture())?;
    let (mut ended, mut failed) = (Vec::new(), Vec::new());
    for (name, outcome) in comparison.runs {
        match outcome {
            Ok(outcome) => ended.push((name, outcome_parts(py, outcome)?)),
            Err(error) => failed.push((name, exception(error).into_value(py))),
        }
    }
    Ok((ended, failed, comparison.orientation_gaps, picture))
}

fn outcome_parts(py: Python<'_>, outcome: Outcome) -> PyResult<OutcomeParts<'_>> {
    let picture = released(py, Some(1), || outcome.picture())?;
    let [summary, history] = [json!(outcome.summary), json!(outcome.history)].map(|value| value.to_string());
    let properties = outcome.properties().into_iter().map(|(name, values)| (name, values.to_vec().into_pyarray(py)));
    let properties = properties.collect();
    let fields = released(py, Some(1), || Ok(outcome.fields()))?;
    let fields = fields.into_iter().map(|snapshot| snapshot_parts(py, snapshot)).collect();
    let models = [outcome.velocity, outcome.start, outcome.illumination].map(|values| values.into_pyarray(py));
    Ok((grid_parts(outcome.grid), models, properties, [summary, history, outcome.plan], picture, fields))
}
