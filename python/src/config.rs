//! A config that is put together key by key.

use std::path::PathBuf;

use dualwave::Pick;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{self, GivenData};
use crate::errors::exception;

#[pyclass(module = "dualwave._native")]
pub struct Config(pub dualwave::Config);

#[pymethods]
impl Config {
    #[new]
    fn new(path: Option<PathBuf>) -> PyResult<Self> {
        dualwave::Error::distinguish_io();
        path.map_or_else(|| dualwave::Config::parse("", "."), dualwave::Config::load).map(Self).map_err(exception)
    }

    fn set(&mut self, assignment: &str) -> PyResult<()> {
        self.0.set(assignment).map_err(exception)
    }

    fn set_array(&mut self, key: &str, shape: Vec<usize>, values: PyReadonlyArray1<f64>) -> PyResult<()> {
        self.0.set_array(key, &shape, values.as_slice()?.to_vec()).map_err(exception)
    }

    /// Each of `rows` is a shot, a channel, a time and an error.
    fn set_picks(&mut self, rows: Vec<(usize, usize, f64, f64)>, ends: [PyReadonlyArray2<f64>; 2]) -> PyResult<()> {
        let ends = arrays::points(&ends[0])?.into_iter().zip(arrays::points(&ends[1])?);
        let pick = |((shot, channel, time, error), ends): (_, (_, _))| {
            Pick::new([shot, channel], ends.into(), time, Some(error).filter(|error: &f64| !error.is_nan()))
        };
        self.0.set_picks(rows.into_iter().zip(ends).map(pick).collect()).map_err(exception)
    }

    fn set_data(&mut self, data: GivenData) -> PyResult<()> {
        arrays::data(&data).map(|data| self.0.set_data(data))
    }
}
