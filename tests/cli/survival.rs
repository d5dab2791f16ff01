//! Runs that are killed, stopped, crowded or starved of disk.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use crate::*;

const EVERY_ITERATION: &str = "output.checkpoint_seconds=0";

/// Kills the command at seeded moments until it gets through, and returns how often it died.
fn kill_until_done(desk: &Desk, arguments: &[&str], unbroken: Duration, seed: u64) -> usize {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    for deaths in 0.. {
        let mut child =
            desk.command(arguments).arg("--resume").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        // The moments drift later, so that even a slow machine gets to the end.
        std::thread::sleep(unbroken.mul_f64(random.random_range(0.03..0.2) * (1.0 + deaths as f64 / 4.0)));
        child.kill().unwrap();
        if let Some(code) = child.wait().unwrap().code() {
            assert_eq!(code, 0, "{arguments:?}");
            return deaths;
        }
    }
    unreachable!()
}

#[test]
fn killed_runs_resume_to_the_same_bits() {
    let methods = ["al", "ir-wri", "penalty", "fwi", "gauss-seidel", "refined-gauss-seidel", "data-multiplier"]
        .map(|method| format!("inversion.method={method}"));
    let variants = methods.iter().map(String::as_str).chain(["inversion.refactor_every=4", "inversion.band=[4, 7]"]);
    let mut deaths = 0;
    for (seed, variant) in variants.enumerate() {
        let (desk, settings, start) =
            (Desk::new(), [variant, "data.wavelet=estimate", EVERY_ITERATION], Instant::now());
        let whole = desk.invert(SMALL, "whole", &settings);
        deaths += kill_until_done(&desk, &inversion(SMALL, "broken", &settings), start.elapsed(), seed as u64);
        let broken = desk.summary("broken");
        assert!(desk.velocity("whole") == desk.velocity("broken"), "{variant}");
        let figures = |summary: &Summary| {
            (summary.iterations, summary.factorizations, summary.solves, summary.data_misfit, summary.decisions.clone())
        };
        assert_eq!(figures(&whole), figures(&broken), "{variant}");
        let hidden = std::fs::read_dir(desk.path("broken"))
            .unwrap()
            .filter(|file| file.as_ref().unwrap().file_name().to_string_lossy().starts_with('.'));
        assert_eq!(hidden.count(), 1, "only the lock is left");
    }
    assert!(deaths >= 9);
}

#[test]
fn killed_runs_resume_with_q_and_anisotropy() {
    let mut deaths = 0;
    for variant in ["inversion.method=al", "inversion.method=fwi", "inversion.band=[4, 7]"] {
        let physics = ["model.epsilon=0.1", "model.q=100", "truth.q=40", "inversion.unknowns=['velocity', 'q']"];
        let (desk, settings, start) =
            (Desk::new(), [&[variant, EVERY_ITERATION], &physics[..]].concat(), Instant::now());
        let whole = desk.invert(SMALL, "whole", &settings);
        deaths += kill_until_done(&desk, &inversion(SMALL, "broken", &settings), start.elapsed(), 1);
        assert!(desk.velocity("whole") == desk.velocity("broken"), "{variant}");
        assert!(whole.q_error < whole.q_error_start && whole.q_error == desk.summary("broken").q_error, "{variant}");
    }
    assert!(deaths >= 3);
}

#[test]
fn killed_elastic_runs_resume_to_the_same_bits() {
    let (soil, mut deaths) = (project("tests/cases/soil.toml"), 0);
    for variant in ["inversion.method=al", "inversion.method=fwi", "inversion.unknowns=['vs', 'density']"] {
        let (desk, settings, start) =
            (Desk::new(), [variant, "data.wavelet=estimate", EVERY_ITERATION], Instant::now());
        let whole = desk.invert(&soil, "whole", &settings);
        deaths += kill_until_done(&desk, &inversion(&soil, "broken", &settings), start.elapsed(), 2);
        assert!(desk.velocity("whole") == desk.velocity("broken"), "{variant}");
        assert_eq!(whole.vs_error, desk.summary("broken").vs_error, "{variant}");
    }
    assert!(deaths >= 3);
}

#[test]
fn killed_runs_resume_in_the_time_domain() {
    let mut deaths = 0;
    for variant in ["inversion.method=al", "inversion.method=fwi"] {
        let (desk, settings, start) =
            (Desk::new(), [variant, "data.wavelet=estimate", EVERY_ITERATION], Instant::now());
        let whole = desk.invert(time_domain::TIME, "whole", &settings);
        deaths += kill_until_done(&desk, &inversion(time_domain::TIME, "broken", &settings), start.elapsed(), 2);
        assert!(
            desk.velocity("whole") == desk.velocity("broken") && whole.solves == desk.summary("broken").solves,
            "{variant}"
        );
    }
    assert!(deaths >= 2);
}

#[test]
fn a_killed_comparison_resumes_too() {
    let (desk, start) = (Desk::new(), Instant::now());
    desk.run(&["compare", SMALL, "--out", "whole", "--set", EVERY_ITERATION]);
    assert!(
        kill_until_done(&desk, &["compare", SMALL, "--out", "broken", "--set", EVERY_ITERATION], start.elapsed(), 0)
            > 0
    );
    for method in ["fwi", "penalty", "al"] {
        assert!(desk.velocity(&format!("whole/{method}")) == desk.velocity(&format!("broken/{method}")));
    }
}

const LONG: &str = "inversion.pass=[{frequencies=[4], iterations=400}]";

/// A long run that has ended its first iteration.
fn under_way(desk: &Desk) -> Child {
    let mut child = desk.command(&inversion(SMALL, "out", &[LONG])).stderr(Stdio::piped()).spawn().unwrap();
    assert!(BufReader::new(child.stderr.take().unwrap()).lines().any(|line| line.unwrap().contains("misfit")));
    child
}

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").arg("-c").arg(format!("kill -{name} {}", child.id())).status().unwrap().success());
}

#[test]
fn a_signal_saves_and_stops() {
    let unbroken = Desk::new();
    unbroken.invert(SMALL, "out", &[LONG]);
    for name in ["INT", "TERM"] {
        let desk = Desk::new();
        let mut child = under_way(&desk);
        signal(&child, name);
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert!(desk.path("out/checkpoint.bin").exists() && !desk.path("out/summary.json").exists());
        desk.invert(SMALL, "out", &[LONG, "--resume"]);
        assert!(desk.velocity("out") == unbroken.velocity("out"));
    }
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let desk = Desk::new();
    let mut child = under_way(&desk);
    signal(&child, "STOP");
    let message = desk.refusal(&inversion(SMALL, "out", &["--force"]));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(message.contains("another run"));
}

#[test]
fn a_full_disk_leaves_the_last_checkpoint_whole() {
    // Under this limit on file sizes the checkpoint of a finished stage fits, but not one with multipliers.
    let (desk, passes) =
        (Desk::new(), "inversion.pass=[{frequencies=[4], iterations=1}, {frequencies=[5], iterations=4}]");
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_dualwave")]);
    let output =
        limited.args(inversion(SMALL, "out", &[passes, EVERY_ITERATION])).current_dir(desk.path("")).output().unwrap();
    assert!(
        output.status.code() == Some(1) && errors(&output).contains("cannot write out/checkpoint.bin"),
        "{}",
        errors(&output)
    );
    let resumed = desk.command(&inversion(SMALL, "out", &[passes, "--resume"])).output().unwrap();
    assert!(errors(&resumed).contains("resuming after 1 stage"));
    desk.invert(SMALL, "whole", &[passes]);
    assert!(desk.velocity("out") == desk.velocity("whole"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_closed_terminal_stops_a_run_in_good_order_unless_it_is_under_nohup() {
    // The tests may themselves run under `nohup`, so `env` undoes that.
    for (launcher, status) in [(&["env", "--default-signal=HUP"][..], 130), (&["nohup"], 0)] {
        let (desk, mut command) = (Desk::new(), Command::new(launcher[0]));
        command.args(&launcher[1..]).arg(env!("CARGO_BIN_EXE_dualwave")).args(inversion(SMALL, "out", &[LONG]));
        command.current_dir(desk.path("")).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        assert!(BufReader::new(child.stderr.take().unwrap()).lines().any(|line| line.unwrap().contains("misfit")));
        signal(&child, "HUP");
        assert_eq!(child.wait().unwrap().code(), Some(status));
    }
}
