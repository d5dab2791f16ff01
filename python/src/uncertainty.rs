//! Error bars.

use std::path::PathBuf;

use dualwave::ErrorBars;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Flat, GridParts, grid_parts};
use crate::config::Config;
use crate::request::Request;

/// The name; the most probable model, its deviation, and the samples one after the other.
type BarsParts<'py> = (&'static str, [Flat<'py, f64>; 3]);
/// The grid, the velocity, the unknowns, the summary as JSON, and a picture.
type UncertaintyParts<'py> = (GridParts, Flat<'py, f64>, Vec<BarsParts<'py>>, String, Vec<u8>);

#[pyfunction]
pub fn uncertainty<'py>(
    py: Python<'py>,
    plan: &Config,
    run: PathBuf,
    options: Request<'py>,
) -> PyResult<UncertaintyParts<'py>> {
    let plan = plan.0.clone();
    let (picture, found) = options.run(move |options| {
        let found = dualwave::uncertainty(&plan, run, options)?;
        Ok((found.picture()?, found))
    })?;
    let parts = |bars: ErrorBars| {
        (bars.name, [bars.most_probable, bars.deviation, bars.samples.concat()].map(|values| values.into_pyarray(py)))
    };
    let (unknowns, summary) = (found.unknowns.into_iter().map(parts).collect(), json!(found.summary).to_string());
    Ok((grid_parts(found.grid), found.velocity.into_pyarray(py), unknowns, summary, picture))
}
