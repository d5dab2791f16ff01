//! The source signature.

use std::f64::consts::{PI, TAU};
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::values::origin::Origin;
use crate::config::values::plain::{FilePath, Frequency};
use crate::config::values::spelling::nearest;
use crate::formats::{self, Convention};
use crate::{C64, Result};

/// What is known of the source.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Wavelet {
    Unit,
    /// `(1 − 2a) exp(−a)` with `a = (π peak (t − delay))²`.
    Ricker {
        peak: f64,
        delay: f64,
    },
    /// With the convention of a spectrum that states none.
    File(PathBuf, Convention),
    /// Unknown, and different for each shot.
    Estimate,
    /// Unknown, and the same for all shots.
    EstimateShared,
}

impl Wavelet {
    /// `∫ w(t) exp(+iωt) dt` at each frequency, or `None` if the source is to be estimated.
    pub fn spectrum(&self, frequencies: &[f64]) -> Result<Option<Vec<C64>>> {
        self.damped_spectrum(frequencies, 0.0)
    }

    pub fn is_estimated(&self) -> bool {
        matches!(self, Self::Estimate | Self::EstimateShared)
    }

    /// The same of `w(t) exp(−γt)`, γ being `damping`.
    pub fn damped_spectrum(&self, frequencies: &[f64], damping: f64) -> Result<Option<Vec<C64>>> {
        Ok(match *self {
            Self::Unit => Some(vec![C64::ONE; frequencies.len()]),
            Self::Ricker { peak, delay } => {
                let at = |&frequency: &f64| {
                    let complex = C64::new(frequency, damping / TAU);
                    let squared = (complex / peak).powi(2);
                    2.0 / (PI.sqrt() * peak) * squared * (C64::I * TAU * complex * delay - squared).exp()
                };
                Some(frequencies.iter().map(at).collect())
            }
            Self::File(ref path, convention) => Some(formats::read_wavelet(path, convention, frequencies, damping)?),
            Self::Estimate | Self::EstimateShared => None,
        })
    }
}

/// The source signature.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(in crate::config) enum Signature {
    Named(SignatureName),
    Ricker(Ricker),
    File(FilePath),
}

/// A source that needs no numbers.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(in crate::config) enum SignatureName {
    /// Estimated for each shot and frequency.
    Estimate,
    /// Estimated for each frequency, and the same for all shots.
    EstimateShared,
    /// 1 at every frequency.
    Unit,
}

/// A Ricker wavelet of unit height.
#[derive(Debug, Deserialize, JsonSchema)]
pub(in crate::config) struct Ricker {
    /// The peak frequency.
    ricker: Frequency,
    /// The time of the peak; 0 by default.
    #[schemars(range(min = -1e6, max = 1e6))]
    delay: Option<f64>,
}

impl Signature {
    pub fn wavelet(&self, origin: &Origin, convention: Convention) -> Result<Wavelet> {
        Ok(match self {
            Signature::Named(SignatureName::Estimate) => Wavelet::Estimate,
            Signature::Named(SignatureName::EstimateShared) => Wavelet::EstimateShared,
            Signature::Named(SignatureName::Unit) => Wavelet::Unit,
            Signature::Ricker(Ricker { ricker, delay }) => {
                Wavelet::Ricker { peak: ricker.0, delay: delay.unwrap_or(0.0) }
            }
            Signature::File(name) if !origin.path(name).exists() && !name.0.contains(['.', '/']) => {
                let near = nearest(&name.0, ["estimate", "estimate-shared", "unit"].into_iter()).unwrap_or_default();
                let cause = format!("{:?} is neither a file nor a known name; the nearest is {near:?}", name.0);
                return Err(origin
                    .fault("data.wavelet", format!("{cause}, and a Ricker wavelet is {{ ricker = Hz, delay = s }}")));
            }
            Signature::File(name) => {
                Wavelet::File(origin.existing(name).map_err(|error| origin.locate("data.wavelet", error))?, convention)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ricker_spectrum_is_the_integral_of_the_wavelet() {
        let (peak, delay, step) = (6.0, 0.25, 1e-3);
        let frequencies = [1.0, 3.3, 6.0, 14.0];
        let spectrum = Wavelet::Ricker { peak, delay }.spectrum(&frequencies).unwrap().unwrap();
        for (frequency, value) in frequencies.iter().zip(spectrum) {
            let term = |t: f64| {
                let a = (PI * peak * (t - delay)).powi(2);
                C64::cis(TAU * frequency * t) * (1.0 - 2.0 * a) * (-a).exp() * step
            };
            let integral: C64 = (-500..1000).map(|n| term(f64::from(n) * step)).sum();
            assert!((value - integral).norm() < 1e-12, "{value} against {integral}");
        }
    }
}
