//! The elastic matrix of one frequency, its factors, and how the model acts on it.
//!
//! In a row whose term is c, `κ = −c / W`.
//!
//! The absorbing layers keep the model that the operator was tuned to. If they followed the grid's edge, one row of cells
//! would stand for a half-space, and an inversion would build false reflectors there.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use super::assembly::Assembly;
use super::basis::POINTS;
use super::layout::Layer;
use super::material::{Material, Moduli, Term, Wave};
use super::mesh::Mesh;
use super::projection::{Projection, Sharing};
use super::sampling::{Response, Sampler};
use crate::model::{Medium, Parameter};
use crate::solver::dense::gram;
use crate::solver::{
    CHUNK, Factoring, Field, PANEL_WIDTH, Panel, Precision, Rhs, Solver, Symmetry, Taps, in_precision,
};
use crate::wave::{CellSums, Harmonic, HarmonicMesh, Products, Transducer, Tuning};
use crate::{C64, Result};

struct Operator {
    mesh: Arc<Mesh>,
    solver: Solver,
    precision: Precision,
    wave: Wave,
    water: Vec<Moduli>,
    pressure_unit: f64,
    /// The terms at each point of the solid in the model of its tuning.
    frozen: Vec<Moduli>,
    /// The part of the matrix that they and the water make, once it has been assembled.
    fixed_entries: Vec<C64>,
    /// The model that was last factorised, and its terms at each point of the solid.
    model: Vec<f64>,
    solid: Vec<Moduli>,
}

impl HarmonicMesh for Mesh {
    fn rows(&self) -> usize {
        self.weights.len() * self.terms.len()
    }

    fn stored_order(&self) -> Vec<usize> {
        (0..self.rows()).collect()
    }

    /// The elements of the absorbing layers are so large that they would take all of the multiplier.
    fn support(&self, free: Option<&[bool]>) -> Vec<bool> {
        let free = free.map(|free| self.solid.to_points(&free.iter().map(|&free| f64::from(free)).collect::<Vec<_>>()));
        let supports = |point: usize| !self.absorbs(point) && free.as_ref().is_none_or(|free| free[point] > 0.5);
        (0..self.rows()).map(|row| supports(self.point_of(row).0)).collect()
    }

    /// The first strain: the dilatation, or `∂v/∂x` of SH waves.
    fn picture(&self, field: &[C64]) -> Vec<C64> {
        let scales = || self.scales.iter().map(|scales| scales[self.terms[0] as usize].re);
        let first_rows = (0..self.weights.len()).filter_map(|point| self.rows_at(point).next());
        let sums =
            self.spread(&first_rows.zip(scales()).map(|((row, _), scale)| field[row] * scale).collect::<Vec<_>>());
        let sizes = self.solid.to_cells(&scales().map(|scale| scale * scale).collect::<Vec<_>>(), Sharing::Positive);
        sums.iter().zip(sizes).map(|(sum, size)| if size > 0.0 { sum / size } else { C64::ZERO }).collect()
    }

    fn couples_parameters(&self) -> bool {
        true
    }

    fn operator(self: Arc<Self>, medium: &Medium, tuning: Tuning, factoring: Factoring) -> Box<dyn Harmonic> {
        let law = medium.attenuation.as_ref().map_or(C64::ZERO, |attenuation| attenuation.law(tuning.frequency));
        let wave = Wave { omega: C64::new(TAU * tuning.frequency, tuning.damping), law };
        let mut water = Vec::new();
        if let Some(shear) = medium.shear.as_ref().filter(|_| self.layout.water_rows > 0) {
            let air = medium.air();
            let projection =
                Projection::new(&self.layout, Layer::Water, |cell| shear.velocity[cell] == 0.0 && !air[cell]);
            water = Material::new(medium, &projection).of_water(&projection, &medium.velocity, wave);
        }
        let pressure_unit =
            water.first().map_or(1.0, |first| (self.unit / first.get(Term::ShearModulus).norm()).sqrt());
        // Compression saves nothing in a plane, and would spoil nearly incompressible soil.
        let factoring = Factoring { compression: 0.0, ..factoring };
        let (matrix, dissection) = (self.numbering.empty_matrix(), self.numbering.dissection.clone());
        Box::new(Operator {
            frozen: self.material.of_solid(&self.solid, &self.space, tuning.model, Some(wave)),
            mesh: self,
            solver: Solver::new(matrix, dissection, Symmetry::Symmetric, factoring),
            precision: factoring.precision,
            wave,
            water,
            pressure_unit,
            fixed_entries: Vec::new(),
            model: Vec::new(),
            solid: Vec::new(),
        })
    }
}

impl Mesh {
    /// Shares out a complex sum at each point between the cells, without the absorbing layers.
    fn spread(&self, sums: &[C64]) -> Vec<C64> {
        let part = |turn: C64| sums.iter().map(|sum| (sum * turn).re).collect::<Vec<_>>();
        let [re, im] = [C64::ONE, -C64::I].map(|turn| self.solid.to_cells(&part(turn), Sharing::Positive));
        re.into_iter().zip(im).map(|(re, im)| C64::new(re, im)).collect()
    }
}

impl Operator {
    fn moduli(&self, model: &[f64]) -> Vec<Moduli> {
        let mut moduli = self.mesh.material.of_solid(&self.mesh.solid, &self.mesh.space, model, Some(self.wave));
        for first in (0..moduli.len()).step_by(POINTS).filter(|&first| self.mesh.absorbs(first)) {
            moduli[first..first + POINTS].copy_from_slice(&self.frozen[first..first + POINTS]);
        }
        moduli
    }

    fn responses(&self, transducers: &[Transducer], model: &[f64]) -> Vec<Response> {
        let Self { mesh, wave, water, pressure_unit, .. } = self;
        let sampler =
            Sampler { mesh, wave: *wave, moduli: [water, &self.moduli(model)], pressure_unit: *pressure_unit };
        transducers.iter().map(|transducer| sampler.response(transducer)).collect()
    }

    /// δκ in each row, from the change of a term at a point.
    fn in_rows(&self, change: impl Fn(usize, Term) -> C64 + Send + Sync) -> Vec<C64> {
        let of_row = |row: usize| {
            let (point, term) = self.mesh.point_of(row);
            if self.mesh.absorbs(point) {
                C64::ZERO
            } else {
                -change(point, term) / self.mesh.weights[point][term as usize]
            }
        };
        (0..self.mesh.rows()).into_par_iter().with_min_len(CHUNK).map(of_row).collect()
    }

    /// The derivative of κ for each term at a point, by the logarithm of `parameter`.
    fn derivative(&self, point: usize, parameter: Parameter) -> [C64; 3] {
        let derivative = self.solid[point].derivative(parameter);
        Term::ALL.map(|term| -derivative.get(term) / self.mesh.weights[point][term as usize])
    }

    /// Calls `solve` with the forces of the stresses in `rhs` in their place.
    fn with_forces<R>(&self, rhs: &Rhs, solve: impl FnOnce(&Rhs) -> R) -> R {
        let (points, stresses) = rhs.split();
        let forces = stresses.map(|stresses| self.mesh.force(&stresses, self.precision));
        solve(&points.with(1.0, forces.as_ref()))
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
        (self.solid, self.model) = (self.moduli(model), model.to_vec());
        let assembly =
            Assembly { mesh: &self.mesh, moduli: [&self.water, &self.solid], pressure_unit: self.pressure_unit };
        if self.fixed_entries.is_empty() {
            self.fixed_entries = assembly.fixed_entries(&self.solver);
        }
        assembly.write(&self.fixed_entries, &mut self.solver);
        self.solver.factorize()
    }

    fn own_rows(&self) -> Range<usize> {
        0..self.mesh.rows()
    }

    fn taps(&self, transducers: &[Transducer], model: &[f64]) -> Taps {
        let scaled = |Response { weights, factor }| {
            weights.into_iter().map(|(unknown, weight)| (unknown, weight * C64::norm(factor))).collect()
        };
        let rows: Vec<_> = self.responses(transducers, model).into_iter().map(scaled).collect();
        Taps::new(self.mesh.numbering.count(), &rows)
    }

    fn phases(&self, transducers: &[Transducer], model: &[f64]) -> Option<Vec<C64>> {
        Some(self.responses(transducers, model).iter().map(|response| C64::cis(response.factor.arg())).collect())
    }

    fn forward(&self, rhs: &Rhs, u: &mut Field) -> Result<()> {
        let mut displacement = Field::default();
        self.with_forces(rhs, |rhs| self.solver.solve(rhs, &mut displacement))?;
        self.mesh.strain(&displacement, false, u);
        Ok(())
    }

    fn sample(&self, rhs: &Rhs, receivers: &Taps, scratch: &mut Field) -> Result<Panel> {
        self.with_forces(rhs, |rhs| self.solver.sample(rhs, receivers, scratch))
    }

    fn adjoint(&self, receivers: &Taps, y: &Panel, field: &mut Field) -> Result<()> {
        let mut displacement = Field::default();
        self.solver.solve_conjugate(&Rhs::points(receivers, y), &mut displacement)?;
        self.mesh.strain(&displacement, true, field);
        Ok(())
    }

    /// The fields of a few receivers fit in memory together, and their Gram matrix saves the second solve.
    fn data_hessian(&self, receivers: &Taps, support: &[bool]) -> Result<Mat<C64>> {
        if receivers.points() > PANEL_WIDTH {
            return self.data_hessian_by_solves(receivers, support);
        }
        let mut fields = Field::default();
        self.adjoint(receivers, &Panel::diagonal(&vec![C64::ONE; receivers.points()]), &mut fields)?;
        fields.confine(support);
        Ok(in_precision!(fields.precision(), T => gram(fields.panel::<T>())))
    }

    fn contrast(&self, before: Option<&[f64]>, after: &[f64]) -> Vec<C64> {
        let (before, after) = (before.map(|model| self.moduli(model)), self.moduli(after));
        let before = before.as_ref().unwrap_or(&self.solid);
        self.in_rows(|point, term| after[point].get(term) - before[point].get(term))
    }

    fn linear_contrast(&self, change: &[f64]) -> Vec<C64> {
        let relative: Vec<f64> = change.iter().zip(&self.model).map(|(change, value)| change / value).collect();
        let at_points = relative.chunks(self.mesh.layout.grid.cells()).map(|values| self.mesh.solid.to_points(values));
        let changes: Vec<(Parameter, Vec<f64>)> = self.mesh.space.parameters().zip(at_points).collect();
        self.in_rows(|point, term| {
            changes
                .iter()
                .map(|(parameter, change)| self.solid[point].derivative(*parameter).get(term) * change[point])
                .sum()
        })
    }

    fn fold(&self, products: &[Products], sums: CellSums) {
        let (mesh, cells) = (&*self.mesh, self.mesh.layout.grid.cells());
        let of_point = |point: usize| {
            let mut sums = [Products::default(); 3];
            for (row, term) in mesh.rows_at(point).filter(|_| !mesh.absorbs(point)) {
                sums[term as usize].cross += products[row].cross;
                sums[term as usize].power += products[row].power;
            }
            sums
        };
        let products: Vec<[Products; 3]> =
            (0..self.solid.len()).into_par_iter().with_min_len(CHUNK).map(of_point).collect();
        let (parameters, model): (Vec<_>, Vec<_>) = mesh.space.parameters().zip(self.model.chunks(cells)).unzip();
        let count = parameters.len();
        // A grid of the gradient has one parameter, and one of the pseudo-Hessian two.
        let pairs = (0..count).map(|a| (a, a)).chain((0..count).flat_map(|b| (0..b).map(move |a| (a, b))));
        let kinds: Vec<_> = (0..count).map(|a| (a, None)).chain(pairs.map(|(a, b)| (a, Some(b)))).collect();
        let grids = sums.negative_gradient.par_chunks_mut(cells).chain(sums.pseudo_hessian.par_chunks_mut(cells));
        grids.zip(kinds).for_each(|(sums, (a, b))| {
            let of_point = |(point, products): (usize, &[Products; 3])| -> f64 {
                let (first, second) =
                    (self.derivative(point, parameters[a]), b.map(|b| self.derivative(point, parameters[b])));
                let other =
                    |term: usize| second.map_or(products[term].cross, |second| second[term] * products[term].power);
                (0..3).map(|term| (first[term].conj() * other(term)).re).sum()
            };
            let at_points: Vec<f64> = products.iter().enumerate().map(of_point).collect();
            let added =
                mesh.solid.to_cells(&at_points, if b.is_some() { Sharing::Positive } else { Sharing::Transposed });
            for (cell, (sum, added)) in sums.iter_mut().zip(added).enumerate() {
                *sum += added / (model[a][cell] * b.map_or(1.0, |b| model[b][cell]));
            }
        });
    }

    fn sensitivity(&self, cross: &[C64], _: &[f64]) -> Vec<C64> {
        let of_point = |point: usize| {
            let [of_p, of_s] = [Parameter::Velocity, Parameter::Vs].map(|parameter| self.derivative(point, parameter));
            self.mesh
                .rows_at(point)
                .map(|(row, term)| (of_p[term as usize] + of_s[term as usize]).conj() * cross[row])
                .sum()
        };
        self.mesh.spread(&(0..self.solid.len()).map(of_point).collect::<Vec<_>>())
    }
}
