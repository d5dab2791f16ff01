//! Dot tests and Taylor tests.

use super::correlation::Correlation;
use super::model_step::dot;
use super::*;
use crate::solver::{Panel, Rhs};

/// Between them: 2D and 3D, density, loss, a free surface, several frequencies, and each kind of source.
const CASES: [(u64, usize); 4] = [(0, 2), (31, 2), (14, 2), (7, 3)];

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

fn moved(example: &Example, step: f64) -> Vec<f64> {
    example.start.iter().zip(wiggle(example.start.len(), 1.0)).map(|(m, direction)| m + step * direction).collect()
}

#[test]
fn the_modelling_and_born_operators_pass_dot_tests() {
    for (seed, dimension) in CASES {
        let (example, settings) = (Example::random(seed, dimension), Settings::default());
        let setup = example.setup();
        let mut stage = Stage::new(&setup, &settings, 0);
        stage.predict(&example.start).unwrap();
        let (problem, block, fields) = (&stage.problem, &stage.problem.blocks[0], &mut stage.fields);
        let noise = |rows: usize| Panel::from_fn(rows, block.shots.len(), |i, j| C64::cis((i * i + 7 * j) as f64));
        let (field, traces, change) =
            (noise(problem.mesh.nodes()), noise(block.data.rows()), wiggle(example.start.len(), 0.5));

        let forward = problem.sample(block, &Rhs::field(&field), &mut fields.work).unwrap();
        problem.adjoint(block, &traces, &mut fields.multiplier).unwrap();
        assert!((inner(&traces, &forward) / inner(&fields.multiplier, &field) - 1.0).norm() < 1e-10);

        let born =
            jacobian::apply(problem, block, &field, &change, [&mut fields.multiplier, &mut fields.work]).unwrap();
        let mut sums = Correlation::new(problem);
        jacobian::add_adjoint(problem, block, &field, &traces, &mut fields.multiplier, &mut sums).unwrap();
        assert!((inner(&block.weigh(&traces), &born).re / dot(&sums.pull, &change) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_fwi_gradient_passes_a_taylor_test() {
    for (seed, dimension) in CASES {
        let (example, settings) = (Example::random(seed, dimension), Settings::default());
        let setup = example.setup();
        let mut stage = Stage::new(&setup, &settings, 0);
        let here = stage.predict(&example.start).unwrap();
        let pull = methods::gradient(&mut stage, &here.sources, &here.residual).unwrap().pull;
        let slope = -dot(&pull, &wiggle(pull.len(), 1.0));
        assert_second_order(|step| {
            stage.predict(&moved(&example, step)).unwrap().objective - here.objective - step * slope
        });
    }
}

#[test]
fn the_penalty_gradient_passes_a_taylor_test() {
    for (seed, dimension) in CASES {
        let (example, settings) = (Example::random(seed, dimension), Settings::default());
        let setup = example.setup();
        let mut stage = Stage::new(&setup, &settings, 0);
        // Σ (½ ‖w (Pu − d)‖² / μ + ½ ‖Au − b‖²) at its best u, and minus its gradient.
        let mut evaluate = |model: Vec<f64>| {
            stage.state.background = model;
            let prediction = stage.prepare().unwrap();
            let Stage { problem, systems, fields, state, .. } = &mut stage;
            let system = systems.saddle_point(problem, &prediction, &[], fields).unwrap();
            let (mut sums, mut objective) = (Correlation::new(problem), 0.0);
            for block in &problem.blocks {
                system.solve(problem, block, None, fields).unwrap();
                sums.add(problem, block, &fields.wavefield, &fields.multiplier);
                let mut residual = problem.receivers(block.spread).read(&fields.wavefield);
                residual.add(-1.0, &block.data);
                objective +=
                    (block.energy(&residual) / state.penalties[block.wave] + fields.multiplier.norm_squared()) / 2.0;
            }
            (objective, sums.pull)
        };
        let (here, pull) = evaluate(example.start.clone());
        let slope = -dot(&pull, &wiggle(pull.len(), 1.0));
        assert_second_order(|step| evaluate(moved(&example, step)).0 - here - step * slope);
    }
}

#[test]
fn the_gauss_newton_product_is_the_hessian_where_the_data_fit() {
    for (seed, dimension) in CASES {
        let (mut example, settings) = (Example::random(seed, dimension), Settings::default());
        example.sourcing = Sourcing::Unit;
        let fitted = Stage::new(&example.setup(), &settings, 0).score(&example.start).unwrap().modelled;
        example.observations.iter_mut().zip(fitted).for_each(|(observation, values)| observation.values = values);
        let setup = example.setup();
        let mut stage = Stage::new(&setup, &settings, 0);
        let here = stage.predict(&example.start).unwrap();
        let mut wavefields: Vec<Panel> = stage.problem.blocks.iter().map(|_| Panel::default()).collect();
        for (block, u) in stage.problem.blocks.iter().zip(&mut wavefields) {
            stage.problem.forward(block, &here.sources.of(block), u).unwrap();
        }
        let [a, b] = [1.0, 2.0].map(|phase| wiggle(example.start.len(), phase));
        let [of_a, of_b] = [&a, &b]
            .map(|change| methods::normal_product(&stage.problem, &wavefields, change, &mut stage.fields).unwrap());
        assert!((dot(&of_a, &b) / dot(&a, &of_b) - 1.0).abs() < 1e-9);
        assert_second_order(|step| {
            let there = stage.predict(&moved(&example, step)).unwrap();
            let pull = methods::gradient(&mut stage, &there.sources, &there.residual).unwrap().pull;
            separation(&pull, &of_a.iter().map(|value| -step * value).collect::<Vec<_>>())
        });
    }
}
