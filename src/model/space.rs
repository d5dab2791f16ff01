//! The parameters that a run may change, their bounds, and how they are laid out as one vector, the *model*.

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Medium;
use crate::grid::range;
use crate::simd::vectorized;

/// An inversion keeps vp/vs at or above this, where the initial model does.
pub(crate) const LEAST_VP_OVER_VS: f64 = 1.5;
const CELLS_PER_TASK: usize = 1 << 13;

/// A property of the medium that can be inverted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Parameter {
    /// The velocity, of P waves in an elastic medium, as the squared slowness m.
    #[serde(alias = "vp")]
    Velocity,
    /// The quality factor, as 1/Q.
    Q,
    /// The shear velocity, as its squared slowness.
    Vs,
    /// The density.
    Density,
}

impl Parameter {
    /// In the order in which a model holds them.
    pub const ALL: [Self; 4] = [Self::Velocity, Self::Q, Self::Vs, Self::Density];
}

/// The parameters of a run's models, by their least and greatest values. A model has a grid of values for each in turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ModelSpace {
    pub velocity: [f64; 2],
    /// If Q is an unknown of any stage. The medium then has an attenuation.
    pub inverse_q: Option<[f64; 2]>,
    /// If the medium is elastic. They are those of the solid, and above zero.
    pub vs: Option<[f64; 2]>,
    /// If the density is an unknown of any stage. The medium then has one.
    pub density: Option<[f64; 2]>,
}

impl ModelSpace {
    pub fn of_velocity(velocity: [f64; 2]) -> Self {
        Self { velocity, inverse_q: None, vs: None, density: None }
    }

    /// The speeds of `medium`, within their own range.
    pub fn spanned_by(medium: &Medium) -> Self {
        let vs = medium.shear.as_ref().map(|shear| range(&shear.without_water(&medium.grid)));
        Self { vs, ..Self::of_velocity(range(&medium.velocity)) }
    }

    /// The bounds on what a model holds of `parameter`, if it holds that.
    pub fn bounds(&self, parameter: Parameter) -> Option<[f64; 2]> {
        let squared_slowness = |[low, high]: [f64; 2]| [high.powi(-2), low.powi(-2)];
        match parameter {
            Parameter::Velocity => Some(squared_slowness(self.velocity)),
            Parameter::Q => self.inverse_q,
            Parameter::Vs => self.vs.map(squared_slowness),
            Parameter::Density => self.density,
        }
    }

    pub fn parameters(self) -> impl Iterator<Item = Parameter> {
        Parameter::ALL.into_iter().filter(move |&parameter| self.bounds(parameter).is_some())
    }

    pub fn parameter_count(&self) -> usize {
        self.parameters().count()
    }

    /// Which grid of a model is that of `parameter`.
    pub fn index(&self, parameter: Parameter) -> Option<usize> {
        self.parameters().position(|other| other == parameter)
    }

    /// The values of `parameter` in `model`, or in any vector that is laid out like one.
    pub fn part<'a>(&self, model: &'a [f64], parameter: Parameter) -> Option<&'a [f64]> {
        model.chunks(model.len() / self.parameter_count()).nth(self.index(parameter)?)
    }

    /// The [`part`](Self::part) that belongs to the slowest wave.
    pub fn of_slowest_wave<'a>(&self, model: &'a [f64]) -> &'a [f64] {
        self.part(model, Parameter::Vs).unwrap_or(&model[..model.len() / self.parameter_count()])
    }

    /// The least speed of any wave, which gives the shortest wavelength.
    pub fn slowest(&self) -> f64 {
        self.vs.map_or(self.velocity[0], |vs| vs[0].min(self.velocity[0]))
    }

    /// `medium` as a model. Water takes the shear slowness of the rock beneath it, so that no filter meets an infinity.
    pub fn model_of(&self, medium: &Medium) -> Vec<f64> {
        let cells = medium.grid.cells();
        let values = |parameter| match parameter {
            Parameter::Velocity => Some(squared_slowness(&medium.velocity)),
            Parameter::Q => medium.attenuation.as_ref().map(|attenuation| attenuation.inverse_q.clone()),
            Parameter::Vs => medium.shear.as_ref().map(|shear| squared_slowness(&shear.without_water(&medium.grid))),
            Parameter::Density => medium.density.clone(),
        };
        self.parameters().flat_map(|parameter| values(parameter).unwrap_or_else(|| vec![0.0; cells])).collect()
    }

    /// `initial` with the values of `model`. Cells that have not changed keep their very bits.
    pub fn medium_of(&self, initial: &Medium, model: &[f64]) -> Medium {
        let mut medium = Medium { velocity: self.velocity_of(initial, model), ..initial.clone() };
        if let (Some(attenuation), Some(values)) = (&mut medium.attenuation, self.part(model, Parameter::Q)) {
            attenuation.inverse_q = values.to_vec();
        }
        if let (Some(shear), Some(values), Some(bounds)) = (&mut medium.shear, self.part(model, Parameter::Vs), self.vs)
        {
            update_speeds(&mut shear.velocity, values, bounds);
        }
        if let Some(values) = self.part(model, Parameter::Density) {
            medium.density = Some(values.to_vec());
        }
        medium
    }

    /// The velocity of [`medium_of`](Self::medium_of) alone.
    pub fn velocity_of(&self, initial: &Medium, model: &[f64]) -> Vec<f64> {
        let mut velocity = initial.velocity.clone();
        update_speeds(&mut velocity, model, self.velocity);
        velocity
    }

    /// Keeps vp/vs of `model` at [`LEAST_VP_OVER_VS`] or above, or no lower than it was in `before`, which is within the
    /// bounds. It lowers vs and raises vp alike, of the two that `may_change` allows at that place in the model.
    pub fn constrain(&self, model: &mut [f64], before: &[f64], may_change: impl Fn(usize) -> bool) {
        let (Some(index), Some([_, slowest])) = (self.index(Parameter::Vs), self.bounds(Parameter::Vs)) else { return };
        let (cells, fastest) = (model.len() / self.parameter_count(), self.velocity[1].powi(-2));
        for (p, s) in (0..cells).zip(index * cells..) {
            let least = (before[s] / before[p]).min(LEAST_VP_OVER_VS.powi(2));
            let lack = least * model[p] / model[s];
            if lack <= 1.0 + 1e-12 {
                continue;
            }
            if may_change(s) {
                let factor = if may_change(p) { lack.sqrt().max(least * fastest / model[s]) } else { lack };
                model[s] = (model[s] * factor).min(slowest);
            }
            if may_change(p) {
                model[p] = (model[s] / least).max(fastest);
            }
        }
    }
}

/// m = 1/v²
pub(crate) fn squared_slowness(velocity: &[f64]) -> Vec<f64> {
    velocity.iter().map(|v| 1.0 / (v * v)).collect()
}

/// Makes `speeds` those of the squared slownesses, where they differ. A speed of zero stays.
fn update_speeds(speeds: &mut [f64], slownesses: &[f64], [low, high]: [f64; 2]) {
    speeds.par_chunks_mut(CELLS_PER_TASK).zip(slownesses.par_chunks(CELLS_PER_TASK)).for_each(
        |(speeds, slownesses)| {
            vectorized(
                #[inline(always)]
                || {
                    for (speed, &m) in speeds.iter_mut().zip(slownesses) {
                        // Not `clamp`, whose assertion keeps the loop from using vectors.
                        let changed = 1.0 / m.sqrt();
                        let changed = if changed < low {
                            low
                        } else if changed > high {
                            high
                        } else {
                            changed
                        };
                        *speed = if m == 1.0 / (*speed * *speed) || *speed == 0.0 { *speed } else { changed };
                    }
                },
            );
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vp_stays_half_as_fast_again_as_vs_within_the_bounds() {
        let space = ModelSpace { vs: Some([100.0, 1000.0]), ..ModelSpace::of_velocity([300.0, 920.0]) };
        let before = squared_slowness(&[900.0, 300.0]);
        let constrained = |speeds: [f64; 2], may_change: [bool; 2]| {
            let mut model = squared_slowness(&speeds);
            space.constrain(&mut model, &before, |at| may_change[at]);
            [0, 1].map(|at| model[at].powf(-0.5).round())
        };
        assert_eq!(constrained([900.0, 500.0], [true, true]), [900.0, 500.0]);
        assert_eq!(constrained([600.0, 600.0], [true, true]), [735.0, 490.0]);
        assert_eq!(constrained([900.0, 900.0], [true, true]), [920.0, 613.0]);
        assert_eq!(constrained([900.0, 700.0], [false, true]), [900.0, 600.0]);
        assert_eq!(constrained([400.0, 300.0], [true, false]), [450.0, 300.0]);
    }
}
