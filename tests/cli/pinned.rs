//! Small runs whose results are pinned to those of the released program, so that a change of shape is seen to change
//! nothing. They are in double precision, where processors agree to far better than the tolerance.

use dualwave::{Config, Options};

use crate::{SMALL, project};

const TOLERANCE: f64 = 1e-8;
const PASS: &str = "inversion.pass=[{ frequencies = [4, [5, 7]], iterations = 3 }]";

/// `released` holds the final misfit, the norm of the update, and a weighted mean that tells where the update lies.
fn assert_pinned(config: &str, settings: &[&str], released: [f64; 3]) {
    let mut config = Config::load(config).unwrap();
    settings.iter().chain(&["solver.precision=double"]).for_each(|setting| config.set(setting).unwrap());
    let outcome = dualwave::invert(&config, &Options::default()).unwrap();
    let update: Vec<f64> = outcome.velocity.iter().zip(&outcome.start).map(|(end, start)| end - start).collect();
    let norm = update.iter().map(|change| change * change).sum::<f64>().sqrt();
    let weighted: f64 = update.iter().enumerate().map(|(cell, change)| (cell % 7 + 1) as f64 * change.abs()).sum();
    let found = [outcome.summary.data_misfit, norm, weighted / update.len() as f64];
    let agrees = |(found, released): (&f64, f64)| (found / released - 1.0).abs() < TOLERANCE;
    assert!(found.iter().zip(released).all(agrees), "{settings:?} gives {found:?}, not {released:?}");
}

#[test]
fn fwi() {
    assert_pinned(SMALL, &[PASS, "inversion.method=fwi"], [2.81025580892e-2, 1.81491832626e3, 1.17173078509e2]);
}

#[test]
fn penalty_and_al_in_both_orientations() {
    let penalty = [9.74299804306e-2, 1.47906106592e3, 1.08180314652e2];
    let al = [6.45446935184e-2, 1.72793994456e3, 1.21402031431e2];
    for orientation in ["inversion.orientation=multiplier", "inversion.orientation=wavefield"] {
        assert_pinned(SMALL, &[PASS, "inversion.method=penalty", orientation], penalty);
        assert_pinned(SMALL, &[PASS, "inversion.method=al", orientation], al);
    }
}

#[test]
fn total_variation_and_smoothing() {
    let settings = [PASS, "inversion.total_variation=1e-3", "inversion.smoothing=0.1"];
    assert_pinned(SMALL, &settings, [6.98560145240e-2, 1.66896130390e3, 1.17200296747e2]);
}

#[test]
fn the_quality_factor_as_an_unknown() {
    let settings = [PASS, "model.q=100", "truth.q=40", "inversion.unknowns=['velocity', 'q']"];
    assert_pinned(SMALL, &settings, [6.24735456101e-2, 1.70440362129e3, 1.22826868455e2]);
}

#[test]
fn time_damping() {
    assert_pinned(SMALL, &[PASS, "inversion.damping=2"], [8.33636154390e-2, 1.93852590388e3, 1.35757469391e2]);
}

#[test]
fn gains_with_estimated_sources_and_noise() {
    let settings = [PASS, "inversion.gains=receivers", "data.wavelet=estimate", "survey.snr_db=30"];
    assert_pinned(SMALL, &settings, [6.76787164988e-2, 1.36945504076e3, 9.53479173684e1]);
}

#[test]
fn a_free_surface_with_density_and_geophones() {
    let density = "model.density={ depth = [0, 800], value = [1800, 2400] }";
    let settings =
        [PASS, "grid.free_surface=true", density, "data.source_type=vertical", "data.receiver_type=vertical"];
    assert_pinned(SMALL, &settings, [8.30229885198e-2, 1.15442518328e3, 9.01819698164e1]);
}

#[test]
fn three_dimensions() {
    let released = [2.77134776548e-1, 3.76425590263e2, 4.81142267021e1];
    assert_pinned(&project("tests/cases/volume.toml"), &["inversion.pass.0.iterations=2"], released);
}

#[test]
fn a_planned_run() {
    assert_pinned(SMALL, &["inversion.band=[4, 7]"], [3.86463251919e-3, 1.90307239714e3, 1.14264912591e2]);
}
