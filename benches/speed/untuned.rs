//! The planner on every case, as the tables of `docs/planner.md`.

use std::path::Path;

use dualwave::{C64, Data};
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};

use crate::Outcome;
use crate::inversions::{invert, shared};

const HEADER: &str = "\n| Case | Start | Result | Seconds | Converged |\n|---|---|---|---|---|";

fn row(name: &str, config: &Path, settings: &[&str]) -> Outcome {
    let (summary, seconds) = invert(config, &settings.iter().map(|&setting| setting.into()).collect::<Vec<_>>(), &[])?;
    let [start, end] = [summary.model_error_start, summary.model_error].map(|error| 100.0 * error.unwrap_or(f64::NAN));
    println!(
        "| {name} | {start:.1} % | {end:.1} % | {seconds:.0} | {} |",
        if summary.converged { "yes" } else { "no" }
    );
    Ok(())
}

pub fn cases() -> Outcome {
    println!("{HEADER}");
    for name in ["marmousi2", "overthrust-smooth", "overthrust-linear", "salt"] {
        row(name, &shared(&format!("cases/untuned-{name}.toml")), &[])?;
    }
    for name in ["noisy", "noisy-linear", "elastic", "hard-floor"] {
        row(&format!("streamer-{name}"), &shared(&format!("cases/streamer-{name}.toml")), &[])?;
    }
    for name in ["lens", "basin", "salt", "channels", "thrust"] {
        let config = format!("configs/{name}.toml");
        row(&config, &Path::new(env!("CARGO_MANIFEST_DIR")).join(&config), &[])?;
    }
    Ok(())
}

/// Marmousi2 with other starts, fewer shots and noise.
pub fn disturbed() -> Outcome {
    println!("{HEADER}");
    let (case, folder) = (shared("cases/untuned-marmousi2.toml"), tempfile::tempdir()?);
    for bottom in [3750, 4250] {
        row(&format!("{bottom} m/s at the bottom"), &case, &[&format!("model.velocity.value.2={bottom}")])?;
    }
    let clean =
        dualwave::read_data(shared("data/surveys/marmousi2_shots.sgy"), &[3.0, 3.51, 4.11, 5.13, 6.41, 8.01, 10.0])?;
    for (name, data) in
        [("Every tenth shot dropped", disturb(&clean, 10, 0.0)?), ("Noise at 20 dB", disturb(&clean, usize::MAX, 0.1)?)]
    {
        let file = folder.path().join("data.h5");
        dualwave::write_data(&file, &data)?;
        row(name, &case, &[&format!("data.file='{}'", file.display())])?;
    }
    row("From 1500 m/s, at 8 to 10 Hz", &case, &["model.velocity=1500", "inversion.band=[8, 10]"])
}

/// `data` without one shot in `period`, and with Gaussian noise of `level` times each frequency's root mean square.
fn disturb(data: &Data, period: usize, level: f64) -> Outcome<Data> {
    let ((mut values, mut live), survey) = (data.to_dense()?, data.survey());
    let (receivers, mut random) = (survey.receivers().len(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let (traces, mut normal) = (survey.sources().len() * receivers, || -> f64 { StandardNormal.sample(&mut random) });
    for (values, live) in values.chunks_mut(traces).zip(live.chunks_mut(traces)) {
        let deviation = level * (values.iter().map(C64::norm_sqr).sum::<f64>() / (2 * traces) as f64).sqrt();
        values.iter_mut().for_each(|value| *value += deviation * C64::new(normal(), normal()));
        live.chunks_mut(receivers)
            .enumerate()
            .filter(|(shot, _)| shot % period == period / 2)
            .for_each(|(_, traces)| traces.fill(false));
    }
    Ok(Data::from_dense(2, &data.frequencies(), survey.sources(), survey.receivers(), &values, &live)?)
}
