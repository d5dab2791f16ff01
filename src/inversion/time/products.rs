//! The sums over time of one shot's u and λ.

use crate::C64;
use crate::inversion::backend::ShotFields;
use crate::inversion::correlation::Correlation;
use crate::simd::vectorized;
use crate::solver::Real;
use crate::wave::stepping::Clock;

pub(super) struct Products {
    /// `Σ λ δ²u` and `Σ (δ²u)²` in each cell, where δ² is the second difference in time.
    cross: Vec<f64>,
    power: Vec<f64>,
    /// For a watched shot: ω, the clock, and the transforms of δ²u and λ at ω.
    pictures: Option<(f64, Clock, [Vec<C64>; 2])>,
}

impl Products {
    /// It also transforms the fields to the frequency `watched`, if there is one.
    pub fn zeros(cells: usize, clock: Clock, watched: Option<f64>) -> Self {
        let pictures = watched
            .map(|frequency| (std::f64::consts::TAU * frequency, clock, [(); 2].map(|()| vec![C64::ZERO; cells])));
        Self { cross: vec![0.0; cells], power: vec![0.0; cells], pictures }
    }

    pub fn add<T: Real>(&mut self, sample: usize, difference: &[T], multiplier: &[T]) {
        vectorized(
            #[inline(always)]
            || {
                let sums = self.cross.iter_mut().zip(&mut self.power);
                for ((cross, power), (u, multiplier)) in sums.zip(difference.iter().zip(multiplier)) {
                    (*cross, *power) = (*cross + u.wide() * multiplier.wide(), *power + u.wide() * u.wide());
                }
            },
        );
        let Some((omega, clock, pictures)) = &mut self.pictures else { return };
        let kernel = C64::from_polar(clock.interval(), *omega * clock.time(sample));
        for (picture, field) in pictures.iter_mut().zip([difference, multiplier]) {
            picture.iter_mut().zip(field).for_each(|(sum, value)| *sum += kernel * value.wide());
        }
    }

    /// `Σ λ δ²u`
    pub fn into_cross(self) -> Vec<f64> {
        self.cross
    }

    /// Adds itself to `sums`, where `κ′u = −mass δ²u`. Returns u and λ of a watched shot.
    pub fn add_to(self, sums: &mut Correlation, mass: f64) -> Option<ShotFields> {
        sums.negative_gradient.iter_mut().zip(self.cross).for_each(|(sum, cross)| *sum -= mass * cross);
        sums.weight.iter_mut().zip(self.power).for_each(|(sum, power)| *sum += mass * mass * power);
        let (omega, clock, [mut wavefield, multiplier]) = self.pictures?;
        wavefield.iter_mut().for_each(|value| *value /= -(omega * clock.step).powi(2));
        Some([Some(wavefield), Some(multiplier), None, None])
    }
}

/// `values += factor · other`
pub(super) fn add_scaled<T: Real>(values: &mut [T], factor: f64, other: &[T]) {
    vectorized(
        #[inline(always)]
        || values.iter_mut().zip(other).for_each(|(value, other)| *value = T::of(value.wide() + factor * other.wide())),
    );
}

pub(super) fn energy<T: Real>(values: &[T]) -> f64 {
    let (chunks, rest) = values.as_chunks::<16>();
    let sums = vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; 16];
            for chunk in chunks {
                sums.iter_mut().zip(chunk).for_each(|(sum, value)| *sum += value.wide() * value.wide());
            }
            sums
        },
    );
    sums.into_iter().chain(rest.iter().map(|value| value.wide() * value.wide())).sum()
}
