//! An unknown wavelet, as the filter that best turns the traces of a pulse into the data.

use super::weighting::windowed;
use crate::C64;
use crate::wave::stepping::{Gather, Transform};

/// Where the traces of the pulse have under this share of their greatest power, the filter fades out.
const WATER_LEVEL: f64 = 1e-6;

/// `Σ conj(g) d` and `Σ |g|²` in each bin, over the traces that share a wavelet.
pub(super) struct WaveletSums(pub Vec<[C64; 2]>);

impl WaveletSums {
    pub fn zeros(bins: usize) -> Self {
        Self(vec![[C64::ZERO; 2]; bins])
    }

    /// Those of one shot, whose traces count as in `window`.
    pub fn of(transform: &Transform, bins: usize, [pulse, data]: [&Gather; 2], window: &Gather) -> Self {
        let (mut sums, [pulse, data]) =
            (Self::zeros(bins), [pulse, data].map(|gather| windowed(gather.clone(), window)));
        for (pulse, data) in pulse.traces().zip(data.traces()) {
            let pairs = transform.bins(pulse, bins).into_iter().zip(transform.bins(data, bins));
            sums.0
                .iter_mut()
                .zip(pairs)
                .for_each(|(sum, (g, d))| *sum = [sum[0] + g.conj() * d, sum[1] + g.norm_sqr()]);
        }
        sums
    }

    pub fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, other)| *sum = [sum[0] + other[0], sum[1] + other[1]]);
    }

    /// The gain of the filter in each bin.
    pub fn filter(&self) -> Vec<C64> {
        let floor = WATER_LEVEL * self.0.iter().map(|sum| sum[1].re).fold(0.0, f64::max);
        self.0.iter().map(|[above, below]| if floor > 0.0 { above / (below.re + floor) } else { C64::ZERO }).collect()
    }
}
