//! The factorised operator and its receivers.

use dualwave::{C64, Fields, Result};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::arrays::{self, Flat, GridParts, grid_parts};
use crate::config::Config;
use crate::threads::released;

type Matrix<'py> = Bound<'py, PyArray2<C64>>;

#[pyclass(module = "dualwave._native")]
pub struct Helmholtz {
    operator: dualwave::Helmholtz,
    threads: Option<usize>,
}

#[pyclass(module = "dualwave._native", frozen)]
pub struct Receivers {
    receivers: dualwave::Receivers,
    threads: Option<usize>,
}

#[pymethods]
impl Helmholtz {
    #[new]
    fn new(py: Python<'_>, config: &Config, frequency: f64, threads: Option<usize>) -> PyResult<Self> {
        Ok(Self {
            operator: released(py, threads, || dualwave::Helmholtz::from_config(&config.0, frequency))?,
            threads,
        })
    }

    fn grid(&self) -> GridParts {
        grid_parts(self.operator.grid())
    }

    fn nodes(&self) -> usize {
        self.operator.nodes()
    }

    fn factorize(&mut self, py: Python<'_>, model: PyReadonlyArray1<f64>) -> PyResult<()> {
        let model = model.as_slice()?.to_vec();
        released(py, self.threads, || self.operator.factorize(&model))
    }

    /// The values, their columns and where each row starts: the order in which SciPy takes them.
    fn matrix<'py>(&self, py: Python<'py>) -> (Flat<'py, C64>, Flat<'py, usize>, Flat<'py, usize>) {
        let (starts, columns, values) = self.operator.matrix();
        (PyArray1::from_slice(py, values), PyArray1::from_slice(py, columns), PyArray1::from_slice(py, starts))
    }

    fn sources<'py>(&self, py: Python<'py>, points: PyReadonlyArray2<f64>) -> PyResult<Matrix<'py>> {
        let points = arrays::points(&points)?;
        computed(py, self.threads, || self.operator.sources(&points))
    }

    fn receivers(&self, py: Python<'_>, points: PyReadonlyArray2<f64>) -> PyResult<Receivers> {
        let (points, threads) = (arrays::points(&points)?, self.threads);
        Ok(Receivers { receivers: released(py, threads, || self.operator.receivers(&points))?, threads })
    }

    fn solve<'py>(&self, b: PyReadonlyArray2<'py, C64>) -> PyResult<Matrix<'py>> {
        applied(b, self.threads, |b| self.operator.solve(b))
    }

    fn solve_adjoint<'py>(&self, b: PyReadonlyArray2<'py, C64>) -> PyResult<Matrix<'py>> {
        applied(b, self.threads, |b| self.operator.solve_adjoint(b))
    }

    fn hessian<'py>(&self, py: Python<'py>, receivers: &Receivers) -> PyResult<Matrix<'py>> {
        computed(py, self.threads, || Ok(self.operator.hessian(&receivers.receivers)?.0))
    }

    fn mass<'py>(&self, py: Python<'py>, model: PyReadonlyArray1<f64>) -> PyResult<Flat<'py, C64>> {
        let model = model.as_slice()?.to_vec();
        Ok(released(py, Some(1), || self.operator.mass(&model))?.into_pyarray(py))
    }

    fn mass_slope<'py>(&self, py: Python<'py>) -> Flat<'py, C64> {
        PyArray1::from_slice(py, self.operator.mass_slope())
    }

    fn fold<'py>(&self, py: Python<'py>, values: PyReadonlyArray1<f64>) -> PyResult<Flat<'py, f64>> {
        let values = values.as_slice()?.to_vec();
        Ok(released(py, Some(1), || self.operator.fold(&values))?.into_pyarray(py))
    }

    fn crop<'py>(&self, fields: PyReadonlyArray2<'py, C64>) -> PyResult<Matrix<'py>> {
        applied(fields, self.threads, |fields| self.operator.crop(fields))
    }
}

#[pymethods]
impl Receivers {
    fn read<'py>(&self, u: PyReadonlyArray2<'py, C64>) -> PyResult<Matrix<'py>> {
        applied(u, self.threads, |u| self.receivers.read(u))
    }

    fn inject<'py>(&self, y: PyReadonlyArray2<'py, C64>) -> PyResult<Matrix<'py>> {
        applied(y, self.threads, |y| self.receivers.inject(y))
    }
}

fn computed(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce() -> Result<Fields> + Send,
) -> PyResult<Matrix<'_>> {
    let (shape, values) = released(py, threads, || work().map(|fields| (fields.shape(), fields.values().to_vec())))?;
    values.into_pyarray(py).reshape(shape)
}

/// `columns` are in C order. They are copied before the GIL is released, since other threads may then write to them.
fn applied<'py>(
    columns: PyReadonlyArray2<'py, C64>,
    threads: Option<usize>,
    work: impl FnOnce(&Fields) -> Result<Fields> + Send,
) -> PyResult<Matrix<'py>> {
    let mut fields = Fields::zeros(columns.shape()[0], columns.shape()[1]);
    fields.values_mut().copy_from_slice(columns.as_slice()?);
    computed(columns.py(), threads, move || work(&fields))
}
