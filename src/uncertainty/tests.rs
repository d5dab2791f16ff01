//! The prior against its formula, and the posterior of a linear problem against a dense solve.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::grid::Grid;
use crate::{C64, Result};

const PRIOR: Prior = Prior { deviation: 0.1, lengths: [40.0, 25.0, 20.0] };
const NOISE: f64 = 0.3;

fn covariance(grid: &Grid, a: usize, b: usize) -> f64 {
    let gap = |axis: usize| ((grid.position(a)[axis] - grid.position(b)[axis]) / PRIOR.lengths[axis]).powi(2);
    PRIOR.deviation.powi(2) * (-0.5 * (0..3).map(gap).sum::<f64>()).exp()
}

fn modes_of(grid: &Grid) -> Modes {
    Modes::new(&PRIOR, grid, &vec![true; grid.cells()], 1).unwrap()
}

fn normal(count: usize, seed: u64) -> Vec<f64> {
    StandardNormal.sample_iter(ChaCha8Rng::seed_from_u64(seed)).take(count).collect()
}

#[test]
fn the_modes_have_the_stated_covariance_and_are_counted_beforehand() {
    for grid in [Grid::plane(61, 23, 10.0), Grid::volume(21, 14, 9, 10.0)] {
        let modes = modes_of(&grid);
        for cell in [0, grid.cells() / 2 + 3] {
            let spike: Vec<f64> = (0..grid.cells()).map(|other| f64::from(other == cell)).collect();
            for (other, value) in modes.expand(&modes.reduce(&spike)).into_iter().enumerate() {
                assert!((value - covariance(&grid, cell, other)).abs() < 5e-3 * PRIOR.deviation.powi(2));
            }
        }
        let expected = PRIOR.mode_count(&grid, &vec![true; grid.cells()]);
        assert!((0.8..1.1).contains(&(modes.count() as f64 / expected)), "{} for {expected}", modes.count());
    }
}

#[test]
fn a_draw_gives_back_its_prior_and_is_its_own_projection() {
    let grid = Grid::plane(150, 90, 8.0);
    let (modes, all) = (modes_of(&grid), vec![true; grid.cells()]);
    let draw = modes.expand(&normal(modes.count(), 1));
    let found = Prior::like(&grid, &draw, [&all, &all], 1);
    let ratios = [found.deviation / 0.1, found.lengths[0] / 40.0, found.lengths[2] / 20.0];
    assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.15), "{found:?}");
    let gaps = modes.expand(&modes.project(&draw)).into_iter().zip(&draw).map(|(a, b)| (a - b).powi(2));
    assert!((gaps.sum::<f64>() / draw.len() as f64).sqrt() < 0.05 * PRIOR.deviation);
}

/// Random sums of the upper half of a model, with an unknown complex constant added to each shot's.
struct Sums {
    measurements: Measurements,
    jacobian: Mat<C64>,
    observed: Vec<C64>,
}

impl Sums {
    fn new(grid: Grid, shots: usize, each: usize, truth: &[f64]) -> Self {
        let (count, values) = (shots * each, normal(2 * shots * each * (grid.cells() + 1), 2));
        let mut random = values.chunks(2).map(|pair| C64::new(pair[0], pair[1]));
        // The cells' common part is much like a constant in the data.
        let jacobian = Mat::from_fn(count, grid.cells(), |_, cell| {
            f64::from(2 * cell < grid.cells()) * (0.3 + 0.2 * random.next().unwrap())
        });
        let measurements = Measurements {
            grid,
            shots: (0..shots).map(|shot| shot * each..(shot + 1) * each).collect(),
            nuisances: (0..shots).map(Some).collect(),
            scales: vec![1.0; count],
            floor: 0.0,
            parts: 2.0,
            detail: 1.0,
        };
        let mut sums = Self { measurements, jacobian, observed: Vec::new() };
        let observe = |(at, value)| value + C64::new((at / each) as f64, 1.0) + NOISE * random.next().unwrap();
        sums.observed = sums.modelled(truth).into_iter().enumerate().map(observe).collect();
        sums
    }

    fn modelled(&self, change: &[f64]) -> Vec<C64> {
        self.jacobian.row_iter().map(|row| row.iter().zip(change).map(|(a, b)| a * b).sum()).collect()
    }

    fn kernel(&self, y: &[C64], rows: std::ops::Range<usize>, turn: C64) -> Vec<f64> {
        let of_cell = |cell| rows.clone().map(|row| (self.jacobian[(row, cell)].conj() * y[row] * turn).re).sum();
        (0..self.jacobian.ncols()).map(of_cell).collect()
    }

    /// The mean and the deviation, from `(I + C H)⁻¹ C` on the cells.
    fn exact(&self) -> [Vec<f64>; 2] {
        let (grid, shots) = (self.measurements.grid, &self.measurements.shots);
        let (cells, each) = (grid.cells(), shots[0].len());
        let centred = Mat::from_fn(self.observed.len(), cells, |row, cell| {
            let mean = shots[row / each].clone().map(|other| self.jacobian[(other, cell)]).sum::<C64>() / each as f64;
            (self.jacobian[(row, cell)] - mean) / NOISE
        });
        let (gram, prior) = (centred.adjoint() * &centred, Mat::from_fn(cells, cells, |a, b| covariance(&grid, a, b)));
        let system = Mat::<f64>::identity(cells, cells) + &prior * Mat::from_fn(cells, cells, |a, b| gram[(a, b)].re);
        let posterior = system.partial_piv_lu().inverse() * prior;
        let pull = |cell| centred.col(cell).iter().zip(&self.observed).map(|(a, d)| (a.conj() * d).re / NOISE).sum();
        let mean = &posterior * Mat::from_fn(cells, 1, |cell, _| -> f64 { pull(cell) });
        [mean.col_as_slice(0).to_vec(), (0..cells).map(|cell| posterior[(cell, cell)].sqrt()).collect()]
    }
}

impl DataSet for Sums {
    fn measurements(&self) -> &Measurements {
        &self.measurements
    }

    fn linearize(&self, change: &[f64], _: &[f64]) -> Result<Box<dyn Linearized + '_>> {
        Ok(Box::new((self, self.modelled(change))))
    }
}

impl Linearized for (&Sums, Vec<C64>) {
    fn residuals(&self) -> Vec<C64> {
        self.0.observed.iter().zip(&self.1).map(|(observed, modelled)| observed - modelled).collect()
    }

    fn nuisance_direction(&self) -> Vec<C64> {
        vec![C64::ONE; self.1.len()]
    }

    fn adjoint(&self, y: &[C64]) -> Result<Vec<f64>> {
        Ok(self.0.kernel(y, 0..y.len(), C64::ONE))
    }

    fn kernels(&self, y: &[C64], reduce: Reduce) -> Result<Vec<[Vec<f64>; 2]>> {
        let shots = self.0.measurements.shots.iter();
        Ok(shots.map(|shot| [C64::ONE, -C64::I].map(|turn| reduce(&self.0.kernel(y, shot.clone(), turn)))).collect())
    }
}

#[test]
fn a_linear_problem_has_the_posterior_of_a_dense_solve_with_its_noise_unknown() {
    let grid = Grid::plane(24, 14, 10.0);
    let modes = modes_of(&grid);
    let truth = modes.expand(&normal(modes.count(), 3));
    // The first has every row of J in its sketch, and the second a tenth as many.
    for (shots, each) in [(12, 10), (12, 120)] {
        let sums = Sums::new(grid, shots, each, &truth);
        let found = Posterior::find(&[&sums], &modes, &vec![0.0; grid.cells()], &|_| Ok(())).unwrap();
        let [mean, deviation] = sums.exact();
        for cell in 0..grid.cells() {
            let ratio = found.deviation[cell] / deviation[cell];
            assert!((0.85..1.25).contains(&ratio), "{each}: {ratio} at {cell}");
            assert!((found.most_probable[cell] - mean[cell]).abs() < 0.5 * deviation[cell], "{each}: at {cell}");
        }
        assert!((found.noise[0][1] / (NOISE * 2f64.sqrt()) - 1.0).abs() < 0.2, "{:?}", found.noise);
    }
}

#[test]
fn noise_may_grow_with_the_signal_and_repeated_data_count_once() {
    let (count, values) = (4000, normal(4000, 4));
    let scales: Vec<f64> = (0..count).map(|at| (1 + at % 1000 / 20) as f64).collect();
    let (shots, grid) = ((0..4).map(|shot| 1000 * shot..1000 * (shot + 1)).collect(), Grid::plane(1, 1, 1.0));
    let data = Measurements { grid, shots, nuisances: vec![None; 4], scales, floor: 0.0, parts: 1.0, detail: 1.0 };
    let deviation = |at: usize| (0.1 * data.scales[at]).hypot(1.0);
    let found = |repeats: usize| {
        let mut residuals: Vec<C64> = (0..count).map(|at| C64::from(deviation(at) * values[at / repeats])).collect();
        residuals[7] *= 1e4;
        let weights = noise::weights(&data, &residuals, 0.0);
        [0, 999].map(|at| 1.0 / (weights[at] * deviation(at)))
    };
    assert!(found(1).iter().all(|ratio| (ratio - 1.0).abs() < 0.15), "{:?}", found(1));
    assert!(found(4).iter().all(|ratio| (ratio / 2.0 - 1.0).abs() < 0.25), "{:?}", found(4));
}
