//! The value or the slope of a wave between the nodes of a line.
//!
//! The weights are exact for the waves whose wavenumbers are the Chebyshev points of the band that the grid carries.
//! Six of them do what eight of a windowed sinc do, and keep a source's singularity out of receivers that are nearer.
//! They also get the slope of a long wave right, which is all that a point just under a free surface senses.

use std::f64::consts::PI;

use faer::Mat;
use faer::linalg::solvers::Solve;

/// Six taps serve up to this kh, which is 4.8 points per wavelength. Eight serve beyond it.
pub(super) const NARROW_BAND: f64 = 1.31;

/// Weights for the waves up to some wavenumber.
#[derive(Clone, Copy, Debug)]
pub(in crate::wave) struct Interpolation {
    taps: usize,
    /// The greatest kh that is served well.
    pub band: f64,
}

impl Interpolation {
    /// `kh` is that of the shortest wave.
    pub fn new(kh: f64) -> Self {
        // Under the floor the weights no longer change, and over the ceiling every wave would suffer for the shortest.
        Self { taps: if kh <= NARROW_BAND { 6 } else { 8 }, band: (1.05 * kh).clamp(0.6, 1.9) }
    }

    /// The index and the weight of each node that gives the value at `position`.
    pub fn value(self, position: f64) -> Vec<(isize, f64)> {
        if (position - position.round()).abs() < 1e-9 {
            return vec![(position.round() as isize, 1.0)];
        }
        self.weights(self.taps, position, |_| 1.0)
    }

    /// The same for the change per cell.
    pub fn slope(self, position: f64) -> Vec<(isize, f64)> {
        self.weights(self.taps + 1, position, |k| k)
    }

    /// Solves `Σ wᵢ (cos k dᵢ + sin k dᵢ) = response(k)`, where dᵢ runs from `position` to node i.
    fn weights(self, taps: usize, position: f64, response: impl Fn(f64) -> f64) -> Vec<(isize, f64)> {
        let first = (position - 0.5 * taps as f64).ceil();
        // The further tap of a slope makes it exact at k = 0.
        let chebyshev = |row: usize| self.band * ((row as f64 + 0.5) * PI / self.taps as f64).cos();
        let wavenumber = |row: usize| if row < self.taps { chebyshev(row) } else { 0.0 };
        let waves = Mat::from_fn(taps, taps, |row, tap| {
            let (sin, cos) = (wavenumber(row) * (first + tap as f64 - position)).sin_cos();
            cos + sin
        });
        let weights = waves.partial_piv_lu().solve(Mat::from_fn(taps, 1, |row, _| response(wavenumber(row))));
        (0..taps).map(|tap| (first as isize + tap as isize, weights[(tap, 0)])).collect()
    }
}
