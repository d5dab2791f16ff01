//! Line sources over flat layers, by integration over the horizontal wavenumber k.

use std::f64::consts::{FRAC_PI_4, TAU};

use faer::Mat;
use faer::linalg::solvers::Solve;

use crate::C64;

#[derive(Clone, Copy)]
pub(super) struct Rock {
    pub vp: f64,
    pub vs: f64,
    pub density: f64,
    /// Infinite for the half-space at the bottom.
    pub thickness: f64,
}

/// Layers from the top down, at one frequency and with one Q.
pub(super) struct Stack<'a> {
    pub rocks: &'a [Rock],
    pub frequency: f64,
    pub q: f64,
}

impl Stack<'_> {
    fn omega(&self) -> f64 {
        TAU * self.frequency
    }

    fn wavenumber(&self, speed: f64) -> C64 {
        self.omega() / speed * C64::new(1.0, 0.5 / self.q)
    }

    fn modulus(&self, speed: f64, density: f64) -> C64 {
        density * (self.omega() / self.wavenumber(speed)).powi(2)
    }

    /// How fast a wave dies out with depth.
    fn decay(&self, k: C64, speed: f64) -> C64 {
        (k * k - self.wavenumber(speed).powi(2)).sqrt()
    }

    /// The displacement of the top along x and z (rows) under a load along each (columns).
    fn compliance(&self, k: C64) -> Mat<C64> {
        let size = 4 * self.rocks.len() - 2;
        let (mut conditions, mut top, ik) = (Mat::<C64>::zeros(size, size), Mat::<C64>::zeros(2, size), C64::I * k);
        for (layer, rock) in self.rocks.iter().enumerate() {
            let (mu, p_modulus) = (self.modulus(rock.vs, rock.density), self.modulus(rock.vp, rock.density));
            let waves = [(true, -1.0), (false, -1.0), (true, 1.0), (false, 1.0)];
            for (column, (is_p, sign)) in (4 * layer..size).zip(waves) {
                let s = sign * self.decay(k, if is_p { rock.vp } else { rock.vs });
                let [x, z] = if is_p { [ik, s] } else { [-s, ik] };
                let state = [x, z, mu * (s * x + ik * z), (p_modulus - 2.0 * mu) * ik * x + p_modulus * s * z];
                // Each wave is one at the face that it leaves.
                let far = if rock.thickness.is_finite() { (-sign * s * rock.thickness).exp() } else { C64::ZERO };
                let [above, below] = if sign < 0.0 { [C64::ONE, far] } else { [far, C64::ONE] };
                for (part, value) in state.into_iter().enumerate() {
                    match (4 * layer + part).checked_sub(2) {
                        Some(row) => conditions[(row, column)] = -above * value,
                        None => top[(part, column)] = above * value,
                    }
                    if layer + 1 < self.rocks.len() {
                        conditions[(4 * layer + 2 + part, column)] = below * value;
                    }
                }
            }
        }
        top * conditions.partial_piv_lu().solve(Mat::<C64>::identity(size, 2))
    }

    /// `∫ f(k) exp(ikx) dk / 2π` for each x > 0. Beyond every pole the path turns upwards, where the integrand dies out.
    fn transform(&self, slowest: f64, offsets: &[f64], f: impl Fn(C64) -> C64) -> Vec<C64> {
        let slowest = self.rocks.iter().map(|rock| rock.vs).fold(slowest, f64::min);
        let (corner, tail) = (1.5 * self.wavenumber(slowest).re, C64::from_polar(30.0 / offsets[0], FRAC_PI_4));
        let path = [-corner - tail.conj(), (-corner).into(), corner.into(), corner + tail];
        let mut terms = Vec::new();
        for (ends, count) in path.windows(2).zip([1000, 6000, 1000]) {
            let step = (ends[1] - ends[0]) / f64::from(count);
            terms.extend((0..count).map(|at| ends[0] + step * (f64::from(at) + 0.5)).map(|k| (k, f(k) * step / TAU)));
        }
        offsets.iter().map(|x| terms.iter().map(|(k, term)| term * (C64::I * k * x).exp()).sum()).collect()
    }

    /// The particle velocity of the surface along one direction `[x, z]`, from a force of 1 N/m along another.
    pub fn in_plane(&self, offsets: &[f64], geophone: [f64; 2], force: [f64; 2]) -> Vec<C64> {
        self.transform(f64::INFINITY, offsets, |k| {
            let compliance = self.compliance(k);
            let along: C64 = (0..4).map(|at| geophone[at / 2] * compliance[(at / 2, at % 2)] * force[at % 2]).sum();
            -C64::I * self.omega() * along
        })
    }

    /// The same for SH waves.
    pub fn crossline(&self, offsets: &[f64]) -> Vec<C64> {
        self.transform(f64::INFINITY, offsets, |k| {
            let impedance = |below: Option<C64>, rock: &Rock| {
                let decay = self.decay(k, rock.vs);
                let own = self.modulus(rock.vs, rock.density) * decay;
                Some(below.map_or(own, |below| {
                    let echo = (own - below) / (own + below) * (-2.0 * decay * rock.thickness).exp();
                    own * (1.0 - echo) / (1.0 + echo)
                }))
            };
            -C64::I * self.omega() / self.rocks.iter().rev().fold(None, impedance).unwrap()
        })
    }

    /// The pressure in deep water above the layers, between a source and hydrophones at these `heights`.
    pub fn pressure(&self, offsets: &[f64], [speed, density]: [f64; 2], heights: [f64; 2]) -> Vec<C64> {
        self.transform(speed, offsets, |k| {
            let (decay, yielding) = (self.decay(k, speed), density * self.omega().powi(2) * self.compliance(k)[(1, 1)]);
            let reflected = (decay + yielding) / (decay - yielding) * (-decay * (heights[0] + heights[1])).exp();
            ((-decay * (heights[0] - heights[1]).abs()).exp() + reflected) / (2.0 * decay)
        })
    }
}
