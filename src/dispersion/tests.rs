//! The layered medium against exact solutions and the 2D operator, and the search against known models.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::evolution::evolve;
use super::first_breaks::first_arrivals;
use super::profile::faces;
use super::response::{Integration, layers};
use super::*;
use crate::Component::{Crossline, Inline, Vertical};
use crate::data::{Spectrum, Survey};
use crate::model::{Attenuation, Medium, Shear};
use crate::solver::SolverKind;
use crate::wave::{Discretization, simulate};
use crate::{C64, Data, Grid};

const DENSITY: f64 = 1800.0;

/// From rows of depth, vs and vp.
fn model(rows: &[[f64; 3]], q: f64) -> LayeredModel {
    LayeredModel {
        knots: rows.iter().map(|&[depth, vs, vp]| Knot { depth, vs, vp }).collect(),
        q,
        reference_frequency: None,
    }
}

/// The particle velocity from a force of 1 N/m.
fn velocity(model: &LayeredModel, motion: Motion, frequency: f64, offsets: &[f64]) -> Vec<C64> {
    let (top, bottom) = (model.knots[0].vs, model.knots[model.knots.len() - 1].depth);
    let (slowest, faces) = (0.6 * top, faces(0.06, 0.02, bottom));
    let layers = layers(model, &faces, &model.sampled(&faces), frequency, slowest);
    let values = Integration::new(motion, frequency, slowest, offsets).displacement(&layers);
    let scale = -C64::I * TAU * frequency / (DENSITY * slowest * slowest);
    (0..offsets.len()).map(|at| scale * C64::new(values.re[at].into(), values.im[at].into())).collect()
}

fn gap(values: &[C64], exact: &[C64]) -> f64 {
    let squares = values.iter().zip(exact).map(|(value, exact)| (value - exact).norm_sqr());
    (squares.sum::<f64>() / exact.iter().map(C64::norm_sqr).sum::<f64>()).sqrt()
}

fn offsets() -> Vec<f64> {
    (4..=24).map(|station| 2.0 * f64::from(station)).collect()
}

#[test]
fn a_half_space_gives_the_hankel_function_and_rayleighs_velocity() {
    let rock = model(&[[0.0, 200.0, 200.0 * 3f64.sqrt()], [10.0, 200.0, 200.0 * 3f64.sqrt()]], 40.0);
    let (omega, loss) = (TAU * 30.0, C64::new(1.0, 0.5 / rock.q));
    let hankel = |z: C64| (2.0 / (PI * z)).sqrt() * (C64::I * (z - FRAC_PI_4)).exp() * (1.0 - C64::I / (8.0 * z));
    let exact = |x: &f64| omega * hankel(omega * loss / 200.0 * x) * loss * loss / (2.0 * DENSITY * 200.0 * 200.0);
    let error =
        gap(&velocity(&rock, Motion::Crossline, 30.0, &offsets()), &offsets().iter().map(exact).collect::<Vec<_>>());
    assert!(error < 0.01, "{error}");
    let rayleigh = 200.0 * (2.0 - 2.0 / 3f64.sqrt()).sqrt();
    assert!((fundamental_mode(&rock, Motion::Vertical, 30.0).unwrap() / rayleigh - 1.0).abs() < 1e-4);
}

#[test]
fn a_layer_gives_the_root_of_loves_equation_and_its_head_wave() {
    let soil = model(&[[0.0, 150.0, 400.0], [3.99, 150.0, 400.0], [4.01, 400.0, 1500.0]], 30.0);
    for frequency in [12.0, 25.0, 60.0] {
        let slowness = fundamental_mode(&soil, Motion::Crossline, frequency).unwrap().recip();
        let [above, below] = [150.0_f64, 400.0].map(|vs| (vs.powi(-2) - slowness * slowness).abs().sqrt());
        let thickness = (400.0 * 400.0 * below / (150.0 * 150.0 * above)).atan() / (TAU * frequency * above);
        // A step falls on the nearest face of the thin layers.
        assert!((thickness / 4.0 - 1.0).abs() < 0.03, "{frequency} Hz: {thickness}");
    }
    let times = first_arrivals(&[0.0, 4.0], &[soil.at(1.0), soil.at(5.0)], &[2.0, 30.0]);
    let head_wave = 30.0 / 1500.0 + 8.0 * (400.0_f64 / 1500.0).asin().cos() / 400.0;
    assert!((times[0] - 0.005).abs() + (times[1] - head_wave).abs() < 1e-12);
}

#[test]
fn every_motion_agrees_with_the_2d_operator_in_saturated_soil() {
    let soil = model(&[[0.0, 150.0, 300.0], [2.0, 190.0, 400.0], [3.0, 200.0, 1500.0], [9.0, 420.0, 1800.0]], 25.0);
    let grid = Grid::plane(221, 61, 0.25);
    let field = |of: fn(Knot) -> f64| (0..grid.cells()).map(|cell| of(soil.at(grid.position(cell)[2]))).collect();
    let medium = Medium {
        density: Some(field(|_| DENSITY)),
        attenuation: Some(Attenuation { inverse_q: field(|_| 0.04), reference_frequency: None, power: 1.0 }),
        shear: Some(Shear { velocity: field(|knot| knot.vs), inverse_q: None, sea_floor: None }),
        ..Medium::new(grid, field(|knot| knot.vp))
    };
    let line = Survey::fixed_spread(2, vec![[3.0, 0.0, 0.0]], offsets().iter().map(|x| [3.0 + x, 0.0, 0.0]).collect());
    let settings = Discretization { free_surface: true, ..Default::default() };
    let kinds = [
        (Motion::Vertical, Vertical, Vertical),
        (Motion::Inline, Inline, Inline),
        (Motion::Mixed, Vertical, Inline),
        (Motion::Crossline, Crossline, Crossline),
    ];
    for (motion, source, receiver) in kinds {
        let survey = line.with_components(source, &[receiver]);
        let full = simulate(&medium, settings, &survey, 25.0, SolverKind::Multifrontal).unwrap();
        let error = gap(&velocity(&soil, motion, 25.0, &offsets()), &full);
        assert!(error < 0.03, "{motion:?}: {error}");
    }
}

#[test]
fn a_stronger_higher_mode_does_not_mislead_the_search_or_the_curve() {
    let truth = model(&[[0.0, 130.0, 260.0], [2.5, 140.0, 280.0], [3.5, 300.0, 600.0], [12.0, 330.0, 1500.0]], 20.0);
    let receivers = offsets().iter().map(|&x| [x, 0.0, 0.0]).collect();
    let survey = Survey::fixed_spread(2, vec![[0.0; 3]], receivers).with_components(Vertical, &[Vertical]);
    let spectrum = |frequency: f64| Spectrum {
        values: velocity(&truth, Motion::Vertical, frequency, &offsets()),
        ..Spectrum::silent(frequency, survey.trace_count())
    };
    let spectra = [13.0, 15.0, 20.0, 26.0, 33.0, 41.0].map(spectrum).to_vec();
    let gathers = Gathers::new(&Data { survey, spectra }, |_| true).unwrap();
    let (ridge, mode) = (gathers.ridge().unwrap(), |at| fundamental_mode(&truth, Motion::Vertical, at).unwrap());
    assert!(ridge.points.iter().any(|&[frequency, velocity]| velocity > 1.3 * mode(frequency)), "{ridge:?}");

    let known =
        Constraints { vs_bounds: None, vp_bounds: None, guess: None, picks: &[], q: None, reference_frequency: None };
    let found = search(&gathers, &ridge, &known, &|| Ok(())).unwrap().model;
    assert!([1.0, 6.0].iter().all(|&z| (found.at(z).vs / truth.at(z).vs - 1.0).abs() < 0.1), "{found:?}");
    assert!((found.q / truth.q - 1.0).abs() < 0.25, "{found:?}");
    let curve = pick_fundamental(&gathers, &found);
    assert!(
        curve.len() >= 3 && curve.iter().all(|at| (at.velocity / mode(at.frequency) - 1.0).abs() < 0.08),
        "{curve:?}"
    );
}

#[test]
fn evolution_finds_the_deepest_of_many_minima_with_the_same_bits_on_any_threads() {
    let cost = |genes: &[f64]| genes.iter().map(|x| x - 0.3).map(|x| 20.0 * x * x + 1.0 - (30.0 * x).cos()).sum();
    let best = |threads: usize| {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let first = (0..30).map(|_| (0..3).map(|_| random.random()).collect()).collect();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| evolve(first, 80, &mut random, &cost, &|| Ok(()))).unwrap().swap_remove(0).genes
    };
    assert!(best(1) == best(3) && best(1).iter().all(|gene| (gene - 0.3).abs() < 1e-3), "{:?}", best(1));
}
