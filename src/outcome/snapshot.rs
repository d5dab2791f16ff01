//! The fields of one shot, for people to look at.

use crate::C64;
use crate::grid::{Grid, resample};
use crate::inversion::ShotFields;

/// The fields of one shot in an iteration, at the first frequency of its stage. Of elastic waves they are the first
/// strain: the dilatation, or `∂v/∂x` of SH waves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// From 1.
    pub stage: usize,
    /// From 0.
    pub shot: usize,
    /// In hertz.
    pub frequency: f64,
    /// The grid of the fields, which have x fastest.
    pub grid: Grid,
    /// u
    pub wavefield: Vec<C64>,
    /// λ
    pub multiplier: Vec<C64>,
    /// ε, for the methods that have it.
    pub error: Option<Vec<C64>>,
    /// `(κ(m_true) − κ(m)) u_true`, which λ estimates; at the end of a stage, if a truth was given.
    pub scattering_source: Option<Vec<C64>>,
}

impl Snapshot {
    /// Those of the `shots` that a stage has seen.
    pub(crate) fn all(stage: usize, frequency: f64, grid: Grid, shots: Vec<(usize, ShotFields)>) -> Vec<Self> {
        let snapshot = |(shot, [wavefield, multiplier, error, scattering_source]): (usize, ShotFields)| {
            let (wavefield, multiplier) = wavefield.zip(multiplier)?;
            Some(Self { stage, shot, frequency, grid, wavefield, multiplier, error, scattering_source })
        };
        shots.into_iter().filter_map(snapshot).collect()
    }

    /// The same, interpolated on to another grid.
    pub fn on(&self, grid: &Grid) -> Self {
        let carry = |field: &Vec<C64>| -> Vec<C64> {
            let part = |turn: C64| Vec::from_iter(field.iter().map(|value| (turn * value).re));
            let [re, im] = [C64::ONE, -C64::I].map(|turn| resample(&self.grid, &part(turn), grid));
            re.into_iter().zip(im).map(|(re, im)| C64::new(re, im)).collect()
        };
        Self {
            grid: *grid,
            wavefield: carry(&self.wavefield),
            multiplier: carry(&self.multiplier),
            error: self.error.as_ref().map(carry),
            scattering_source: self.scattering_source.as_ref().map(carry),
            ..*self
        }
    }
}
