//! The fields of chosen shots, for people to look at.

use super::problem::{Block, Problem};
use super::saddle::Fields;
use super::sources::Sources;
use super::stage::Stage;
use crate::meter::Phase;
use crate::solver::{Panel, Rhs};
use crate::{C64, Result};

/// The shots to look at, and their fields at the stage's first frequency as they were last seen.
#[derive(Default)]
pub(crate) struct Watch {
    pub shots: Vec<usize>,
    seen: Vec<Seen>,
}

/// A shot, the strength of its source, and its u, λ and ε.
type Seen = (usize, C64, [Option<Vec<C64>>; 3]);

/// On the cells: u, λ, ε if the method has it, and the true scattering source if the truth is known.
pub(crate) type ShotFields = [Option<Vec<C64>>; 4];

impl Watch {
    pub(super) fn note(
        &mut self,
        problem: &Problem,
        block: &Block,
        sources: &Sources,
        fields: &Fields,
        error: Option<&Panel>,
    ) {
        for &shot in self.shots.iter().filter(|shot| block.wave == 0 && block.shots.contains(shot)) {
            let column = shot - block.shots.start;
            let panels = [Some(&fields.wavefield), Some(&fields.multiplier), error];
            self.seen.retain(|seen| seen.0 != shot);
            self.seen.push((
                shot,
                sources.strengths(block)[column],
                panels.map(|panel| Some(problem.mesh.crop(&panel?.column(column)))),
            ));
        }
    }
}

impl Stage<'_> {
    /// The fields of each watched shot in the last iteration. `truth` is a squared slowness; this ends the stage.
    pub fn snapshots(mut self, truth: Option<&[f64]>) -> Result<Vec<(usize, ShotFields)>> {
        let _timer = self.problem.setup.meter.enter(Phase::Scoring);
        let (problem, mut snapshots) = (&mut self.problem, Vec::new());
        if let Some(truth) = truth.filter(|_| !self.watch.shots.is_empty()) {
            problem.factorize(truth)?;
        }
        for &shot in &self.watch.shots {
            let mut fields = ShotFields::default();
            if let Some((_, strength, seen)) = self.watch.seen.iter().find(|seen| seen.0 == shot) {
                fields[..3].clone_from_slice(seen);
                fields[3] =
                    truth.map(|_| scattering_source(problem, shot, *strength, &self.state.background)).transpose()?;
            }
            // Only one member has the shot.
            for field in &mut fields {
                if problem.total([f64::from(field.is_some())])?[0] > 0.0 {
                    let values = field.get_or_insert_with(|| vec![C64::ZERO; problem.mesh.grid.cells()]);
                    problem.setup.team.sum(bytemuck::cast_slice_mut(values))?;
                }
            }
            snapshots.push((shot, fields));
        }
        Ok(snapshots)
    }
}

/// `(κ(m_true) − κ(m)) u_true`, where the truth is factorised.
fn scattering_source(problem: &Problem, shot: usize, strength: C64, model: &[f64]) -> Result<Vec<C64>> {
    let block = problem
        .blocks
        .iter()
        .find(|block| block.wave == 0 && block.shots.contains(&shot))
        .expect("the shot was seen here");
    let amplitudes =
        Panel::from_fn(block.shots.len(), 1, |row, _| strength * f64::from(block.shots.start + row == shot));
    let mut wavefield = Panel::default();
    problem.forward(block, &Rhs::points(&block.sources, &amplitudes), &mut wavefield)?;
    let source: Vec<C64> =
        problem.contrast(0, model).iter().zip(wavefield.values()).map(|(contrast, u)| -contrast * u).collect();
    Ok(problem.mesh.crop(&source))
}
