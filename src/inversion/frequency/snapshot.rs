//! The fields of chosen shots at the end of a stage, for people to look at.

use super::problem::Problem;
use super::workspace::{Seen, Workspace};
use crate::inversion::backend::{ShotFields, share_fields};
use crate::solver::{Field, Panel, Rhs};
use crate::timers::Phase;
use crate::{C64, Result};

/// The fields of each watched shot in the last iteration, which had the model `background` factorised.
pub(in crate::inversion) fn snapshots(
    problem: &mut Problem,
    work: &Workspace,
    background: &[f64],
    truth: Option<&[f64]>,
) -> Result<Vec<(usize, ShotFields)>> {
    let (setup, mut snapshots) = (problem.setup, Vec::new());
    let _timer = setup.timers.enter(Phase::Scoring);
    if let Some(truth) = truth.filter(|_| !work.watched.is_empty()) {
        problem.physics.factorize(truth)?;
    }
    for &shot in &work.watched {
        let mut fields = ShotFields::default();
        if let Some(seen) = work.seen.iter().find(|seen| seen.shot == shot) {
            fields[..3].clone_from_slice(&seen.fields);
            fields[3] = truth.map(|truth| scattering_source(problem, seen, background, truth)).transpose()?;
        }
        snapshots.push((shot, share_fields(setup, fields)?));
    }
    Ok(snapshots)
}

/// `(κ(m_true) − κ(m)) u_true`, where the truth is factorised.
fn scattering_source(problem: &Problem, seen: &Seen, model: &[f64], truth: &[f64]) -> Result<Vec<C64>> {
    let block = problem.blocks.iter().find(|block| block.frequency == 0 && block.shots.contains(&seen.shot));
    let (block, physics) = (block.expect("the shot was seen here"), &problem.physics);
    let amplitudes =
        Panel::from_fn(block.shots.len(), 1, |row, _| seen.strength * f64::from(block.shots.start + row == seen.shot));
    let mut wavefield = Field::default();
    physics.forward(block, &Rhs::points(&block.sources, &amplitudes), &mut wavefield)?;
    Ok(physics.picture(&physics.scatter(block, model, truth).source(wavefield), 0))
}
