//! The shots that are solved together, and their data.

use std::ops::Range;
use std::sync::Arc;

use super::layout::SpreadLayout;
use crate::C64;
use crate::data::Survey;
use crate::solver::{Field, Panel, Rhs, Taps};

/// For each block, a value for each receiver and shot.
pub(in crate::inversion) type Traces = Vec<Panel>;

pub(in crate::inversion) struct Spread {
    pub layout: SpreadLayout,
    /// `None` if this process has none of its shots.
    pub receivers: Option<Arc<Taps>>,
}

pub(in crate::inversion) struct Block {
    pub index: usize,
    /// The index of its frequency.
    pub frequency: usize,
    pub spread: usize,
    pub shots: Range<usize>,
    pub sources: Taps,
    /// Those of its spread.
    pub receivers: Arc<Taps>,
    /// For each trace whose receiver is in the spread: its index in the survey, and its row and column in a panel.
    pub places: Vec<(usize, (usize, usize))>,
    /// d, as the misfit last rescaled it. It is zero where the weight is.
    pub data: Panel,
    /// Shot by shot, the weight w of each receiver, as the misfit last set it.
    pub weights: Vec<Vec<f64>>,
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

    /// Takes its data and weights from those of every trace of the survey. Modelled traces are yet to be multiplied by
    /// their `corrections`, if there are any, which turn only their phase, so the data are divided by them.
    pub fn set_data(&mut self, data: &[C64], weights: &[f64], corrections: &[C64]) {
        for &(trace, (row, column)) in &self.places {
            let correction = corrections.get(trace).copied().unwrap_or(C64::ONE);
            self.weights[column][row] = weights[trace];
            self.data[(row, column)] = if weights[trace] > 0.0 { data[trace] / correction } else { C64::ZERO };
        }
    }
}

/// The `places` of a block of `shots` in a spread of `receivers`.
pub(in crate::inversion) fn places(
    survey: &Survey,
    receivers: &[usize],
    shots: Range<usize>,
) -> Vec<(usize, (usize, usize))> {
    let of_shot = |(column, shot)| {
        let place = move |trace| Some((trace, (receivers.binary_search(&survey.receiver_of(trace)).ok()?, column)));
        survey.traces_of(shot).filter_map(place)
    };
    shots.enumerate().flat_map(of_shot).collect()
}

/// The strengths of the sources of each block, on the diagonal of a panel.
pub(in crate::inversion) struct Sources(Vec<Panel>);

impl Sources {
    pub fn new(strengths: impl Iterator<Item = Vec<C64>>) -> Self {
        Self(strengths.map(|strengths| Panel::diagonal(&strengths)).collect())
    }

    /// b
    pub fn of<'a>(&'a self, block: &'a Block) -> Rhs<'a> {
        Rhs::points(&block.sources, &self.0[block.index])
    }

    pub fn strengths(&self, block: &Block) -> Vec<C64> {
        (0..block.shots.len()).map(|shot| self.0[block.index][(shot, shot)]).collect()
    }

    /// `r − s g`, where g is the data of unit sources.
    pub fn subtract(&self, block: &Block, traces: &Panel, unit: &Panel) -> Panel {
        let strengths = self.strengths(block);
        Panel::from_fn(traces.rows(), traces.width(), |receiver, shot| {
            traces[(receiver, shot)] - strengths[shot] * unit[(receiver, shot)]
        })
    }
}

/// The field of `block` in a list that is filled in the order of the blocks.
pub(in crate::inversion) fn slot<'a>(fields: &'a mut Vec<Field>, block: &Block) -> &'a mut Field {
    if fields.len() == block.index {
        fields.push(Field::default());
    }
    &mut fields[block.index]
}
