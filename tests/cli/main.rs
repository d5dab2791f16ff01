//! Tests of the real binary.

#[cfg(feature = "mpi")]
mod cluster;
mod commands;
mod elastic;
mod field_data;
mod guards;
mod land;
#[cfg(feature = "mumps")]
mod mumps;
mod objective;
mod pinned;
mod precision;
mod public_data;
mod records;
mod released;
mod released_api;
mod showing;
mod slips;
mod starts;
mod surface_waves;
#[cfg(unix)]
mod survival;
mod time_domain;
mod uncertainty;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use dualwave::Summary;

const SMALL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/small.toml");

fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// A folder to run commands in.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dualwave"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// The standard output of a command that must succeed.
    fn run(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "{arguments:?}: {}", errors(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The one line of a command that must be refused.
    fn refusal(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        let message = errors(&output);
        assert_eq!((output.status.code(), message.lines().count()), (Some(2), 1), "{arguments:?}: {message}");
        message
    }

    fn invert(&self, config: &str, out: &str, settings: &[&str]) -> Summary {
        self.run(&inversion(config, out, settings));
        self.summary(out)
    }

    fn summary(&self, out: &str) -> Summary {
        serde_json::from_str(&self.text(&format!("{out}/summary.json"))).unwrap()
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn velocity(&self, out: &str) -> Vec<f64> {
        velocity(&self.path(out))
    }
}

/// The arguments of `invert`. Each of `settings` is a flag, or else an assignment.
fn inversion<'a>(config: &'a str, out: &'a str, settings: &[&'a str]) -> Vec<&'a str> {
    let words = |&setting: &&'a str| if setting.starts_with("--") { vec![setting] } else { vec!["--set", setting] };
    ["invert", config, "--out", out].into_iter().chain(settings.iter().flat_map(words)).collect()
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

fn velocity(folder: &Path) -> Vec<f64> {
    dualwave::read_model(folder.join("result.h5"), &Default::default()).unwrap().values
}

/// The distance between two results of the small case, as a fraction of the model change.
fn gap(a: &[f64], b: &[f64]) -> f64 {
    let distance: f64 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
    (distance / a.iter().map(|a| (a - 2000.0).powi(2)).sum::<f64>()).sqrt()
}
