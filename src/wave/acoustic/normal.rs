//! The normal equations `(PᴴP + μ AᴴA) u = Pᴴd + μ Aᴴf` of the wavefield orientation.

use std::sync::Arc;

use faer::{Conj, Mat};
use rayon::prelude::*;
use sprs::CsMat;

use super::operator::Operator;
use crate::simd::vectorized;
use crate::solver::dense::mirror;
use crate::solver::{
    CHUNK, Dissection, Field, Panel, Region, Rhs, Solver, SolverKind, Symmetry, Taps, matrix_of, permute,
};
use crate::{C64, Result};

/// The matrix has its own order of elimination: its separators are twice as thick, and take in the taps that cross them.
/// Here a *row* is in that order and a *node* in the operator's.
pub(crate) struct NormalEquations {
    solver: Solver,
    node_of: Vec<u32>,
    row_of: Vec<u32>,
    receivers: Taps,
    /// The stored values of PᴴP.
    data_term: Vec<f64>,
    penalty: f64,
}

impl NormalEquations {
    pub fn new(operator: &Operator, receivers: &Taps, kind: SolverKind) -> Self {
        let (mesh, reading) = (&operator.mesh, receivers.transposed().transpose_view().to_csr());
        let bounding_box = |nodes: &[usize]| -> Region {
            let along = |axis: usize| nodes.iter().map(move |&node| mesh.index_of(node)[axis]);
            [0, 1, 2].map(|axis| along(axis).min().unwrap_or(0)..along(axis).max().map_or(0, |last| last + 1))
        };
        let cliques: Vec<Region> = reading.outer_iterator().map(|taps| bounding_box(taps.indices())).collect();
        let dissection = Dissection::new(mesh.padding.counts, mesh.reach.map(|reach| 2 * reach), &cliques);
        let node_of: Vec<u32> = dissection.order.iter().map(|&at| mesh.dissection.place[at as usize]).collect();
        let row_of: Vec<u32> = mesh.dissection.order.iter().map(|&at| dissection.place[at as usize]).collect();

        // The real part is PᴴP. The imaginary part, positive wherever AᴴA has an entry, only keeps its place.
        let pattern = operator.solver.matrix().map(|_| 1.0);
        let both = &(receivers.transposed() * &reading).map(|&value| C64::from(value))
            + &(&pattern * &pattern).map(|&count| C64::I * count);
        let matrix = permute(&both, &node_of, &row_of);
        let data_term = matrix.data().iter().map(|value| value.re).collect();
        let taps = reading
            .outer_iterator()
            .map(|taps| taps.iter().map(|(node, &weight)| (row_of[node] as usize, weight)).collect());
        let receivers = Taps::new(mesh.nodes(), &taps.collect::<Vec<_>>());
        Self {
            solver: Solver::new(matrix, Arc::new(dissection), Symmetry::PositiveDefinite, kind.into()),
            node_of,
            row_of,
            receivers,
            data_term,
            penalty: 0.0,
        }
    }

    /// Factorises for the operator's present model.
    pub fn factorize(&mut self, operator: &Operator, penalty: f64) -> Result<()> {
        let (wave, normal) = (operator.solver.matrix(), self.solver.matrix());
        let chunks: Vec<Vec<C64>> = (0..normal.rows())
            .into_par_iter()
            .chunks(CHUNK)
            .map(|rows| rows.into_iter().flat_map(|row| self.values_of_row(wave, normal, row, penalty)).collect())
            .collect();
        self.solver.values_mut().iter_mut().zip(chunks.iter().flatten()).for_each(|(stored, value)| *stored = *value);
        self.penalty = penalty;
        self.solver.factorize()
    }

    fn values_of_row(&self, wave: &CsMat<C64>, normal: &CsMat<C64>, row: usize, penalty: f64) -> Vec<C64> {
        let stored = normal.indptr().outer_inds_sz(row);
        let columns = &normal.indices()[stored.clone()];
        let mut values: Vec<C64> = self.data_term[stored].iter().map(C64::from).collect();
        for (middle, left) in entries(wave, self.node_of[row] as usize) {
            for (node, right) in entries(wave, middle) {
                values[columns.partition_point(|&column| column < self.row_of[node] as usize)] +=
                    penalty * left.conj() * right;
            }
        }
        values
    }

    /// u for the data d and the source f.
    pub fn solve(
        &self,
        operator: &Operator,
        data: &Panel,
        source: &Panel,
        u: &mut Panel,
        work: &mut Panel,
    ) -> Result<()> {
        self.pull(operator, source, u);
        self.solver.solve_whole(&Rhs::points(&self.receivers, data).plus(&*u), Conj::No, work)?;
        u.update_rows(|node, values| values.copy_from_slice(work.row(self.row_of[node] as usize)));
        Ok(())
    }

    /// `d − P u` for the data d and the source f.
    pub fn residual(
        &self,
        operator: &Operator,
        data: &Panel,
        source: &Panel,
        pulled: &mut Panel,
        work: &mut Field,
    ) -> Result<Panel> {
        self.pull(operator, source, pulled);
        let mut residual = data.clone();
        residual
            .add(-1.0, &self.solver.sample(&Rhs::points(&self.receivers, data).plus(&*pulled), &self.receivers, work)?);
        Ok(residual)
    }

    /// `I − P (PᴴP + μAᴴA)⁻¹ Pᴴ`: how the residual answers to the data.
    pub fn capacitance(&self, work: &mut Field) -> Result<Mat<C64>> {
        let mut matrix = matrix_of(self.receivers.points(), |units| {
            let mut columns = units.clone();
            columns.add(-1.0, &self.solver.sample(&Rhs::points(&self.receivers, units), &self.receivers, work)?);
            Ok(columns)
        })?;
        mirror(matrix.as_mut());
        Ok(matrix)
    }

    /// `out = μ Aᴴ f`, by rows.
    fn pull(&self, operator: &Operator, source: &Panel, out: &mut Panel) {
        out.reshape(source.rows(), source.width());
        out.update_rows(|row, values| {
            values.fill(C64::ZERO);
            vectorized(
                #[inline(always)]
                || {
                    for (node, entry) in entries(operator.solver.matrix(), self.node_of[row] as usize) {
                        let factor = self.penalty * entry.conj();
                        values.iter_mut().zip(source.row(node)).for_each(|(value, source)| *value += factor * source);
                    }
                },
            );
        });
    }
}

#[inline(always)]
fn entries(matrix: &CsMat<C64>, row: usize) -> impl Iterator<Item = (usize, C64)> + '_ {
    matrix.indptr().outer_inds_sz(row).map(|at| (matrix.indices()[at], matrix.data()[at]))
}
