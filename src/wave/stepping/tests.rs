//! The stepper as a linear operator. `tests/cli/time_domain.rs` holds its gathers to exact solutions.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::data::Survey;
use crate::grid::{Grid, Point};
use crate::model::{Medium, squared_slowness};
use crate::solver::Real;
use crate::wave::Discretization;

const FASTEST: f64 = 2.0;

/// A random medium with a cell of 1 m, and three random points, of which one is in a corner.
struct Example<T> {
    coefficients: Coefficients<T>,
    stations: Stations,
    random: ChaCha8Rng,
}

impl<T: Real> Example<T> {
    fn new(grid: Grid, discretization: Discretization, has_density: bool, end: f64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(grid.cells() as u64);
        let mut field = |most: f64| (0..grid.cells()).map(|_| random.random_range(1.0..most)).collect::<Vec<_>>();
        let medium = Medium { density: has_density.then(|| field(4.0)), ..Medium::new(grid, field(FASTEST)) };
        let points: Vec<Point> =
            [0.02, 0.5, 1.0].map(|most| grid.end().map(|x| x * random.random_range(0.0..most))).into();
        let mesh = Mesh::new(grid, discretization);
        let clock = Clock::new(mesh.stable_step(&medium, FASTEST), 0.2, end);
        let (mut coefficients, model) =
            (Coefficients::new(mesh, clock, &medium, FASTEST), squared_slowness(&medium.velocity));
        coefficients.set_model(&model, &model);
        let survey = Survey::fixed_spread(grid.dimension, points.clone(), points);
        Self { coefficients, stations: Stations::new(&mesh, &medium, &survey, 5.0), random }
    }

    fn noise(&mut self, count: usize) -> Gather {
        let samples = self.coefficients.clock.samples;
        Gather { samples, values: (0..count * samples).map(|_| self.random.random_range(-1.0..1.0)).collect() }
    }

    /// The traces at the points and the field at every sample, for sources in both.
    fn solve(&self, threads: usize, direction: Direction, traces: &Gather, field: &[f64]) -> Vec<f64> {
        let (cells, stations) = (self.coefficients.mesh.grid.cells(), Vec::from_iter(&self.stations.receivers));
        let (mut volume, mut seen) = (Snapshots::zeros(cells, traces.samples, None).unwrap(), vec![0.0; field.len()]);
        for (sample, values) in field.chunks(cells).enumerate() {
            volume.write(sample, &Vec::from_iter(values.iter().copied().map(T::of))).unwrap();
        }
        let mut keep = |sample: usize, frame: &[T]| {
            seen[sample * cells..].iter_mut().zip(frame).for_each(|(seen, value)| *seen = value.wide());
            Ok(())
        };
        let forcing = Forcing { stations: &stations, traces, volume: Some(&mut volume) };
        let mut stepper = Stepper::new(&self.coefficients, threads);
        let read =
            stepper.propagate(&self.coefficients, direction, forcing, &stations, Some((Quantity::Field, &mut keep)));
        [read.unwrap().values, seen].concat()
    }
}

fn layers(free_surface: bool, pml_cells: Option<usize>) -> Discretization {
    Discretization { free_surface, pml_cells, ..Default::default() }
}

#[test]
fn stepping_backwards_is_the_exact_transpose() {
    for (grid, discretization, has_density) in [
        (Grid::plane(37, 21, 1.0), layers(false, None), false),
        (Grid::plane(5, 9, 1.0), layers(true, Some(4)), true),
        (Grid::plane(20, 3, 1.0), layers(false, Some(20)), true),
        (Grid::volume(9, 7, 8, 1.0), layers(true, Some(3)), true),
        (Grid::volume(4, 6, 5, 1.0), layers(false, Some(5)), false),
    ] {
        let mut example = Example::<f64>::new(grid, discretization, has_density, 10.0);
        let [forward, adjoint] = [Direction::Forward, Direction::Adjoint].map(|direction| {
            let (traces, field) = (example.noise(3), example.noise(grid.cells()).values);
            [example.solve(1, direction, &traces, &field), [traces.values, field].concat()]
        });
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let gap = dot(&forward[0], &adjoint[1]) / dot(&forward[1], &adjoint[0]) - 1.0;
        println!("{grid:?}: {gap:e}");
        assert!(gap.abs() < 1e-11, "{grid:?}: {gap:e}");
    }
}

#[test]
fn threads_within_a_shot_change_no_bit() {
    for grid in [Grid::plane(900, 450, 1.0), Grid::volume(70, 60, 65, 1.0)] {
        let mut example = Example::<f32>::new(grid, layers(grid.dimension == 2, Some(6)), false, 1.0);
        example.coefficients.clock.samples = 3;
        let (traces, field) = (example.noise(3), example.noise(grid.cells()).values);
        let [one, three] = [1, 3].map(|threads| example.solve(threads, Direction::Forward, &traces, &field));
        assert!(one == three && one.iter().any(|&value| value != 0.0));
    }
}

#[test]
fn waves_die_out_in_a_rough_medium_at_the_longest_step() {
    for (free_surface, has_density) in [(false, false), (true, true)] {
        let mut example =
            Example::<f32>::new(Grid::plane(12, 10, 1.0), layers(free_surface, None), has_density, 4000.0);
        let mut traces = example.noise(3);
        traces.traces_mut().for_each(|trace| trace[20..].fill(0.0));
        let found = example.solve(1, Direction::Forward, &traces, &vec![0.0; 120 * traces.samples]);
        let peak = |samples: &[f64]| samples.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let (early, late) = found[traces.samples..2 * traces.samples].split_at(9 * traces.samples / 10);
        assert!(peak(late) < 1e-2 * peak(early), "{:e}", peak(late) / peak(early));
    }
}
