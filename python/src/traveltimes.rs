//! First breaks, and tomography.

use dualwave::Pick;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Flat, GridParts, coordinates, grid_parts};
use crate::config::Config;
use crate::request::Request;

/// The shot, the channel, the source, the receiver, the time and the error.
type PickParts = (usize, usize, Vec<f64>, Vec<f64>, f64, Option<f64>);
/// The picks, the number of traces, the delays of mistriggered shots, and the warnings.
type FirstBreaksParts = (Vec<PickParts>, usize, Vec<(usize, f64)>, Vec<String>);
/// The grid; the velocity, start, coverage, illumination and modelled times; the picks; the summary as JSON; a picture.
type TomogramParts<'py> = (GridParts, [Flat<'py, f64>; 5], Vec<PickParts>, String, Vec<u8>);

#[pyfunction]
pub fn pick(config: &Config, options: Request<'_>) -> PyResult<FirstBreaksParts> {
    let config = config.0.clone();
    let found = options.run(move |options| dualwave::pick(&config, options))?;
    Ok((
        pick_parts(&found.picks, found.dimension),
        found.traces,
        found.shot_delays.into_iter().collect(),
        found.warnings,
    ))
}

#[pyfunction]
pub fn tomography<'py>(py: Python<'py>, config: &Config, options: Request<'py>) -> PyResult<TomogramParts<'py>> {
    let config = config.0.clone();
    let (picture, found) = options.run(move |options| {
        let found = dualwave::tomography(&config, options)?;
        Ok((found.picture()?, found))
    })?;
    let arrays = [found.velocity, found.start, found.coverage, found.illumination, found.modelled];
    let (picks, summary) = (pick_parts(&found.picks, found.grid.shape().len()), json!(found.summary).to_string());
    Ok((grid_parts(found.grid), arrays.map(|values| values.into_pyarray(py)), picks, summary, picture))
}

fn pick_parts(picks: &[Pick], dimension: usize) -> Vec<PickParts> {
    let parts = |pick: &Pick| {
        let [source, receiver] = [pick.source, pick.receiver].map(|point| coordinates(point, dimension));
        (pick.shot, pick.channel, source, receiver, pick.time, pick.error)
    };
    picks.iter().map(parts).collect()
}
