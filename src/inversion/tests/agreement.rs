//! What the paper says must agree.

use faer::Mat;
use faer::linalg::solvers::{DenseSolveCore, Solve};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::solver::{Field, Panel};
use crate::wave::Stencil;
use Orientation::{Multiplier, Wavefield};

fn orientation_gap(example: &Example, method: Method, penalty: f64) -> f64 {
    let [a, b] = [Multiplier, Wavefield].map(|orientation| example.invert(&settings(method, orientation, penalty)));
    example.gap(&a, &b)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn the_orientations_agree(seed in 0..10_000u64, exponent in -4.0..2.0f64, al: bool) {
        let gap = orientation_gap(&Example::random(seed, 2), if al { Method::Al } else { Method::Penalty }, 10f64.powf(exponent));
        println!("gap {gap:e} at a penalty of 1e{exponent:.1}");
        prop_assert!(gap <= 1e-8);
    }
}

#[test]
fn the_orientations_agree_at_the_extremes_and_in_3d() {
    for (seed, dimension, penalty) in [(15, 2, 1e-4), (15, 2, 100.0), (7, 3, 1e-2)] {
        let gap = orientation_gap(&Example::random(seed, dimension), Method::Al, penalty);
        println!("gap {gap:e} in {dimension}D");
        assert!(gap <= 1e-8);
    }
}

#[test]
fn the_orientations_agree_under_every_misfit_with_damping_and_gains() {
    for (seed, misfit) in [(10, Misfit::Student), (11, Misfit::Phase), (12, Misfit::Phase), (14, Misfit::Student)] {
        let mut example = Example::random(seed, 2);
        example.damp(0.5);
        example.gain_groups = example.survey.pairs().map(|(_, receiver)| receiver).collect();
        let [a, b] = [Multiplier, Wavefield].map(|orientation| {
            example.invert(&Settings { misfit, balance: true, ..settings(Method::Al, orientation, 1e-2) })
        });
        assert!(example.gap(&a, &b) <= 1e-8, "{misfit:?}: {:e}", example.gap(&a, &b));
    }
}

#[test]
fn every_route_to_the_multiplier_agrees() {
    let mut example = Example::random(13, 2);
    example.free = (0..example.start.len()).map(|cell| cell % 7 != 0).collect();
    let direct = Settings { multiplier_support: Support::Free, iterations: 3, ..Default::default() };
    let iterative = Settings { data_solver: Some(DataSolver::Cg), cg_tolerance: Some(1e-12), ..direct.clone() };
    for other in [iterative, Settings { solver: SolverKind::FaerLu, ..direct.clone() }] {
        assert!(example.gap(&example.invert(&direct), &example.invert(&other)) < 1e-8);
    }
}

#[test]
fn al_without_retention_is_penalty() {
    let example = Example::random(9, 2);
    let forgetful = Settings { retention: 0.0, ..settings(Method::Al, Multiplier, 1e-2) };
    assert!(
        example.gap(&example.invert(&forgetful), &example.invert(&settings(Method::Penalty, Multiplier, 1e-2))) < 1e-12
    );
}

/// One shot on a tiny grid, with the paper's matrices written out in full.
struct Dense {
    a: Mat<C64>,
    p: Mat<C64>,
    b: Mat<C64>,
    d: Mat<C64>,
}

impl Dense {
    fn example() -> Example {
        let survey =
            Survey::fixed_spread(2, vec![[0.33, 0.0, 0.21]], (0..5).map(|k| [0.27 * f64::from(k), 0.0, 0.9]).collect());
        Example::new(
            uniform(Grid::plane(7, 6, 0.2)),
            Discretization { pml_cells: Some(2), ..Default::default() },
            survey,
            &[1.0],
        )
    }

    /// For the model that `stage` has factorised.
    fn of(stage: &Stage<crate::inversion::frequency::Frequency>) -> Self {
        let (problem, block) = (&stage.backend.problem, &stage.backend.problem.blocks[0]);
        let (a, n) = (problem.physics.operator(0).solver().matrix(), problem.physics.mesh.rows());
        let taps = |taps: &crate::solver::Taps| {
            Mat::from_fn(n, taps.points(), |i, j| C64::from(taps.transposed().get(i, j).unwrap_or(&0.0)))
        };
        let a = Mat::from_fn(n, n, |i, j| a.get(i, j).copied().unwrap_or_default());
        Self {
            a,
            p: taps(&block.receivers).transpose().to_owned(),
            b: taps(&block.sources),
            d: block.data.matrix().to_owned(),
        }
    }

    fn modelling(&self) -> Mat<C64> {
        &self.p * self.a.partial_piv_lu().inverse()
    }

    /// `S⁺ r`
    fn least_squares(&self, penalty: f64, residual: &Mat<C64>) -> Mat<C64> {
        let s = self.modelling();
        s.adjoint()
            * (&s * s.adjoint() + penalty * Mat::<C64>::identity(s.nrows(), s.nrows())).partial_piv_lu().solve(residual)
    }
}

fn assert_close(a: faer::MatRef<C64>, b: faer::MatRef<C64>, tolerance: f64) {
    assert!((a - b).norm_l2() <= tolerance * b.norm_l2(), "{:e}", (a - b).norm_l2() / b.norm_l2());
}

#[test]
fn both_orientations_solve_the_saddle_point_system() {
    let example = Dense::example();
    let setup = example.setup();
    for (orientation, with_error) in [(Multiplier, false), (Multiplier, true), (Wavefield, false), (Wavefield, true)] {
        let settings = settings(Method::Al, orientation, 1e-2);
        let mut stage = Stage::new(&setup, &settings, 0).unwrap();
        let mut saddle = SaddleSolver::new(&settings);
        let prediction = saddle.prepare(&mut stage.backend.problem, &stage.estimate, &mut stage.backend.work).unwrap();
        let (dense, penalty, n) = (Dense::of(&stage), saddle.penalties[0], stage.backend.problem.physics.mesh.rows());
        let errors =
            [Field::from(Panel::from_fn(n, 1, |node, _| C64::cis(node as f64) * 0.01 * f64::from(with_error)))];
        let given = Shift::minus(&errors[..usize::from(with_error)]);
        let system = saddle.system(&stage.backend.problem, &prediction, given, &mut stage.backend.work).unwrap();
        system.solve(&stage.backend.problem, &stage.backend.problem.blocks[0], given, &mut stage.backend.work).unwrap();

        // [A, −I/μ; PᴴP, Aᴴ] [u; v] = [b − ε; Pᴴd], with v = μλ.
        let (normal, source) = (dense.p.adjoint() * &dense.p, &dense.b - errors[0].panel::<f64>().matrix());
        let whole = faer::concat![
            [dense.a, Mat::<C64>::identity(n, n) * (-1.0 / penalty)],
            [normal, dense.a.adjoint().to_owned()]
        ];
        let exact = whole.partial_piv_lu().solve(faer::concat![[source], [dense.p.adjoint() * &dense.d]]);
        assert_close(stage.backend.work.wavefield.panel::<f64>().matrix(), exact.get(..n, ..), 1e-10);
        assert_close(
            (stage.backend.work.multiplier.panel::<f64>().matrix() * penalty).as_ref(),
            exact.get(n.., ..),
            1e-9,
        );

        // The N × N and M × M forms of the multiplier, and the scale of μ.
        let s = dense.modelling();
        let residual = &dense.d - &s * &source;
        let large =
            (Mat::<C64>::identity(n, n) + s.adjoint() * &s / penalty).partial_piv_lu().solve(s.adjoint() * &residual);
        assert_close(large.as_ref(), (dense.least_squares(penalty, &residual) * penalty).as_ref(), 1e-9);
        assert_close(large.as_ref(), exact.get(n.., ..), 1e-9);
        assert!((penalty / (1e-2 * s.singular_values().unwrap()[0].powi(2)) - 1.0).abs() < 1e-10);
    }
}

/// The paper's iterations that store λ and u, in dense algebra: `Pair4_iter` if the increment is damped, else `Pair44_iter`.
fn stored_pair_iteration(example: &Example, damp_increment: bool) -> Vec<f64> {
    let (setup, settings) = (example.setup(), Settings::default());
    let mut stage = Stage::new(&setup, &settings, 0).unwrap();
    let n = stage.backend.problem.physics.mesh.rows();
    let (mut multiplier, mut scattering) = (Mat::<C64>::zeros(n, 1), Mat::<C64>::zeros(n, 1));
    let mut saddle = SaddleSolver::new(&settings);
    for _ in 0..4 {
        stage.estimate.background = stage.estimate.model.clone();
        saddle.prepare(&mut stage.backend.problem, &stage.estimate, &mut stage.backend.work).unwrap();
        let (dense, penalty) = (Dense::of(&stage), saddle.penalties[0]);
        let residual = &dense.d - dense.modelling() * (&dense.b + &scattering);
        let next = match damp_increment {
            true => &multiplier + dense.least_squares(penalty, &residual),
            false => dense.least_squares(penalty, &(residual + dense.modelling() * &multiplier)),
        };
        let u = dense.a.partial_piv_lu().solve(&dense.b + &scattering + &next - &multiplier);
        multiplier = next;
        let mut sums = stage.backend.problem.physics.no_correlation();
        let panel = |field: &Mat<C64>| Field::from(Panel::from_fn(n, 1, |node, _| field[(node, 0)]));
        stage.backend.problem.physics.correlate(
            &stage.backend.problem.blocks[0],
            [&panel(&u), &panel(&multiplier)],
            None,
            &mut sums,
        );
        stage.estimate.step(sums).unwrap();
        stage.backend.problem.physics.factorize(&stage.estimate.model).unwrap();
        scattering = (&dense.a - Dense::of(&stage).a) * u;
    }
    stage.estimate.model
}

#[test]
fn the_iterations_that_store_a_pair_are_al_and_refined_gauss_seidel() {
    let example = Dense::example();
    let [al, refined] = [Method::Al, Method::RefinedGaussSeidel]
        .map(|method| example.invert(&Settings { method, retention: 1.0, iterations: 4, ..Default::default() }));
    assert!(example.gap(&al, &stored_pair_iteration(&example, false)) < 1e-9);
    assert!(example.gap(&refined, &stored_pair_iteration(&example, true)) < 1e-9);
    assert!(example.gap(&al, &refined) > 1e-3);
}

#[test]
fn a_large_penalty_gives_the_adjoint_field() {
    let example = Dense::example();
    let setup = example.setup();
    let multiplier_of = |settings: Settings| {
        let mut stage = Stage::new(&setup, &settings, 0).unwrap();
        stage.watch(vec![0]);
        stage.iterate().unwrap();
        let scale = backend::Backend::penalties(&mut stage.backend).first().copied().unwrap_or(1.0);
        let field = stage.snapshots(None).unwrap().remove(0).1[1].take().unwrap();
        Mat::from_fn(field.len(), 1, |cell, _| field[cell] * scale)
    };
    let adjoint = multiplier_of(settings(Method::Fwi, Multiplier, 1.0));
    for penalty in [1e2, 1e4, 1e6] {
        assert_close(
            multiplier_of(settings(Method::Penalty, Multiplier, penalty)).as_ref(),
            adjoint.as_ref(),
            1.0 / penalty,
        );
    }
}

#[test]
fn with_a_receiver_at_every_node_one_iteration_finds_the_model() {
    for (stencil, tolerance) in [(Stencil::Plain, 1e-4), (Stencil::Corrected, 0.05)] {
        // Receivers fill the absorbing layers too. The plain stencil is linear in m, so there the step is exact.
        let (grid, discretization) =
            (Grid::plane(9, 8, 0.15), Discretization { stencil, pml_cells: Some(2), ..Default::default() });
        let padded = Grid::plane(19, 18, 0.15).with_origin([-0.75, 0.0, -0.75]);
        let survey = Survey::fixed_spread(
            2,
            vec![[0.3, 0.0, 0.15], [0.9, 0.0, 0.9]],
            (0..padded.cells()).map(|node| padded.position(node)).collect(),
        );
        let mut example = Example::new(uniform(grid), discretization, survey, &[1.0]);
        // Data from the inversion's own operator.
        let setup = example.setup();
        let values =
            Stage::new(&setup, &Settings::default(), 0).unwrap().score(&example.truth).unwrap().modelled.remove(0);
        example.observations[0].values = values;
        let model = example.invert(&Settings { iterations: 1, ..settings(Method::Penalty, Wavefield, 1e-12) });
        assert!(example.gap(&example.truth, &model) < tolerance, "{}", example.gap(&example.truth, &model));
    }
}

#[test]
fn a_q_that_single_precision_has_spoilt_is_formed_again() {
    use crate::inversion::frequency::{hessian, problem::Problem};
    use crate::solver::{Factoring, Precision};

    let (example, settings) = (Example::random(3, 2), Settings::DEFAULT);
    let single = Setup {
        factoring: Factoring { precision: Precision::Single, ..SolverKind::Multifrontal.into() },
        ..example.setup()
    };
    let double = example.setup();
    let [exact, problem] = [&double, &single].map(|setup| {
        let mut problem = Problem::new(setup, &settings);
        problem.predict(&example.start, &mut Default::default()).unwrap();
        problem
    });
    let [exact, formed] = [&exact, &problem].map(|problem| hessian::form(problem).unwrap());
    let penalties: Vec<f64> = exact.iter().map(|q| 1e-4 * q.norm_l2()).collect();

    let mut hessians = formed.clone();
    hessian::mend(&problem, &mut hessians, &penalties).unwrap();
    assert!(hessians == formed, "a sound Q is left as it is");
    hessians[0] = hessian::shifted(hessians[0].clone(), -1e4 * penalties[0]);
    hessian::mend(&problem, &mut hessians, &penalties).unwrap();
    assert!((&hessians[0] - &exact[0]).norm_l2() < penalties[0]);
}
