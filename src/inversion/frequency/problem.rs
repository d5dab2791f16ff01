//! One stage's inverse problem: the physics, the blocks of shots, and how a model explains their data.

use std::sync::{Arc, OnceLock};

use super::block::{Block, Sources, Spread, Traces, places};
use super::layout::lay_out;
use super::physics::Physics;
use crate::inversion::hooks::OwnMisfit;
use crate::inversion::misfit::{Calibration, Comparer, Comparison, measure_of};
use crate::inversion::score::Fit;
use crate::inversion::settings::{Misfit, Settings, Support};
use crate::inversion::setup::{Setup, Sourcing};
use crate::solver::{Field, Panel};
use crate::timers::Phase;
use crate::wave::{Transducer, Transducers};
use crate::{C64, Result};

pub(in crate::inversion) struct Problem<'a> {
    pub setup: &'a Setup<'a>,
    pub physics: Physics<'a>,
    pub spreads: Vec<Spread>,
    pub blocks: Vec<Block>,
    /// The rows where λ may be other than zero.
    pub support: Vec<bool>,
    /// If it is set, every prediction uses it instead of its own.
    pub fixed_calibration: Option<Calibration>,
    /// μ over the largest eigenvalue of Q, if a rule has chosen it.
    pub chosen_penalty: OnceLock<f64>,
    comparer: Comparer<'a>,
    own_misfit: Option<OwnMisfit<'a>>,
    /// For each frequency and trace, the factor on what the taps give; empty if it is one.
    pub corrections: Vec<Vec<C64>>,
    /// Factors of the current model, while those of `physics` are kept for an older one.
    scoring_physics: Option<Physics<'a>>,
}

/// How a model explains the data.
pub(in crate::inversion) struct Prediction {
    /// g, the data of unit sources in the factorised model.
    pub unit: Traces,
    /// The sources that fit best.
    pub sources: Sources,
    /// `δd = d − S b`; meaningless where the weight is zero.
    pub residual: Traces,
    pub fit: Fit,
    /// The objective of `fit` less the caller's own misfit, if there is one.
    pub offset: f64,
}

impl<'a> Problem<'a> {
    pub fn new(setup: &'a Setup<'a>, settings: &Settings) -> Self {
        let _timer = setup.timers.enter(Phase::SetUp);
        let (survey, observations, communicator) = (setup.survey, setup.observations, setup.shot_sharing());
        let used = |frequency: usize, trace: usize| observations[frequency].weights[trace] > 0.0;
        let layouts =
            lay_out(survey, observations.len(), used, setup.block_width, [communicator.rank(), communicator.size()]);
        let is_needed = |index| layouts.iter().any(|layout| layout.frequency == index && !layout.blocks.is_empty());
        let (physics, transducers) =
            (Physics::new(setup, settings, is_needed), Transducers::of(survey, setup.reciprocal));
        let correct =
            |index| is_needed(index).then(|| transducers.phases(survey, physics.operator(index), setup.start));
        let corrections = (0..observations.len()).map(|index| correct(index).unwrap_or_default()).collect();

        let (mut spreads, mut blocks) = (Vec::new(), Vec::new());
        for layout in layouts {
            let (frequency, rows) = (layout.frequency, layout.receivers.len());
            let taps = |transducers: &[Transducer]| {
                let gain = observations[frequency].geophone_gain;
                let gain_of = |index: usize| if transducers[index].is_geophone() { gain } else { 1.0 };
                physics.operator(frequency).taps(transducers, setup.start).scaled(gain_of)
            };
            let live: Vec<_> = layout.receivers.iter().map(|&receiver| transducers.receivers[receiver]).collect();
            let receivers = (!layout.blocks.is_empty()).then(|| Arc::new(taps(&live)));
            for (shots, receivers) in layout.blocks.iter().zip(receivers.iter().cycle()) {
                blocks.push(Block {
                    index: blocks.len(),
                    frequency,
                    spread: spreads.len(),
                    shots: shots.clone(),
                    sources: taps(&transducers.sources[shots.clone()]),
                    receivers: receivers.clone(),
                    places: places(survey, &layout.receivers, shots.clone()),
                    data: Panel::zeros(rows, shots.len()),
                    weights: vec![vec![0.0; rows]; shots.len()],
                });
            }
            spreads.push(Spread { layout, receivers });
        }
        let support = physics.mesh.support((settings.multiplier_support == Support::Free).then_some(setup.free));
        let comparer = Comparer::new(
            setup,
            measure_of(if setup.misfit.is_some() { Misfit::LeastSquares } else { settings.misfit }),
        );
        let comparer = if settings.statics { comparer.with_statics(setup) } else { comparer };
        Self {
            setup,
            physics,
            spreads,
            blocks,
            support,
            fixed_calibration: None,
            chosen_penalty: OnceLock::new(),
            comparer,
            own_misfit: OwnMisfit::of(setup),
            corrections,
            scoring_physics: None,
        }
    }

    pub fn frequencies(&self) -> usize {
        self.setup.observations.len()
    }

    /// `λ = Sᴴ y` on the multiplier's support, and zero elsewhere.
    pub fn multiplier(&self, block: &Block, y: &Panel, multiplier: &mut Field) -> Result<()> {
        self.physics.adjoint(block, y, multiplier)?;
        multiplier.confine(&self.support);
        Ok(())
    }

    /// φ of each block for the step from `before` to `after`, in the memory of its u.
    pub fn scattering_sources(&self, wavefields: Vec<Field>, before: &[f64], after: &[f64]) -> Vec<Field> {
        self.blocks
            .iter()
            .zip(wavefields)
            .map(|(block, u)| self.physics.scatter(block, before, after).source(u))
            .collect()
    }

    /// Factorises `model`, compares its data with the observed, and renews the blocks' data and weights for the misfit.
    pub fn predict(&mut self, model: &[f64], scratch: &mut Field) -> Result<Prediction> {
        self.predict_with_factors_of(model, model, scratch)
    }

    /// The same, but the factors that stay, and the `unit` data, are those of `background`.
    pub fn predict_with_factors_of(
        &mut self,
        background: &[f64],
        model: &[f64],
        scratch: &mut Field,
    ) -> Result<Prediction> {
        self.physics.factorize(background)?;
        let unit = self.physics.unit_data(&self.blocks, scratch)?;
        let mut fit = if model == background {
            self.fit(&unit, None)?
        } else {
            let _timer = self.setup.timers.enter(Phase::Scoring);
            let physics = self.scoring_physics.get_or_insert_with(|| self.physics.twin());
            physics.factorize(model)?;
            let current = physics.unit_data(&self.blocks, scratch)?;
            self.fit(&current, None)?
        };
        let offset = self.own_value(&mut fit)?.map_or(0.0, |own| fit.objective() - own);
        for block in &mut self.blocks {
            let (Comparison { data, weights, .. }, factors) =
                (&fit.comparisons[block.frequency], &self.corrections[block.frequency]);
            block.set_data(data, weights, factors);
        }
        let strengths = |block: &Block| fit.comparisons[block.frequency].sources[block.shots.clone()].to_vec();
        let sources = Sources::new(self.blocks.iter().map(strengths));
        let residual =
            self.blocks.iter().map(|block| sources.subtract(block, &block.data, &unit[block.index])).collect();
        Ok(Prediction { unit, sources, residual, fit, offset })
    }

    /// The objective of `model` with the `calibration` of another, as a line search needs it.
    pub fn objective(&mut self, model: &[f64], calibration: &Calibration, scratch: &mut Field) -> Result<f64> {
        self.physics.factorize(model)?;
        let unit = self.physics.unit_data(&self.blocks, scratch)?;
        let mut fit = self.fit(&unit, Some(calibration))?;
        Ok(self.own_value(&mut fit)?.unwrap_or(fit.objective()))
    }

    fn own_value(&mut self, fit: &mut Fit) -> Result<Option<f64>> {
        self.own_misfit.as_mut().map(|own| own.replace(fit)).transpose()
    }

    fn fit(&self, of_blocks: &Traces, calibration: Option<&Calibration>) -> Result<Fit> {
        let _timer = self.setup.timers.enter(Phase::DataSpace);
        let mut unit = vec![vec![C64::ZERO; self.setup.survey.trace_count()]; self.frequencies()];
        for (block, traces) in self.blocks.iter().zip(of_blocks) {
            let (unit, factors) = (&mut unit[block.frequency], &self.corrections[block.frequency]);
            for &(trace, place) in &block.places {
                unit[trace] = factors.get(trace).map_or(traces[place], |factor| factor * traces[place]);
            }
        }
        unit.iter_mut().try_for_each(|values| self.setup.shot_sharing().sum(bytemuck::cast_slice_mut(values)))?;
        let calibration =
            calibration.or(self.fixed_calibration.as_ref()).cloned().unwrap_or_else(|| self.comparer.calibrate(&unit));
        let fit = Fit { comparisons: self.comparer.compare(&unit, &calibration), unit, calibration };
        fit.residual().finite().map(|_| fit)
    }

    /// The sources that minimise `(r − s g)ᴴ W (r − s g)` for a weighting W that couples traces: `s = gᴴ W r / gᴴ W g`.
    /// `unit` is g, and `weighted` gives `[W r, W g]` of a block; it is not called if the sources are known.
    pub fn estimate_sources<'p>(&self, unit: &Traces, weighted: impl Fn(&Block) -> [&'p Panel; 2]) -> Result<Sources> {
        let mut terms: Vec<Vec<[C64; 2]>> = Vec::new();
        for block in &self.blocks {
            let (g, shots) = (&unit[block.index], 0..block.shots.len());
            let dot = |other: &Panel, shot| (0..g.rows()).map(|row| g[(row, shot)].conj() * other[(row, shot)]).sum();
            terms.push(match self.setup.sourcing {
                Sourcing::Unit => shots.map(|_| [C64::ONE; 2]).collect(),
                _ => shots.map(|shot| weighted(block).map(|other| dot(other, shot))).collect(),
            });
        }
        if self.setup.sourcing == Sourcing::EstimateShared {
            let mut sums = vec![[C64::ZERO; 2]; self.frequencies()];
            for (block, terms) in self.blocks.iter().zip(&terms) {
                let sum = &mut sums[block.frequency];
                *sum = terms.iter().fold(*sum, |sum, term| [sum[0] + term[0], sum[1] + term[1]]);
            }
            self.setup.shot_sharing().sum(bytemuck::cast_slice_mut(&mut sums))?;
            self.blocks.iter().zip(&mut terms).for_each(|(block, terms)| terms.fill(sums[block.frequency]));
        }
        let ratio = |&[above, below]: &[C64; 2]| if below.re > 0.0 { above / below.re } else { C64::ZERO };
        Ok(Sources::new(terms.iter().map(|terms| terms.iter().map(ratio).collect())))
    }
}
