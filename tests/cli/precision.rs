//! Single precision and compression, as a user asks for them.

use crate::*;

const SINGLE: &str = "solver.precision=single";

#[test]
fn every_method_gives_nearly_the_same_model_in_single_precision() {
    let desk = Desk::new();
    for method in
        ["fwi", "penalty", "al", "gauss-seidel", "split-gauss-newton", "refined-gauss-seidel", "data-multiplier"]
    {
        let settings = [&format!("inversion.method={method}"), "inversion.cg_iterations=3", "--force", SINGLE];
        let [double, single] = [("double", 3), ("single", 4)].map(|(out, count)| {
            let summary = desk.invert(SMALL, out, &settings[..count]);
            (desk.velocity(out), summary.warnings)
        });
        let gap = gap(&double.0, &single.0);
        assert!((1e-9..1e-2).contains(&gap) && double.1.len() == single.1.len(), "{method}: {gap:e} {:?}", single.1);
    }
}

#[test]
fn a_stage_that_needs_double_precision_has_it_and_says_so() {
    let desk = Desk::new();
    let truth = "model.velocity={ depth = [200, 400, 600], value = [2000, 2120, 2000] }";
    desk.run(&["simulate", SMALL, "--out", "data.h5", "--set", truth]);
    let data = format!("data.file='{}'", desk.path("data.h5").display());
    for setting in ["inversion.penalty=1e-8", "inversion.orientation=wavefield"] {
        desk.invert(SMALL, "double", &[setting, &data, "--force"]);
        let summary = desk.invert(SMALL, "single", &[setting, &data, SINGLE, "--force"]);
        assert!(summary.decisions.iter().any(|decision| decision.starts_with("Double precision")), "{setting}");
        assert_eq!(desk.velocity("double"), desk.velocity("single"));
    }
}

#[test]
fn a_planned_run_takes_single_precision_and_its_plan_keeps_to_it() {
    let desk = Desk::new();
    let summary = desk.invert(SMALL, "planned", &["inversion.band=[4, 7]"]);
    assert!(summary.decisions.iter().any(|decision| decision.starts_with("Single precision")));
    assert!(desk.text("planned/plan.toml").contains("precision = \"single\""));
}

#[test]
fn a_grid_that_does_not_fit_is_refused_with_the_settings_that_would() {
    let desk = Desk::new();
    let config = "grid = { nx = 70, ny = 70, nz = 34, spacing = 78 }
        model = { velocity = 2200, bounds = [2200, 3000] }
        truth.velocity = 2300
        survey = { sources = [[300, 300, 100]], receivers = [[4000, 4000, 100]], frequencies = [5.6] }
        inversion.pass = [{ frequencies = [5.6], method = 'fwi' }]";
    std::fs::write(desk.path("volume.toml"), config).unwrap();
    for (verb, out) in [("simulate", "data.h5"), ("invert", "out")] {
        let refusal = |memory| desk.refusal(&[verb, "volume.toml", "--out", out, "--memory", memory]);
        assert!(refusal("6GB").contains("would fit with solver.precision = \"single\" ("));
        assert!(refusal("3.2GB").contains("and solver.compression = 1e-5 ("));
        assert!(!refusal("0.5GB").contains("would fit"));
    }
}
