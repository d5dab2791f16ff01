//! The models of a checkerboard test.

use std::f64::consts::PI;
use std::path::Path;

use crate::config::{Case, Schedule};
use crate::display::brief;
use crate::formats::{self, ModelOptions, Quantity};
use crate::grid::{quantile, range};
use crate::{Error, Result};

/// The squares that are laid over a result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checkerboard {
    /// The side of a square, in metres. By default it is the median wavelength at the highest frequency.
    pub size: Option<f64>,
    /// The greatest change of the velocity, as a fraction. The default is 0.03.
    pub amplitude: f64,
}

impl Default for Checkerboard {
    fn default() -> Self {
        Self { size: None, amplitude: 0.03 }
    }
}

/// Makes the model in `result` the start of `case`, and the same with `squares` its truth. Returns their side.
pub(super) fn lay_squares(case: &mut Case, result: &Path, squares: Checkerboard) -> Result<f64> {
    let (grid, [low, high]) = (case.medium.grid, case.space.velocity);
    let Some(Schedule::Passes(passes)) = &case.schedule else {
        return Err(Error::input("a checkerboard test repeats passes: give it the plan.toml of a run, not a band"));
    };
    if passes.iter().all(|pass| pass.settings.iterations == 0) {
        return Err(Error::in_file(result, "that run left its start as it was, so there are no iterations to test"));
    }
    let model = formats::read_model(result, &ModelOptions::default())?;
    if model.shape != grid.shape() {
        let cause = format!("its shape is {:?}, but that of the plan's grid {:?}", model.shape, grid.shape());
        return Err(Error::in_file(result, cause));
    }
    let velocity: Vec<f64> = model.values.iter().map(|velocity| velocity.clamp(low, high)).collect();
    let highest = range(&passes.iter().flat_map(|pass| pass.frequencies.concat()).collect::<Vec<_>>())[1];
    let free = || (0..grid.cells()).filter(|&cell| case.free[cell]);
    let wavelength = quantile(0.5, free().map(|cell| velocity[cell])).unwrap_or(low) / highest;
    let (least, amplitude) = (2.0 * grid.spacing, squares.amplitude);
    let size = squares.size.unwrap_or(crate::display::to_figures(wavelength, 2).max(least));
    if !(size >= least && size.is_finite()) {
        return Err(Error::input(format!(
            "squares of {} m do not suit the grid: the least is two cells, {} m",
            brief(size),
            brief(least)
        )));
    }
    if !(amplitude > 0.0 && amplitude <= 0.5) {
        return Err(Error::input(format!(
            "the amplitude is {}, but must be a fraction over 0 and up to 0.5",
            brief(amplitude)
        )));
    }
    let mut chequered = velocity.clone();
    for cell in free() {
        let point = grid.position(cell);
        let sign: f64 = grid
            .axes()
            .iter()
            .map(|&axis| (PI * (point[axis] - grid.origin[axis] + 0.5 * grid.spacing) / size).sin())
            .product();
        chequered[cell] = (velocity[cell] * (1.0 + amplitude * sign)).clamp(low, high);
    }
    if let (Some([least, most]), Some(attenuation)) = (case.space.inverse_q, &mut case.medium.attenuation) {
        let options = ModelOptions { dataset: Some("q".into()), quantity: Some(Quantity::Q), ..Default::default() };
        let q = formats::read_model(result, &options)?.values;
        attenuation.inverse_q.iter_mut().zip(q).for_each(|(loss, q)| *loss = q.recip().clamp(least, most));
    }
    case.medium.velocity = velocity;
    case.truth = Some(crate::model::Medium { velocity: chequered, ..case.medium.clone() });
    case.tomography = Some(false);
    case.output.gathers = Some(false);
    Ok(size)
}
