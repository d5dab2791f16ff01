//! The operator of each frequency, and the verbs that methods are made of.

use std::sync::Arc;

use super::correlation::Correlation;
use super::scattering::Scatterer;
use crate::grid::Point;
use crate::inversion::block::{Block, Traces};
use crate::inversion::settings::Unknowns;
use crate::inversion::setup::{Observation, Setup};
use crate::solver::{Field, Panel, Rhs, SolverKind, Taps, convert, in_precision};
use crate::timers::{Incident, Phase};
use crate::wave::{Mesh, Operator, Role, Tuning};
use crate::{C64, Result};

pub(in crate::inversion) struct Physics<'a> {
    setup: &'a Setup<'a>,
    unknowns: Unknowns,
    pub mesh: Arc<Mesh>,
    /// One for each frequency that this process works on.
    operators: Vec<Option<Operator>>,
    /// The model that the operators are factorised for.
    factorized: Vec<f64>,
}

impl<'a> Physics<'a> {
    /// `is_needed` tells the frequencies that this process works on.
    pub fn new(setup: &'a Setup<'a>, unknowns: Unknowns, is_needed: impl Fn(usize) -> bool) -> Self {
        let lowest = setup.observations.iter().map(|observation| observation.frequency).fold(f64::INFINITY, f64::min);
        let mesh = Arc::new(Mesh::new(setup.medium, setup.discretization, setup.space.slowest() / lowest));
        let build = |index: usize| {
            let Observation { frequency, damping, .. } = setup.observations[index];
            let tuning = Tuning { frequency, damping, velocities: setup.space.velocity, model: setup.start };
            let mut operator = Operator::new(mesh.clone(), setup.medium, tuning, setup.factoring);
            operator.solver.spare_memory = setup.spare_memory;
            operator
        };
        let operators = (0..setup.observations.len()).map(|index| is_needed(index).then(|| build(index))).collect();
        Self { setup, unknowns, mesh, operators, factorized: Vec::new() }
    }

    /// The same physics with factors of its own.
    pub fn twin(&self) -> Self {
        Self::new(self.setup, self.unknowns, |frequency| self.operators[frequency].is_some())
    }

    pub fn operator(&self, frequency: usize) -> &Operator {
        self.operators[frequency].as_ref().expect("only the frequencies of this process's blocks are asked for")
    }

    /// The taps of sources or receivers of the stage's survey.
    pub fn taps(&self, frequency: usize, points: &[Point], role: Role) -> Taps {
        let role = match (role, self.setup.reciprocal) {
            (role, false) => role,
            (Role::Source, true) => Role::Receiver,
            (Role::Receiver, true) => Role::Source,
        };
        self.operator(frequency).taps(points, role, self.setup.start)
    }

    /// For each trace, the factor that turns what real taps give at a complex frequency into the true field.
    pub fn damping_corrections(&self, frequency: usize) -> Vec<C64> {
        self.operator(frequency).damping_corrections(self.setup.survey, self.setup.start)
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
        for kind in self.operators.iter().flatten().flat_map(|operator| operator.solver.stand_ins()) {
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
        Field::zeros(self.setup.factoring.precision, self.operator(block.frequency).solver.nodes(), block.shots.len())
    }

    /// `u = A⁻¹ rhs`
    pub fn forward(&self, block: &Block, rhs: &Rhs, u: &mut Field) -> Result<()> {
        let _timer = self.solving(block);
        self.operator(block.frequency).solver.solve(rhs, u)
    }

    /// `S rhs = P A⁻¹ rhs`
    pub fn sample(&self, block: &Block, rhs: &Rhs, scratch: &mut Field) -> Result<Panel> {
        let _timer = self.solving(block);
        self.operator(block.frequency).solver.sample(rhs, &block.receivers, scratch)
    }

    /// `field = Sᴴ y`
    pub fn adjoint(&self, block: &Block, y: &Panel, field: &mut Field) -> Result<()> {
        let _timer = self.solving(block);
        self.operator(block.frequency).solver.solve_conjugate(&Rhs::points(&block.receivers, y), field)
    }

    /// The data of unit sources. It sweeps only the few fronts that join sources to receivers, and counts as no solve.
    pub fn unit_data(&self, blocks: &[Block], scratch: &mut Field) -> Result<Traces> {
        let _timer = self.setup.timers.enter(Phase::Solves);
        let of_block = |block: &Block| {
            let units = Panel::diagonal(&vec![C64::ONE; block.shots.len()]);
            let solver = &self.operator(block.frequency).solver;
            solver.sample(&Rhs::points(&block.sources, &units), &block.receivers, scratch)
        };
        blocks.iter().map(of_block).collect()
    }

    /// What makes `φ = (κ(m⁺) − κ(m)) u` for the step from `before` to `after`.
    pub fn scatter(&self, block: &Block, before: &[f64], after: &[f64]) -> Scatterer {
        let before = Some(before).filter(|&before| before != self.factorized);
        Scatterer::of_step(self.operator(block.frequency), before, after)
    }

    /// What makes `κ′u δm`, which is φ to first order, about the factorised model.
    pub fn scatter_linearly(&self, block: &Block, change: &[f64]) -> Scatterer {
        Scatterer::linearized(self.operator(block.frequency), change)
    }

    /// Sums to which nothing has been added yet.
    pub fn no_correlation(&self) -> Correlation {
        Correlation::zeros(
            self.setup.space.parameter_count(),
            self.mesh.grid.cells(),
            self.unknowns.velocity && self.unknowns.q,
        )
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
        sums.add(self.operator(block.frequency), u, multiplier, other)
    }

    /// Adds `conj(κ′u) λ` of each shot of a block to a column of `sums`: the first to `first`, and so on round.
    pub fn add_kernels(&self, block: &Block, [u, multiplier]: [&Field; 2], first: usize, sums: &mut Panel) {
        let (slope, nodes) = (&self.operator(block.frequency).slope, u.nodes());
        in_precision!(u.precision(), T => sums.update_rows(|node, sums| {
            if nodes.contains(&node) {
                let [u, multiplier] = [u, multiplier].map(|field| field.panel::<T>().row(node - nodes.start));
                let columns = (0..sums.len()).cycle().skip(first % sums.len());
                for ((&u, &multiplier), column) in u.iter().zip(multiplier).zip(columns) {
                    sums[column] += (slope[node] * convert::<T, f64>(u)).conj() * convert::<T, f64>(multiplier);
                }
            }
        }))
    }

    /// Adds `Σ |κ′u|² |λ|²` and `Σ |κ′u|²` of one block to two sums on the model.
    pub fn correlate_powers(&self, block: &Block, [u, multiplier]: [&Field; 2], [both, source]: [&mut [f64]; 2]) {
        let operator = self.operator(block.frequency);
        let power = |node: usize, other: &dyn Fn(usize) -> f64| -> f64 {
            let sum: f64 = (0..u.width()).map(|shot| u.get(node, shot).norm_sqr() * other(shot)).sum();
            sum * operator.slope[node].norm_sqr()
        };
        self.mesh.fold((0..u.nodes().end).map(|node| power(node, &|shot| multiplier.get(node, shot).norm_sqr())), both);
        self.mesh.fold((0..u.nodes().end).map(|node| power(node, &|_| 1.0)), source);
    }
}

impl Drop for Physics<'_> {
    fn drop(&mut self) {
        self.count_fallbacks();
    }
}
