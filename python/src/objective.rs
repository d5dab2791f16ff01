//! The objective of an inversion, and the Jacobian of its data.

use dualwave::C64;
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

    fn parameters(&self) -> Vec<&'static str> {
        self.objective.parameters()
    }

    fn start<'py>(&self, py: Python<'py>) -> Flat<'py, f64> {
        self.objective.start().into_pyarray(py)
    }

    /// The shape, the observed values and their weights.
    fn data<'py>(&self, py: Python<'py>) -> ([usize; 3], Flat<'py, C64>, Flat<'py, f64>) {
        let objective = &self.objective;
        (objective.data_shape(), objective.observed().into_pyarray(py), objective.weights().into_pyarray(py))
    }

    fn is_least_squares(&self) -> bool {
        self.objective.is_least_squares()
    }

    fn evaluate<'py>(&self, py: Python<'py>, model: PyReadonlyArray1<f64>) -> PyResult<(f64, Flat<'py, f64>)> {
        let model = model.as_slice()?.to_vec();
        let (value, gradient) = released(py, self.threads, || self.objective.evaluate(&model))?;
        Ok((value, gradient.into_pyarray(py)))
    }

    fn jacobian(&self, py: Python<'_>, model: PyReadonlyArray1<f64>) -> PyResult<Jacobian> {
        let (model, threads) = (model.as_slice()?.to_vec(), self.threads);
        Ok(Jacobian { jacobian: released(py, threads, || self.objective.jacobian(&model))?, threads })
    }
}

#[pyclass(module = "dualwave._native", frozen)]
pub struct Jacobian {
    jacobian: dualwave::Jacobian,
    threads: Option<usize>,
}

#[pymethods]
impl Jacobian {
    fn modelled<'py>(&self, py: Python<'py>) -> Flat<'py, C64> {
        self.jacobian.modelled().into_pyarray(py)
    }

    fn apply<'py>(&self, py: Python<'py>, change: PyReadonlyArray1<f64>) -> PyResult<Flat<'py, C64>> {
        let change = change.as_slice()?.to_vec();
        Ok(released(py, self.threads, || self.jacobian.apply(&change))?.into_pyarray(py))
    }

    fn adjoint<'py>(&self, py: Python<'py>, y: PyReadonlyArray1<C64>) -> PyResult<Flat<'py, f64>> {
        let y = y.as_slice()?.to_vec();
        Ok(released(py, self.threads, || self.jacobian.adjoint(&y))?.into_pyarray(py))
    }
}
