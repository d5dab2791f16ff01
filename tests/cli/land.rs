//! Topography, geophones, picks and tomography.

use serde_json::Value;

use crate::*;

/// A slow body under a hill, with forces and geophones on the ground.
const HILL: &str = "
[grid]
nx = 81
nz = 36
spacing = 1.0
free_surface = true
topography = [[0, 6.3], [40, 1.2], [80, 5.1]]

[model]
velocity = { depth = [0, 35], value = [900, 1900] }
bounds = [700, 2200]

[truth]
velocity = { depth = [0, 12, 35], value = [950, 1150, 1950] }

[survey]
sources = [{ from = [2, 6.045], to = [38, 1.455], count = 5 }, { from = [44, 1.59], to = [78, 4.905], count = 5 }]
receivers = [{ from = [0, 6.3], to = [40, 1.2], count = 17 }, { from = [42, 1.395], to = [80, 5.1], count = 16 }]

[data]
source_type = 'vertical'
receiver_type = 'vertical'
";

fn hill() -> Desk {
    let desk = Desk::new();
    std::fs::write(desk.path("hill.toml"), HILL).unwrap();
    desk
}

fn json(desk: &Desk, out: &str) -> Value {
    serde_json::from_str(&desk.text(&format!("{out}/summary.json"))).unwrap()
}

#[test]
fn the_ground_under_a_hill_is_inverted_and_its_air_left_alone() {
    let desk = hill();
    let run = |orientation: &str| {
        let settings =
            ["inversion.pass=[{frequencies=[40, 60], iterations=5}]", &format!("inversion.orientation={orientation}")];
        let summary = desk.invert("hill.toml", orientation, &settings);
        assert!(summary.model_error.unwrap() < 0.8 * summary.model_error_start.unwrap(), "{summary:?}");
        desk.velocity(orientation)
    };
    let (velocity, other) = (run("multiplier"), run("wavefield"));
    assert!(velocity.iter().zip(other).all(|(a, b)| (a - b).abs() < 1e-4));
    assert!(velocity[..81].iter().all(|&air| air == 900.0) && velocity[3 * 81 + 40] != 900.0 + 3000.0 / 35.0);
}

#[test]
fn a_survey_that_misses_the_ground_is_refused() {
    let desk = hill();
    let refusal = |setting: &str| desk.refusal(&inversion("hill.toml", "out", &["inversion.band=[40, 60]", setting]));
    assert!(refusal("survey.sources=[[2, 0]]").contains("the source at [2, 0] is in the air"));
    assert!(refusal("data.receiver_type=pressure").contains("every receiver lies on the free surface"));
    assert!(refusal("grid.topography=[[0, -3]]").contains("z is depth"));
}

#[test]
fn gathers_are_picked_and_their_picks_inverted() {
    let desk = hill();
    let truth = "model.velocity={ depth = [0, 12, 35], value = [950, 1150, 1950] }";
    let record = ["survey.record={samples=128, interval=0.001}", "data.wavelet={ricker=100, delay=0.015}", truth];
    let settings = record.iter().flat_map(|setting| ["--set", setting]);
    desk.run(&["simulate", "hill.toml", "--out", "shots.sgy"].into_iter().chain(settings).collect::<Vec<_>>());
    desk.run(&["pick", "hill.toml", "--out", "picks.csv", "--set", "data.file=shots.sgy"]);
    let picks = desk.text("picks.csv");
    assert!(picks.starts_with("shot,channel,source_x,source_z,receiver_x,receiver_z,time,error\n"));
    assert!(picks.lines().count() > 280 && desk.path("picks.png").exists());

    let mut config = dualwave::Config::parse(HILL, desk.path("")).unwrap();
    config.set(&format!("data.file='{}'", desk.path("shots.sgy").display())).unwrap();
    let found = dualwave::pick(&config, &Default::default()).unwrap();
    let outcome = dualwave::tomography(&config, &Default::default()).unwrap();
    assert_eq!((found.picks.len() + 1, &found.picks), (picks.lines().count(), &outcome.picks));
    assert!(
        outcome.summary.model_error < outcome.summary.model_error_start
            && outcome.coverage.iter().any(|&rays| rays > 1.0)
    );

    let arguments = ["tomography", "hill.toml", "--out", "out", "--set", "data.picks=picks.csv"];
    desk.run(&arguments);
    let summary = json(&desk, "out");
    assert!(summary["pick_rms"].as_f64().unwrap() < 0.5 * summary["pick_rms_start"].as_f64().unwrap(), "{summary}");
    assert!(desk.text("out/report.html").contains("coverage.png") && desk.refusal(&arguments).contains("--force"));
}

#[test]
fn picks_in_milliseconds_or_of_absent_traces_are_refused() {
    let desk = hill();
    for (row, cause) in
        [("1,20,45", "times are in seconds"), ("1,34,0.045", "line 2: the data have no channel 34 in shot 1")]
    {
        std::fs::write(desk.path("picks.csv"), format!("shot,channel,time\n{row}\n")).unwrap();
        assert!(
            desk.refusal(&["tomography", "hill.toml", "--out", "out", "--set", "data.picks=picks.csv"]).contains(cause)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_koenigsee_picks_are_fitted_with_no_delays() {
    let desk = Desk::new();
    desk.run(&["tomography", &project("../shared/cases/koenigsee.toml"), "--out", "out"]);
    let summary = json(&desk, "out");
    // The longest rays of this 56 m line reach the floor at 18 m, and that is all that there is to warn of.
    let warnings = summary["warnings"].as_array().unwrap();
    let is_of_floor = warnings.len() == 1 && warnings[0].as_str().unwrap().contains("floor of the grid");
    assert!(summary["pick_rms"].as_f64().unwrap() < 6e-4 && is_of_floor, "{summary}");
}

#[test]
fn a_stage_that_strays_from_the_picks_is_brought_back_to_them() {
    let desk = hill();
    // The picks say 1000 m/s, and the waveforms 1100.
    let stations =
        (0..9).flat_map(|shot| (0..17).map(move |channel| (4.0 * f64::from(shot), 2.0 * f64::from(channel))));
    let rows: String = stations
        .map(|(from, to): (f64, f64)| format!("5,{from},35,{to},{},1e-4\n", (from - to).hypot(30.0) / 1e3))
        .collect();
    std::fs::write(desk.path("picks.csv"), format!("sx,sz,gx,gz,time,error\n{rows}")).unwrap();
    let config = "grid = { nx = 41, nz = 33, spacing = 1 }
        model = { velocity = 1000, bounds = [800, 1300] }
        truth.velocity = 1100
        survey = { sources = { from = [5, 0], to = [5, 32], count = 9 }, receivers = { from = [35, 0], to = [35, 32], count = 17 } }
        data.picks = 'picks.csv'
        inversion.pass = [{ frequencies = [100], iterations = 8 }]";
    std::fs::write(desk.path("holes.toml"), config).unwrap();
    let (free, held) =
        (desk.invert("holes.toml", "free", &[]), desk.invert("holes.toml", "held", &["model.tomography=true"]));
    assert!(free.pick_rms.unwrap() > 1e-3 && held.pick_rms.unwrap() < 1.5e-4, "{free:?} and {held:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_refraction_line_keeps_its_picks_and_gains_in_its_waveforms() {
    let desk = Desk::new();
    for (case, limit) in [("refraction", 1.4e-3), ("refraction-picks", 1.1e-3)] {
        let config = project(&format!("../shared/cases/{case}.toml"));
        let summary = desk.invert(&config, case, &[]);
        assert_eq!(summary.verdict, Some(dualwave::Verdict::Improved), "{summary:?}");
        assert!(summary.waveform_misfit.unwrap() < 0.9 * summary.waveform_misfit_start.unwrap(), "{summary:?}");

        let published = std::fs::read_to_string(project("../shared/data/measured/refraction/picks.csv")).unwrap();
        let is_odd = |line: &&str| line.split(',').next().unwrap().parse().is_ok_and(|shot: u32| shot % 2 == 1);
        std::fs::write(
            desk.path("even.csv"),
            published.lines().filter(|line| !is_odd(line)).collect::<Vec<_>>().join("\n"),
        )
        .unwrap();
        let [result, picks] =
            [format!("{case}/result.h5"), "even.csv".into()].map(|name| desk.path(&name).display().to_string());
        let [result, picks] = [format!("model.velocity={result}"), format!("data.picks={picks}")];
        desk.run(&["tomography", &config, "--out", "score", "--force", "--set", &result, "--set", &picks]);
        let score = json(&desk, "score")["pick_rms_start"].as_f64().unwrap();
        println!("{case}: {:.2} ms on the even shots", 1e3 * score);
        assert!(score < limit);
    }
}
