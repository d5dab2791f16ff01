//! The corrected wavenumber κ, which makes plane waves on the grid travel at the true speed.
//!
//! The stencil's symbol is `X + Y + Z − a (XY + XZ + YZ) + b XYZ`, with `X = 2 − 2 cos(kh nₓ)` for a direction n.
//! a and b make it nearly the same in every direction, and κ is its mean over directions.

use std::f64::consts::PI;

use super::Stencil;
use crate::C64;

/// Terms of κ's power series in (kh)²: enough for double precision down to two points per wavelength.
const TERMS: usize = 16;

type Series = [f64; TERMS];

#[derive(Clone, Debug)]
pub(super) struct Dispersion {
    /// The factors `[1, −a, b]` on the differences along one, two and three axes.
    pub weights: [f64; 3],
    series: Series,
}

impl Dispersion {
    /// Fits the stencil to the wavenumbers from `kh[0]` to `kh[1]`.
    pub fn fit(stencil: Stencil, dimension: usize, kh: [f64; 2]) -> Self {
        if stencil == Stencil::Plain {
            return Self { weights: [1.0, 0.0, 0.0], series: std::array::from_fn(|power| f64::from(power == 1)) };
        }
        let mut mean = [[0.0; TERMS]; 3];
        for (direction, share) in quadrature(dimension) {
            for (mean, part) in mean.iter_mut().zip(symbol_parts(direction)) {
                *mean = std::array::from_fn(|power| mean[power] + share * part[power]);
            }
        }
        let [a, b] = most_isotropic(&mean, dimension, kh);
        Self {
            weights: [1.0, -a, b],
            series: std::array::from_fn(|power| mean[0][power] - a * mean[1][power] + b * mean[2][power]),
        }
    }

    /// κ and dκ/dt at t = (kh)².
    #[inline]
    pub fn kappa(&self, t: C64) -> (C64, C64) {
        if t.im == 0.0 {
            let (value, slope) = horner(&self.series, t.re);
            return (value.into(), slope.into());
        }
        horner(&self.series, t)
    }
}

#[inline]
fn horner<T>(series: &Series, t: T) -> (T, T)
where
    T: Copy + From<f64> + std::ops::Mul<Output = T> + std::ops::Add<Output = T>,
{
    series
        .iter()
        .rev()
        .fold((0.0.into(), 0.0.into()), |(value, slope), &term| (value * t + term.into(), slope * t + value))
}

/// The series of `X + Y + Z`, `XY + XZ + YZ` and `XYZ` in one direction.
fn symbol_parts(direction: [f64; 3]) -> [Series; 3] {
    let [x, y, z] = direction.map(|n| {
        let mut term = -2.0;
        std::array::from_fn(|power| {
            if power == 0 {
                return 0.0;
            }
            term *= -n * n / (2 * power * (2 * power - 1)) as f64;
            term
        })
    });
    let times = |p: &Series, q: &Series| -> Series {
        std::array::from_fn(|power| (0..=power).map(|k| p[k] * q[power - k]).sum())
    };
    let sum =
        |p: Series, q: Series, r: Series| -> Series { std::array::from_fn(|power| p[power] + q[power] + r[power]) };
    [sum(x, y, z), sum(times(&x, &y), times(&x, &z), times(&y, &z)), times(&times(&x, &y), &z)]
}

/// Directions and their shares in a mean. By symmetry, an eighth of the circle or a sixteenth of the sphere will do.
fn quadrature(dimension: usize) -> Vec<([f64; 3], f64)> {
    // The positive nodes and weights of eight-point Gauss–Legendre, for the cosine of the polar angle.
    const POLAR: [(f64, f64); 4] = [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
    ];
    let polar: &[(f64, f64)] = if dimension == 3 { &POLAR } else { &[(0.0, 1.0)] };
    polar.iter().flat_map(|&(y, share)| [1.0, 3.0].map(|k| (direction(y, k * PI / 16.0), share / 2.0))).collect()
}

fn direction(y: f64, azimuth: f64) -> [f64; 3] {
    let radius = (1.0 - y * y).sqrt();
    [radius * azimuth.cos(), y, radius * azimuth.sin()]
}

/// The `[a, b]` with the smallest worst phase error, which is `(symbol − κ) / (2 t κ′)` and nearly linear in them.
fn most_isotropic(mean: &[Series; 3], dimension: usize, kh: [f64; 2]) -> [f64; 2] {
    let heights: &[f64] = if dimension == 3 { &[0.0, 0.15, 0.3, 0.45, 0.577] } else { &[0.0] };
    let mut errors = Vec::new();
    for parts in heights.iter().flat_map(|&y| (0..9).map(move |k| symbol_parts(direction(y, k as f64 * PI / 32.0)))) {
        for t in (0..8).map(|k| (kh[0] + (kh[1] - kh[0]) * k as f64 / 7.0).powi(2)) {
            let slope = horner(&mean[0], t).1 - horner(&mean[1], t).1 / 6.0;
            errors
                .push([0, 1, 2].map(|k| {
                    horner(&std::array::from_fn(|power| parts[k][power] - mean[k][power]), t).0 / (t * slope)
                }));
        }
    }
    let worst = |a: f64, b: f64| errors.iter().map(|e| (e[0] - a * e[1] + b * e[2]).abs()).fold(0.0, f64::max);
    let best_b = |a: f64| if dimension == 3 { minimize(0.0, 0.08, |b| worst(a, b)) } else { 0.0 };
    let a = minimize(1.0 / 6.0, 0.22, |a| worst(a, best_b(a)));
    [a, best_b(a)]
}

/// Ternary search of a convex function.
fn minimize(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..24 {
        let third = (high - low) / 3.0;
        if f(low + third) <= f(high - third) { high -= third } else { low += third }
    }
    (low + high) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the trigonometric symbol itself, over directions that the fit never saw.
    fn worst_phase_error(dimension: usize, points_per_wavelength: f64) -> f64 {
        let kh = 2.0 * PI / points_per_wavelength;
        let fitted = Dispersion::fit(Stencil::Corrected, dimension, [kh / 3.0, kh]);
        let (kappa, slope) = fitted.kappa((kh * kh).into());
        let error = |k: usize| {
            let height = if dimension == 3 { k as f64 / 500.0 } else { 0.0 };
            let [x, y, z] = direction(height, 2.4 * k as f64).map(|n| 2.0 - 2.0 * (kh * n).cos());
            let symbol = x + y + z + fitted.weights[1] * (x * y + x * z + y * z) + fitted.weights[2] * x * y * z;
            (symbol - kappa.re).abs() / (2.0 * kh * kh * slope.re)
        };
        (0..500).map(error).fold(0.0, f64::max)
    }

    #[test]
    fn phase_errors_are_those_of_the_design() {
        assert!(worst_phase_error(2, 4.0) < 5e-4);
        assert!(worst_phase_error(2, 10.0) < 2e-5);
        assert!(worst_phase_error(3, 4.0) < 8e-4);
    }
}
