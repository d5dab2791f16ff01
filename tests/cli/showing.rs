//! What a run shows: where the waves went, checkerboards, gathers in time, maps of sweeps, and the examples.

use dualwave::{Fault, ModelHints};

use crate::*;

const LINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/line.toml");
const TOWED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/towed.toml");
const PASS: &str = "inversion.pass=[{frequencies=[5, 8], iterations=6, method='fwi'}]";

fn dataset(desk: &Desk, out: &str, name: &str) -> Vec<f64> {
    let mut hints = ModelHints::default();
    hints.dataset = Some(name.into());
    dualwave::read_model(desk.path(out).join("result.h5"), &hints).unwrap().values
}

#[test]
fn a_target_below_the_reach_of_a_survey_is_faded_and_the_report_says_so() {
    let desk = Desk::new();
    // In v = 1800 + 0.9 z, the ray to the longest offset, 1550 m, turns at 145 m, and its Fresnel zone is 210 m more.
    let deep = [
        "grid.nz=61",
        "model.velocity={depth=[0, 1200], value=[1800, 2880]}",
        "model.bounds=[1600, 3200]",
        "truth.region={}",
        PASS,
    ];
    let run = |out: &str, depths: &str, values: &str| {
        let truth = format!("truth.velocity={{depth=[0, {depths}, 1200], value=[1800, {values}, 2880]}}");
        desk.invert(LINE, out, &[&deep[..], &[&truth]].concat())
    };
    let (below, within) =
        (run("below", "700, 900, 1100", "2430, 2800, 2790"), run("within", "20, 120, 220", "1818, 1950, 1998"));
    assert!(below.unlit_error_share > Some(0.99) && within.unlit_error_share < Some(0.01), "{below:?} {within:?}");
    assert!((145.0..600.0).contains(&below.depth_reached.unwrap()), "{:?}", below.depth_reached);
    let says = |out: &str| desk.text(&format!("{out}/report.html")).contains("lies below the reach of this survey");
    assert!(says("below") && !says("within"));

    // A checkerboard, which knows nothing of the illumination, comes back only where that is good.
    desk.run(&["checkerboard", "below", "--out", "squares", "--size", "300"]);
    let [lit, start, chequered, found] = [
        ("below", "illumination"),
        ("squares", "start"),
        ("squares", "checkerboard/velocity"),
        ("squares", "velocity"),
    ]
    .map(|(out, name)| dataset(&desk, out, name));
    let left = |is_lit: bool| {
        let error = |model: &[f64]| {
            (0..lit.len())
                .filter(|&cell| (lit[cell] >= 0.1) == is_lit)
                .map(|cell| (model[cell] - chequered[cell]).powi(2))
                .sum::<f64>()
        };
        (error(&found) / error(&start)).sqrt()
    };
    assert!(left(true) < 0.9 && left(false) > 0.9, "{} {}", left(true), left(false));
    assert!(start == desk.velocity("below") && desk.path("squares/checkerboard.png").exists());
}

#[test]
fn illumination_is_the_same_from_either_side() {
    let desk = Desk::new();
    let lit = ["false", "true"].map(|swapped| {
        desk.invert(SMALL, swapped, &[&format!("data.reciprocity={swapped}"), "inversion.pass.0.iterations=0"]);
        dataset(&desk, swapped, "illumination")
    });
    // Each is a random estimate, right to about an eighth.
    let mut ratios: Vec<f64> = lit[0].iter().zip(&lit[1]).map(|(a, b)| (a / b).ln().abs()).collect();
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[ratios.len() / 2] < 0.25, "{}", ratios[ratios.len() / 2]);
}

#[test]
fn a_checkerboard_refuses_what_it_cannot_test() {
    let desk = Desk::new();
    assert!(desk.refusal(&["checkerboard", "out", "--out", "squares"]).contains("no plan.toml"));
    desk.invert(SMALL, "out", &[]);
    for (flag, cause) in [
        ("--size=10", "two cells"),
        ("--size=nan", "two cells"),
        ("--amplitude=3", "fraction"),
        ("--set=grid.nx=50", "shape"),
    ] {
        assert!(desk.refusal(&["checkerboard", "out", "--out", "squares", flag]).contains(cause), "{flag}");
    }
    assert!(desk.refusal(&["checkerboard", "out", "--out", "./out", "--force"]).contains("of its own"));
}

#[test]
fn a_towed_streamer_with_faults_is_screened_inverted_and_shown_in_time() {
    let desk = Desk::new();
    let truth = "model.velocity={depth=[0, 150, 300, 600], value=[1800, 2080, 2000, 2340]}";
    desk.run(&["simulate", TOWED, "--out", "shots.sgy", "--set", truth]);
    let file = format!("data.file='{}'", desk.path("shots.sgy").display());
    let summary = desk.invert(TOWED, "out", &[&file, "data.wavelet=estimate", "output.gathers=true"]);
    let found: Vec<_> =
        summary.bad_traces.iter().map(|bad| (bad.fault, bad.place.channel, bad.place.offsets[0].round())).collect();
    for fault in [(Fault::Dead, Some(6), 300.0), (Fault::Reversed, Some(12), 540.0), (Fault::Noisy, Some(18), 780.0)] {
        assert!(found.contains(&fault), "{found:?}");
    }
    assert!(desk.path("out/gathers.png").exists() && desk.path("out/traces.png").exists());
    let page = desk.text("out/report.html");
    let correlations = page.split("correlate with the observed by ").nth(1).unwrap().split(' ');
    let correlations: Vec<f64> = correlations.filter_map(|word| word.parse().ok()).take(2).collect();
    assert!(correlations[0] < correlations[1] && correlations[1] > 0.9, "{correlations:?}");

    // The test of recorded data keeps their bad traces and their noise.
    desk.run(&["checkerboard", "out", "--out", "squares"]);
    let squares = desk.summary("squares");
    assert_eq!(squares.bad_traces, summary.bad_traces);
    assert!((squares.evidence["noise_low"] / summary.evidence["noise_low"] - 1.0).abs() < 0.3);

    for (setting, cause) in
        [("survey.faults.dead=[25]", "no channel 25"), ("survey.sources.from=[500, 20]", "behind source 1")]
    {
        assert!(desk.refusal(&["simulate", TOWED, "--out", "other.sgy", "--set", setting]).contains(cause));
    }
}

#[test]
fn a_sweep_of_two_keys_is_mapped_and_labelled() {
    let desk = Desk::new();
    let sweeps = ["--sweep", "model.velocity=1900,2000", "--sweep", "inversion.iterations=1,2"];
    desk.run(&[&["compare", SMALL, "--out", "map", "--methods", "fwi,al"][..], &sweeps].concat());
    let page = desk.text("map/report.html");
    assert!(
        page.contains("href=\"./al_velocity%3D1900_iterations%3D2/report.html\">AL, velocity = 1900, iterations = 2<")
    );
    assert!(
        desk.path("map/sweep.png").exists() && page.contains("Start error") && page.contains("Model error of each run")
    );
    assert!(desk.text("map/sweep-curves.svg").contains(">FWI, velocity = 2000</text>"));
    let table = desk.text("map/sweep-curves.table.csv");
    let error = 100.0 * desk.summary("map/al_velocity=1900_iterations=2").model_error.unwrap();
    assert!(table.starts_with("panel,series,inversion.iterations,Model error (%)\n") && table.lines().count() == 9);
    assert!(table.contains(&format!("\n,\"AL, velocity = 1900\",2,{}\n", error as f32)), "{table}");
}

#[test]
fn in_the_demo_al_converges_where_fwi_does_not() {
    let desk = Desk::new();
    desk.run(&["demo", "--out", "demo"]);
    let [fwi, al] = ["demo/fwi", "demo/al"].map(|out| desk.summary(out));
    let least = fwi.model_error.unwrap().min(al.model_error_start.unwrap());
    assert!(al.converged && !fwi.converged && al.model_error.unwrap() < 0.5 * least, "{al:?} {fwi:?}");
}

#[test]
fn init_writes_the_streamer_example() {
    let desk = Desk::new();
    assert!(desk.run(&["init", "line", "--streamer"]).contains("simulate"));
    assert!(!desk.run(&["check", "line/survey.toml"]).contains("warning"));
    assert!(desk.refusal(&["invert", "line/config.toml", "--out", "out"]).contains("shots.sgy"));
}
