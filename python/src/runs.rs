//! Simulations, inversions and comparisons.

use std::path::PathBuf;

use dualwave::{Checkerboard, Event, Grid, Options, Outcome, Result, Sweep};
use numpy::IntoPyArray;
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{DataParts, Flat, GridParts, data_parts, grid_parts};
use crate::config::Config;
use crate::errors::exception;
use crate::threads::{released, supervised};

/// The grid; the velocity, start and illumination; the other properties; the summary, history and plan as text; a picture.
type OutcomeParts<'py> = (GridParts, [Flat<'py, f64>; 3], Vec<(String, Flat<'py, f64>)>, [String; 3], Vec<u8>);
/// The runs that ended, those that failed, the gaps between orientations, and a picture.
type ComparisonParts<'py> =
    (Vec<(String, OutcomeParts<'py>)>, Vec<(String, Py<PyBaseException>)>, Vec<(String, String, f64)>, Option<Vec<u8>>);

/// Read from the attributes of `dualwave._runs.Options`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    out: Option<PathBuf>,
    resume: bool,
    force: bool,
    threads: Option<usize>,
    memory: Option<u64>,
    started: Bound<'py, PyAny>,
    iterated: Bound<'py, PyAny>,
    noted: Bound<'py, PyAny>,
}

/// An [`Event`] that can go to another thread.
enum News {
    Started(String, f64),
    Iterated(String, Grid, Vec<f64>),
    Note(String),
}

impl Request<'_> {
    pub fn run<T: Send + 'static>(self, work: impl FnOnce(&Options) -> Result<T> + Send + 'static) -> PyResult<T> {
        let Self { out, resume, force, threads, memory, started, iterated, noted } = self;
        let py = started.py();
        let hear = |news| match news {
            News::Started(label, done) => started.call1((label, done)).map(drop),
            News::Iterated(row, grid, velocity) => {
                iterated.call1((row, grid.shape(), velocity.into_pyarray(py))).map(drop)
            }
            News::Note(note) => noted.call1((note,)).map(drop),
        };
        supervised(py, hear, move |line| {
            let observer = |event: Event| match event {
                Event::Started { label, done, .. } => line.tell(News::Started(label.into(), done)),
                Event::Iterated { iteration, grid, velocity, .. } => {
                    line.tell(News::Iterated(json!(iteration).to_string(), grid, velocity.to_vec()));
                }
                Event::Note(note) => line.tell(News::Note(note.into())),
                _ => {}
            };
            let mut options = Options::default();
            (options.folder, options.resume, options.force) = (out, resume, force);
            (options.threads, options.memory) = (threads, memory);
            options.observer = Some(&observer);
            options.stop = Some(&line.stop);
            work(&options)
        })
    }
}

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
    let models = [outcome.velocity, outcome.start, outcome.illumination].map(|values| values.into_pyarray(py));
    Ok((grid_parts(outcome.grid), models, properties, [summary, history, outcome.plan], picture))
}
