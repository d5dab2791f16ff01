//! Wavefields, sources or data of many shots, side by side.

use std::ops::{Add, Mul, Sub};

use crate::solver::Panel;
use crate::{C64, Error, Result};

/// A complex matrix with a row for each node or receiver and a column for each shot, stored row by row.
///
/// Sums and differences panic if the shapes differ.
#[derive(Clone, Default)]
pub struct Fields(pub(super) Panel);

impl Fields {
    /// All zero.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self(Panel::zeros(rows, columns))
    }

    /// A copy of `values`, which are stored row by row.
    ///
    /// # Errors
    /// If there are not `rows × columns` of them.
    pub fn new(rows: usize, columns: usize, values: &[C64]) -> Result<Self> {
        if rows.checked_mul(columns) != Some(values.len()) {
            return Err(Error::input(format!("{} values do not make {rows} rows of {columns}", values.len())));
        }
        Ok(Self(Panel::from_fn(rows, columns, |row, column| values[row * columns + column])))
    }

    /// The rows and the columns.
    pub fn shape(&self) -> [usize; 2] {
        [self.0.rows(), self.0.width()]
    }

    /// The values, row by row.
    pub fn values(&self) -> &[C64] {
        self.0.values()
    }

    /// The same, to change.
    pub fn values_mut(&mut self) -> &mut [C64] {
        self.0.values_mut()
    }

    /// The root of the sum of all squared magnitudes.
    pub fn norm(&self) -> f64 {
        self.0.norm_squared().sqrt()
    }

    fn plus(mut self, factor: f64, other: &Self) -> Self {
        assert_eq!(self.shape(), other.shape(), "the shapes of two fields differ");
        self.0.add(factor, &other.0);
        self
    }
}

impl Add<&Fields> for Fields {
    type Output = Self;

    fn add(self, other: &Self) -> Self {
        self.plus(1.0, other)
    }
}

impl Sub<&Fields> for Fields {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        self.plus(-1.0, other)
    }
}

impl Mul<f64> for Fields {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.0.update_rows(|_, row| row.iter_mut().for_each(|value| *value *= factor));
        self
    }
}

impl std::fmt::Debug for Fields {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Fields{:?}", self.shape())
    }
}
