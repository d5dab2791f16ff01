//! Synthetic data in the place of recorded ones, with the same traces and the same noise.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::spectra::{Prepared, Variant};
use crate::config::Case;
use crate::data::Survey;
use crate::{C64, Result};

/// `recorded` with the data of unit sources, `unit`, for its values. `shares` is the power of each trace's
/// noise over that of its envelope.
pub(super) fn substitute(
    case: &Case,
    survey: &Survey,
    recorded: &Prepared,
    unit: &[C64],
    shares: &[f64],
) -> Result<Prepared> {
    let (variant @ Variant { frequency, .. }, mut spectrum) = (recorded.variant, recorded.spectrum.clone());
    let strength = recorded.wavelet.unwrap_or(C64::ONE);
    spectrum.values =
        unit.iter().zip(&spectrum.live).map(|(value, &live)| value * strength * f64::from(live)).collect();
    let envelope = crate::signal::envelope(survey, &spectrum);
    let powers: Vec<f64> = shares.iter().zip(envelope).map(|(share, size)| share * size * size).collect();
    let mut random = ChaCha8Rng::seed_from_u64(frequency.to_bits());
    let mut normal = || Distribution::<f64>::sample(&StandardNormal, &mut random);
    for ((value, power), _) in spectrum.values.iter_mut().zip(&powers).zip(&spectrum.live).filter(|(_, live)| **live) {
        *value += (power / 2.0).sqrt() * C64::new(normal(), normal());
    }
    Prepared::new(case, variant, spectrum, if variant.with_noise { powers } else { Vec::new() })
}
