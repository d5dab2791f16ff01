//! How modelled data are compared with the observed, and the sources and gains that are estimated on the way.
//!
//! Every misfit is handed to the methods as weighted least squares: at each iteration it gives each trace the weight and
//! the datum with which least squares has the misfit's own gradient. So no method knows which misfit it serves.
//!
//! To add one, implement [`measure::Measure`] in a file here, and name it in `settings::Misfit` and in [`measure_of`].

mod comparison;
mod gains;
mod least_squares;
mod measure;
mod phase;
mod statics;
mod student;

pub(super) use comparison::{Calibration, Comparer, Comparison};
pub(super) use measure::Measure;
pub(super) use statics::delayed;

use super::settings::Misfit;

pub(super) fn measure_of(misfit: Misfit) -> &'static dyn Measure {
    match misfit {
        Misfit::LeastSquares => &least_squares::LeastSquares,
        Misfit::Student => &student::Student,
        Misfit::Phase => &phase::Phase,
    }
}
