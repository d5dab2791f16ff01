//! The factorised Helmholtz operator of one frequency.

use std::sync::{Arc, Mutex};

use faer::{Conj, Mat};

use super::Fields;
use crate::communicator::Alone;
use crate::grid::{Grid, Point, range};
use crate::inversion::{largest_eigenvalue, multiply};
use crate::model::{Medium, check_acoustic, check_frequency, check_model, squared_slowness};
use crate::solver::dense::Cholesky;
use crate::solver::{Cost, Factoring, Field, Panel, Rhs, SolverKind, Taps};
use crate::wave::{Discretization, Mesh, Operator, Padding, Role, Tuning, sufficient_factoring};
use crate::{C64, Config, Error, Result};

/// `A(m) = K − diag κ(m)`, scaled by the squared spacing, with its factors. m is the squared slowness on the cells of a grid.
///
/// A is complex symmetric. Its unknowns, the *nodes*, include the absorbing layers and come in the solver's own order:
/// [`crop`](Self::crop) and [`fold`](Self::fold) lead back to the cells. `examples/own_iteration.rs` shows it at work.
pub struct Helmholtz {
    operator: Operator,
    /// The model that it was made for, which fixes the amplitudes of sources and receivers.
    first_model: Vec<f64>,
    frequency: f64,
    /// The memory of the last solution in single precision.
    work: Mutex<Field>,
}

/// The matrix P that reads wavefields at some points.
pub struct Receivers(Taps);

impl Helmholtz {
    /// The operator of a medium of uniform density that absorbs on all sides, factorised.
    ///
    /// # Errors
    /// If `velocity` does not have a positive value for each cell, or the grid is too coarse for `frequency`.
    pub fn new(grid: Grid, velocity: &[f64], frequency: f64) -> Result<Self> {
        check_model(&grid, velocity)?;
        let medium = Medium::new(grid, velocity.to_vec());
        Self::build(&medium, Discretization::default(), frequency, range(velocity), SolverKind::Multifrontal.into())
    }

    /// The operator that an inversion of `config` starts with, on the config's own grid, factorised.
    ///
    /// # Errors
    /// If the config or its files are wrong, or the grid is too coarse for `frequency`.
    pub fn from_config(config: &Config, frequency: f64) -> Result<Self> {
        let case = config.case()?;
        check_acoustic(&case.medium, "Helmholtz")?;
        Self::build(&case.medium, case.discretization, frequency, case.space.velocity, case.factoring(&Alone))
    }

    fn build(
        medium: &Medium,
        discretization: Discretization,
        frequency: f64,
        velocities: [f64; 2],
        factoring: Factoring,
    ) -> Result<Self> {
        check_frequency(medium, frequency)?;
        let mesh = Arc::new(Mesh::new(medium, discretization, velocities[0] / frequency));
        let first_model = squared_slowness(&medium.velocity);
        let tuning = Tuning::new(frequency, velocities, &first_model);
        let factoring = sufficient_factoring(medium, medium.grid.spacing, frequency, factoring);
        let mut operator = Operator::new(mesh, medium, tuning, factoring);
        operator.factorize(&first_model)?;
        Ok(Self { operator, first_model, frequency, work: Mutex::default() })
    }

    /// Makes this the operator of another squared slowness. The symbolic work and the memory are reused.
    ///
    /// # Errors
    /// If `model` is no squared slowness for each cell, or the matrix is singular.
    pub fn factorize(&mut self, model: &[f64]) -> Result<()> {
        self.check_squared_slowness(model)?;
        self.operator.factorize(model)
    }

    /// A velocity in its place is so large a squared slowness that the grid cannot carry the frequency.
    fn check_squared_slowness(&self, model: &[f64]) -> Result<()> {
        check_model(&self.grid(), model)?;
        let velocity = range(model)[1].sqrt().recip();
        match velocity / (self.frequency * self.grid().spacing) {
            ..1.0 => Err(Error::input(format!(
                "the model must be the squared slowness 1/v², but as that its least velocity is {velocity:.3e} m/s, \
                 which gives under one point per wavelength"
            ))),
            _ => Ok(()),
        }
    }

    /// The grid of the model.
    pub fn grid(&self) -> Grid {
        self.operator.mesh.grid
    }

    /// The number of unknowns.
    pub fn nodes(&self) -> usize {
        self.operator.mesh.nodes()
    }

    /// The memory and the work of its factors.
    pub fn cost(&self) -> Cost {
        Cost::of(self.operator.mesh.padding.counts, self.operator.mesh.reach)
    }

    /// The same for any grid, however large, where the shortest wavelength is `wavelength`. Nothing is built.
    pub fn estimate(grid: Grid, wavelength: f64) -> Cost {
        Cost::of(Padding::new(&grid, Discretization::default(), wavelength).counts, [1; 3])
    }

    /// A by compressed rows: where each row starts, the columns, and the values.
    pub fn matrix(&self) -> (&[usize], &[usize], &[C64]) {
        let matrix = self.operator.solver.matrix();
        (matrix.indptr().into_raw_storage(), matrix.indices(), matrix.data())
    }

    /// b: a unit source at each of `points`.
    ///
    /// # Errors
    /// If a point is outside the grid.
    pub fn sources(&self, points: &[Point]) -> Result<Fields> {
        Receivers(self.taps(points, Role::Source)?).inject(&Fields(Panel::diagonal(&vec![C64::ONE; points.len()])))
    }

    /// P for receivers at `points`.
    ///
    /// # Errors
    /// If a point is outside the grid.
    pub fn receivers(&self, points: &[Point]) -> Result<Receivers> {
        self.taps(points, Role::Receiver).map(Receivers)
    }

    fn taps(&self, points: &[Point], role: Role) -> Result<Taps> {
        match points.iter().find(|&&point| !self.grid().contains(point)) {
            Some(point) => Err(Error::input(format!("the point {point:?} is outside the grid"))),
            None => Ok(self.operator.taps(points, role, &self.first_model)),
        }
    }

    /// `A⁻¹ b`, with its residual checked.
    ///
    /// # Errors
    /// If `b` does not have a row for each node, or is not finite.
    pub fn solve(&self, b: &Fields) -> Result<Fields> {
        let mut x = Fields::default();
        self.solve_into(b, &mut x).map(|()| x)
    }

    /// The same, in the memory of `x`.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_into(&self, b: &Fields, x: &mut Fields) -> Result<()> {
        let (rhs, solver) = (Rhs::field(checked(b, self.nodes())?), &self.operator.solver);
        match self.work.try_lock() {
            Ok(mut work) => solver.solve_whole_with(&rhs, Conj::No, &mut x.0, &mut work),
            // Another thread is solving.
            Err(_) => solver.solve_whole(&rhs, Conj::No, &mut x.0),
        }
    }

    /// `A⁻ᴴ b`
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_adjoint(&self, b: &Fields) -> Result<Fields> {
        let mut x = Fields::default();
        self.operator.solver.solve_whole(&Rhs::field(checked(b, self.nodes())?), Conj::Yes, &mut x.0).map(|()| x)
    }

    /// `Q = S Sᴴ`, where `S = P A⁻¹`, and its largest eigenvalue.
    ///
    /// # Errors
    /// If `receivers` belong to another operator.
    pub fn hessian(&self, receivers: &Receivers) -> Result<(Fields, f64)> {
        let q = self.gram(receivers)?;
        let largest = largest_eigenvalue(q.nrows(), |vector| Ok(multiply(&q, vector)))?;
        Ok((Fields(Panel::from_fn(q.nrows(), q.ncols(), |i, j| q[(i, j)])), largest))
    }

    /// `S⁺ r = Sᴴ (Q + μI)⁻¹ r`: the damped least-squares source of the data r.
    ///
    /// # Errors
    /// If `residual` does not have a row for each receiver, or μ is too small.
    pub fn least_squares(&self, receivers: &Receivers, penalty: f64, residual: &Fields) -> Result<Fields> {
        let mut damped = self.gram(receivers)?;
        damped.diagonal_mut().column_vector_mut().iter_mut().for_each(|value| *value += penalty);
        let inverse =
            Cholesky::new(damped).ok_or_else(|| Error::Numerical("Q + μI is not positive definite".into()))?.inverse();
        self.solve_adjoint(&receivers.inject(&Fields(multiply(&inverse, checked(residual, inverse.nrows())?)))?)
    }

    fn gram(&self, receivers: &Receivers) -> Result<Mat<C64>> {
        if receivers.nodes() != self.nodes() {
            return Err(Error::input("the receivers belong to another operator"));
        }
        self.operator.solver.gram(&receivers.0, &vec![true; self.nodes()])
    }

    /// κ at each node, for any squared slowness.
    ///
    /// # Errors
    /// If `model` does not have a positive value for each cell.
    pub fn mass(&self, model: &[f64]) -> Result<Vec<C64>> {
        self.check_squared_slowness(model)?;
        Ok((0..self.nodes()).map(|node| self.operator.mass_at(model, node).0).collect())
    }

    /// `κ′ = dκ/dm` at each node, for the factorised model.
    pub fn mass_slope(&self) -> &[C64] {
        &self.operator.slope
    }

    /// The scattering source `φ = (κ(m⁺) − κ(m)) u`, where m is the factorised model and m⁺ is `model`.
    ///
    /// # Errors
    /// If the sizes do not match.
    pub fn scattering_source(&self, u: &Fields, model: &[f64]) -> Result<Fields> {
        let (u, mass) = (checked(u, self.nodes())?, self.mass(model)?);
        Ok(Fields(Panel::from_fn(u.rows(), u.width(), |node, shot| {
            (mass[node] - self.operator.mass[node]) * u[(node, shot)]
        })))
    }

    /// The change of m on each cell, `Re Σ conj(κ′u) λ / Σ |κ′u|²`.
    ///
    /// # Errors
    /// If the sizes do not match.
    pub fn step(&self, u: &Fields, multiplier: &Fields) -> Result<Vec<f64>> {
        if u.shape() != multiplier.shape() {
            return Err(Error::input("u and λ differ in shape"));
        }
        Ok(crate::inversion::step(&self.operator, checked(u, self.nodes())?, &multiplier.0))
    }

    /// Adds a value at each node to its cell: the adjoint of extending a model into the layers by its edge values.
    ///
    /// # Errors
    /// If there is not one value for each node.
    pub fn fold(&self, values: &[f64]) -> Result<Vec<f64>> {
        check_rows(values.len(), self.nodes())?;
        let mut sums = vec![0.0; self.grid().cells()];
        self.operator.mesh.fold(values.iter().copied(), &mut sums);
        Ok(sums)
    }

    /// Fields on the cells of the grid, without the absorbing layers.
    ///
    /// # Errors
    /// If `fields` do not have a row for each node.
    pub fn crop(&self, fields: &Fields) -> Result<Fields> {
        let fields = checked(fields, self.nodes())?;
        let columns: Vec<_> = (0..fields.width()).map(|shot| self.operator.mesh.crop(&fields.column(shot))).collect();
        Ok(Fields(Panel::from_columns(self.grid().cells(), &columns)))
    }
}

impl Receivers {
    fn nodes(&self) -> usize {
        self.0.transposed().rows()
    }

    /// `P u`
    ///
    /// # Errors
    /// If `u` does not have a row for each node.
    pub fn read(&self, u: &Fields) -> Result<Fields> {
        Ok(Fields(self.0.read(checked(u, self.nodes())?)))
    }

    /// `Pᴴ y`; P is real.
    ///
    /// # Errors
    /// If `y` does not have a row for each receiver.
    pub fn inject(&self, y: &Fields) -> Result<Fields> {
        let mut fields = Fields::default();
        Rhs::points(&self.0, checked(y, self.0.points())?).evaluate(self.nodes(), &mut fields.0);
        Ok(fields)
    }
}

fn checked(fields: &Fields, rows: usize) -> Result<&Panel> {
    check_rows(fields.0.rows(), rows)?;
    if fields.0.width() == 0 { Err(Error::input("there are no columns")) } else { Ok(&fields.0) }
}

fn check_rows(given: usize, needed: usize) -> Result<()> {
    if given == needed { Ok(()) } else { Err(Error::input(format!("{given} rows are given, but {needed} are needed"))) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_velocity_is_not_taken_for_a_squared_slowness() {
        let velocity = [2000.0; 100];
        let mut operator = Helmholtz::new(Grid::plane(10, 10, 20.0), &velocity, 5.0).unwrap();
        assert!(operator.factorize(&velocity).unwrap_err().to_string().contains("squared slowness"));
        assert!(operator.factorize(&squared_slowness(&velocity)).is_ok());
    }
}
