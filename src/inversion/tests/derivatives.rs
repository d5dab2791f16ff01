//! Dot tests and Taylor tests.

use super::vectors::dot;
use super::*;
use crate::inversion::frequency::Frequency;
use crate::inversion::frequency::problem::Prediction;
use crate::solver::{Field, Panel, Rhs};

/// Between them: 2D and 3D, density, loss, a free surface, several frequencies, each kind of source, anisotropy,
/// and 1/Q and the density in the model.
const ACOUSTIC: [(u64, usize); 9] = [
    (0, 2),
    (31, 2),
    (14, 2),
    (7, 3),
    (ANISOTROPIC + 13, 2),
    (TWO_FIELDS + 14, 2),
    (ANISOTROPIC + TWO_FIELDS + 7, 3),
    (DENSITY + 5, 2),
    (DENSITY + TWO_FIELDS + 3, 3),
];
const ALL: Unknowns = Unknowns { vs: true, density: true, ..BOTH };

/// Those, and a solid under flat ground, water and hills, and with SH waves.
fn cases() -> impl Iterator<Item = (u64, usize)> {
    ACOUSTIC.into_iter().chain([4, DENSITY + 1, DENSITY + 6, DENSITY + 3].map(|seed| (ELASTIC + seed, 2)))
}

fn wiggle(count: usize, phase: f64) -> Vec<f64> {
    (0..count).map(|k| ((k * k) as f64 + phase).sin()).collect()
}

fn inner(a: &Panel, b: &Panel) -> C64 {
    a.values().iter().zip(b.values()).map(|(a, b)| a.conj() * b).sum()
}

/// Asserts that the remainder of a first-order expansion, given as a function of the step, falls as its square.
fn assert_second_order(mut remainder: impl FnMut(f64) -> f64) {
    let ratio = remainder(2e-4) / remainder(1e-4);
    assert!((ratio - 4.0).abs() < 0.1, "the remainder fell by {ratio}");
}

impl Stage<'_, Frequency<'_>> {
    fn predict(&mut self, model: &[f64]) -> Prediction {
        self.backend.problem.predict(model, &mut Field::default()).unwrap()
    }

    fn negative_gradient(&mut self, at: &Prediction) -> Vec<f64> {
        jacobian::gradient(&self.backend.problem, &at.sources, &at.residual, &mut self.backend.work)
            .unwrap()
            .negative_gradient
    }
}

fn moved(example: &Example, step: f64) -> Vec<f64> {
    example.start.iter().zip(wiggle(example.start.len(), 1.0)).map(|(m, direction)| m + step * direction).collect()
}

#[test]
fn the_modelling_and_born_operators_pass_dot_tests() {
    for (seed, dimension) in cases() {
        let (example, settings) = (Example::random(seed, dimension), Settings { unknowns: ALL, ..Settings::default() });
        let setup = example.setup();
        let mut stage = Stage::new(&setup, &settings, 0).unwrap();
        stage.predict(&example.start);
        let (problem, block, fields) =
            (&stage.backend.problem, &stage.backend.problem.blocks[0], &mut stage.backend.work);
        let noise = |rows: usize| Panel::from_fn(rows, block.shots.len(), |i, j| C64::cis((i * i + 7 * j) as f64));
        let (field, traces, change) = (
            Field::from(noise(problem.physics.mesh.rows())),
            noise(block.data.rows()),
            wiggle(example.start.len(), 0.5),
        );

        let forward = problem.physics.sample(block, &Rhs::field(&field), &mut fields.scratch).unwrap();
        problem.physics.adjoint(block, &traces, &mut fields.multiplier).unwrap();
        assert!((inner(&traces, &forward) / inner(fields.multiplier.panel(), field.panel()) - 1.0).norm() < 1e-10);

        let born =
            jacobian::apply(problem, block, &field, &change, [&mut fields.multiplier, &mut fields.scratch]).unwrap();
        let mut sums = problem.physics.no_correlation();
        jacobian::add_adjoint(problem, block, &field, &traces, &mut fields.multiplier, &mut sums).unwrap();
        assert!((inner(&block.weigh(&traces), &born).re / dot(&sums.negative_gradient, &change) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_gradient_of_every_misfit_passes_a_taylor_test() {
    for misfit in [Misfit::LeastSquares, Misfit::Student, Misfit::Phase] {
        for ((seed, dimension), is_field) in cases().flat_map(|case| [(case, false), (case, true)]) {
            let (mut example, settings) =
                (Example::random(seed, dimension), Settings { misfit, unknowns: ALL, ..Settings::default() });
            if is_field {
                example.damp(0.8);
                example.gain_groups = example.survey.pairs().map(|(_, receiver)| receiver / 2).collect();
            }
            let setup = example.setup();
            let mut stage = Stage::new(&setup, &settings, 0).unwrap();
            let here = stage.predict(&example.start);
            let slope = -dot(&stage.negative_gradient(&here), &wiggle(example.start.len(), 1.0));
            assert_second_order(|step| {
                let there = stage.backend.problem.objective(
                    &moved(&example, step),
                    &here.fit.calibration,
                    &mut Field::default(),
                );
                there.unwrap() - here.fit.objective() - step * slope
            });
        }
    }
}

#[test]
fn the_penalty_gradient_passes_a_taylor_test() {
    for (seed, dimension) in ACOUSTIC {
        let (example, settings) = (Example::random(seed, dimension), Settings { unknowns: ALL, ..Settings::default() });
        let setup = example.setup();
        let mut stage = Stage::new(&setup, &settings, 0).unwrap();
        // Σ (½ ‖w (Pu − d)‖² / μ + ½ ‖Au − b‖²) at its best u, and minus its gradient.
        let mut saddle = SaddleSolver::new(&settings);
        let mut evaluate = |model: Vec<f64>| {
            let Stage { backend: frequency::Frequency { problem, work: fields, .. }, estimate, .. } = &mut stage;
            (estimate.background, estimate.model) = (model.clone(), model);
            let prediction = saddle.prepare(problem, estimate, fields).unwrap();
            let system = saddle.system(problem, &prediction, Shift::NONE, fields).unwrap();
            let (mut sums, mut objective) = (problem.physics.no_correlation(), 0.0);
            for block in &problem.blocks {
                system.solve(problem, block, Shift::NONE, fields).unwrap();
                problem.physics.correlate(block, fields.pair(), None, &mut sums);
                let mut residual = block.receivers.read(&fields.wavefield);
                residual.add(-1.0, &block.data);
                objective += (block.energy(&residual) / saddle.penalties[block.frequency]
                    + fields.multiplier.norm_squared())
                    / 2.0;
            }
            (objective, sums.negative_gradient)
        };
        let (here, descent) = evaluate(example.start.clone());
        let slope = -dot(&descent, &wiggle(descent.len(), 1.0));
        assert_second_order(|step| evaluate(moved(&example, step)).0 - here - step * slope);
    }
}

#[test]
fn the_gauss_newton_product_is_the_hessian_where_the_data_fit() {
    for (seed, dimension) in cases() {
        let (mut example, settings) =
            (Example::random(seed, dimension), Settings { unknowns: ALL, ..Settings::default() });
        example.sourcing = Sourcing::Unit;
        let fitted = Stage::new(&example.setup(), &settings, 0).unwrap().score(&example.start).unwrap().modelled;
        example.observations.iter_mut().zip(fitted).for_each(|(observation, values)| observation.values = values);
        let setup = example.setup();
        let mut stage = Stage::new(&setup, &settings, 0).unwrap();
        let here = stage.predict(&example.start);
        let mut wavefields: Vec<Field> = stage.backend.problem.blocks.iter().map(|_| Field::default()).collect();
        for (block, u) in stage.backend.problem.blocks.iter().zip(&mut wavefields) {
            stage.backend.problem.physics.forward(block, &here.sources.of(block), u).unwrap();
        }
        let [a, b] = [1.0, 2.0].map(|phase| wiggle(example.start.len(), phase));
        let [of_a, of_b] = [&a, &b].map(|change| {
            jacobian::normal_product(&stage.backend.problem, &wavefields, change, &mut stage.backend.work).unwrap()
        });
        assert!((dot(&of_a, &b) / dot(&a, &of_b) - 1.0).abs() < 1e-9);
        assert_second_order(|step| {
            let there = stage.predict(&moved(&example, step));
            let descent = stage.negative_gradient(&there);
            separation(&descent, &of_a.iter().map(|value| -step * value).collect::<Vec<_>>())
        });
    }
}

#[test]
fn each_elastic_unknown_passes_a_taylor_test_in_one_cell_of_the_surface_and_of_the_sea_floor() {
    for seed in [DENSITY, DENSITY + 1, DENSITY + 2] {
        let (example, settings) = (Example::elastic(seed), Settings { unknowns: ALL, ..Settings::default() });
        let (setup, grid, air) = (example.setup(), example.medium.grid, example.medium.air());
        let mut stage = Stage::new(&setup, &settings, 0).unwrap();
        let here = stage.predict(&example.start);
        let (descent, vs) = (stage.negative_gradient(&here), &example.medium.shear.as_ref().unwrap().velocity);
        let first_solid = (4..grid.cells()).step_by(grid.counts[0]).find(|&cell| vs[cell] > 0.0 && !air[cell]).unwrap();
        for at in (first_solid..example.start.len()).step_by(grid.cells()) {
            assert!(descent[at] != 0.0);
            assert_second_order(|step| {
                let mut model = example.start.clone();
                model[at] += step;
                let there = stage.backend.problem.objective(&model, &here.fit.calibration, &mut Field::default());
                there.unwrap() - here.fit.objective() + step * descent[at]
            });
        }
    }
}
