//! The factors of MUMPS, which several processes share.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use dualwave_mumps::{Factors, Failure};
use faer::Conj;
use num_complex::Complex;
use sprs::CsMat;

use super::choice::Factoring;
use super::dense::conjugated;
use super::factorization::Factorization;
use super::residual::Digest;
use super::values::field::Field;
use super::values::precision::{Real, convert, zero};
use super::values::rhs::Rhs;
use super::values::sparse::typical_row;
use crate::communicator::share;
use crate::{C64, Error, Result};

pub(super) struct Mumps<T> {
    factoring: Factoring,
    /// Made by the first factorisation.
    factors: Mutex<Option<Factors<T>>>,
}

impl<T: Real> Mumps<T> {
    pub fn new(factoring: Factoring) -> Self {
        Self { factoring, factors: Mutex::new(None) }
    }

    fn nodes(&self, matrix: &CsMat<C64>, rank: usize) -> Range<usize> {
        share(matrix.rows(), self.factoring.processes.size(), rank)
    }
}

impl<T: Real> Factorization for Mumps<T> {
    fn factorize(&mut self, matrix: &CsMat<C64>) -> Result<bool> {
        let processes = self.factoring.processes;
        // A process that has failed would never join in.
        processes.agree(None)?;
        let own = self.nodes(matrix, processes.rank());
        let lower = || {
            let entries = own.clone().flat_map(|row| matrix.indptr().outer_inds_sz(row).map(move |at| (row, at)));
            entries.filter(|&(row, at)| matrix.indices()[at] <= row)
        };
        let starts = (0..=processes.size()).map(|rank| self.nodes(matrix, rank).start).collect();
        let factors = match self.factors.get_mut().unwrap_or_else(PoisonError::into_inner) {
            Some(factors) => factors,
            none => {
                let entries = lower().map(|(row, at)| [row, matrix.indices()[at]]);
                none.insert(Factors::new(starts, entries, self.factoring.compression * typical_row(matrix))?)
            }
        };
        match factors.factorize(lower().map(|(_, at)| parts(convert(matrix.data()[at]))).collect()) {
            Err(Failure::Singular) => Ok(false),
            result => Ok(result.map(|()| true)?),
        }
    }

    /// `conj(A)⁻¹ b` is `conj(A⁻¹ conj(b))`.
    fn solve(&self, matrix: &CsMat<C64>, rhs: &Rhs, conj: Conj, x: &mut Field) -> Result<Option<Digest>> {
        self.factoring.processes.agree(None)?;
        let (own, width) = (self.nodes(matrix, self.factoring.processes.rank()), rhs.width());
        let x = x.reshape::<T>(own.clone(), width);
        let given = if let Some(nodes) = rhs.sparse_nodes() {
            let (mut columns, mut row) = (vec![Vec::new(); width], vec![zero::<T>(); width]);
            for node in nodes {
                row.fill(zero());
                rhs.add_rows(node..node + 1, &mut row);
                let entries = columns.iter_mut().zip(&row).filter(|(_, value)| **value != zero());
                entries.for_each(|(column, &value)| column.push((node, parts(conjugated(conj, value)))));
            }
            // MUMPS takes no empty column.
            columns.iter_mut().filter(|column| column.is_empty()).for_each(|column| column.push((0, parts(zero()))));
            dualwave_mumps::Rhs::Sparse(columns)
        } else {
            rhs.write(own.start, x);
            let by_columns = (0..width).flat_map(|shot| (0..own.len()).map(move |row| (row, shot)));
            dualwave_mumps::Rhs::Distributed(by_columns.map(|place| parts(conjugated(conj, x[place]))).collect())
        };
        let mut factors = self.factors.lock().unwrap_or_else(PoisonError::into_inner);
        factors.as_mut().expect("a solve follows a factorisation").solve(given, width, |shot, values| {
            for (row, &[re, im]) in values.iter().enumerate() {
                x[(row, shot)] = conjugated(conj, Complex::new(re, im));
            }
        })?;
        Ok(None)
    }
}

fn parts<T: Real>(value: Complex<T>) -> [T; 2] {
    [value.re, value.im]
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Singular => Self::Numerical("the matrix is singular or not finite".into()),
            Failure::OutOfMemory => Self::System(
                "MUMPS ran out of memory; use more machines, solver.precision = \"single\" or solver.compression"
                    .into(),
            ),
            Failure::TooLarge => Self::input("the grid is too large for MUMPS's 32-bit indices"),
            Failure::Other([code, detail]) => {
                Self::System(format!("MUMPS failed with INFOG(1) = {code} and INFOG(2) = {detail}; see its manual"))
            }
        }
    }
}
