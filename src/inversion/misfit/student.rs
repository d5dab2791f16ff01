//! Student's t: `ρ = ½ c² ln(1 + |d − u|² / c²)`. A residual far over c hardly moves the model.

use super::measure::{Measure, Sample, Term};
use crate::grid::quantile;

/// c over the median residual, both taken relative to the envelope. Gaussian noise then keeps most of its weight.
const WIDTH: f64 = 2.0;
/// The least c over the envelope, for data that are fitted exactly.
const LEAST_WIDTH: f64 = 1e-6;

pub(super) struct Student;

impl Measure for Student {
    fn scale(&self, samples: &mut dyn Iterator<Item = Sample>) -> f64 {
        let relative = samples.map(|sample| (sample.observed - sample.modelled).norm() / sample.envelope);
        (WIDTH * quantile(0.5, relative).unwrap_or(1.0)).max(LEAST_WIDTH)
    }

    fn term(&self, sample: Sample, scale: f64) -> Term {
        let width_squared = (scale * sample.envelope).powi(2);
        let ratio = (sample.observed - sample.modelled).norm_sqr() / width_squared;
        Term {
            value: 0.5 * width_squared * ratio.ln_1p(),
            weight: (1.0 + ratio).sqrt().recip(),
            datum: sample.observed,
        }
    }
}
