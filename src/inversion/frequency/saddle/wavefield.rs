//! The wavefield orientation: u from the sparse normal equations, then λ from the wave equation.
//!
//! One factorisation serves shots with different weights, because a trace that is missing or weighted down is the same
//! as a full one whose datum has moved towards the wavefield's own. Those data are found first.
//! The normal equations square the condition of A, so all here is in double precision.

use faer::Conj;

use super::system::{SaddlePoint, Shift};
use super::weighted::WeightedSystem;
use crate::Result;
use crate::inversion::frequency::block::{Block, Sources, Traces};
use crate::inversion::frequency::problem::{Prediction, Problem};
use crate::inversion::frequency::workspace::Workspace;
use crate::inversion::settings::Settings;
use crate::inversion::setup::Sourcing;
use crate::solver::{Field, Panel, Rhs, add_product};
use crate::timers::Phase;
use crate::wave::NormalEquations;

/// What one spread has factorised.
pub(super) struct NormalSystem {
    equations: NormalEquations,
    /// Made only if some weight is under one.
    weighted: Option<WeightedSystem>,
}

/// Factorises `PᴴP + μAᴴA` for each spread.
pub(super) fn factorize(
    problem: &Problem,
    settings: &Settings,
    penalties: &[f64],
    systems: &mut Vec<Option<NormalSystem>>,
) -> Result<()> {
    let timers = problem.setup.timers;
    let _timer = timers.enter(Phase::Factorization);
    timers.count_factorizations(problem.spreads.len());
    systems.resize_with(problem.spreads.len(), || None);
    for (index, (spread, system)) in problem.spreads.iter().zip(systems).enumerate() {
        let Some(receivers) = &spread.receivers else { continue };
        let (operator, penalty) =
            (problem.physics.helmholtz(spread.layout.frequency), penalties[spread.layout.frequency]);
        let system = system.get_or_insert_with(|| {
            let _timer = timers.enter(Phase::SetUp);
            NormalSystem { equations: NormalEquations::new(operator, receivers, settings.solver), weighted: None }
        });
        system.equations.factorize(operator, penalty)?;
        if settings.renews_weights() || problem.blocks.iter().any(|block| block.spread == index && is_uneven(block)) {
            let _timer = timers.enter(Phase::DataSpace);
            timers.count_solves(receivers.points());
            let capacitance = system.equations.capacitance(&mut Field::default())?;
            system.weighted = Some(WeightedSystem::from_capacitance(capacitance, penalty));
        }
    }
    Ok(())
}

fn is_uneven(block: &Block) -> bool {
    block.weights.iter().flatten().any(|&weight| weight < 1.0)
}

pub(super) struct WavefieldOriented<'a> {
    systems: &'a [Option<NormalSystem>],
    sources: Sources,
    /// d, moved where the weight is under one.
    data: Traces,
}

impl<'a> WavefieldOriented<'a> {
    pub fn new(
        problem: &Problem,
        systems: &'a [Option<NormalSystem>],
        prediction: &Prediction,
        shift: Shift,
        work: &mut Workspace,
    ) -> Result<Self> {
        let known = problem.setup.sourcing == Sourcing::Unit;
        // For each block, the moved data and the residuals that they leave. Both are linear in the sources, so where
        // those are unknown there are two parts: one with no source, and one to subtract for each unit of source.
        let mut parts: Vec<(Vec<Panel>, Vec<Panel>)> = Vec::new();
        for block in &problem.blocks {
            if known && !is_uneven(block) {
                parts.push((vec![block.data.clone()], Vec::new()));
                continue;
            }
            let (system, operator) = (system_of(systems, block), problem.physics.helmholtz(block.frequency));
            let mut data = vec![block.data.clone()];
            data.extend((!known).then(|| Panel::zeros(block.data.rows(), block.data.width())));
            let mut residuals = Vec::new();
            for (data, (strength, shift)) in data.iter().zip([(f64::from(known), shift), (-1.0, Shift::NONE)]) {
                let _timer = problem.physics.solving(block);
                let amplitudes = Panel::diagonal(&vec![strength.into(); block.shots.len()]);
                let source = shift.applied(block, Rhs::points(&block.sources, &amplitudes));
                let (written, pulled) = (work.multiplier.panel_mut(), work.wavefield.panel_mut());
                source.evaluate(operator.mesh.nodes(), written);
                residuals.push(system.equations.residual(operator, data, written, pulled, &mut work.scratch)?);
            }
            if let Some(weighted) = &system.weighted {
                let _timer = problem.setup.timers.enter(Phase::DataSpace);
                let moves = weighted.move_data(&block.weights, &mut residuals)?;
                data.iter_mut().zip(moves).for_each(|(data, moved)| data.add(1.0, &moved));
            }
            parts.push((data, residuals));
        }
        let sources = problem.estimate_sources(&prediction.unit, |block| [0, 1].map(|k| &parts[block.index].1[k]))?;
        let combine = |(block, (mut data, _)): (&Block, (Vec<Panel>, _))| {
            if known { data.remove(0) } else { sources.subtract(block, &data[0], &data[1]) }
        };
        Ok(Self { systems, data: problem.blocks.iter().zip(parts).map(combine).collect(), sources })
    }
}

fn system_of<'a>(systems: &'a [Option<NormalSystem>], block: &Block) -> &'a NormalSystem {
    systems[block.spread].as_ref().expect("the spreads of this process's blocks are factorised")
}

impl SaddlePoint for WavefieldOriented<'_> {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn solve(&self, problem: &Problem, block: &Block, shift: Shift, work: &mut Workspace) -> Result<()> {
        let _timer = problem.physics.solving(block);
        let (operator, equations) =
            (problem.physics.helmholtz(block.frequency), &system_of(self.systems, block).equations);
        let [u, multiplier, scratch] =
            [&mut work.wavefield, &mut work.multiplier, &mut work.scratch].map(Field::panel_mut);
        // u = (PᴴP + μAᴴA)⁻¹(Pᴴd + μAᴴ(b − ε))
        let source = shift.applied(block, self.sources.of(block));
        source.evaluate(operator.mesh.nodes(), multiplier);
        equations.solve(operator, &self.data[block.index], multiplier, u, scratch)?;
        // λ = Au − (b − ε), in the memory that holds b − ε
        multiplier.update_rows(|_, row| row.iter_mut().for_each(|value| *value = -*value));
        add_product(multiplier, 1.0, operator.solver.matrix(), Conj::No, u);
        Ok(())
    }
}
