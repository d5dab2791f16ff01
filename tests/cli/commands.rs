//! What each command gives when all is well.

use crate::*;

#[test]
fn an_inversion_leaves_all_its_files_and_a_plan_that_repeats_it() {
    let desk = Desk::new();
    let summary = desk.invert(SMALL, "out", &["output.fields=[2]"]);
    assert!(summary.converged && summary.model_error.unwrap() < 0.6 * summary.model_error_start.unwrap());
    assert_eq!((summary.iterations, summary.factorizations), (12, 18));
    assert_eq!(desk.text("out/history.csv").lines().count(), 13);
    assert!(desk.text("out/report.html").contains("data:image/png;base64,"));
    assert!(["models.png", "snapshot-1.png"].iter().all(|name| desk.path("out").join(name).exists()));
    desk.invert("out/plan.toml", "again", &[]);
    assert_eq!(desk.velocity("out"), desk.velocity("again"));
}

#[test]
fn a_planned_run_can_be_repeated_from_its_plan() {
    let desk = Desk::new();
    let summary = desk.invert(SMALL, "out", &["inversion.band=[4, 7]"]);
    assert!(summary.converged && !summary.decisions.is_empty() && !desk.text("out/plan.toml").contains("band"));
    desk.invert("out/plan.toml", "again", &[]);
    assert_eq!(desk.velocity("out"), desk.velocity("again"));
}

#[test]
fn a_stage_that_drifts_is_run_again_with_care_or_left_out() {
    let (desk, wild) = (Desk::new(), ["inversion.band=[4, 7]", "inversion.method=penalty", "inversion.step_length=30"]);
    let capped = desk.invert(SMALL, "capped", &wild);
    assert!(capped.converged && capped.decisions.concat().contains("Rolled back"));
    assert!(desk.text("capped/plan.toml").contains("step_cap = 0.01"));
    let uncapped = desk.invert(SMALL, "uncapped", &[&wild[..], &["inversion.step_cap=0"]].concat());
    assert!(uncapped.decisions.concat().contains("left out") && uncapped.model_error == uncapped.model_error_start);
}

#[test]
fn a_planned_comparison_gives_every_method_the_same_steps() {
    let desk = Desk::new();
    let far = ["--set", "inversion.band=[4, 7]", "--set", "truth.velocity=2200", "--set", "inversion.iterations=2"];
    desk.run(&[&["compare", SMALL, "--out", "cmp", "--methods", "penalty,al"], &far[..]].concat());
    for method in ["penalty", "al"] {
        let journal = std::fs::read(desk.path(&format!("cmp/{method}/checkpoint.bin"))).unwrap();
        assert!(String::from_utf8_lossy(&journal).contains("\"step_length\":1.35"), "{method}");
    }
}

#[test]
fn the_truth_never_steers() {
    let desk = Desk::new();
    desk.run(&[
        "simulate",
        SMALL,
        "--out",
        "data.h5",
        "--set",
        "model.velocity={depth=[200, 400], value=[2000, 2100]}",
    ]);
    let file = format!("data.file='{}'", desk.path("data.h5").display());
    desk.invert(SMALL, "one", &[&file, "inversion.band=[4, 7]"]);
    desk.invert(SMALL, "other", &[&file, "inversion.band=[4, 7]", "truth.velocity=2400"]);
    assert_eq!(desk.velocity("one"), desk.velocity("other"));
}

#[test]
fn the_bits_depend_on_neither_threads_nor_kept_wavefields() {
    for method in ["al", "ir-wri", "fwi", "gauss-newton"] {
        let (desk, method) = (Desk::new(), format!("inversion.method={method}"));
        let larger = [
            "grid.points_per_wavelength=12",
            "survey.sources.count=70",
            "data.reciprocity=false",
            "inversion.pass.0.iterations=2",
        ];
        let results = ["--threads=1", "--threads=2", "--threads=5"].map(|threads| {
            desk.invert(SMALL, "out", &[&larger[..], &[&method, threads, "--force"]].concat());
            desk.velocity("out")
        });
        assert!(results[0] == results[1] && results[0] == results[2], "{method}");
    }
}

#[test]
fn a_tight_memory_limit_shrinks_the_blocks() {
    let (desk, many) = (Desk::new(), ["survey.sources.count=64", "inversion.pass.0.iterations=2"]);
    let roomy = desk.invert(SMALL, "roomy", &many);
    let limit = roomy.memory_estimate - 6_000_000;
    let tight = desk.invert(SMALL, "tight", &[many[0], many[1], &format!("--memory={limit}")]);
    assert!(tight.memory_estimate <= limit && gap(&desk.velocity("roomy"), &desk.velocity("tight")) < 1e-9);
}

#[test]
fn gathers_in_time_invert_as_their_spectra_do() {
    let (desk, wavelet) = (Desk::new(), "data.wavelet={ricker=6, delay=0.25}");
    let truth = "model.velocity={ depth = [200, 400, 600], value = [2000, 2120, 2000] }";
    desk.run(&[
        "simulate",
        SMALL,
        "--out",
        "shots.sgy",
        "--set",
        truth,
        "--set",
        wavelet,
        "--set",
        "survey.record={samples=250, interval=0.008}",
    ]);
    let direct = desk.invert(SMALL, "direct", &[]);
    let file = format!("data.file='{}'", desk.path("shots.sgy").display());
    desk.invert(SMALL, "known", &[&file, wavelet]);
    assert!(gap(&desk.velocity("direct"), &desk.velocity("known")) < 1e-3);
    let estimated = desk.invert(SMALL, "estimated", &[&file]);
    assert!(estimated.data_misfit < 2.0 * direct.data_misfit && desk.path("estimated/sources.png").exists());
    let info: serde_json::Value = serde_json::from_str(&desk.run(&["info", "shots.sgy", "--json"])).unwrap();
    assert_eq!((info["traces"].as_u64(), info["samples"].as_u64()), (Some(9 * 21), Some(250)));
}

#[test]
fn reciprocity_leaves_fwi_its_objective_and_saves_solves() {
    let (desk, physics) = (
        Desk::new(),
        ["survey.sources.count=70", "model.density={depth=[0, 800], value=[1000, 2500]}", "inversion.method=fwi"],
    );
    let swapped = desk.invert(SMALL, "swapped", &physics);
    let plain = desk.invert(SMALL, "plain", &[&physics[..], &["data.reciprocity=false"]].concat());
    assert!(swapped.solves * 3 < plain.solves && swapped.converged);
    assert!((swapped.data_misfit_start / plain.data_misfit_start - 1.0).abs() < 1e-3);
}

#[test]
fn compare_names_its_runs_and_measures_the_gap_between_orientations() {
    let desk = Desk::new();
    desk.run(&["compare", SMALL, "--out", "cmp", "--methods", "fwi,al:multiplier,al:wavefield"]);
    assert!(gap(&desk.velocity("cmp/al-multiplier"), &desk.velocity("cmp/al-wavefield")) < 1e-8);
    let joint: serde_json::Value = serde_json::from_str(&desk.text("cmp/comparison.json")).unwrap();
    assert_eq!(joint["orientation_gaps"].as_array().unwrap().len(), 1);
    assert!(desk.summary("cmp/fwi").method == "fwi" && desk.path("cmp/report.html").exists());

    desk.run(&["compare", SMALL, "--out", "sweep", "--sweep", "inversion.total_variation=0,0.1"]);
    assert!(gap(&desk.velocity("sweep/total_variation=0"), &desk.velocity("sweep/total_variation=0.1")) > 0.01);
}

#[test]
fn one_failure_does_not_lose_the_other_runs() {
    let desk = Desk::new();
    let confined = ["--set", "inversion.multiplier_support=free", "--set", "model.free={x=[200, 1000]}"];
    let output =
        desk.command(&["compare", SMALL, "--out", "cmp", "--methods", "ir-wri,al"]).args(confined).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        desk.summary("cmp/al").iterations == 12 && desk.text("cmp/report.html").contains("wavefield-oriented form")
    );
}

#[test]
fn a_breakdown_keeps_the_last_good_model() {
    let desk = Desk::new();
    let overflow = [
        "inversion.penalty=1e16",
        "inversion.penalty_growth=1000",
        "inversion.pass.0.iterations=200",
        "inversion.method=wri",
    ];
    let output = desk.command(&inversion(SMALL, "out", &overflow)).output().unwrap();
    let summary = desk.summary("out");
    assert!(
        output.status.code() == Some(1)
            && !summary.converged
            && summary.failure.unwrap().starts_with("stage 1, iteration")
    );
    assert!(desk.velocity("out").iter().all(|velocity| (1800.0..=2500.0).contains(velocity)));
}

#[test]
fn a_cycle_skipped_run_says_so() {
    let desk = Desk::new();
    let hopeless = [
        "truth.velocity={depth=[0, 800], value=[1850, 3500]}",
        "model.bounds=[1800, 3600]",
        "inversion.method=fwi",
        "inversion.pass.0.frequencies=[14]",
    ];
    let summary = desk.invert(SMALL, "out", &hopeless);
    assert!(
        !summary.converged && summary.warnings.concat().contains("that is cycle skipping"),
        "{:?}",
        summary.warnings
    );
}

#[test]
fn noise_alone_is_no_failure() {
    assert!(
        Desk::new()
            .invert(SMALL, "out", &["survey.snr_db=5", "survey.sources.count=20", "inversion.penalty=1"])
            .converged
    );
}

#[test]
fn a_volume_inverts_through_the_same_path() {
    let desk = Desk::new();
    let summary = desk.invert(&project("tests/cases/volume.toml"), "out", &[]);
    assert!(summary.model_error.unwrap() < 0.7 * summary.model_error_start.unwrap());
    assert_eq!(dualwave::read_model(desk.path("out/result.h5"), &Default::default()).unwrap().shape, [9, 8, 10]);
}

#[test]
fn init_writes_a_config_that_passes_check_and_is_never_overwritten() {
    let desk = Desk::new();
    desk.run(&["init", "mine"]);
    let account = desk.run(&["check", "mine/config.toml"]);
    assert!(
        ["sources", "points per wavelength", "memory", "time"].iter().all(|word| account.contains(word))
            && !account.contains("warning")
    );
    assert!(desk.path("survey.png").exists() && desk.refusal(&["init", "mine"]).contains("exists"));
}

#[test]
fn the_schema_and_completions_are_printed() {
    let desk = Desk::new();
    assert_eq!(desk.run(&["schema"]), include_str!("../../docs/config.schema.json"));
    assert!(desk.run(&["completions", "bash"]).contains("--resume"));
}
