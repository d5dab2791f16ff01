//! Single precision and compression: whole processes beside the first release and beside MUMPS.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use dualwave::C64;

use crate::Outcome;
use crate::inversions::shared;

const OURS: &str = env!("CARGO_BIN_EXE_dualwave");
const COMPRESSED: [&str; 2] = ["solver.precision=single", "solver.compression=1e-5"];

/// The binary of commit 359ac25.
fn first_release() -> Outcome<OsString> {
    Ok(std::env::var_os("DUALWAVE_FIRST_RELEASE").ok_or("benches/run builds the first release")?)
}

/// The seconds and the peak gigabytes of a command, by GNU time. `launcher` starts it on several ranks, if it is not
/// empty; the figures are then the greatest of any.
fn measure(launcher: &[&str], binary: &Path, words: [&Path; 3], settings: &[&str]) -> Outcome<[f64; 2]> {
    let ([verb, config, out], figures) = (words, tempfile::NamedTempFile::new()?);
    let timed = [launcher, &["/usr/bin/time", "--append", "--format=%e %M", "--output"]].concat();
    let mut command = Command::new(timed[0]);
    command.args(&timed[1..]).args([figures.path(), binary, verb, config]).arg("--out").arg(out);
    let output = command.args(settings.iter().flat_map(|setting| ["--set", setting])).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let numbers: Vec<f64> =
        std::fs::read_to_string(figures.path())?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let greatest = |column: usize| numbers.iter().skip(column).step_by(2).fold(0.0, |a: f64, &b| a.max(b));
    Ok([greatest(0), 1.024e-6 * greatest(1)])
}

/// The figures of `simulate`, and its data.
fn simulate(
    launcher: &[&str],
    binary: impl AsRef<Path>,
    config: &Path,
    settings: &[&str],
) -> Outcome<([f64; 2], Vec<C64>)> {
    let folder = tempfile::tempdir()?;
    let out = folder.path().join("data.h5");
    let figures = measure(launcher, binary.as_ref(), ["simulate".as_ref(), config, &out], settings)?;
    Ok((figures, dualwave::read_data(out, &[])?.to_dense()?.0))
}

fn error(data: &[C64], exact: &[C64]) -> f64 {
    let difference: f64 = data.iter().zip(exact).map(|(a, b)| (a - b).norm_sqr()).sum();
    (difference / exact.iter().map(C64::norm_sqr).sum::<f64>()).sqrt()
}

/// The three take turns, and each keeps its best time, since the machine's speed drifts.
pub fn single() -> Outcome {
    let case = shared("cases/marmousi2.toml");
    let rivals = [
        ("First release", first_release()?, &[][..]),
        ("Double", OURS.into(), &[]),
        ("Single", OURS.into(), &COMPRESSED[..1]),
    ];
    let mut runs: [Vec<([f64; 2], dualwave::Summary)>; 3] = Default::default();
    for _ in 0..3 {
        for ((_, binary, settings), runs) in rivals.iter().zip(&mut runs) {
            let folder = tempfile::tempdir()?;
            let figures = measure(&[], binary.as_ref(), ["invert".as_ref(), &case, folder.path()], settings)?;
            runs.push((figures, serde_json::from_slice(&std::fs::read(folder.path().join("summary.json"))?)?));
            runs.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        }
    }
    println!("\n| Marmousi2 | Seconds | Faster by | Peak GB | Model error |");
    for ((name, ..), own) in rivals.iter().zip(&runs) {
        let ([seconds, peak], summary) = &own[0];
        let (ratio, error) = (runs[0][0].0[0] / seconds, 100.0 * summary.model_error.unwrap_or(f64::NAN));
        println!("| {name} | {seconds:.1} | {ratio:.2} | {peak:.2} | {error:.2} % | {:.2?}", summary.phases);
    }
    Ok(())
}

/// The rows of MUMPS need the feature `mumps`.
pub fn compressed() -> Outcome {
    println!("\n| volume.toml | Seconds | Faster by | Peak GB | Error of the data |");
    let case = shared("cases/volume.toml");
    let ([first, peak], _) = simulate(&[], first_release()?, &case, &[])?;
    println!("| First release | {first:.1} | | {peak:.2} | |");
    let ([seconds, peak], exact) = simulate(&[], OURS, &case, &[])?;
    println!("| Double | {seconds:.1} | {:.2} | {peak:.2} | |", first / seconds);
    let mumps = [&COMPRESSED[..], &["solver.kind=mumps"]].concat();
    for (name, settings) in [("Single, compressed", &COMPRESSED[..]), ("MUMPS, single, compressed", &mumps)] {
        let ([seconds, peak], data) = simulate(&[], OURS, &case, settings)?;
        println!("| {name} | {seconds:.1} | {:.2} | {peak:.2} | {:.1e} |", first / seconds, error(&data, &exact));
    }
    Ok(())
}

/// The memory of MUMPS's busiest rank.
pub fn ranks() -> Outcome {
    println!("\n| Ranks | Peak GB of a rank | Share |");
    let (case, mut alone) = (shared("cases/volume.toml"), None);
    for ranks in ["1", "4"] {
        let launcher = [
            "mpirun",
            "--oversubscribe",
            "-x",
            "OPENBLAS_NUM_THREADS=1",
            "--mca",
            "mpi_yield_when_idle",
            "1",
            "-n",
            ranks,
        ];
        let settings = [
            "solver.kind=mumps",
            "solver.precision=single",
            "grid.nx=50",
            "grid.ny=50",
            "grid.spacing=105",
            "survey.frequencies=[5.2]",
        ];
        let ([_, peak], _) = simulate(&launcher, OURS, &case, &settings)?;
        println!("| {ranks} | {peak:.2} | {:.0} % |", 100.0 * peak / *alone.get_or_insert(peak));
    }
    Ok(())
}

pub fn overthrust() -> Outcome {
    let config = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/large.toml");
    let ([seconds, peak], _) = simulate(&[], OURS, &config, &[])?;
    println!("\n20 × 20 × 4.65 km at 5 Hz, 64 shots: {seconds:.0} s, {peak:.1} GB");
    Ok(())
}
