//! Simulations and inversions by time stepping.

use std::f64::consts::PI;

use crate::*;

pub const TIME: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/time.toml");
const INTERVAL: f64 = 0.004;

/// The traces that `simulate` writes for a config of this `text`, with a Ricker wavelet of 10 Hz and so many `samples`.
fn gathers(text: &str, samples: usize, settings: &[&str]) -> Vec<Vec<f64>> {
    let (desk, wavelet) = (Desk::new(), "data.wavelet = { ricker = 10, delay = 0.12 }\nsolver.domain = 'time'");
    let record = format!("survey.record = {{ samples = {samples}, interval = {INTERVAL} }}");
    std::fs::write(desk.path("config.toml"), [text, wavelet, &record].join("\n")).unwrap();
    desk.run(&[&["simulate"], &inversion("config.toml", "shots.sgy", settings)[1..]].concat());
    let samples_of =
        |trace: &[u8]| trace[240..].as_chunks().0.iter().map(|&bytes| f32::from_be_bytes(bytes).into()).collect();
    std::fs::read(desk.path("shots.sgy")).unwrap()[3600..].chunks(240 + 4 * samples).map(samples_of).collect()
}

fn relative_error(found: &[f64], exact: &[f64]) -> f64 {
    let error: f64 = found.iter().zip(exact).map(|(found, exact)| (found - exact).powi(2)).sum();
    (error / exact.iter().map(|value| value * value).sum::<f64>()).sqrt()
}

/// The wave of that wavelet at 2000 m/s. In 2D it is the integral over a line of point sources.
fn exact(dimension: usize, distance: f64, time: f64) -> f64 {
    let ricker = |path: f64| {
        let phase = (PI * 10.0 * (time - 0.12 - path / 2000.0)).powi(2);
        (1.0 - 2.0 * phase) * (-phase).exp()
    };
    match dimension {
        2 => {
            (0..1500).map(|step| ricker(distance * (0.003 * (f64::from(step) + 0.5)).cosh())).sum::<f64>() * 0.003
                / (2.0 * PI)
        }
        _ => ricker(distance) / (4.0 * PI * distance),
    }
}

/// The grid has 4.4 points in a wavelength at 25 Hz, where the wavelet has 3 % of its peak.
#[test]
fn gathers_meet_the_exact_solutions_with_and_without_a_free_surface() {
    let plane =
        ("nx = 168, nz = 41", vec![113.0, 33.0], vec![vec![397.0, 47.0], vec![1011.0, 705.0], vec![2995.0, 28.0]], 450);
    let volume = (
        "nx = 46, ny = 16, nz = 21",
        vec![53.0, 111.0, 33.0],
        vec![vec![301.0, 19.0, 47.0], vec![793.0, 252.0, 355.0]],
        170,
    );
    for (counts, source, receivers, samples) in [plane, volume] {
        for (free_surface, precision) in
            [(false, "single"), (true, "single"), (true, "double")].into_iter().take(5 - source.len())
        {
            let text = format!(
                "grid = {{ {counts}, spacing = 18, free_surface = {free_surface} }}\nmodel.velocity = 2000\n\
                 survey.sources = [{source:?}]\nsurvey.receivers = {receivers:?}\nsolver.precision = '{precision}'"
            );
            for (found, receiver) in gathers(&text, samples, &[]).iter().zip(&receivers) {
                let wave = |mirror: f64, sample: usize| {
                    let gap = |axis: usize| {
                        receiver[axis] - source[axis] * if axis + 1 == source.len() { mirror } else { 1.0 }
                    };
                    exact(
                        source.len(),
                        (0..source.len()).map(|axis| gap(axis).powi(2)).sum::<f64>().sqrt(),
                        sample as f64 * INTERVAL,
                    )
                };
                let expected: Vec<f64> =
                    (0..samples).map(|at| wave(1.0, at) - f64::from(free_surface) * wave(-1.0, at)).collect();
                let error = relative_error(found, &expected);
                println!("{receiver:?}, free surface {free_surface}, {precision}: {:.3} %", 100.0 * error);
                assert!(error < 0.01, "{receiver:?}, free surface {free_surface}: {error}");
            }
        }
    }
}

#[test]
fn gathers_in_a_rough_model_are_those_of_the_frequency_domain() {
    let (desk, [nx, nz]) = (Desk::new(), [101, 61]);
    // Dipping beds of 20 to 80 m, under a free surface.
    let field = |mean: f64, name: &str| {
        let value = |cell: usize| {
            let (x, z) = ((cell % nx) as f64, (cell / nx) as f64);
            let bed = z + 0.2 * x + 3.0 * (0.11 * x).sin();
            mean * (1.0 + 0.006 * z + 0.08 * (0.9 * bed + mean).sin() + 0.08 * (4.0 * (0.35 * bed).sin()).tanh())
        };
        std::fs::write(
            desk.path(name),
            (0..nx * nz).flat_map(|cell| (value(cell) as f32).to_le_bytes()).collect::<Vec<_>>(),
        )
        .unwrap();
        format!("{{ file = '{}', fastest = 'x' }}", desk.path(name).display())
    };
    let text = format!(
        "grid = {{ nx = {nx}, nz = {nz}, spacing = 8, free_surface = true }}\nmodel.velocity = {}\nmodel.density = {}\n\
         survey.sources = [[93, 37]]\nsurvey.receivers = {{ from = [250, 29], to = [770, 410], count = 9 }}",
        field(2000.0, "velocity.bin"),
        field(1900.0, "density.bin"),
    );
    let [time, frequency] = [&[][..], &["solver.domain=frequency"]].map(|settings| gathers(&text, 350, settings));
    let worst =
        time.iter().zip(&frequency).map(|(time, frequency)| relative_error(time, frequency)).fold(0.0, f64::max);
    println!("the worst trace differs by {:.2} %", 100.0 * worst);
    assert!(time.len() == 9 && worst < 0.02, "{worst}");
}

#[test]
fn each_method_fits_the_data_and_the_domains_stand_side_by_side() {
    let desk = Desk::new();
    desk.run(&["compare", TIME, "--out", "methods"]);
    for method in ["fwi", "penalty", "al"] {
        let summary = desk.summary(&format!("methods/{method}"));
        assert!(summary.data_misfit < 0.3 * summary.data_misfit_start, "{summary:?}");
        assert!(summary.model_error.unwrap() < 0.7 * summary.model_error_start.unwrap(), "{summary:?}");
        assert_eq!(summary.factorizations + summary.scoring_factorizations, 0);
    }
    desk.run(&["compare", TIME, "--out", "domains", "--sweep", "solver.domain=frequency,time"]);
    assert!(!desk.text("domains/comparison.json").contains("\"error\": \""));
}

#[test]
fn recorded_shots_are_inverted_from_a_band_with_their_wavelet_unknown() {
    let (desk, truth) = (Desk::new(), "model.velocity={ depth = [150, 350, 550], value = [2000, 2120, 2000] }");
    std::fs::copy(TIME, desk.path("time.toml")).unwrap();
    let near = "survey.receivers=[{ from = [940, 30], to = [940, 670], count = 13 }, { from = [300, 20], to = [800, 20], count = 6 }]";
    desk.run(&[
        "simulate",
        "time.toml",
        "--out",
        "shots.sgy",
        "--set",
        truth,
        "--set",
        near,
        "--set",
        "survey.faults.dead=[5]",
    ]);
    for (out, wavelet) in [("each", "data.wavelet=estimate"), ("shared", "data.wavelet=estimate-shared")] {
        let settings = [
            "data.file=shots.sgy",
            wavelet,
            "data.window={ end = 0.95 }",
            "inversion={ band = [4, 9], iterations = 5 }",
            "output.fields=[2]",
        ];
        let summary = desk.invert("time.toml", out, &settings);
        assert!(summary.method == "al+fwi" && summary.data_misfit < 0.3 * summary.data_misfit_start, "{summary:?}");
        assert!(summary.model_error.unwrap() < 0.8 * summary.model_error_start.unwrap(), "{summary:?}");
    }
    assert!(desk.path("each/gathers.png").exists());
    desk.invert("each/plan.toml", "again", &[]);
    assert!(desk.velocity("each") == desk.velocity("again"));
}

#[test]
fn al_lowers_the_model_error_in_a_volume_whatever_the_memory_and_the_threads() {
    let desk = Desk::new();
    let config = "grid = { nx = 15, ny = 13, nz = 13, spacing = 40, pml_cells = 5 }
        model = { velocity = 2000, bounds = [1800, 2500] }
        truth.velocity = { depth = [80, 240, 400], value = [2000, 2150, 2000] }
        survey.sources = [[20, 130, 100], [20, 350, 240], [20, 200, 390]]
        survey.receivers = { from = [540, 30, 30], to = [540, 450, 450], count = [5, 5] }
        survey.record = { samples = 70, interval = 0.01 }
        data.wavelet = { ricker = 6, delay = 0.17 }
        solver.domain = 'time'
        inversion.pass = [{ passband = [4, 8], iterations = 4, smoothing = 0.4 }]";
    std::fs::write(desk.path("volume.toml"), config).unwrap();
    let summary = desk.invert("volume.toml", "roomy", &["--threads=2"]);
    assert!(summary.model_error.unwrap() < 0.8 * summary.model_error_start.unwrap(), "{summary:?}");
    // The least limit that is not refused leaves no room for wavefields.
    let check = |limit: &str| desk.command(&["check", "volume.toml", "--threads=1", limit]).output().unwrap();
    let tight = (41..60)
        .map(|megabytes| format!("--memory={megabytes}MB"))
        .find(|limit| check(limit).status.success())
        .unwrap();
    assert!(String::from_utf8_lossy(&check(&tight).stdout).contains("that do not fit in memory"));
    desk.invert("volume.toml", "tight", &["--threads=1", &tight]);
    assert!(desk.velocity("roomy") == desk.velocity("tight"));
}

#[test]
fn what_the_time_domain_lacks_is_refused_by_name() {
    let desk = Desk::new();
    for (setting, words) in [
        ("model.q=50", "model.q: the time domain has no attenuation"),
        ("truth.epsilon=0.1", "truth.epsilon: the time domain has no anisotropy"),
        ("model.vs=900", "model.vs: the time domain has no elastic waves"),
        ("grid.topography=[[0, 5], [1000, 15]]", "grid.topography: the time domain has no topography"),
        ("model.density={ depth = [0, 700], value = [500, 2500] }", "model.density: the time domain has no densities"),
        ("data.receiver_type=vertical", "data.receiver_type"),
        ("inversion.method=gauss-newton", "inversion.method: the time domain has no method"),
        ("inversion.method=ir-wri", "no wavefield orientation"),
        ("inversion.pass.0.misfit=phase", "inversion.pass.0.misfit"),
        ("inversion.pass=[{ frequencies = [4] }]", "needs `passband"),
        ("inversion.pass.0.passband=[9, 4]", "inversion.pass.0.passband"),
        ("survey.record.interval=0.05", "Nyquist"),
    ] {
        let message = desk.refusal(&inversion(TIME, "out", &[setting]));
        assert!(message.contains(words), "{setting}: {message}");
    }
    assert!(
        desk.refusal(&inversion(SMALL, "out", &["inversion.pass=[{ passband = [4, 7] }]"])).contains("solver.domain")
    );
    assert!(
        desk.refusal(&inversion(SMALL, "out", &["solver.domain=time", "inversion={ band = [4, 7] }"]))
            .contains("survey.record")
    );
    assert!(desk.refusal(&inversion(SMALL, "out", &["--memory=41MB"])).contains("solver.domain = \"time\""));
}

#[test]
#[ignore = "needs ../shared"]
fn al_escapes_the_cycle_skipping_that_traps_fwi_on_the_disc() {
    let (desk, case) = (Desk::new(), project("../shared/cases/time-disc.toml"));
    let [al, fwi] = ["al", "fwi"].map(|method| desk.invert(&case, method, &[&format!("inversion.method={method}")]));
    assert!(al.converged && al.model_error.unwrap() < 0.03, "{al:?}");
    assert!(!fwi.converged && fwi.model_error > fwi.model_error_start, "{fwi:?}");
}
