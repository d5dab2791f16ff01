//! The fields and traces that a stage carries, and their stream of vectors for checkpoints.
//!
//! First comes what the method takes from its source, ε or −φ, then λ, and then y. Fields go shot by shot with x fastest,
//! so the stream does not depend on the blocks, the processes, the precision or the order of elimination.

use super::block::Traces;
use super::problem::Problem;
use crate::inversion::backend::{Put, Take};
use crate::inversion::saving::mismatch;
use crate::inversion::settings::{Method, Settings};
use crate::solver::{Field, Panel};
use crate::{C64, Result};

/// What one iteration hands to the next. A list has an item for each block, or none if the method has no use for it yet.
#[derive(Default)]
pub(super) struct Carried {
    /// What shifts the source: ε, or φ for the methods that add it to the source.
    pub shifts: Vec<Field>,
    /// λ
    pub multipliers: Vec<Field>,
    /// y
    pub data_multipliers: Traces,
}

/// The factor between the method's shifts of the source and the stored ones.
fn sign(settings: &Settings) -> f64 {
    if matches!(settings.method, Method::GaussSeidel | Method::RefinedGaussSeidel) { -1.0 } else { 1.0 }
}

pub(super) fn save(
    problem: &Problem,
    settings: &Settings,
    carried: &Carried,
    present: [bool; 3],
    put: Put,
) -> Result<()> {
    let Carried { shifts, multipliers, data_multipliers: traces } = carried;
    let lists = [(shifts, sign(settings)), (multipliers, 1.0)];
    let nodes = problem.physics.mesh.stored_order();
    for ((fields, sign), _) in lists.into_iter().zip(present).filter(|(_, present)| *present) {
        for (_, place) in columns(problem) {
            let value = |&node: &usize| place.map_or(C64::ZERO, |(block, shot)| fields[block].get(node, shot));
            let mut values: Vec<C64> = nodes.iter().map(|node| sign * value(node)).collect();
            problem.setup.communicator.sum(bytemuck::cast_slice_mut(&mut values))?;
            put(bytemuck::cast_slice(&values))?;
        }
    }
    for (receivers, place) in columns(problem).filter(|_| present[2]) {
        let mut values = place.map_or(vec![C64::ZERO; receivers], |(block, shot)| traces[block].column(shot));
        problem.setup.shot_sharing().sum(bytemuck::cast_slice_mut(&mut values))?;
        put(bytemuck::cast_slice(&values))?;
    }
    Ok(())
}

pub(super) fn restore(
    problem: &Problem,
    settings: &Settings,
    carried: &mut Carried,
    present: [bool; 3],
    take: Take,
) -> Result<()> {
    let Carried { shifts, multipliers, data_multipliers: traces } = carried;
    let lists = [(shifts, sign(settings)), (multipliers, 1.0)];
    let mut column = |length: usize| Some(take()?).filter(|values| values.len() == 2 * length).ok_or_else(mismatch);
    let nodes = problem.physics.mesh.stored_order();
    for ((fields, sign), _) in lists.into_iter().zip(present).filter(|(_, present)| *present) {
        *fields = problem.blocks.iter().map(|block| problem.physics.zeros(block)).collect();
        for (_, place) in columns(problem) {
            let (values, Some((block, shot))) = (column(nodes.len())?, place) else { continue };
            let values = nodes.iter().zip(bytemuck::cast_slice::<f64, C64>(&values));
            values.for_each(|(&node, value)| fields[block].set(node, shot, sign * value));
        }
    }
    if present[2] {
        *traces = problem.blocks.iter().map(|block| Panel::zeros(block.data.rows(), block.shots.len())).collect();
        for (receivers, place) in columns(problem) {
            let (values, Some((block, shot))) = (column(receivers)?, place) else { continue };
            let values = bytemuck::cast_slice::<f64, C64>(&values).iter().enumerate();
            values.for_each(|(receiver, &value)| traces[block][(receiver, shot)] = value);
        }
    }
    Ok(())
}

/// For each shot at each frequency: how many receivers its spread has, and its block and column if this process has it.
fn columns<'a>(problem: &'a Problem) -> impl Iterator<Item = (usize, Option<(usize, usize)>)> + 'a {
    problem.spreads.iter().enumerate().flat_map(move |(index, spread)| {
        spread.layout.shots.clone().map(move |shot| {
            let block = problem.blocks.iter().find(|block| block.spread == index && block.shots.contains(&shot));
            (spread.layout.receivers.len(), block.map(|block| (block.index, shot - block.shots.start)))
        })
    })
}
