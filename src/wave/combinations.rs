//! Seeded draws of the features of a medium, a survey and the solver. Each is held to reciprocity, to the exact
//! solver and to a finer grid. `DUALWAVE_DRAWS` multiplies their number.
//!
//! The frequency is 1 Hz and the slowest speed 1 m/s, so lengths are in wavelengths.

use std::f64::consts::TAU;
use std::sync::Arc;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Component, Discretization, simulate_damped};
use crate::C64;
use crate::data::Survey;
use crate::grid::{Grid, Point};
use crate::model::{Anisotropy, Attenuation, Medium, Shear, Topography};
use crate::solver::{Factoring, Precision, SolverKind};

/// The medium goes over from a top layer to a bottom one between these depths.
const TRANSITION: [f64; 2] = [0.7, 1.2];
const ELASTIC_MODEL_SAMPLING: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Surface {
    Absorbing,
    Flat,
    /// A plane of this slope.
    Ground(f64),
}

#[derive(Clone, Copy, Debug)]
struct Draw {
    dimension: usize,
    surface: Surface,
    /// Of the sources and of the receivers.
    components: [Component; 2],
    /// ε and δ of the bottom layer.
    thomsen: [f64; 2],
    is_top_isotropic: bool,
    inverse_q: f64,
    damping: f64,
    /// The bottom layer's over the top one's.
    velocity_ratio: f64,
    density_ratio: f64,
    precision: Precision,
    compression: f64,
    /// In an elastic medium. The slowest speed is then vs.
    vp_over_vs: Option<f64>,
    /// If water lies over it.
    floor_slope: Option<f64>,
}

fn any<T: Copy>(random: &mut ChaCha8Rng, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

impl Draw {
    fn new(dimension: usize, seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let slope = random.random_range(-0.1..0.1);
        Self {
            dimension,
            surface: any(random, &[Surface::Absorbing, Surface::Flat, Surface::Ground(slope)]),
            components: [(); 2].map(|()| any(random, &[Component::Pressure, Component::Vertical])),
            thomsen: any(random, &[[0.0, 0.0], [0.15, 0.15], [0.2, 0.08], [0.25, 0.0]]),
            is_top_isotropic: random.random_bool(0.3),
            inverse_q: any(random, &[0.0, 0.05]),
            damping: TAU * any(random, &[0.0, 0.0, 0.1, 0.4]),
            velocity_ratio: random.random_range(1.0..2.0),
            density_ratio: any(random, &[1.0, 0.4, 2.5, 10.0]),
            precision: any(random, &[Precision::Single, Precision::Double]),
            compression: if dimension == 3 { 1e-5 } else { 0.0 },
            vp_over_vs: None,
            floor_slope: None,
        }
    }

    fn elastic(seed: u64) -> Self {
        use Component::{Crossline, Inline, Pressure, Vertical};
        let (draw, random) = (Self::new(2, seed), &mut ChaCha8Rng::seed_from_u64(!seed));
        let is_wet = !matches!(draw.surface, Surface::Ground(_)) && random.random_bool(0.6);
        let components = [(); 2].map(|()| any(random, &[Inline, Vertical, Pressure][..2 + usize::from(is_wet)]));
        Self {
            components: if random.random_bool(0.2) { [Crossline; 2] } else { components },
            thomsen: [0.0; 2],
            vp_over_vs: Some(any(random, &[1.6, 2.5, 7.0])),
            floor_slope: is_wet.then(|| random.random_range(-0.05..0.05)),
            compression: any(random, &[0.0, 1e-5]),
            ..draw
        }
    }

    fn floor_at(&self, x: f64) -> Option<f64> {
        self.floor_slope.map(|slope| 0.45 + slope * (x - 1.5))
    }

    fn size(&self) -> Point {
        if self.dimension == 2 { [3.0, 0.0, 1.6] } else { [2.2, 0.4, 1.6] }
    }

    fn ground_at(&self, x: f64) -> f64 {
        if let Surface::Ground(slope) = self.surface { 0.17 + slope * (x - 1.5) } else { 0.0 }
    }

    fn medium(&self, sampling: f64) -> Medium {
        let counts = self.size().map(|length| (length * sampling - 1e-9).ceil() as usize + 1);
        let grid = Grid { counts, dimension: self.dimension, ..Grid::plane(1, 1, 1.0 / sampling) };
        let layered = |top: f64, bottom: f64| -> Vec<f64> {
            let value = |[x, _, z]: Point| {
                let part = ((z - 0.03 * x - TRANSITION[0]) / (TRANSITION[1] - TRANSITION[0])).clamp(0.0, 1.0);
                top + (bottom - top) * part * part * (3.0 - 2.0 * part)
            };
            (0..grid.cells()).map(|cell| value(grid.position(cell))).collect()
        };
        let [epsilon, delta] =
            self.thomsen.map(|value| layered(if self.is_top_isotropic { 0.0 } else { value }, value));
        let inverse_q = layered(self.inverse_q, 0.5 * self.inverse_q);
        let ends = [0.0, self.size()[0]].map(|x| [x, 0.0, self.ground_at(x)]);
        let (mut velocity, mut vs) = (layered(1.0, self.velocity_ratio), layered(1.0, self.velocity_ratio));
        for (cell, [x, _, z]) in (0..grid.cells()).map(|cell| (cell, grid.position(cell))) {
            velocity[cell] *= self.vp_over_vs.unwrap_or(1.0);
            if self.floor_at(x).is_some_and(|floor| z < floor) {
                (velocity[cell], vs[cell]) = (1.3, 0.0);
            }
        }
        let floor: Option<Vec<Point>> = ends.iter().map(|&[x, ..]| Some([x, 0.0, self.floor_at(x)?])).collect();
        let sea_floor = floor.map(|points| Arc::new(Topography::through(&points, &grid)));
        Medium {
            shear: self.vp_over_vs.map(|_| Shear { velocity: vs, inverse_q: None, sea_floor }),
            density: (self.density_ratio != 1.0 || self.vp_over_vs.is_some()).then(|| layered(1.0, self.density_ratio)),
            attenuation: Some(Attenuation { inverse_q, reference_frequency: Some(2.0), power: 1.0 }),
            anisotropy: (self.thomsen != [0.0; 2]).then_some(Anisotropy { epsilon, delta }),
            topography: matches!(self.surface, Surface::Ground(_)).then(|| Arc::new(Topography::through(&ends, &grid))),
            ..Medium::new(grid, velocity)
        }
    }

    /// Three points of the top layer near `x`. The first is on the surface, if its component lives there.
    fn points(&self, x: f64, component: Component) -> Vec<Point> {
        let shallowest = if component == Component::Pressure { 0.1 } else { 0.0 };
        let top = |x: f64| self.floor_at(x).filter(|_| component != Component::Pressure).unwrap_or(self.ground_at(x));
        let point = |[shift, depth]: [f64; 2]| [x + shift, 0.4 * self.size()[1], top(x + shift) + depth];
        [[0.0, shallowest], [0.13, 0.17], [-0.11, 0.26]].map(point).to_vec()
    }

    /// The data by source and receiver, also if the two have swapped their places and components.
    fn data(&self, sampling: f64, factoring: Factoring, is_swapped: bool) -> Vec<C64> {
        let mut ends = [(0.23, self.components[0]), (self.size()[0] - 0.21, self.components[1])];
        ends.rotate_left(usize::from(is_swapped));
        let [sources, receivers] = ends.map(|(x, component)| self.points(x, component));
        let survey = Survey::fixed_spread(self.dimension, sources, receivers).with_components(ends[0].1, &[ends[1].1]);
        let free_surface = self.surface != Surface::Absorbing;
        let kinds = Discretization { free_surface, source: ends[0].1, receiver: ends[1].1, ..Default::default() };
        let kinds = Discretization { points_per_wavelength: sampling / 2.0, ..kinds };
        // Elements have a mesh of their own, which is refined over one and the same model.
        let medium = self.medium(if self.vp_over_vs.is_some() { ELASTIC_MODEL_SAMPLING } else { sampling });
        let values = simulate_damped(&medium, kinds, &survey, [1.0, self.damping], factoring).unwrap().0;
        // A pressure source is divided by its density, counted from the least, and a hydrophone is not.
        let top = self.density_ratio.min(1.0).recip();
        let (omega, is_pressure) = (C64::new(TAU, self.damping), ends.map(|end| end.1 == Component::Pressure));
        let unit = match (self.vp_over_vs, is_pressure) {
            (None, [true, _]) => top.into(),
            // An elastic one is divided by ρω², and a geophone multiplies by −iω.
            (Some(_), [true, false]) => C64::I * omega,
            _ => C64::ONE,
        };
        (0..9).map(|trace| unit * values[if is_swapped { trace % 3 * 3 + trace / 3 } else { trace }]).collect()
    }

    /// `samplings` are the points per wavelength of the grid, and of the finer one.
    fn check(&self, samplings: [f64; 2], grid_tolerance: f64) -> bool {
        // As a stage does, damping refines the grid.
        let [coarse, fine] = samplings.map(|sampling| sampling * (1.0 + self.damping / TAU));
        let exact = Factoring::from(SolverKind::Multifrontal);
        let asked = Factoring { precision: self.precision, compression: self.compression, ..exact };
        let data = self.data(coarse, exact, false);
        let gap = |other: Vec<C64>| {
            let error: f64 = other.iter().zip(&data).map(|(a, b)| (a - b).norm_sqr()).sum();
            (error / data.iter().map(C64::norm_sqr).sum::<f64>()).sqrt()
        };
        let reciprocity = gap(self.data(coarse, exact, true));
        let solver = if asked.is_exact() { 0.0 } else { gap(self.data(coarse, asked, false)) };
        let grid = gap(self.data(fine, exact, false));
        let holds = reciprocity < 1e-7 && solver < 1e-3 && grid < grid_tolerance;
        println!("{holds}: reciprocity {reciprocity:.0e}, solver {solver:.0e}, grid {:.1} %: {self:.2?}", 100.0 * grid);
        holds
    }
}

fn failing_seeds(draw: impl Fn(u64) -> Draw, draws: u64, samplings: [f64; 2], grid_tolerance: f64) -> Vec<u64> {
    let draws = draws * std::env::var("DUALWAVE_DRAWS").map_or(1, |factor| factor.parse().unwrap());
    (0..draws).filter(|&seed| !draw(seed).check(samplings, grid_tolerance)).collect()
}

#[test]
fn features_combine_in_2d() {
    assert_eq!(failing_seeds(|seed| Draw::new(2, seed), 20, [10.0, 20.0], 0.05), [0; 0]);
}

#[test]
fn features_combine_in_3d() {
    assert_eq!(failing_seeds(|seed| Draw::new(3, seed), 2, [5.0, 7.0], 0.1), [0; 0]);
}

#[test]
fn features_combine_with_elastic_waves() {
    assert_eq!(failing_seeds(Draw::elastic, 20, [10.0, 20.0], 0.05), [0; 0]);
}
