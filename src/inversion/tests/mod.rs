//! Small problems for the tests of the iterations.

mod agreement;
mod attenuation;
mod behaviour;
mod derivatives;
mod elastic;
mod misfits;
mod options;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::frequency::jacobian;
use super::frequency::saddle::{SaddleSolver, Shift};
use super::*;
use crate::C64;
use crate::communicator::Alone;
use crate::data::Survey;
use crate::grid::{Grid, Point, distance};
use crate::model::{Anisotropy, Attenuation, Medium, ModelSpace, Topography, squared_slowness};
use crate::solver::SolverKind;
use crate::timers::Timers;
use crate::wave::{Component, Discretization, simulate, simulate_damped};

const BOTH: Unknowns = Unknowns { q: true, ..Unknowns::VELOCITY };
/// Added to a seed, these make the example's rock anisotropic, and put its 1/Q in the model.
const ANISOTROPIC: u64 = 1 << 20;
const TWO_FIELDS: u64 = 1 << 21;
/// These put the density in the model, and make the waves elastic.
const DENSITY: u64 = 1 << 22;
const ELASTIC: u64 = 1 << 23;

/// A smooth anomaly in a medium of 1 m/s, with its data.
struct Example {
    medium: Medium,
    space: ModelSpace,
    truth: Vec<f64>,
    start: Vec<f64>,
    free: Vec<bool>,
    discretization: Discretization,
    survey: Survey,
    observations: Vec<Observation>,
    sourcing: Sourcing,
    gain_groups: Vec<usize>,
    block_width: usize,
    timers: Timers,
}

impl Example {
    fn new(medium: Medium, discretization: Discretization, survey: Survey, frequencies: &[f64]) -> Self {
        let (grid, end) = (medium.grid, medium.grid.end());
        let bump = |cell| (-(distance(grid.position(cell), end.map(|x| 0.5 * x)) / (0.2 * end[0])).powi(2)).exp();
        let true_medium = Medium {
            velocity: (0..grid.cells()).map(|cell| medium.velocity[cell] * (1.0 + 0.06 * bump(cell))).collect(),
            ..medium.clone()
        };
        let observe = |&frequency: &f64| Observation {
            scale: C64::ONE,
            geophone_gain: 1.0,
            damping: 0.0,
            envelope: survey.offsets().map(|offset| 0.08 / offset.max(0.2).sqrt()).collect(),
            frequency,
            values: simulate(&true_medium, discretization, &survey, frequency, SolverKind::Multifrontal).unwrap(),
            weights: vec![1.0; survey.trace_count()],
        };
        Self {
            observations: frequencies.iter().map(observe).collect(),
            truth: squared_slowness(&true_medium.velocity),
            start: vec![1.0; grid.cells()],
            space: ModelSpace::of_velocity([0.8, 1.3]),
            free: vec![true; grid.cells()],
            sourcing: Sourcing::Unit,
            gain_groups: Vec::new(),
            block_width: 64,
            timers: Timers::default(),
            medium,
            discretization,
            survey,
        }
    }

    /// Random sizes and points, with missing and weighted traces, and by turns a free surface, density, loss,
    /// several frequencies and unknown sources.
    fn random(seed: u64, dimension: usize) -> Self {
        if seed & ELASTIC != 0 {
            return Self::elastic(seed);
        }
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut side = |most: usize| random.random_range(most / 2..most);
        let grid = if dimension == 2 {
            Grid::plane(side(22), side(18), 0.2)
        } else {
            Grid::volume(side(7), side(7), side(7), 0.2)
        };
        let mut points = |count: usize| -> Vec<Point> {
            (0..count).map(|_| grid.end().map(|x| x * random.random_range(0.1..1.0))).collect()
        };
        let survey = Survey::fixed_spread(dimension, points(2 + seed as usize % 4), points(5 + seed as usize % 11));
        let mut field =
            |low: f64, high: f64| (0..grid.cells()).map(|_| random.random_range(low..high)).collect::<Vec<_>>();
        let mut medium = uniform(grid);
        medium.density =
            (seed & 1 == 1).then(|| if seed & DENSITY == 0 { field(1000.0, 2000.0) } else { field(1.0, 2.0) });
        medium.attenuation = (seed & 2 == 2).then(|| Attenuation {
            inverse_q: field(0.0, 0.03),
            reference_frequency: Some(2.0),
            power: 1.0,
        });
        medium.anisotropy =
            (seed & ANISOTROPIC != 0).then(|| Anisotropy { epsilon: field(0.1, 0.25), delta: field(-0.05, 0.1) });
        // Half of the free surfaces are hills, with forces and geophones.
        let (is_land, end) = (seed & 5 == 5, grid.end());
        let hills = [[0.0, 0.0, 0.25], [0.4, 1.0, 0.02], [0.7, 0.0, 0.3], [1.0, 0.5, 0.1]];
        let hills = hills.map(|shares| [0, 1, 2].map(|axis| shares[axis] * end[axis]));
        medium.topography = is_land.then(|| Topography::through(&hills, &grid).into());
        let (component, air) = (if is_land { Component::Vertical } else { Component::Pressure }, medium.air());
        let discretization = Discretization {
            free_surface: seed & 4 == 4,
            source: component,
            receiver: component,
            pml_cells: Some(if dimension == 2 { 5 } else { 2 }),
            ..Default::default()
        };
        let mut example = Self::new(medium, discretization, survey, if seed & 8 == 8 { &[0.8, 1.0] } else { &[1.0] });
        for weight in example.observations.iter_mut().flat_map(|observation| &mut observation.weights) {
            *weight = [1.0, 1.0, 1.0, 1.0, 0.0, 0.6][random.random_range(0..6)];
        }
        example.sourcing = [Sourcing::Unit, Sourcing::EstimateEach, Sourcing::EstimateShared][seed as usize % 3];
        example.block_width = 3;
        example.free = air.iter().map(|is_air| !is_air).collect();
        example.space.inverse_q =
            (seed & TWO_FIELDS != 0 && example.medium.attenuation.is_some()).then_some([0.0, 0.2]);
        example.space.density = (seed & DENSITY != 0).then_some([0.5, 3.0]);
        example.start = example.space.model_of(&example.medium);
        example
    }

    /// A ring of sources and receivers round the anomaly.
    fn ring(frequency: f64, shots: usize) -> Self {
        let ring = |count: usize, turn: f64| -> Vec<Point> {
            let at = |k: usize| C64::from_polar(2.3, std::f64::consts::TAU * (k as f64 + turn) / count as f64);
            (0..count).map(|k| [2.5 + at(k).re, 0.0, 2.5 + at(k).im]).collect()
        };
        let survey = Survey::fixed_spread(2, ring(shots, 0.0), ring(32, 0.5));
        let mut example = Self::new(uniform(Grid::plane(31, 31, 1.0 / 6.0)), Default::default(), survey, &[frequency]);
        let far = |(shot, receiver): (usize, usize)| {
            distance(example.survey.sources[shot], example.survey.receivers[receiver]) > 0.5
        };
        example.observations[0].weights = example.survey.pairs().map(|pair| f64::from(far(pair))).collect();
        example
    }

    /// Makes the data those of a complex frequency.
    fn damp(&mut self, damping: f64) {
        let medium = Medium { velocity: self.truth.iter().map(|m| m.sqrt().recip()).collect(), ..self.medium.clone() };
        for observation in &mut self.observations {
            let at = [observation.frequency, damping];
            observation.values =
                simulate_damped(&medium, self.discretization, &self.survey, at, SolverKind::Multifrontal.into())
                    .unwrap()
                    .0;
            observation.damping = damping;
            observation
                .envelope
                .iter_mut()
                .zip(self.survey.offsets())
                .for_each(|(size, offset)| *size *= (-damping * offset).exp());
        }
    }

    fn setup(&self) -> Setup<'_> {
        Setup {
            regularizer: None,
            misfit: None,
            origin: &self.start,
            medium: &self.medium,
            start: &self.start,
            space: self.space,
            free: &self.free,
            discretization: self.discretization,
            survey: &self.survey,
            reciprocal: false,
            observations: &self.observations,
            sourcing: self.sourcing,
            gain_groups: &self.gain_groups,
            factoring: SolverKind::Multifrontal.into(),
            spare_memory: f64::INFINITY,
            block_width: self.block_width,
            communicator: &Alone,
            timers: &self.timers,
        }
    }

    fn invert(&self, settings: &Settings) -> Vec<f64> {
        let setup = Setup { factoring: settings.solver.into(), ..self.setup() };
        let mut stage = Stage::new(&setup, settings, usize::MAX).unwrap();
        stage.run(&mut Vec::new()).unwrap();
        stage.estimate.model
    }

    /// The distance between two results, as a fraction of the model change.
    fn gap(&self, a: &[f64], b: &[f64]) -> f64 {
        separation(a, b) / separation(a, &self.start)
    }
}

/// Keeps the misfits.
impl Observer for Vec<f64> {
    fn misfits(&self) -> Vec<f64> {
        self.clone()
    }

    fn before_iteration(&mut self, _: &mut dyn Runnable) -> crate::Result<()> {
        Ok(())
    }

    fn after_iteration(&mut self, progress: Progress, _: &mut dyn Runnable) -> crate::Result<()> {
        self.push(progress.misfit);
        Ok(())
    }
}

fn uniform(grid: Grid) -> Medium {
    Medium::new(grid, vec![1.0; grid.cells()])
}

fn separation(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn settings(method: Method, orientation: Orientation, penalty: f64) -> Settings {
    Settings { method, orientation: Some(orientation), penalty: Penalty::Relative(penalty), ..Default::default() }
}

const METHODS: [Method; 8] = [
    Method::Fwi,
    Method::Penalty,
    Method::Al,
    Method::GaussNewton,
    Method::GaussSeidel,
    Method::SplitGaussNewton,
    Method::RefinedGaussSeidel,
    Method::DataMultiplier,
];
