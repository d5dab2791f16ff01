//! Elastic runs through every command.

use crate::*;

const SOIL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/soil.toml");
const LOVE: [&str; 2] = ["data.source_type=crossline", "data.receiver_type=crossline"];

fn left(summary: &Summary) -> f64 {
    summary.vs_error.unwrap() / summary.vs_error_start.unwrap()
}

#[test]
fn every_method_finds_the_soft_layer_with_rayleigh_and_with_love_waves() {
    let desk = Desk::new();
    desk.run(&["compare", SOIL, "--out", "rayleigh"]);
    desk.run(&["compare", SOIL, "--out", "love", "--set", LOVE[0], "--set", LOVE[1]]);
    for waves in ["rayleigh", "love"] {
        let [fwi, penalty, al] =
            ["fwi", "penalty", "al"].map(|method| left(&desk.summary(&format!("{waves}/{method}"))));
        println!("{waves}: {fwi:.2}, {penalty:.2}, {al:.2}");
        assert!(fwi < 0.6 && al < 0.6 && penalty < 0.9);
    }
    assert!(desk.text("rayleigh/report.html").contains("Error of vs"));
}

#[test]
fn a_band_is_planned_and_its_plan_repeats_it() {
    let desk = Desk::new();
    let summary = desk.invert(SOIL, "out", &["inversion.band=[14, 26]"]);
    assert!(summary.converged && left(&summary) < 0.6, "{summary:?}");
    assert_eq!(summary.vs_error, desk.invert("out/plan.toml", "again", &[]).vs_error);
}

#[test]
fn a_result_holds_every_parameter_and_simulates_as_it_stands() {
    let desk = Desk::new();
    let unknowns = ["inversion.method=fwi", "inversion.unknowns=['vp', 'vs', 'density']", "truth.density=1900"];
    let found = desk.invert(SOIL, "out", &[&unknowns[..], &["inversion.total_variation=1e-4"]].concat());
    assert!(left(&found) < 0.7 && found.density_error.is_some(), "{found:?}");
    let result = desk.path("out/result.h5").display().to_string();
    let keys = ["vp", "vs", "density", "q", "qs"]
        .map(|key| format!("model.{key}={{file='{result}', dataset='{}'}}", key.replace("vp", "velocity")));
    let settings: Vec<&str> = keys
        .iter()
        .map(String::as_str)
        .chain(unknowns)
        .chain(["inversion.pass=[{frequencies=[[18, 24]], iterations=0}]"])
        .collect();
    let again = desk.invert(SOIL, "again", &settings);
    assert!(
        (again.data_misfit - found.data_misfit).abs() < 0.01,
        "{} against {}",
        again.data_misfit,
        found.data_misfit
    );
    assert!(desk.run(&["check", SOIL]).contains("elastic waves"));
    desk.run(&["checkerboard", "out", "--out", "squares"]);
    assert!(left(&desk.summary("squares")) < 1.0);
}

#[test]
fn recorded_traces_with_uneven_gains_and_an_unknown_wavelet_are_inverted() {
    let desk = Desk::new();
    let truth = "model.vs={depth=[0, 2, 4, 6], value=[220, 195, 195, 220]}";
    let record = ["survey.record={samples=128, interval=0.004}", "data.wavelet={ricker=14, delay=0.09}"];
    desk.run(&["simulate", SOIL, "--out", "shots.sgy", "--set", truth, "--set", record[0], "--set", record[1]]);
    let file = format!("data.file='{}'", desk.path("shots.sgy").display());
    let field =
        ["inversion.gains=receivers", "inversion.damping=5", "inversion.misfit=student", "inversion.edit_traces=true"];
    for method in ["inversion.method=fwi", "inversion.method=al"] {
        let summary = desk.invert(SOIL, "out", &[&[&file, method, "--force"], &field[..]].concat());
        assert!(left(&summary) < 0.8, "{method}: {summary:?}");
    }
}

#[test]
fn with_no_shear_the_data_are_the_acoustic_ones() {
    let desk = Desk::new();
    desk.run(&["simulate", SMALL, "--out", "acoustic.h5"]);
    desk.run(&["simulate", SMALL, "--out", "fluid.h5", "--set", "model.vs=0"]);
    let [acoustic, fluid] = ["acoustic.h5", "fluid.h5"].map(|name| dualwave::read_data(desk.path(name), &[]).unwrap());
    assert_eq!(acoustic.to_dense().unwrap(), fluid.to_dense().unwrap());
}

#[test]
fn water_stays_as_it_is() {
    let desk = Desk::new();
    let config = "grid = { nx = 41, nz = 21, spacing = 25, free_surface = true }
        model.vp = { depth = [110, 110], value = [1500, 2400] }
        model.vs = { depth = [110, 110], value = [0, 1200] }
        model.bounds = [1450, 2900]
        model.vs_bounds = [1000, 1600]
        truth.vp = { depth = [110, 110, 250, 400], value = [1500, 2400, 2600, 2400] }
        truth.vs = { depth = [110, 110, 250, 400], value = [0, 1200, 1300, 1200] }
        truth.region = { x = [250, 750], z = [120, 400] }
        survey.sources = { from = [50, 30], to = [950, 30], count = 7 }
        survey.receivers = { from = [25, 112], to = [975, 112], count = 20 }
        data.receiver_type = ['pressure', 'inline', 'vertical']
        inversion = { method = 'fwi', smoothing = 0.1, pass = [{ frequencies = [[3, 4.5, 6]] }] }";
    std::fs::write(desk.path("cable.toml"), config).unwrap();
    let summary = desk.invert("cable.toml", "out", &[]);
    assert!(left(&summary) < 0.6 && summary.model_error < summary.model_error_start, "{summary:?}");
    assert!(desk.velocity("out")[..5 * 41].iter().all(|&velocity| velocity == 1500.0));
}
