//! Whole runs of the real command.

use std::path::{Path, PathBuf};
use std::process::Command;

use dualwave::Summary;

use crate::{Outcome, best_of, peers};

pub fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path)
}

/// The summary of a run, and the seconds of its whole process.
pub fn invert(config: &Path, settings: &[String], flags: &[&str]) -> Outcome<(Summary, f64)> {
    let folder = tempfile::tempdir()?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_dualwave"));
    command
        .arg("invert")
        .arg(config)
        .arg("--out")
        .arg(folder.path())
        .args(flags)
        .args(settings.iter().flat_map(|setting| ["--set", setting]));
    let mut output = None;
    let seconds = best_of(1, || output = command.output().ok());
    let summary = std::fs::read(folder.path().join("summary.json"));
    let summary = summary
        .map_err(|_| output.map(|output| String::from_utf8_lossy(&output.stderr).into_owned()).unwrap_or_default())?;
    Ok((serde_json::from_slice(&summary)?, seconds))
}

/// The seconds of one iteration, without what a run does once.
fn per_iteration(summary: &Summary) -> f64 {
    let repeated = summary
        .phases
        .iter()
        .filter(|(phase, _)| !["data", "set-up", "scoring", "checkpoints"].contains(&phase.as_str()));
    repeated.map(|(_, seconds)| seconds).sum::<f64>() / summary.iterations as f64
}

pub fn methods() -> Outcome {
    println!(
        "\none iteration on Marmousi2 at 5 Hz\n{:24}{:>9}{:>9}{:>9}{:>6}",
        "", "seconds", "of fwi", "solves", "MB"
    );
    let mut fwi = None;
    for method in [
        "fwi",
        "penalty",
        "wri",
        "al",
        "ir-wri",
        "gauss-newton",
        "gauss-seidel",
        "split-gauss-newton",
        "refined-gauss-seidel",
        "data-multiplier",
    ] {
        let pass = format!("inversion.pass=[{{frequencies=[5], iterations=8, method='{method}'}}]");
        let (summary, _) = invert(&shared("cases/marmousi2.toml"), &[pass], &[])?;
        let (seconds, solves, megabytes) = (
            per_iteration(&summary),
            summary.solves / summary.iterations,
            summary.memory_peak.unwrap_or(0) / 1_000_000,
        );
        println!("{method:24}{seconds:9.3}{:8.1}x{solves:9}{megabytes:6}", seconds / *fwi.get_or_insert(seconds));
    }
    Ok(())
}

/// What a weight of its own for every trace adds to an iteration of `al`, as the receivers grow many.
pub fn weights() -> Outcome {
    println!("\none iteration of al with uneven weights\n{:>9}{:>9}{:>9}", "receivers", "seconds", "of even");
    for receivers in [200, 1000] {
        let time = |gain: f64| {
            let pass = format!(
                "inversion={{pass=[{{frequencies=[5], iterations=3, offset_gain={gain}, orientation='multiplier'}}]}}"
            );
            let settings = [pass, format!("survey.receivers.count={receivers}")];
            invert(&shared("cases/untuned-overthrust-smooth.toml"), &settings, &[]).map(|run| per_iteration(&run.0))
        };
        let (even, uneven) = (time(0.0)?, time(0.5)?);
        println!("{receivers:9}{uneven:9.3}{:8.1}x", uneven / even);
    }
    Ok(())
}

pub fn whole() -> Outcome {
    let case = shared("cases/marmousi2.toml");
    let ((summary, seconds), (_, alone)) = (invert(&case, &[], &[])?, invert(&case, &[], &["--threads", "1"])?);
    let (error, megabytes) =
        (100.0 * summary.model_error.unwrap_or(f64::NAN), summary.memory_peak.unwrap_or(0) / 1_000_000);
    println!(
        "\nMarmousi2: {seconds:.1} s to {error:.2} % in {megabytes} MB; {:.2}x as fast as on one thread",
        alone / seconds
    );
    summary.phases.iter().for_each(|(phase, seconds)| println!("  {phase:14}{seconds:6.2} s"));
    let mut output = None;
    let reference =
        best_of(1, || output = peers::python().arg("-B").arg(shared("reference/marmousi2.py")).output().ok());
    let text = String::from_utf8(
        output.filter(|output| output.status.success()).ok_or("the SciPy reference did not run")?.stdout,
    )?;
    println!(
        "SciPy: {}; dualwave is {:.1}x as fast",
        text.lines().last().unwrap_or_default().trim(),
        reference / seconds
    );
    Ok(())
}

/// `al` with ten times the cells, the sources or the receivers.
pub fn scaling() -> Outcome {
    let config = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/scaling.toml");
    println!(
        "\n{:16}{:>10}{:>8}{:>10}{:>8}{:>13}",
        "al, ten times", "seconds", "ratio", "peak MB", "ratio", "estimate MB"
    );
    let mut base = None;
    for (name, changes) in [
        ("nothing", &[][..]),
        ("the cells", &["grid.nx=1581", "grid.nz=550"]),
        ("the sources", &["survey.sources.count=640"]),
        ("the receivers", &["survey.receivers.count=1280"]),
    ] {
        let (summary, _) = invert(&config, &changes.iter().map(|&change| change.into()).collect::<Vec<_>>(), &[])?;
        let figures = [per_iteration(&summary), summary.memory_peak.unwrap_or(0) as f64 / 1e6];
        let ([seconds, peak], [time, memory]) = (figures, *base.get_or_insert(figures));
        println!(
            "{name:16}{seconds:10.2}{:7.1}x{peak:10.0}{:7.1}x{:13}",
            seconds / time,
            peak / memory,
            summary.memory_estimate / 1_000_000
        );
    }
    Ok(())
}
