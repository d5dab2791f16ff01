//! The density as an unknown, by Liouville's transformation, which moves it from K into the diagonal.
//!
//! K is made for the density ρ₀ at the start of a stage. With `r = √(ρ₀/ρ)`, the field `r u` obeys the equation of ρ₀ with
//!
//! ```text
//! κᵢ + Σⱼ Kᵢⱼ (rⱼ/rᵢ − 1)
//! ```
//!
//! in place of κᵢ. Sources and receivers keep the density ρ₀ until the next stage.

use super::operator::Operator;
use crate::C64;
use crate::wave::Products;

impl Operator {
    /// For each neighbour j of a node i: its cell, Kᵢⱼ and rⱼ/rᵢ.
    fn neighbours<'a>(&'a self, density: &'a [f64], node: usize) -> impl Iterator<Item = (usize, C64, f64)> {
        let (matrix, own) = (self.solver.matrix(), self.mesh.cell_of(node));
        let lightness = move |cell: usize| self.densities[0][cell] / density[cell];
        let entries = matrix.indptr().outer_inds_sz(node).map(|at| (self.mesh.cell_of(matrix.indices()[at]), at));
        let others = entries.filter(move |&(cell, _)| cell != own);
        others.map(move |(cell, at)| (cell, matrix.data()[at], (lightness(cell) / lightness(own)).sqrt()))
    }

    /// What `density` adds to κ at a node.
    pub(super) fn density_term(&self, density: &[f64], node: usize) -> C64 {
        self.neighbours(density, node).map(|(_, entry, ratio)| entry * (ratio - 1.0)).sum()
    }

    /// Its change to first order, about the model that was last set.
    pub(super) fn linear_density_term(&self, change: &[f64], node: usize) -> C64 {
        let (density, own) = (&self.densities[1], self.mesh.cell_of(node));
        let relative = |cell: usize| change[cell] / density[cell];
        self.neighbours(density, node)
            .map(|(cell, entry, ratio)| 0.5 * entry * ratio * (relative(own) - relative(cell)))
            .sum()
    }

    /// Adds the adjoint of that to `descent`. The term couples neighbours, so `weight` takes Gershgorin's bound on its
    /// pseudo-Hessian, with which no step overshoots.
    pub(super) fn fold_density(&self, products: &[Products], descent: &mut [f64], weight: &mut [f64]) {
        let density = &self.densities[1];
        for (node, products) in products.iter().enumerate() {
            let own = self.mesh.cell_of(node);
            let size: f64 = self.neighbours(density, node).map(|(_, entry, ratio)| entry.norm() * ratio).sum();
            for (cell, entry, ratio) in self.neighbours(density, node) {
                let slope = 0.5 * entry * ratio;
                for (cell, sign) in [(own, 1.0), (cell, -1.0)] {
                    descent[cell] += sign * (slope.conj() * products.cross).re / density[cell];
                    weight[cell] += size * slope.norm() * products.power / density[cell].powi(2);
                }
            }
        }
    }
}
