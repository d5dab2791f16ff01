//! The Helmholtz operator as the inversion sees it. Its rows are its nodes, so B is the identity.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use super::mesh::Mesh;
use super::operator::Operator;
use crate::model::{Medium, Parameter};
use crate::solver::{CHUNK, Factoring, Field, Panel, Rhs, Solver, Taps};
use crate::wave::{CellSums, Harmonic, HarmonicMesh, Products, Transducer, Tuning};
use crate::{C64, Result};

impl HarmonicMesh for Mesh {
    fn rows(&self) -> usize {
        self.nodes()
    }

    fn stored_order(&self) -> Vec<usize> {
        self.dissection.place.iter().map(|&node| node as usize).collect()
    }

    fn support(&self, free: Option<&[bool]>) -> Vec<bool> {
        (0..self.nodes()).map(|node| free.is_none_or(|free| free[self.cell_of(node)])).collect()
    }

    fn picture(&self, field: &[C64]) -> Vec<C64> {
        self.crop(field)
    }

    fn couples_parameters(&self) -> bool {
        false
    }

    fn operator(self: Arc<Self>, medium: &Medium, tuning: Tuning, factoring: Factoring) -> Box<dyn Harmonic> {
        Box::new(Operator::new(self, medium, tuning, factoring))
    }
}

impl Operator {
    fn at_nodes(&self, value: impl Fn(usize) -> C64 + Send + Sync) -> Vec<C64> {
        (0..self.mesh.nodes()).into_par_iter().with_min_len(CHUNK).map(value).collect()
    }
}

impl Harmonic for Operator {
    fn solver(&self) -> &Solver {
        &self.solver
    }

    fn solver_mut(&mut self) -> &mut Solver {
        &mut self.solver
    }

    fn factorize(&mut self, model: &[f64]) -> Result<()> {
        Operator::factorize(self, model)
    }

    fn own_rows(&self) -> Range<usize> {
        self.solver.nodes()
    }

    fn taps(&self, transducers: &[Transducer], model: &[f64]) -> Taps {
        let rows: Vec<_> = transducers.par_iter().map(|each| self.point_taps(each.point, each.role, model)).collect();
        Taps::new(self.mesh.nodes(), &rows)
    }

    fn phases(&self, transducers: &[Transducer], model: &[f64]) -> Option<Vec<C64>> {
        self.is_damped().then(|| transducers.iter().map(|each| self.damping_phase(each.point, model)).collect())
    }

    fn forward(&self, rhs: &Rhs, u: &mut Field) -> Result<()> {
        self.solver.solve(rhs, u)
    }

    fn sample(&self, rhs: &Rhs, receivers: &Taps, scratch: &mut Field) -> Result<Panel> {
        self.solver.sample(rhs, receivers, scratch)
    }

    fn adjoint(&self, receivers: &Taps, y: &Panel, field: &mut Field) -> Result<()> {
        self.solver.solve_conjugate(&Rhs::points(receivers, y), field)
    }

    fn data_hessian(&self, receivers: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        self.solver.gram(receivers, support)
    }

    fn contrast(&self, before: Option<&[f64]>, after: &[f64]) -> Vec<C64> {
        self.at_nodes(|node| self.mass_at(after, node).0 - before.map_or(self.mass[node], |m| self.mass_at(m, node).0))
    }

    fn linear_contrast(&self, change: &[f64]) -> Vec<C64> {
        let [loss, density] = [Parameter::Q, Parameter::Density].map(|parameter| self.space.part(change, parameter));
        self.at_nodes(|node| {
            let cell = self.mesh.cell_of(node);
            let of_loss = loss.map_or(C64::ZERO, |change| self.loss_ratio[cell] * change[cell]);
            let of_density = density.map_or(C64::ZERO, |change| self.linear_density_term(change, node));
            self.slope[node] * (change[cell] + of_loss) + of_density
        })
    }

    fn fold(&self, products: &[Products], sums: CellSums) {
        let cells = self.mesh.grid.cells();
        if let Some(first) = self.space.index(Parameter::Density).map(|index| index * cells) {
            self.fold_density(products, &mut sums.negative_gradient[first..], &mut sums.pseudo_hessian[first..]);
        }
        let (descent, loss_descent) = sums.negative_gradient.split_at_mut(cells);
        let (weight, loss_weight) = sums.pseudo_hessian.split_at_mut(cells);
        let is_joint = [Parameter::Velocity, Parameter::Q].iter().all(|parameter| sums.unknowns.contains(parameter));
        for (node, (products, slope)) in products.iter().zip(&self.slope).enumerate() {
            let (cell, cross) = (self.mesh.cell_of(node), slope.conj() * products.cross);
            let mut power = slope.norm_sqr() * products.power;
            if self.space.inverse_q.is_some() {
                let ratio = self.loss_ratio[cell];
                // Under dispersion, m and 1/Q alter the mass partly alike. This keeps both from making the same step.
                power *= if is_joint { 1.0 + ratio.re.abs() / ratio.norm_sqr().sqrt() } else { 1.0 };
                loss_descent[cell] += ratio.re * cross.re + ratio.im * cross.im;
                loss_weight[cell] += ratio.norm_sqr() * power;
            }
            descent[cell] += cross.re;
            weight[cell] += power;
        }
    }

    fn sensitivity(&self, cross: &[C64], model: &[f64]) -> Vec<C64> {
        self.mesh.crop(&self.at_nodes(|node| model[self.mesh.cell_of(node)] * self.slope[node].conj() * cross[node]))
    }

    fn as_acoustic(&self) -> Option<&Operator> {
        Some(self)
    }
}
