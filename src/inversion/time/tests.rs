//! The time back end against dense algebra and finite differences.

use faer::Mat;
use faer::linalg::solvers::{DenseSolveCore, Solve};

use super::backend::Time;
use super::weighting::Weighting;
use super::*;
use crate::communicator::Alone;
use crate::data::Survey;
use crate::grid::{Grid, Point};
use crate::inversion::backend::Backend;
use crate::inversion::vectors::{dot, mean};
use crate::inversion::{Method, Observation, Penalty, Runnable, Settings, Setup, Sourcing, Support};
use crate::model::{Medium, ModelSpace};
use crate::solver::{Precision, SolverKind};
use crate::timers::Timers;
use crate::wave::Discretization;
use crate::wave::stepping::{Clock, Coefficients, Gather, Mesh, Stations, Stepper};
use crate::{C64, Result};

/// Data of a wiggly model, on cells of 1 m and about a start of 1 m/s.
struct Example {
    medium: Medium,
    start: Vec<f64>,
    free: Vec<bool>,
    discretization: Discretization,
    survey: Survey,
    observations: Vec<Observation>,
    sourcing: Sourcing,
    clock: Clock,
    wavelet: Vec<f64>,
    timers: Timers,
}

const SPEEDS: [f64; 2] = [0.8, 1.3];

fn wiggle(count: usize, phase: f64) -> Vec<f64> {
    (0..count).map(|k| ((k * k) as f64 + phase).sin()).collect()
}

impl Example {
    fn new(grid: Grid, discretization: Discretization, [sources, receivers]: [&[Point]; 2], clock: Clock) -> Self {
        let survey = Survey::fixed_spread(grid.dimension, sources.to_vec(), receivers.to_vec());
        let ones = vec![1.0; survey.trace_count()];
        let observation = Observation {
            frequency: clock.high,
            damping: 0.0,
            scale: C64::ONE,
            geophone_gain: 1.0,
            values: vec![C64::ONE; ones.len()],
            weights: (0..ones.len()).map(|trace| [1.0, 0.6, 1.0, 0.0, 0.8][trace % 5]).collect(),
            envelope: ones,
        };
        let phase = |sample: usize| (std::f64::consts::PI * (0.5 * clock.high * clock.time(sample) - 1.0)).powi(2);
        Self {
            medium: Medium::new(grid, vec![1.0; grid.cells()]),
            start: vec![1.0; grid.cells()],
            free: vec![true; grid.cells()],
            observations: vec![observation],
            sourcing: Sourcing::Unit,
            wavelet: (0..clock.samples).map(|sample| (1.0 - 2.0 * phase(sample)) * (-phase(sample)).exp()).collect(),
            timers: Timers::default(),
            discretization,
            survey,
            clock,
        }
    }

    /// With layers, points between the nodes, and by turns a third dimension, density, a free surface and unknown wavelets.
    fn varied(seed: usize, stride: usize) -> Self {
        let grid = if seed == 3 { Grid::volume(7, 6, 6, 1.0) } else { Grid::plane(14, 11, 1.0) };
        let points = |count: usize, phase: f64| -> Vec<Point> {
            let shares = wiggle(3 * count, phase);
            shares
                .chunks(3)
                .map(|shares| [0, 1, 2].map(|axis| grid.end()[axis] * (0.55 + 0.45 * shares[axis])))
                .collect()
        };
        let discretization = Discretization { free_surface: seed % 2 == 1, pml_cells: Some(4), ..Default::default() };
        let clock = Clock { step: 0.28, stride, start: 0.0, samples: 120 / stride, high: 0.2 };
        let mut example = Self::new(grid, discretization, [&points(3, 0.3), &points(6, 1.0)], clock);
        example.medium.density = (seed > 1).then(|| wiggle(grid.cells(), 2.0).iter().map(|x| 1.5 + 0.3 * x).collect());
        example.sourcing = [Sourcing::Unit, Sourcing::EstimateEach, Sourcing::EstimateShared][seed % 3];
        example
    }

    fn setup(&self) -> Setup<'_> {
        Setup {
            medium: &self.medium,
            start: &self.start,
            origin: &self.start,
            space: ModelSpace::of_velocity(SPEEDS),
            free: &self.free,
            discretization: self.discretization,
            survey: &self.survey,
            reciprocal: false,
            observations: &self.observations,
            sourcing: self.sourcing,
            gain_groups: &[],
            block_width: 1,
            factoring: SolverKind::Multifrontal.into(),
            spare_memory: 0.0,
            regularizer: None,
            misfit: None,
            communicator: &Alone,
            timers: &self.timers,
        }
    }

    fn records(&self, workers: usize, in_memory: usize) -> Records {
        let (mesh, clock) = (Mesh::new(self.medium.grid, self.discretization), self.clock);
        let truth: Vec<f64> = wiggle(self.start.len(), 0.7).iter().map(|x| 1.03 + 0.05 * x).collect();
        let mut coefficients = Coefficients::<f64>::new(mesh, clock, &self.medium, SPEEDS[1]);
        coefficients.set_model(&truth, &truth);
        let (stations, mut stepper) =
            (Stations::new(&mesh, &self.medium, &self.survey, SPEEDS[0] / clock.high), Stepper::new(&coefficients, 1));
        let wavelet = Gather::of_trace(self.wavelet.clone());
        let record = |shot| stepper.record(&coefficients, (&self.survey, &stations), shot, &wavelet).unwrap();
        Records {
            clock,
            passband: [0.3 * clock.high, clock.high],
            wavelet: self.wavelet.clone(),
            scale: 1.0,
            gathers: (0..self.survey.sources.len()).map(record).collect(),
            spans: vec![[f64::NEG_INFINITY, 1.2 * clock.time(clock.samples)]; self.survey.trace_count()],
            precision: Precision::Double,
            storage: Storage { workers, in_memory, bytes: 0.0, disk: 0.0 },
            folder: std::env::temp_dir(),
        }
    }
}

#[test]
fn the_gradient_passes_a_taylor_test_and_the_curvature_is_that_of_the_traces() {
    for (seed, stride) in (0..4).flat_map(|seed| [(seed, 1), (seed, 5)]) {
        let (example, settings) =
            (Example::varied(seed, stride), Settings { method: Method::Fwi, ..Settings::DEFAULT });
        let (setup, direction) = (example.setup(), wiggle(example.start.len(), 1.0));
        let mut time = Time::<f64>::new(&setup, &settings, example.records(2, usize::MAX)).unwrap();
        let (sums, mut here) = time.linearize(&example.start).unwrap();
        let (slope, objective) = (-dot(&sums.negative_gradient, &direction), here.residual().objective);
        let curvature = here.curvature(&direction).unwrap();
        let mut rise = |step: f64| {
            here.objective(&Vec::from_iter(direction.iter().map(|change| 1.0 + step * change))).unwrap() - objective
        };
        // Between samples that are several steps apart, the fields are known only by interpolation.
        if stride == 1 {
            let ratio = (rise(2e-4) - 2e-4 * slope) / (rise(1e-4) - 1e-4 * slope);
            assert!((ratio - 4.0).abs() < 0.05, "{seed}: the remainder fell by {ratio}");
        }
        // The slope along one random direction may happen to be small, so the gap is a share of the usual one.
        let gradient = &sums.negative_gradient;
        let usual = (dot(gradient, gradient) * dot(&direction, &direction) / direction.len() as f64).sqrt();
        let gap = ((rise(1e-4) - rise(-1e-4)) / 2e-4 - slope) / usual;
        println!("{seed} {stride}: {gap:e}, with a slope of {} times the usual", slope / usual);
        assert!(gap.abs() < 0.01, "{seed}, {stride}: the slope is off by {gap}");

        // Where the data fit, the objective is half the curvature times the square of the step.
        if example.sourcing == Sourcing::Unit {
            drop(here);
            let Time { physics, shots, workers, .. } = &mut time;
            physics.coefficients.set_model(&example.start, &example.start);
            shots.iter_mut().for_each(|shot| shot.data = physics.model(&mut workers[0].stepper, shot.index).unwrap());
            let moved = Vec::from_iter(direction.iter().map(|change| 1.0 + 1e-5 * change));
            let gap =
                time.linearize(&example.start).unwrap().1.objective(&moved).unwrap() / (0.5e-10 * curvature) - 1.0;
            assert!(gap.abs() < 0.01, "{seed}, {stride}: the curvature is off by {gap}");
        }
    }
}

/// The wave equation over all cells and samples, from `u¹ … uᴺ` to `f⁰ … fᴺ⁻¹`. On the three nodes round the grid it
/// holds exactly, so they are eliminated.
fn dense_operator(grid: Grid, clock: Clock, model: &[f64]) -> Mat<f64> {
    let ([nx, _, nz], second) =
        (grid.counts, [-2.939_052_84, 1.675_193_42, -0.240_337_31, 0.038_367_02, -0.003_696_71]);
    let (width, nodes) = (nx + 6, (nx + 6) * (nz + 6));
    let laplacian = Mat::from_fn(nodes, nodes, |i, j| {
        let [x, z] = [(i % width).abs_diff(j % width), (i / width).abs_diff(j / width)];
        [(x, z), (z, x)]
            .iter()
            .filter(|(along, across)| *along <= 4 && *across == 0)
            .map(|gap| second[gap.0])
            .sum::<f64>()
    });
    let mass = |node: usize| {
        let [x, z] = [(node % width).clamp(3, nx + 2) - 3, (node / width).clamp(3, nz + 2) - 3];
        model[z * nx + x] / clock.step.powi(2)
    };
    let whole = Mat::from_fn(nodes * clock.samples, nodes * clock.samples, |row, column| {
        let (i, j, own) = (row % nodes, column % nodes, f64::from(row % nodes == column % nodes));
        match (row / nodes).checked_sub(column / nodes) {
            Some(0 | 2) => own * mass(i),
            Some(1) => -2.0 * own * mass(i) - laplacian[(i, j)],
            _ => 0.0,
        }
    });
    let size = grid.cells() * clock.samples;
    let place = |at: usize| at / grid.cells() * nodes + (at % grid.cells() / nx + 3) * width + at % nx + 3;
    let mut green = Mat::from_fn(whole.nrows(), size, |row, at| f64::from(row == place(at)));
    whole.solve_lower_triangular_in_place(&mut green);
    Mat::from_fn(size, size, |at, column| green[(place(at), column)]).partial_piv_lu().inverse()
}

#[test]
fn penalty_and_al_give_the_iterates_of_the_dense_wavefield_oriented_normal_equations() {
    let (grid, penalty, samples) = (Grid::plane(4, 3, 1.0), 1e-2, 18);
    let clock = Clock { step: 0.4, stride: 1, start: 0.0, samples, high: 0.6 };
    let (sources, receivers) = ([0, 7], [3, 8, 10, 5]);
    let points = [sources.map(|cell| grid.position(cell)).to_vec(), receivers.map(|cell| grid.position(cell)).to_vec()];
    let example = Example::new(
        grid,
        Discretization { pml_cells: Some(0), ..Default::default() },
        [&points[0], &points[1]],
        clock,
    );
    let (setup, cells) = (example.setup(), grid.cells());
    let size = cells * samples;
    // The trace at sample n is uⁿ, and u⁰ is zero.
    let sampling = Mat::from_fn(4 * samples, size, |row, at| {
        f64::from(at + cells == row % samples * cells + receivers[row / samples])
    });
    for (method, retention) in [(Method::Penalty, 0.0), (Method::Al, 1.0), (Method::Al, 0.9)] {
        let exact = Settings { cg_iterations: Some(400), cg_tolerance: Some(1e-13), ..Settings::DEFAULT };
        let settings = Settings { method, retention, penalty: Penalty::Relative(penalty), ..exact };
        let mut stage = Time::<f64>::stage(&setup, &settings, example.records(1, usize::MAX)).unwrap();
        let (mut model, mut errors) = (example.start.clone(), [(); 2].map(|()| Mat::<f64>::zeros(size, 1)));
        for iteration in 0..3 {
            stage.iterate().unwrap();
            let Time { physics, shots, system, .. } = &stage.backend;
            let a = dense_operator(grid, clock, &model);
            let solve = |shot: usize| {
                let weighting =
                    Weighting { gains: &system.as_ref().unwrap().gains, ..physics.weighting(&shots[shot].window) };
                let weigh = |values: Vec<f64>| weighting.apply(Gather { samples, values }).values;
                let columns: Vec<Vec<f64>> =
                    sampling.col_iter().map(|column| weigh(column.iter().copied().collect())).collect();
                let (p, d) =
                    (Mat::from_fn(4 * samples, size, |i, j| columns[j][i]), weigh(shots[shot].data.values.clone()));
                let b =
                    Mat::from_fn(size, 1, |at, _| f64::from(at % cells == sources[shot]) * example.wavelet[at / cells]);
                let side = p.transpose() * Mat::from_fn(d.len(), 1, |i, _| d[i])
                    + a.transpose() * (&b - &errors[shot]) * penalty;
                let u = (p.transpose() * &p + a.transpose() * &a * penalty).partial_piv_lu().solve(side);
                let before = |at: usize, steps: usize| at.checked_sub(steps * cells).map_or(0.0, |at| u[(at, 0)]);
                let acceleration = Mat::from_fn(size, 1, |at, _| {
                    (u[(at, 0)] - 2.0 * before(at, 1) + before(at, 2)) / clock.step.powi(2)
                });
                [&errors[shot] + &a * &u - b, acceleration]
            };
            let fields = [0, 1].map(solve);
            let sum = |first: usize, cell: usize| -> f64 {
                let of_shot = |pair: &[Mat<f64>; 2]| {
                    (cell..size).step_by(cells).map(|at| pair[first][(at, 0)] * pair[1][(at, 0)]).sum::<f64>()
                };
                fields.iter().map(of_shot).sum()
            };
            let weights: Vec<f64> = (0..cells).map(|cell| sum(1, cell)).collect();
            let floor = (1e-4 + 1e-6 * (1.0 + 1e-4)) * mean(&weights);
            let change: Vec<f64> = (0..cells).map(|cell| -sum(0, cell) / (weights[cell] + floor)).collect();
            model.iter_mut().zip(&change).for_each(|(m, change)| *m += change);
            errors = fields.map(|[multiplier, u]| {
                Mat::from_fn(size, 1, |at, _| retention * (multiplier[(at, 0)] + change[at % cells] * u[(at, 0)]))
            });

            let distance = |other: &[f64]| model.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
            let gap = distance(stage.model()) / distance(&example.start);
            println!("{method:?} {retention} {iteration}: {gap:e}");
            assert!(gap < 1e-8, "{method:?} at iteration {iteration}: {gap:e}");
        }
    }
}

#[test]
fn neither_disk_nor_workers_nor_a_restart_change_a_bit() {
    for (seed, method) in [Method::Al, Method::Fwi, Method::Penalty, Method::Al].into_iter().enumerate() {
        let mut example = Example::varied(seed, 5);
        example.free[..20].fill(false);
        let multiplier_support = if seed == 2 { Support::Free } else { Support::Everywhere };
        let (setup, settings) =
            (example.setup(), Settings { method, multiplier_support, penalty_growth: 0.8, ..Settings::DEFAULT });
        let [mut whole, mut first, mut second] = [(3, usize::MAX), (1, 0), (2, 3)].map(|(workers, in_memory)| {
            Time::<f32>::stage(&setup, &settings, example.records(workers, in_memory)).unwrap()
        });
        let misfits = [(); 4].map(|()| whole.iterate().unwrap().unwrap().misfit);
        assert!(misfits[3] < misfits[0], "{method:?}: {misfits:?}");
        (0..2).for_each(|_| assert!(first.iterate().unwrap().is_some()));
        let mut stream = std::collections::VecDeque::new();
        let mut keep = |values: &[f64]| -> Result<()> {
            stream.push_back(values.to_vec());
            Ok(())
        };
        first.save(&mut keep).unwrap();
        second.restore(&mut || Ok(stream.pop_front().unwrap())).unwrap();
        (0..2).for_each(|_| assert!(second.iterate().unwrap().is_some()));
        assert!(stream.is_empty() && second.model() == whole.model(), "{method:?}");
    }
}
