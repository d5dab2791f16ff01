//! The wavefield orientation: u from the sparse normal equations, then λ from the wave equation.
//!
//! One factorisation serves shots with different receivers, because a missing trace is the same as one whose datum
//! happens to equal the wavefield's own. Those data are found first, from the capacitance matrix.

use faer::{Conj, Mat};

use super::missing::fill_missing;
use super::{Fields, SaddlePoint};
use crate::inversion::Settings;
use crate::inversion::problem::{Block, Problem, Sourcing, Traces};
use crate::inversion::sources::{Prediction, Sources};
use crate::meter::Phase;
use crate::solver::{Panel, Rhs, add_product};
use crate::wave::NormalEquations;
use crate::{C64, Result};

type Factorized = Option<(NormalEquations, Mat<C64>)>;

/// Factorises `PᴴP + μAᴴA` for each spread.
pub(super) fn factorize(
    problem: &Problem,
    settings: &Settings,
    penalties: &[f64],
    systems: &mut Vec<Factorized>,
    work: &mut Panel,
) -> Result<()> {
    let meter = problem.setup.meter;
    let _timer = meter.enter(Phase::Factorization);
    meter.count_factorizations(problem.spreads.len());
    systems.resize_with(problem.spreads.len(), || None);
    for (index, (spread, system)) in problem.spreads.iter().zip(systems).enumerate() {
        let Some(receivers) = &spread.receivers else { continue };
        let operator = problem.operator(spread.layout.wave);
        let (normal, capacitance) = system.get_or_insert_with(|| {
            let _timer = meter.enter(Phase::SetUp);
            (NormalEquations::new(operator, receivers, settings.solver), Mat::new())
        });
        normal.factorize(operator, penalties[spread.layout.wave])?;
        if problem.blocks.iter().any(|block| block.spread == index && has_gaps(block)) {
            let _timer = meter.enter(Phase::DataSpace);
            meter.count_solves(receivers.points());
            *capacitance = normal.capacitance(work)?;
        }
    }
    Ok(())
}

fn has_gaps(block: &Block) -> bool {
    block.weights.iter().flatten().any(|&weight| weight < 1.0)
}

pub(super) struct WavefieldOriented<'a> {
    systems: &'a [Factorized],
    sources: Sources,
    /// d, with the missing traces filled in.
    data: Traces,
}

impl<'a> WavefieldOriented<'a> {
    pub fn new(
        problem: &Problem,
        systems: &'a [Factorized],
        prediction: &Prediction,
        errors: &[Panel],
        fields: &mut Fields,
    ) -> Result<Self> {
        let known = problem.setup.sourcing == Sourcing::Unit;
        // For each block, the filled data and the residuals that they leave. Both are linear in the sources, so where
        // those are unknown there are two parts: one with no source, and one to subtract for each unit of source.
        let mut parts: Vec<(Vec<Panel>, Vec<Panel>)> = Vec::new();
        for block in &problem.blocks {
            if known && !has_gaps(block) {
                parts.push((vec![block.data.clone()], Vec::new()));
                continue;
            }
            let (normal, capacitance) = system_of(systems, block);
            let amplitudes =
                [f64::from(known), -1.0].map(|strength| Panel::diagonal(&vec![strength.into(); block.shots.len()]));
            let mut data = vec![block.data.clone()];
            data.extend((!known).then(|| Panel::zeros(block.data.rows(), block.data.width())));
            let mut residuals = Vec::new();
            for (part, (data, amplitudes)) in data.iter().zip(&amplitudes).enumerate() {
                let _timer = problem.solving(block);
                let source =
                    Rhs::points(&block.sources, amplitudes).minus(errors.get(block.index).filter(|_| part == 0));
                source.evaluate(problem.mesh.nodes(), &mut fields.multiplier);
                let scratch = [&mut fields.wavefield, &mut fields.work];
                residuals.push(normal.residual(problem.operator(block.wave), data, &fields.multiplier, scratch)?);
            }
            let _timer = problem.setup.meter.enter(Phase::DataSpace);
            for (data, fill) in
                data.iter_mut().zip(fill_missing(capacitance, 1.0, &block.weights, &mut residuals, |_| true)?)
            {
                data.add(1.0, &fill);
            }
            parts.push((data, residuals));
        }
        let sources =
            Sources::estimate(problem, &prediction.unit, |block| [&parts[block.index].1[0], &parts[block.index].1[1]])?;
        let combine = |(block, (mut data, _)): (&Block, (Vec<Panel>, _))| {
            if known { data.remove(0) } else { sources.subtract(block, &data[0], &data[1]) }
        };
        Ok(Self { systems, data: problem.blocks.iter().zip(parts).map(combine).collect(), sources })
    }
}

fn system_of<'a>(systems: &'a [Factorized], block: &Block) -> &'a (NormalEquations, Mat<C64>) {
    systems[block.spread].as_ref().expect("the spreads of this member's blocks are factorised")
}

impl SaddlePoint for WavefieldOriented<'_> {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    /// `u = (PᴴP + μAᴴA)⁻¹(Pᴴd + μAᴴ(b − ε))`, then `λ = ε + Au − b`
    fn solve(&self, problem: &Problem, block: &Block, error: Option<&Panel>, fields: &mut Fields) -> Result<()> {
        let _timer = problem.solving(block);
        let (Fields { wavefield, multiplier, work }, operator) = (fields, problem.operator(block.wave));
        self.sources.of(block).minus(error).evaluate(problem.mesh.nodes(), multiplier);
        system_of(self.systems, block).0.solve(operator, &self.data[block.index], multiplier, wavefield, work)?;
        multiplier.update_rows(|_, row| row.iter_mut().for_each(|value| *value = -*value));
        add_product(multiplier, 1.0, operator.solver.matrix(), Conj::No, wavefield);
        Ok(())
    }
}
