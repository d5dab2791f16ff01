//! What both orientations offer.

use crate::Result;
use crate::inversion::frequency::block::{Block, Sources};
use crate::inversion::frequency::problem::Problem;
use crate::inversion::frequency::workspace::Workspace;
use crate::solver::{Field, Rhs};

/// The system, with all that depends on the data worked out, so that each block's fields are one step away.
pub(in crate::inversion) trait SaddlePoint {
    fn sources(&self) -> &Sources;

    /// Leaves u and λ of `block` in `work`. `shift` must be the one that the system was made with.
    fn solve(&self, problem: &Problem, block: &Block, shift: Shift, work: &mut Workspace) -> Result<()>;
}

/// A field for each block that is taken from the source b, or added to it. No fields count as zero.
#[derive(Clone, Copy)]
pub(in crate::inversion) struct Shift<'a> {
    pub sign: f64,
    fields: &'a [Field],
}

impl<'a> Shift<'a> {
    /// b
    pub const NONE: Self = Self { sign: 0.0, fields: &[] };

    /// `b − ε`
    pub fn minus(fields: &'a [Field]) -> Self {
        Self { sign: -1.0, fields }
    }

    /// `b + φ`
    pub fn plus(fields: &'a [Field]) -> Self {
        Self { sign: 1.0, fields }
    }

    pub fn field(self, block: &Block) -> Option<&'a Field> {
        self.fields.get(block.index)
    }

    pub fn applied(self, block: &Block, source: Rhs<'a>) -> Rhs<'a> {
        source.with(self.sign, self.field(block))
    }
}

/// `‖A u − b‖ / ‖b‖`, gathered block by block.
#[derive(Default)]
pub(in crate::inversion) struct Violation([f64; 2]);

impl Violation {
    /// `squared` is the block's `‖A u − b‖²`.
    pub fn add(&mut self, block: &Block, sources: &Sources, squared: f64) {
        self.0[0] += squared;
        self.0[1] += block.sources.norm_squared(&sources.strengths(block));
    }

    pub fn finish(self, problem: &Problem) -> Result<f64> {
        let (mut violation, [source]) = (self.0[0], problem.setup.total([self.0[1]])?);
        problem.setup.communicator.sum(std::slice::from_mut(&mut violation))?;
        Ok(if source > 0.0 { (violation / source).sqrt() } else { 0.0 })
    }
}
