//! The sparse LU of faer: the reference, and the last resort.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Par};
use sprs::CsMat;

use super::factorization::Factorization;
use super::residual::Digest;
use super::values::field::Field;
use super::values::rhs::Rhs;
use crate::{C64, Error, Result};

/// It runs on one thread, because faer's own threading would make the bits depend on their number.
#[derive(Default)]
pub(super) struct Lu(Option<(SymbolicLu<usize>, NumericLu<usize, C64>)>);

impl Factorization for Lu {
    fn factorize(&mut self, matrix: &CsMat<C64>) -> Result<bool> {
        self.0 = None;
        let failed =
            |cause: &dyn std::fmt::Debug| Error::Numerical(format!("the sparse LU factorisation failed: {cause:?}"));
        let (n, columns) = (matrix.rows(), matrix.to_csc());
        let starts = columns.proper_indptr();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, columns.indices());
        let symbolic = factorize_symbolic_lu(pattern, Default::default()).map_err(|cause| failed(&cause))?;
        let mut scratch = MemBuffer::new(symbolic.factorize_numeric_lu_scratch::<C64>(Par::Seq, Default::default()));
        let (mut numeric, matrix) = (NumericLu::new(), SparseColMatRef::new(pattern, columns.data()));
        symbolic
            .factorize_numeric_lu(&mut numeric, matrix, Par::Seq, MemStack::new(&mut scratch), Default::default())
            .map_err(|cause| failed(&cause))?;
        self.0 = Some((symbolic, numeric));
        Ok(true)
    }

    fn solve(&self, matrix: &CsMat<C64>, rhs: &Rhs, conj: Conj, x: &mut Field) -> Result<Option<Digest>> {
        let (symbolic, numeric) = self.0.as_ref().expect("a solve follows a factorisation");
        let x = x.reshape(0..matrix.rows(), rhs.width());
        rhs.write(0, x);
        let mut columns = x.matrix().to_owned();
        let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<C64>(x.width(), Par::Seq));
        let factors = LuRef::new_unchecked(symbolic, numeric);
        factors.solve_in_place_with_conj(conj, columns.as_mut(), Par::Seq, MemStack::new(&mut scratch));
        x.matrix_mut().copy_from(&columns);
        Ok(None)
    }
}
