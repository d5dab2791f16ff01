//! The operator of each frequency, and the verbs that methods are made of.

use std::sync::Arc;

use super::Correlation;
use super::products::products;
use super::scattering::Scatterer;
use crate::inversion::frequency::block::{Block, Traces};
use crate::inversion::settings::Settings;
use crate::inversion::setup::{Observation, Setup};
use crate::model::Parameter;
use crate::solver::{Field, Panel, Rhs, SolverKind, convert, in_precision};
use crate::timers::{Incident, Phase};
use crate::wave::{Harmonic, HarmonicMesh, MeshPlan, Operator, Products, Purpose, Tuning};
use crate::{C64, Result};

pub(in crate::inversion) struct Physics<'a> {
    setup: &'a Setup<'a>,
    unknowns: Vec<Parameter>,
    pub mesh: Arc<dyn HarmonicMesh>,
    /// One for each frequency that this process works on.
    operators: Vec<Option<Box<dyn Harmonic>>>,
    /// The model that the operators are factorised for.
    factorized: Vec<f64>,
}

impl<'a> Physics<'a> {
    /// `is_needed` tells the frequencies that this process works on.
    pub fn new(setup: &'a Setup<'a>, settings: &Settings, is_needed: impl Fn(usize) -> bool) -> Self {
        let Setup { medium, space, discretization, survey, observations, .. } = *setup;
        let frequencies: Vec<f64> = observations.iter().map(|observation| observation.frequency).collect();
        let (band, max_offset) = (MeshPlan::band(&frequencies, settings.damping), settings.max_offset);
        let plan = MeshPlan { medium, space, discretization, survey, band, purpose: Purpose::Inversion { max_offset } };
        Self::on(plan.build(), setup, settings.unknowns.into(), is_needed)
    }

    /// The same physics with factors of its own.
    pub fn twin(&self) -> Self {
        Self::on(self.mesh.clone(), self.setup, self.unknowns.clone(), |frequency| self.operators[frequency].is_some())
    }

    fn on(
        mesh: Arc<dyn HarmonicMesh>,
        setup: &'a Setup<'a>,
        unknowns: Vec<Parameter>,
        is_needed: impl Fn(usize) -> bool,
    ) -> Self {
        let build = |index: usize| {
            let Observation { frequency, damping, .. } = setup.observations[index];
            let tuning = Tuning { frequency, damping, space: setup.space, model: setup.start };
            let mut operator = mesh.clone().operator(setup.medium, tuning, setup.factoring);
            operator.solver_mut().spare_memory = setup.spare_memory;
            operator
        };
        let operators = (0..setup.observations.len()).map(|index| is_needed(index).then(|| build(index))).collect();
        Self { setup, unknowns, mesh, operators, factorized: Vec::new() }
    }

    pub fn operator(&self, frequency: usize) -> &dyn Harmonic {
        self.operators[frequency].as_deref().expect("only the frequencies of this process's blocks are asked for")
    }

    /// Those of the frequencies that this process works on, with their factors.
    pub fn into_operators(mut self) -> Vec<Option<Box<dyn Harmonic>>> {
        std::mem::take(&mut self.operators)
    }

    /// The operator as the wavefield orientation needs it.
    pub fn helmholtz(&self, frequency: usize) -> &Operator {
        self.operator(frequency).as_acoustic().expect("the wavefield orientation is chosen only where there is one")
    }

    /// One factorisation for each frequency, unless they are at hand. Returns whether they are new.
    pub fn factorize(&mut self, model: &[f64]) -> Result<bool> {
        if self.factorized == model {
            return Ok(false);
        }
        let _timer = self.setup.timers.enter(Phase::Factorization);
        self.setup.timers.count_factorizations(self.operators.len());
        self.count_fallbacks();
        self.factorized.clear();
        self.operators.iter_mut().flatten().try_for_each(|operator| operator.factorize(model))?;
        self.factorized.extend(model);
        Ok(true)
    }

    fn count_fallbacks(&self) {
        for kind in self.operators.iter().flatten().flat_map(|operator| operator.solver().stand_ins()) {
            let incident = if kind == SolverKind::FaerLu { Incident::FallbackToLu } else { Incident::MovedToDouble };
            self.setup.timers.count(incident, usize::from(self.setup.counts_work()));
        }
    }

    /// Books the time and the count of one solve for each shot of `block`.
    pub fn solving(&self, block: &Block) -> impl Drop + '_ {
        self.setup.count_solves(block.shots.len());
        self.setup.timers.enter(Phase::Solves)
    }

    /// A field of zeros for each shot of `block`.
    pub fn zeros(&self, block: &Block) -> Field {
        Field::zeros(self.setup.factoring.precision, self.operator(block.frequency).own_rows(), block.shots.len())
    }

    /// One shot of a field on the cells, for people to look at.
    pub fn picture(&self, field: &Field, shot: usize) -> Vec<C64> {
        self.mesh.picture(&field.column(shot, self.mesh.rows()))
    }

    /// `u = A⁻¹ rhs`
    pub fn forward(&self, block: &Block, rhs: &Rhs, u: &mut Field) -> Result<()> {
        let _timer = self.solving(block);
        self.operator(block.frequency).forward(rhs, u)
    }

    /// `S rhs = P A⁻¹ rhs`
    pub fn sample(&self, block: &Block, rhs: &Rhs, scratch: &mut Field) -> Result<Panel> {
        let _timer = self.solving(block);
        self.operator(block.frequency).sample(rhs, &block.receivers, scratch)
    }

    /// `field = Sᴴ y`
    pub fn adjoint(&self, block: &Block, y: &Panel, field: &mut Field) -> Result<()> {
        let _timer = self.solving(block);
        self.operator(block.frequency).adjoint(&block.receivers, y, field)
    }

    /// The data of unit sources. It sweeps only the few fronts that join sources to receivers, and counts as no solve.
    pub fn unit_data(&self, blocks: &[Block], scratch: &mut Field) -> Result<Traces> {
        let _timer = self.setup.timers.enter(Phase::Solves);
        let of_block = |block: &Block| {
            let units = Panel::diagonal(&vec![C64::ONE; block.shots.len()]);
            self.operator(block.frequency).sample(&Rhs::points(&block.sources, &units), &block.receivers, scratch)
        };
        blocks.iter().map(of_block).collect()
    }

    /// What makes `φ = (κ(m⁺) − κ(m)) u` for the step from `before` to `after`.
    pub fn scatter(&self, block: &Block, before: &[f64], after: &[f64]) -> Scatterer {
        let before = Some(before).filter(|&before| before != self.factorized);
        Scatterer(self.operator(block.frequency).contrast(before, after))
    }

    /// What makes `κ′u δm`, which is φ to first order, about the factorised model.
    pub fn scatter_linearly(&self, block: &Block, change: &[f64]) -> Scatterer {
        Scatterer(self.operator(block.frequency).linear_contrast(change))
    }

    /// Sums to which nothing has been added yet.
    pub fn no_correlation(&self) -> Correlation {
        let (parameters, cells) = (self.setup.space.parameter_count(), self.setup.medium.grid.cells());
        Correlation::zeros(parameters, cells, self.mesh.couples_parameters())
    }

    /// Adds u and λ of one block to `sums`. Returns `‖λ − other‖²`, which costs less in the same pass.
    pub fn correlate(
        &self,
        block: &Block,
        [u, multiplier]: [&Field; 2],
        other: Option<&Field>,
        sums: &mut Correlation,
    ) -> f64 {
        let _timer = self.setup.timers.enter(Phase::Correlation);
        let (products, gap) = in_precision!(u.precision(), T => {
            products::<T>(u.nodes().start, [u.panel(), multiplier.panel()], other.map(Field::panel))
        });
        sums.add(self.operator(block.frequency), &products, &self.unknowns);
        gap
    }

    /// Adds `conj(u) λ` of each shot of a block to a column of `sums`: the first to `first`, and so on round.
    pub fn add_kernels(&self, [u, multiplier]: [&Field; 2], first: usize, sums: &mut Panel) {
        let rows = u.nodes();
        in_precision!(u.precision(), T => sums.update_rows(|row, sums| {
            if rows.contains(&row) {
                let [u, multiplier] = [u, multiplier].map(|field| field.panel::<T>().row(row - rows.start));
                let columns = (0..sums.len()).cycle().skip(first % sums.len());
                for ((&u, &multiplier), column) in u.iter().zip(multiplier).zip(columns) {
                    sums[column] += convert::<T, f64>(u).conj() * convert::<T, f64>(multiplier);
                }
            }
        }))
    }

    /// Adds `Σ |κ′u|² |λ|²` and `Σ |κ′u|²` of one block to the weights of two sums.
    pub fn correlate_powers(&self, block: &Block, [u, multiplier]: [&Field; 2], [both, source]: [&mut Correlation; 2]) {
        let add = |sums: &mut Correlation, other: &dyn Fn(usize, usize) -> f64| {
            let power = |row| (0..u.width()).map(|shot| u.get(row, shot).norm_sqr() * other(row, shot)).sum();
            let products = (0..u.nodes().end).map(|row| Products { cross: C64::ZERO, power: power(row) });
            sums.add(self.operator(block.frequency), &products.collect::<Vec<_>>(), &[]);
        };
        add(both, &|row, shot| multiplier.get(row, shot).norm_sqr());
        add(source, &|_, _| 1.0);
    }
}

impl Drop for Physics<'_> {
    fn drop(&mut self) {
        self.count_fallbacks();
    }
}
