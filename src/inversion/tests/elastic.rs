//! Elastic examples, and the paper's equivalence for them.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::*;
use crate::model::Shear;
use crate::solver::{Field, Panel, Rhs, Taps};

impl Example {
    /// A rough solid, by turns under water, under hills, with SH waves, and with its density in the model.
    pub(super) fn elastic(seed: u64) -> Self {
        let (mut random, grid) = (ChaCha8Rng::seed_from_u64(seed), Grid::plane(13, 10, 0.2));
        let mut field =
            |low: f64, high: f64| (0..grid.cells()).map(|_| random.random_range(low..high)).collect::<Vec<_>>();
        let (mut vp, mut vs, density, inverse_q) =
            (field(2.0, 2.2), field(1.0, 1.1), field(1.5, 2.0), field(0.0, 0.03));
        let uneven =
            std::sync::Arc::new(Topography::through(&[[0.0, 0.0, 0.5], [1.1, 0.0, 0.27], [2.4, 0.0, 0.45]], &grid));
        let (is_wet, is_hilly, is_sh) = (seed & 3 == 1, seed & 3 == 2, seed & 3 == 3);
        for cell in (0..grid.cells()).filter(|&cell| is_wet && uneven.air(&grid)[cell]) {
            (vp[cell], vs[cell]) = (1.5, 0.0);
        }
        let medium = Medium {
            density: Some(density),
            attenuation: Some(Attenuation { inverse_q, reference_frequency: Some(2.0), power: 1.0 }),
            shear: Some(Shear { velocity: vs, inverse_q: None, sea_floor: is_wet.then(|| uneven.clone()) }),
            topography: is_hilly.then(|| uneven.clone()),
            ..Medium::new(grid, vp)
        };
        let top = |x: f64| if is_wet || is_hilly { uneven.depth_at([x, 0.0, 0.0]) } else { 0.0 };
        let points = |xs: &[f64]| xs.iter().map(|&x| [x, 0.0, top(x)]).collect::<Vec<_>>();
        let (source, receivers): (_, &[_]) = match (is_wet, is_sh) {
            (true, _) => (Component::Pressure, &[Component::Pressure, Component::Vertical]),
            (_, true) => (Component::Crossline, &[Component::Crossline]),
            _ => (Component::Vertical, &[Component::Inline, Component::Vertical]),
        };
        let survey = Survey::fixed_spread(2, points(&[0.1, 2.25]), points(&[0.7, 1.0, 1.3, 1.65]))
            .with_components(source, receivers);
        let discretization = Discretization { free_surface: true, ..Default::default() };
        let mut example = Self::new(medium, discretization, survey, &[1.0]);
        let density = (seed & DENSITY != 0).then_some([0.5, 3.0]);
        example.space = ModelSpace { vs: Some([0.9, 1.3]), density, ..ModelSpace::of_velocity([1.4, 2.5]) };
        example.start = example.space.model_of(&example.medium);
        example.sourcing = [Sourcing::Unit, Sourcing::EstimateEach][(seed >> 2 & 1) as usize];
        example
    }
}

/// The wavefield orientation finds u first, as the least `‖P u − d‖² / μ + ‖λ‖²` with `A u = b + Bᵀ(λ − ε)`.
#[test]
fn the_multiplier_orientation_finds_the_wavefield_of_a_dense_least_squares_solve() {
    let (example, settings) = (Example::elastic(0), settings(Method::Al, Orientation::Multiplier, 1e-2));
    let setup = example.setup();
    let (mut stage, mut saddle) = (Stage::new(&setup, &settings, 0).unwrap(), SaddleSolver::new(&settings));
    let prediction = saddle.prepare(&mut stage.backend.problem, &stage.estimate, &mut stage.backend.work).unwrap();
    let (problem, work) = (&stage.backend.problem, &mut stage.backend.work);
    let (block, operator, rows) = (&problem.blocks[0], problem.physics.operator(0), problem.physics.mesh.rows());
    let (matrix, supported) =
        (operator.solver().matrix(), Vec::from_iter((0..rows).filter(|&row| problem.support[row])));
    let error = |row: usize, shot: usize| C64::cis((row + 3 * shot) as f64) * 1e-3 * f64::from(problem.support[row]);
    let errors = [Field::from(Panel::from_fn(rows, 2, error))];
    let system = saddle.system(problem, &prediction, Shift::minus(&errors), work).unwrap();
    system.solve(problem, block, Shift::minus(&errors), work).unwrap();

    let n = matrix.rows();
    let a = Mat::from_fn(n, n, |i, j| matrix.get(i, j).copied().unwrap_or_default());
    let [p, b] = [&*block.receivers, &block.sources]
        .map(|taps| Mat::from_fn(n, taps.points(), |i, j| C64::from(taps.transposed().get(i, j).unwrap_or(&0.0))));
    // Bᵀ, as A times the displacement of each unit stress.
    let everywhere = Taps::new(n, &Vec::from_iter((0..n).map(|unknown| vec![(unknown, 1.0)])));
    let mut forces = Mat::<C64>::zeros(n, supported.len());
    for (index, chunk) in supported.chunks(64).enumerate() {
        let units =
            Field::from(Panel::from_fn(rows, chunk.len(), |row, column| f64::from(row == chunk[column]).into()));
        let moved = operator.sample(&Rhs::field(&units), &everywhere, &mut Field::default()).unwrap();
        forces.subcols_mut(64 * index, chunk.len()).copy_from(&a * moved.matrix());
    }
    let on_support =
        |value: &dyn Fn(usize, usize) -> C64| Mat::from_fn(supported.len(), 2, |at, shot| value(supported[at], shot));
    // With λ = B̄ ν: PᴴP u / μ + Aᴴ ν = Pᴴ d / μ, and A u − BᵀB̄ ν = b − Bᵀε.
    let weight = 1.0 / saddle.penalties[0];
    let blocks = [[weight * (&p * p.transpose()), a.adjoint().to_owned()], [a, -(&forces * forces.adjoint())]];
    let sides = [weight * (&p * block.data.matrix()), b - &forces * on_support(&error)];
    let whole = Mat::from_fn(2 * n, 2 * n, |i, j| blocks[i / n][j / n][(i % n, j % n)]);
    let solution = whole.partial_piv_lu().solve(Mat::from_fn(2 * n, 2, |i, shot| sides[i / n][(i % n, shot)]));
    let dense =
        [forces.transpose().to_owned() * solution.subrows(0, n), forces.adjoint().to_owned() * solution.subrows(n, n)];
    for (dense, found) in dense.iter().zip(work.pair()) {
        let gap = (dense - on_support(&|row, shot| found.get(row, shot))).norm_l2() / dense.norm_l2();
        assert!(gap < 1e-8, "{gap:e}");
    }
}
