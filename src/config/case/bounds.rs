//! The parameters of a run's models, and the bounds on each.

use crate::Result;
use crate::config::sections::raw::ModelSection;
use crate::config::{Config, Schedule};
use crate::display::brief;
use crate::grid::{Grid, range};
use crate::model::{Medium, ModelSpace, Parameter};

/// The least Q of a result, unless the start or `model.q_bounds` has less.
const LEAST_Q: f64 = 5.0;

impl Config {
    /// The space of the models that `schedule` makes from `start`, which has a value of each unknown. Its values are
    /// brought within the bounds where they miss them by rounding.
    pub(in crate::config) fn model_space(
        &self,
        section: &ModelSection,
        schedule: Option<&Schedule>,
        start: &mut Medium,
    ) -> Result<ModelSpace> {
        let (grid, inverts) = (start.grid, |parameter| schedule.is_some_and(|schedule| schedule.inverts(parameter)));
        let velocity = self.bounds(["bounds", "velocity", "m/s"], section.bounds, &grid, &mut start.velocity)?;
        let of_vs = |values| self.bounds(["vs_bounds", "vs", "m/s"], section.vs_bounds, &grid, values);
        let vs = start.shear.as_mut().map(|shear| of_vs(&mut shear.velocity)).transpose()?;
        let of_density =
            |values| self.bounds(["density_bounds", "density", "kg/m³"], section.density_bounds, &grid, values);
        let density =
            start.density.as_deref_mut().filter(|_| inverts(Parameter::Density)).map(of_density).transpose()?;
        let inverse_q = inverts(Parameter::Q).then(|| self.loss_bounds(section.q_bounds, start)).transpose()?;
        Ok(ModelSpace { velocity, inverse_q, vs, density })
    }

    /// The bounds at `model.key` on the `values` of `model.field`, other than the zeros that stand for water.
    fn bounds(
        &self,
        [key, field, unit]: [&str; 3],
        given: Option<[f64; 2]>,
        grid: &Grid,
        values: &mut [f64],
    ) -> Result<[f64; 2]> {
        let key = &format!("model.{key}");
        let [least, most] = range(&values.iter().copied().filter(|&value| value > 0.0).collect::<Vec<_>>());
        let [low, high] = self.origin.rising(key, given.unwrap_or([0.8 * least, 1.5 * most]))?;
        if low == high {
            return Err(self.origin.fault(key, "the two bounds are equal, so nothing could change"));
        }
        // A file in single precision, or in other units, may miss a bound by its rounding.
        let is_outside = |&value: &f64| value > 0.0 && (value < low * (1.0 - 1e-6) || value > high * (1.0 + 1e-6));
        if let Some(cell) = values.iter().position(is_outside) {
            let [least, most, low, high] = [least, most, low, high].map(brief);
            let cause = format!("model.{field} runs from {least} to {most} {unit}, outside the bounds [{low}, {high}]");
            return Err(self.origin.fault(key, format!("{cause}, first at {}", grid.show(grid.position(cell)))));
        }
        values.iter_mut().filter(|value| **value > 0.0).for_each(|value| *value = value.clamp(low, high));
        Ok([low, high])
    }

    /// The least and greatest 1/Q of a result. The loss of `start` is brought within them.
    fn loss_bounds(&self, given: Option<[f64; 2]>, start: &mut Medium) -> Result<[f64; 2]> {
        let grid = start.grid;
        let loss = &mut start.attenuation.as_mut().expect("a model has a loss if Q is an unknown").inverse_q;
        let Some(given) = given else { return Ok([0.0, range(loss)[1].max(LEAST_Q.recip())]) };
        let [low, high] = self.origin.rising("model.q_bounds", given)?;
        if low == high {
            return Err(self.origin.fault("model.q_bounds", "the two bounds are equal, so nothing could change"));
        }
        if let Some(cell) = loss.iter().position(|loss| !(0.999_999 * low..=1.000_001 * high).contains(&loss.recip())) {
            let ([q, low, high], place) = ([loss[cell].recip(), low, high].map(brief), grid.show(grid.position(cell)));
            let cause = format!("the start has a Q of {q} at {place} m, outside the bounds [{low}, {high}]");
            return Err(self.origin.fault("model.q_bounds", cause));
        }
        loss.iter_mut().for_each(|loss| *loss = loss.clamp(high.recip(), low.recip()));
        Ok([high.recip(), low.recip()])
    }
}
