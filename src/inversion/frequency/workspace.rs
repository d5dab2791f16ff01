//! The fields of the block in hand, and the copies of chosen shots that are kept for people to look at.

use super::block::{Block, Sources};
use super::problem::Problem;
use crate::C64;
use crate::solver::Field;

#[derive(Default)]
pub(in crate::inversion) struct Workspace {
    /// u
    pub wavefield: Field,
    /// λ
    pub multiplier: Field,
    pub scratch: Field,
    /// The shots to look at.
    pub watched: Vec<usize>,
    /// Their fields at the stage's first frequency, as they were last seen.
    pub seen: Vec<Seen>,
}

pub(in crate::inversion) struct Seen {
    pub shot: usize,
    pub strength: C64,
    /// u, λ and ε, on the cells.
    pub fields: [Option<Vec<C64>>; 3],
}

impl Workspace {
    /// `[u, λ]`
    pub fn pair(&self) -> [&Field; 2] {
        [&self.wavefield, &self.multiplier]
    }

    /// Copies the fields of the watched shots of `block`.
    pub fn watch(&mut self, problem: &Problem, block: &Block, sources: &Sources, epsilon: Option<&Field>) {
        for &shot in self.watched.iter().filter(|shot| block.frequency == 0 && block.shots.contains(shot)) {
            let column = shot - block.shots.start;
            let fields = [Some(&self.wavefield), Some(&self.multiplier), epsilon]
                .map(|field| Some(problem.physics.picture(field?, column)));
            self.seen.retain(|seen| seen.shot != shot);
            self.seen.push(Seen { shot, strength: sources.strengths(block)[column], fields });
        }
    }
}
