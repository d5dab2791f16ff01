//! The objective of standard FWI.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{Flat, GridParts, grid_parts};
use crate::config::Config;
use crate::threads::released;

#[pyclass(module = "dualwave._native", frozen)]
pub struct Objective {
    objective: dualwave::Objective,
    threads: Option<usize>,
}

#[pymethods]
impl Objective {
    #[new]
    fn new(py: Python<'_>, config: &Config, frequencies: Vec<f64>, threads: Option<usize>) -> PyResult<Self> {
        Ok(Self { objective: released(py, threads, || dualwave::Objective::new(&config.0, &frequencies))?, threads })
    }

    fn grid(&self) -> GridParts {
        grid_parts(self.objective.grid())
    }

    fn start<'py>(&self, py: Python<'py>) -> Flat<'py, f64> {
        self.objective.start().into_pyarray(py)
    }

    fn evaluate<'py>(&self, py: Python<'py>, model: PyReadonlyArray1<f64>) -> PyResult<(f64, Flat<'py, f64>)> {
        let model = model.as_slice()?.to_vec();
        let (value, gradient) = released(py, self.threads, || self.objective.evaluate(&model))?;
        Ok((value, gradient.into_pyarray(py)))
    }
}
