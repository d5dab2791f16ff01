//! The models of a checkerboard test.

use std::f64::consts::PI;
use std::path::Path;

use crate::config::{Case, Schedule};
use crate::display::brief;
use crate::formats::{self, ModelOptions, Quantity};
use crate::grid::{quantile, range};
use crate::model::{Medium, ModelSpace};
use crate::{Error, Result};

/// The squares that are laid over a result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checkerboard {
    /// The side of a square, in metres. By default it is the median wavelength at the highest frequency.
    pub size: Option<f64>,
    /// The greatest change of the velocity, or of vs in an elastic run, as a fraction. The default is 0.03.
    pub amplitude: f64,
}

impl Default for Checkerboard {
    fn default() -> Self {
        Self { size: None, amplitude: 0.03 }
    }
}

/// Makes the model in `result` the start of `case`, and the same with `squares` its truth. Returns their side.
pub(super) fn lay_squares(case: &mut Case, result: &Path, squares: Checkerboard) -> Result<f64> {
    let grid = case.medium.grid;
    let Some(Schedule::Passes(passes)) = &case.schedule else {
        return Err(Error::input("a checkerboard test repeats passes: give it the plan.toml of a run, not a band"));
    };
    if passes.iter().all(|pass| pass.settings.iterations == 0) {
        return Err(Error::in_file(result, "that run left its start as it was, so there are no iterations to test"));
    }
    case.medium = medium_in(result, &case.medium, case.space)?;
    let mut truth = case.medium.clone();
    // The squares are of the slowest wave.
    let (velocity, [low, high]) = match truth.shear.as_mut().zip(case.space.vs) {
        Some((shear, bounds)) => (&mut shear.velocity, bounds),
        None => (&mut truth.velocity, case.space.velocity),
    };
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
    for cell in free() {
        let point = grid.position(cell);
        let sign: f64 = grid
            .axes()
            .iter()
            .map(|&axis| (PI * (point[axis] - grid.origin[axis] + 0.5 * grid.spacing) / size).sin())
            .product();
        velocity[cell] = (velocity[cell] * (1.0 + amplitude * sign)).clamp(low, high);
    }
    case.truth = Some(truth);
    case.tomography = Some(false);
    case.output.gathers = Some(false);
    Ok(size)
}

/// `initial` with the unknowns that a run over `space` left in `result`.
pub(super) fn medium_in(result: &Path, initial: &Medium, space: ModelSpace) -> Result<Medium> {
    let (mut medium, shape) = (initial.clone(), initial.grid.shape());
    let read = |dataset: Option<&str>, quantity: Quantity, [low, high]: [f64; 2]| {
        let options = ModelOptions { dataset: dataset.map(Into::into), quantity: Some(quantity), ..Default::default() };
        let model = formats::read_model(result, &options)?;
        if model.shape != shape {
            let cause = format!("its shape is {:?}, but that of the plan's grid {shape:?}", model.shape);
            return Err(Error::in_file(result, cause));
        }
        Ok(model
            .values
            .iter()
            .map(|&value| if value == 0.0 { 0.0 } else { value.clamp(low, high) })
            .collect::<Vec<_>>())
    };
    medium.velocity = read(None, Quantity::Velocity, space.velocity)?;
    if let Some((loss, [least, most])) = medium.attenuation.as_mut().zip(space.inverse_q) {
        loss.inverse_q =
            read(Some("q"), Quantity::Q, [most.recip(), least.recip()])?.iter().map(|q| q.recip()).collect();
    }
    if let Some((shear, bounds)) = medium.shear.as_mut().zip(space.vs) {
        shear.velocity = read(Some("vs"), Quantity::ShearVelocity, bounds)?;
    }
    if let Some(bounds) = space.density {
        medium.density = Some(read(Some("density"), Quantity::Density, bounds)?);
    }
    Ok(medium)
}
