//! One stage's inverse problem: operators, sources, receivers and data on one grid, and the solves that methods are made of.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::layout::{SpreadLayout, lay_out};
use super::{Parameter, Settings, Support};
use crate::data::Survey;
use crate::grid::quantile;
use crate::meter::{Meter, Phase};
use crate::model::Medium;
use crate::solver::{CHUNK, Panel, Rhs, Taps, confine};
use crate::team::Team;
use crate::wave::{Discretization, Mesh, Operator, Role};
use crate::{C64, Result};

/// The data of one frequency, scaled to sources of about unit strength. Each vector has an entry for each trace.
#[derive(Clone)]
pub(crate) struct Observation {
    pub frequency: f64,
    /// What the data were divided by.
    pub scale: C64,
    pub values: Vec<C64>,
    /// From 0, for a trace that is not used, to 1.
    pub weights: Vec<f64>,
}

/// What is known of the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sourcing {
    Unit,
    EstimateEach,
    EstimateShared,
}

/// All that defines a stage, on its own grid.
pub(crate) struct Setup<'a> {
    /// Gives the grid, the density and the loss.
    pub medium: &'a Medium,
    /// The squared slowness to start from.
    pub start: &'a [f64],
    /// The squared slowness that the whole run started from.
    pub origin: &'a [f64],
    pub bounds: [f64; 2],
    pub free: &'a [bool],
    pub discretization: Discretization,
    pub survey: &'a Survey,
    /// Whether the survey's sources are really receivers, and its receivers sources.
    pub reciprocal: bool,
    pub observations: &'a [Observation],
    pub sourcing: Sourcing,
    pub block_width: usize,
    pub team: &'a dyn Team,
    pub meter: &'a Meter,
}

/// A value for each receiver and shot of each block.
pub(super) type Traces = Vec<Panel>;

pub(super) struct Spread {
    pub layout: SpreadLayout,
    /// `None` if this member has none of its shots.
    pub receivers: Option<Taps>,
}

pub(super) struct Block {
    pub index: usize,
    pub wave: usize,
    pub spread: usize,
    pub shots: Range<usize>,
    pub sources: Taps,
    /// Zero where the weight is.
    pub data: Panel,
    /// Shot by shot, the weight of each receiver of the spread.
    pub weights: Vec<Vec<f64>>,
}

pub(super) struct Problem<'a> {
    pub setup: &'a Setup<'a>,
    pub mesh: Arc<Mesh>,
    /// One for each frequency that this member works on.
    operators: Vec<Option<Operator>>,
    pub spreads: Vec<Spread>,
    pub blocks: Vec<Block>,
    /// The nodes where λ may be other than zero.
    pub support: Vec<bool>,
    /// The factor on each cell's weight that makes a step in m one in the chosen parameter.
    pub metric: Vec<f64>,
    /// The model that the operators are factorised for.
    factorized: Vec<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(setup: &'a Setup<'a>, settings: &Settings) -> Self {
        let _timer = setup.meter.enter(Phase::SetUp);
        let Setup { medium, survey, observations, start, team, .. } = *setup;
        let lowest = observations.iter().map(|observation| observation.frequency).fold(f64::INFINITY, f64::min);
        let mesh = Arc::new(Mesh::new(medium.grid, setup.discretization, setup.bounds[0] / lowest));
        let roles = if setup.reciprocal { [Role::Receiver, Role::Source] } else { [Role::Source, Role::Receiver] };
        let used = |wave: usize, trace: usize| observations[wave].weights[trace] > 0.0;
        let mut operators: Vec<Option<Operator>> = observations.iter().map(|_| None).collect();
        let (mut spreads, mut blocks) = (Vec::new(), Vec::new());
        for layout in lay_out(survey, observations.len(), used, setup.block_width, [team.rank(), team.size()]) {
            let (wave, observation) = (layout.wave, &observations[layout.wave]);
            let receivers = (!layout.blocks.is_empty()).then(|| {
                let build =
                    || Operator::new(mesh.clone(), medium, observation.frequency, setup.bounds, settings.solver);
                let operator = operators[wave].get_or_insert_with(build);
                for shots in layout.blocks.iter().cloned() {
                    let sources = operator.taps(&survey.sources[shots.clone()], roles[0], start);
                    let (data, weights) = arrange(survey, observation, &layout.receivers, shots.clone());
                    blocks.push(Block {
                        index: blocks.len(),
                        wave,
                        spread: spreads.len(),
                        shots,
                        sources,
                        data,
                        weights,
                    });
                }
                let points: Vec<_> = layout.receivers.iter().map(|&receiver| survey.receivers[receiver]).collect();
                operator.taps(&points, roles[1], start)
            });
            spreads.push(Spread { layout, receivers });
        }
        let supports = |node| settings.multiplier_support == Support::Everywhere || setup.free[mesh.cell_of(node)];
        let support = (0..mesh.nodes()).map(supports).collect();
        let metric = metric(setup, settings.parameter);
        Self { setup, mesh, operators, spreads, blocks, support, metric, factorized: Vec::new() }
    }

    pub fn waves(&self) -> usize {
        self.operators.len()
    }

    pub fn operator(&self, wave: usize) -> &Operator {
        self.operators[wave].as_ref().expect("only the frequencies of this member's blocks are asked for")
    }

    pub fn receivers(&self, spread: usize) -> &Taps {
        self.spreads[spread].receivers.as_ref().expect("only the spreads of this member's blocks are asked for")
    }

    /// One factorisation for each frequency, unless they are at hand. Returns whether they were new.
    pub fn factorize(&mut self, model: &[f64]) -> Result<bool> {
        if self.factorized == model {
            return Ok(false);
        }
        let _timer = self.setup.meter.enter(Phase::Factorization);
        self.setup.meter.count_factorizations(self.waves());
        self.factorized.clear();
        self.operators.iter_mut().flatten().try_for_each(|operator| operator.factorize(model))?;
        self.factorized.extend(model);
        Ok(true)
    }

    /// Books the time and the count of one solve for each shot of `block`.
    pub fn solving(&self, block: &Block) -> impl Drop + '_ {
        self.setup.meter.count_solves(block.shots.len());
        self.setup.meter.enter(Phase::Solves)
    }

    /// `u = A⁻¹ rhs`
    pub fn forward(&self, block: &Block, rhs: &Rhs, u: &mut Panel) -> Result<()> {
        let _timer = self.solving(block);
        self.operator(block.wave).solver.solve(rhs, u)
    }

    /// `S rhs = P A⁻¹ rhs`
    pub fn sample(&self, block: &Block, rhs: &Rhs, work: &mut Panel) -> Result<Panel> {
        let _timer = self.solving(block);
        self.operator(block.wave).solver.sample(rhs, self.receivers(block.spread), work)
    }

    /// `field = Sᴴ y`
    pub fn adjoint(&self, block: &Block, y: &Panel, field: &mut Panel) -> Result<()> {
        let _timer = self.solving(block);
        self.operator(block.wave).solver.solve_conjugate(&Rhs::points(self.receivers(block.spread), y), field)
    }

    /// `λ = Sᴴ y` on the multiplier's support, and zero elsewhere.
    pub fn multiplier(&self, block: &Block, y: &Panel, multiplier: &mut Panel) -> Result<()> {
        self.adjoint(block, y, multiplier)?;
        confine(multiplier, &self.support);
        Ok(())
    }

    /// The data of unit sources. It sweeps only the few fronts that join sources to receivers, and counts as no solve.
    pub fn unit_data(&self, work: &mut Panel) -> Result<Traces> {
        let _timer = self.setup.meter.enter(Phase::Solves);
        let of_block = |block: &Block| {
            let units = Panel::diagonal(&vec![C64::ONE; block.shots.len()]);
            self.operator(block.wave).solver.sample(
                &Rhs::points(&block.sources, &units),
                self.receivers(block.spread),
                work,
            )
        };
        self.blocks.iter().map(of_block).collect()
    }

    /// `κ(m⁺) − κ(m)` at each node, where m is the factorised model. Times u it is the scattering source `φ(u, m⁺, m)`.
    pub fn contrast(&self, wave: usize, model: &[f64]) -> Vec<C64> {
        let operator = self.operator(wave);
        let nodes = operator.mass.par_iter().enumerate().with_min_len(CHUNK);
        nodes.map(|(node, mass)| operator.mass_at(model, node).0 - mass).collect()
    }

    /// Sums over the team.
    pub fn total<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.setup.team.sum(&mut values)?;
        Ok(values)
    }
}

impl Block {
    /// `w² r`
    pub fn weigh(&self, traces: &Panel) -> Panel {
        Panel::from_fn(traces.rows(), traces.width(), |receiver, shot| {
            traces[(receiver, shot)] * self.weights[shot][receiver].powi(2)
        })
    }

    /// `‖w r‖²`
    pub fn energy(&self, traces: &Panel) -> f64 {
        let of_shot = |(shot, weights): (usize, &Vec<f64>)| -> f64 {
            weights.iter().enumerate().map(|(receiver, weight)| (traces[(receiver, shot)] * weight).norm_sqr()).sum()
        };
        self.weights.iter().enumerate().map(of_shot).sum()
    }
}

/// `(m_slow / m)ᵖ` at the stage's start. The slowest tenth of the free cells step as they would in m; others, less.
fn metric(setup: &Setup, parameter: Parameter) -> Vec<f64> {
    let free = setup.start.iter().zip(setup.free).filter(|(_, free)| **free).map(|(&m, _)| m);
    let slow = quantile(0.9, free).unwrap_or(setup.start[0]);
    setup.start.iter().map(|m| (slow / m).powi(parameter.power())).collect()
}

/// The data and weights of some shots, on the receivers of their spread.
fn arrange(
    survey: &Survey,
    observation: &Observation,
    receivers: &[usize],
    shots: Range<usize>,
) -> (Panel, Vec<Vec<f64>>) {
    let mut data = Panel::zeros(receivers.len(), shots.len());
    let mut weights = vec![vec![0.0; receivers.len()]; shots.len()];
    for (column, shot) in shots.enumerate() {
        for trace in survey.traces_of(shot).filter(|&trace| observation.weights[trace] > 0.0) {
            let row = receivers.partition_point(|&receiver| receiver < survey.receiver_of(trace));
            (data[(row, column)], weights[column][row]) = (observation.values[trace], observation.weights[trace]);
        }
    }
    (data, weights)
}
