use std::sync::Arc;

use faer::Conj;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sprs::TriMat;

use super::analysis::tree::Tree;
use super::factorization::Factorization;
use super::multifrontal::factors::Factors;
use super::residual::irregular;
use super::*;
use crate::grid::{flatten, unflatten};
use crate::{C64, Error};

/// A Laplacian with all diagonal neighbours weighted by `corner`, less `shift(node)`, in the order of its dissection.
fn solver(
    counts: [usize; 3],
    corner: f64,
    shift: impl Fn([usize; 3]) -> C64,
    factoring: impl Into<Factoring>,
) -> Solver {
    let n = counts.iter().product();
    let mut entries = TriMat::new((n, n));
    for node in 0..n {
        let at = unflatten(counts, node);
        for step in (0..27).map(|k| unflatten([3; 3], k)) {
            let other: [usize; 3] = std::array::from_fn(|a| (at[a] + step[a]).wrapping_sub(1));
            if (0..3).all(|a| other[a] < counts[a]) {
                let value = match step.iter().filter(|&&s| s != 1).count() {
                    0 => 4.0 - shift(at),
                    1 => C64::from(-1.0),
                    _ => C64::from(-corner),
                };
                entries.add_triplet(node, flatten(counts, other), value);
            }
        }
    }
    let dissection = Dissection::new(counts, [1; 3], &[]);
    let matrix = permute(&entries.to_csr(), &dissection.order, &dissection.place);
    let mut solver = Solver::new(matrix, Arc::new(dissection), Symmetry::Symmetric, factoring.into());
    solver.factorize().unwrap();
    solver
}

fn tree_of(solver: &Solver, counts: [usize; 3]) -> Arc<Tree> {
    Dissection::new(counts, [1; 3], &[]).tree(solver.matrix(), false)
}

fn approximate(precision: Precision, compression: f64) -> Factoring {
    Factoring { precision, compression, ..SolverKind::Multifrontal.into() }
}

fn fell_back(solver: &Solver) -> bool {
    solver.stand_ins().next().is_some()
}

fn random(rows: usize, width: usize, seed: usize) -> Panel {
    Panel::from_fn(rows, width, |i, j| {
        C64::new(irregular(seed + 2 * (i * width + j)), irregular(seed + 2 * (i * width + j) + 1))
    })
}

fn residual(solver: &Solver, conj: Conj, b: &Panel, x: &Panel) -> f64 {
    let mut residual = b.clone();
    add_product(&mut residual, -1.0, solver.matrix(), conj, x);
    (residual.norm_squared() / b.norm_squared()).sqrt()
}

/// Absorbs on the outermost nodes only, so that inner boxes can resonate.
fn lossy_rim(counts: [usize; 3], shift: f64) -> impl Fn([usize; 3]) -> C64 {
    move |at| C64::new(shift, 0.5 * f64::from([0, 2].iter().any(|&a| at[a] == 0 || at[a] == counts[a] - 1)))
}

/// The pruned sweeps and the Gram recursion against plain solves by sparse LU.
fn assert_matches_lu(fast: &Solver, reference: &Solver, seed: usize) {
    assert_within(1e-9, fast, reference, seed);
}

fn assert_within(error: f64, fast: &Solver, reference: &Solver, seed: usize) {
    let (n, width) = (fast.matrix().rows(), [3, 19, 1, 19][seed % 4]);
    let pick = |k: usize| ((irregular(seed + k) + 1.0) / 2.0 * n as f64) as usize;
    let points = |first: usize| {
        Taps::new(n, &(first..first + 5).map(|p| vec![(pick(2 * p), 1.0), (pick(2 * p + 1), -0.3)]).collect::<Vec<_>>())
    };
    let (receivers, sources, amplitudes, field) =
        (points(0), points(5), random(5, width, seed), random(n, width, seed));
    let close = |a: faer::MatRef<C64>, b: faer::MatRef<C64>| assert!((a - b).norm_l2() <= error * b.norm_l2());
    for rhs in [Rhs::points(&sources, &amplitudes), Rhs::points(&sources, &amplitudes).with(-1.0, Some(&field))] {
        let [a, b] =
            [fast, reference].map(|solver| solver.sample(&rhs, &receivers, &mut random(n, width, 1).into()).unwrap());
        close(a.matrix(), b.matrix());
    }
    for support in [vec![true; n], (0..n).map(|node| node < n / 3 || node % 50 == 0).collect()] {
        let [a, b] = [fast, reference].map(|solver| solver.gram(&receivers, &support).unwrap());
        close(a.as_ref(), b.as_ref());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn agrees_with_sparse_lu(nx in 1..40usize, ny in prop::sample::select(vec![1, 1, 1, 2, 7]), nz in 1..25usize, shift in 0.01..2.5f64, seed in 0..1000usize) {
        let counts = [nx, ny, nz];
        let rough = |at| lossy_rim(counts, shift)(at) + 0.3 * shift * irregular(seed + flatten(counts, at));
        let [fast, reference] = [SolverKind::Multifrontal, SolverKind::FaerLu].map(|kind| solver(counts, 0.1, rough, kind));
        let (b, mut x) = (random(nx * ny * nz, 1 + seed % 37, seed), Panel::default());
        for conj in [Conj::No, Conj::Yes] {
            fast.solve_whole(&Rhs::field(&b), conj, &mut x).unwrap();
            prop_assert!(residual(&fast, conj, &b, &x) <= 1e-10);
        }
        assert_matches_lu(&fast, &reference, seed);
        prop_assert!(!fell_back(&fast) && fast.has_shortcuts());
        let single = solver(counts, 0.1, rough, approximate(Precision::Single, 0.0));
        assert_within(1e-3, &single, &reference, seed);
        prop_assert!(!fell_back(&single) && single.has_shortcuts());
    }
}

#[test]
fn exactly_singular_boxes_are_delayed() {
    // The 5-point box of p × q nodes has the eigenvalues 4 − 2cos(iπ/(p+1)) − 2cos(jπ/(q+1)).
    let mode = |p: f64| 2.0 - 2.0 * (std::f64::consts::PI / (p + 1.0)).cos();
    for shift in [4.0, 2.0 * mode(3.0), 2.0 * mode(7.0), mode(7.0) + mode(15.0), 2.0 * mode(15.0)] {
        let counts = [63, 1, 63];
        let [fast, reference] = [SolverKind::Multifrontal, SolverKind::FaerLu]
            .map(|kind| solver(counts, 0.0, lossy_rim(counts, shift), kind));
        let mut factors = Factors::<f64>::symmetric(tree_of(&fast, counts), 0.0);
        assert!(factors.eliminate(fast.matrix()) && factors.delayed_fronts() > 0, "{shift}");
        let (b, mut x) = (random(63 * 63, 10, 0), Panel::default());
        fast.solve_whole(&Rhs::field(&b), Conj::No, &mut x).unwrap();
        assert!(residual(&fast, Conj::No, &b, &x) <= 1e-10, "{shift}");
        assert_matches_lu(&fast, &reference, 7);
        assert!(!fell_back(&fast), "{shift}");
    }
}

/// On the factors alone, since refinement would hide a fault in a sweep. Some fronts are real, and some delayed.
#[test]
fn panels_of_every_width_are_solved_at_once() {
    fn check<T: Real>(tolerance: f64) {
        let counts = [47, 1, 47];
        let exact = solver(counts, 0.0, lossy_rim(counts, 4.0), SolverKind::FaerLu);
        let mut factors = Factors::<T>::symmetric(tree_of(&exact, counts), 0.0);
        assert!(factors.eliminate(exact.matrix()) && factors.delayed_fronts() > 0);
        let real = (0..factors.tree.fronts.len()).filter(|&index| factors.front(index).is_real).count();
        assert!(real > 0 && real < factors.tree.fronts.len());
        for width in (1..=35).chain([62, 64]) {
            let b = random(47 * 47, width, width);
            for conj in [Conj::No, Conj::Yes] {
                let (mut field, mut x) = (Field::default(), Panel::default());
                let digest = factors.solve(exact.matrix(), &Rhs::field(&b), conj, &mut field).unwrap().unwrap();
                let norms = digest.norms(exact.matrix(), conj, &[]);
                Rhs::field(&field).evaluate(47 * 47, &mut x);
                assert!(
                    residual(&exact, conj, &b, &x) < tolerance && norms.residual < tolerance * norms.rhs,
                    "{width}"
                );
            }
        }
    }
    check::<f64>(1e-10);
    check::<f32>(1e-3);
}

#[test]
fn boxes_that_touch_nothing_are_solved() {
    let (n, dissection) = (30 * 30, Arc::new(Dissection::new([30, 1, 30], [1; 3], &[])));
    let [fast, reference] = [SolverKind::Multifrontal, SolverKind::FaerLu].map(|kind| {
        let diagonal = (0..n).map(|node| C64::new(2.0 + irregular(node), 0.0)).collect();
        let matrix = sprs::CsMat::new((n, n), (0..=n).collect(), (0..n).collect(), diagonal);
        let mut solver = Solver::new(matrix, dissection.clone(), Symmetry::Symmetric, kind.into());
        solver.factorize().unwrap();
        solver
    });
    (0..3).for_each(|seed| assert_matches_lu(&fast, &reference, seed));
    assert!(!fell_back(&fast) && fast.has_shortcuts());
}

#[test]
fn a_singular_matrix_is_an_error() {
    // A line of three nodes with a zero diagonal has the null vector (1, 0, −1).
    let mut singular = solver([3, 1, 1], 0.0, |_| C64::from(3.0), SolverKind::Multifrontal);
    singular.values_mut().iter_mut().filter(|value| value.re > 0.0).for_each(|value| *value = C64::ZERO);
    let outcome =
        singular.factorize().and_then(|()| singular.solve(&Rhs::field(&random(3, 1, 0)), &mut Field::default()));
    assert!(matches!(outcome, Err(Error::Numerical(_))));
}

#[test]
fn wrong_factors_are_caught_and_replaced() {
    let counts = [20, 1, 20];
    let mut stale = solver(counts, 0.1, lossy_rim(counts, 1.0), SolverKind::Multifrontal);
    let reference = solver(counts, 0.1, lossy_rim(counts, 1.3), SolverKind::FaerLu);
    stale.spoil(reference.matrix());
    stale.spare_memory = 0.0;
    let refusal = stale.solve(&Rhs::field(&random(400, 1, 0)), &mut Field::default()).unwrap_err();
    assert!(refusal.to_string().contains("no memory for sparse LU") && !fell_back(&stale));
    stale.spare_memory = f64::INFINITY;
    assert_matches_lu(&stale, &reference, 3);
    assert!(!stale.has_shortcuts() && fell_back(&stale));
}

#[test]
fn wrong_factors_in_single_precision_give_way_to_double() {
    let counts = [20, 1, 20];
    let mut stale = solver(counts, 0.1, lossy_rim(counts, 1.0), approximate(Precision::Single, 0.0));
    let reference = solver(counts, 0.1, lossy_rim(counts, 1.3), SolverKind::FaerLu);
    stale.spoil(reference.matrix());
    assert_within(1e-6, &stale, &reference, 3);
    assert!(stale.stand_ins().eq([SolverKind::Multifrontal]));
}

#[test]
fn compressed_factors_are_smaller_and_as_accurate_as_their_tolerance() {
    let counts = [26, 24, 22];
    // A diagonal of 7.2 would make it a Laplacian; this has about six points to a wavelength.
    let shift = lossy_rim(counts, -2.4);
    let exact = solver(counts, 0.06, &shift, SolverKind::Multifrontal);
    for (precision, compression) in [(Precision::Double, 1e-9), (Precision::Single, 1e-5)] {
        let compressed = solver(counts, 0.06, &shift, approximate(precision, compression));
        assert_within(1e3 * compression, &compressed, &exact, 1);
        assert!(!fell_back(&compressed) && compressed.has_shortcuts());
    }
    let mut factors = Factors::<f32>::symmetric(Dissection::new(counts, [1; 3], &[]).tree(exact.matrix(), true), 1e-3);
    assert!(factors.eliminate(exact.matrix()));
    assert!((factors.entries() as f64) < 0.9 * Cost::of(counts, [1; 3]).entries, "{}", factors.entries());
}

#[test]
fn compression_keeps_its_tolerance_however_the_rows_are_scaled() {
    let (counts, compression) = ([18, 14, 16], 1e-6);
    let (n, order) = (18 * 14 * 16, Dissection::new(counts, [1; 3], &[]).order);
    let (b, mut expected) = (random(n, 3, 0), Panel::default());
    let exact = solver(counts, 0.06, lossy_rim(counts, -2.4), SolverKind::Multifrontal);
    exact.solve_whole(&Rhs::field(&b), Conj::No, &mut expected).unwrap();
    // Most rows are far larger than the rest, as those of air are over rock, or far smaller.
    for contrast in [1.0, 40.0, 0.025, 1e3, 1e-3] {
        let scale = |node: usize| if unflatten(counts, order[node] as usize)[2] < 10 { contrast } else { 1.0 };
        let mut scaled = solver(counts, 0.06, lossy_rim(counts, -2.4), approximate(Precision::Double, compression));
        for (value, (_, (i, j))) in scaled.values_mut().iter_mut().zip(exact.matrix()) {
            *value *= scale(i) * scale(j);
        }
        scaled.factorize().unwrap();
        let (b, mut x) = (Panel::from_fn(n, 3, |node, j| b[(node, j)] * scale(node)), Panel::default());
        scaled.solve_whole(&Rhs::field(&b), Conj::No, &mut x).unwrap();
        let gap = Panel::from_fn(n, 3, |node, j| x[(node, j)] * scale(node) - expected[(node, j)]);
        let error = (gap.norm_squared() / expected.norm_squared()).sqrt();
        // Rows that are a million apart delay their pivots, and those are then not compressed.
        let is_compressed = error > 1e-10 || !(0.01..100.0).contains(&contrast);
        assert!(is_compressed && error < 100.0 * compression, "{contrast}: {error}");
        assert!(!fell_back(&scaled) && scaled.has_shortcuts(), "{contrast}");
    }
}

#[test]
fn a_compressed_front_of_a_singular_box_is_delayed() {
    // The half that has no loss is a box of 12 × 12 × 12 nodes, where the 7-point stencil has this lowest eigenvalue.
    let (counts, lowest) = ([25, 12, 12], 6.0 - 6.0 * (std::f64::consts::PI / 13.0).cos());
    let shift = |at: [usize; 3]| C64::new(lowest - 2.0, f64::from(at[0] > 12));
    let compressed = solver(counts, 0.0, shift, approximate(Precision::Double, 1e-12));
    let tree = Dissection::new(counts, [1; 3], &[]).tree(compressed.matrix(), true);
    let mut factors = Factors::<f64>::symmetric(tree, 1e-12);
    assert!(factors.eliminate(compressed.matrix()) && factors.delayed_fronts() == 1);
    assert_within(1e-8, &compressed, &solver(counts, 0.0, shift, SolverKind::Multifrontal), 1);
    assert!(!fell_back(&compressed));
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    for (counts, corner, shift, compression) in [([90, 1, 70], 0.1, 1.0, 0.0), ([24, 22, 20], 0.06, -2.4, 1e-5)] {
        let [one, three] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let solver =
                    solver(counts, corner, lossy_rim(counts, shift), approximate(Precision::Single, compression));
                let (b, mut x) = (random(solver.matrix().rows(), 40, 0), Panel::default());
                solver.solve_whole(&Rhs::field(&b), Conj::Yes, &mut x).unwrap();
                x
            })
        });
        assert!(one.values() == three.values());
    }
}

#[test]
fn the_counted_cost_is_that_of_the_tree() {
    for counts in [[200, 1, 91], [1, 1, 50], [17, 12, 15]] {
        let tree = tree_of(&solver(counts, 0.1, lossy_rim(counts, 1.0), SolverKind::Multifrontal), counts);
        assert_eq!(Cost::of(counts, [1; 3]).entries, tree.fronts[tree.root()].storage.end as f64);
    }
}
