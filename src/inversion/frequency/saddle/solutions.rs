//! u and λ of every block, for a method that needs them again after the model step.
//!
//! Those of the first blocks are kept, as far as memory allows. The others are solved for twice, to the same bits.

use std::mem::{replace, take};

use super::system::{SaddlePoint, Shift, Violation};
use crate::Result;
use crate::inversion::frequency::block::Block;
use crate::inversion::frequency::physics::Correlation;
use crate::inversion::frequency::problem::Problem;
use crate::inversion::frequency::workspace::Workspace;
use crate::solver::Field;
use crate::timers::Phase;

/// The memory of kept fields between iterations. Its contents mean nothing.
pub(in crate::inversion) struct SpareFields {
    kept_blocks: usize,
    fields: Vec<Field>,
}

impl SpareFields {
    pub fn new(kept_blocks: usize) -> Self {
        Self { kept_blocks, fields: Vec::new() }
    }

    /// Moves `field` out, and leaves spare memory in its place.
    fn exchange(&mut self, field: &mut Field) -> Field {
        replace(field, self.fields.pop().unwrap_or_default())
    }
}

pub(in crate::inversion) struct Solutions<'a> {
    system: Box<dyn SaddlePoint + 'a>,
    /// `[u, λ]` of the first blocks.
    kept: Vec<[Field; 2]>,
    /// ε of the others. Those of the kept blocks have gone to the spare memory.
    epsilon: Vec<Field>,
    spare: &'a mut SpareFields,
    pub violation: f64,
}

impl<'a> Solutions<'a> {
    /// Solves `system`, whose source is `b − ε`, and correlates u with λ.
    pub fn solve_and_correlate(
        system: Box<dyn SaddlePoint + 'a>,
        mut epsilon: Vec<Field>,
        problem: &Problem,
        work: &mut Workspace,
        spare: &'a mut SpareFields,
    ) -> Result<(Self, Correlation)> {
        let (mut sums, mut violation, mut kept) = (problem.physics.no_correlation(), Violation::default(), Vec::new());
        for block in &problem.blocks {
            system.solve(problem, block, Shift::minus(&epsilon), work)?;
            let own = epsilon.get(block.index);
            violation.add(block, system.sources(), problem.physics.correlate(block, work.pair(), own, &mut sums));
            work.watch(problem, block, system.sources(), own);
            if block.index < spare.kept_blocks {
                spare.fields.extend(epsilon.get_mut(block.index).map(take));
                kept.push([&mut work.wavefield, &mut work.multiplier].map(|field| spare.exchange(field)));
            }
        }
        Ok((Self { system, kept, epsilon, spare, violation: violation.finish(problem)? }, sums))
    }

    /// What `make` gives for each block from its u and its λ.
    pub fn map(
        mut self,
        problem: &Problem,
        work: &mut Workspace,
        make: impl Fn(&Block, &Field, Field) -> Field,
    ) -> Result<Vec<Field>> {
        let timed = |block, u: &Field, multiplier| {
            let _timer = problem.setup.timers.enter(Phase::Correlation);
            make(block, u, multiplier)
        };
        let mut made = Vec::new();
        for (block, [u, multiplier]) in problem.blocks.iter().zip(take(&mut self.kept)) {
            made.push(timed(block, &u, multiplier));
            self.spare.fields.push(u);
        }
        for block in &problem.blocks[made.len()..] {
            self.system.solve(problem, block, Shift::minus(&self.epsilon), work)?;
            self.spare.fields.extend(self.epsilon.get_mut(block.index).map(take));
            made.push(timed(block, &work.wavefield, self.spare.exchange(&mut work.multiplier)));
        }
        Ok(made)
    }
}
