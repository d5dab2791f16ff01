//! What `check` foretells, beside what then happens.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::Outcome;
use crate::inversions::{invert, shared};

/// The first figure on the line of `account` that starts with `name`, in seconds.
fn seconds(account: &str, name: &str) -> Option<f64> {
    let mut words = account.lines().find(|line| line.starts_with(name))?.split_whitespace().skip(2);
    let (number, unit) = (words.next()?.parse::<f64>().ok()?, words.next()?);
    Some(number * [("s", 1.0), ("min", 60.0), ("h", 3600.0)].into_iter().find(|known| known.0 == unit)?.1)
}

pub fn estimates() -> Outcome {
    println!("\n| Case | Seconds | Foretold | Peak MB | Foretold |");
    let own = |path: &str| Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    for config in [
        own("configs/tutorial.toml"),
        own("configs/lens.toml"),
        own("benches/scaling.toml"),
        shared("cases/marmousi2.toml"),
        shared("cases/untuned-marmousi2.toml"),
        shared("cases/streamer-noisy.toml"),
        own("configs/lens-3d.toml"),
    ] {
        // The system is busy for a while after a large run, which `check` would take for a slower machine.
        std::thread::sleep(Duration::from_secs(5));
        let (folder, mut check) = (tempfile::tempdir()?, Command::new(env!("CARGO_BIN_EXE_dualwave")));
        let account = String::from_utf8(check.arg("check").arg(&config).current_dir(&folder).output()?.stdout)?;
        let (foretold, (summary, taken)) =
            (seconds(&account, "time").ok_or("check gave no time")?, invert(&config, &[], &[])?);
        let [peak, estimate] =
            [summary.memory_peak.unwrap_or(0), summary.memory_estimate].map(|bytes| bytes / 1_000_000);
        println!(
            "| {} | {taken:.1} | {foretold} | {peak} | {estimate} |",
            config.file_name().unwrap_or_default().display()
        );
    }
    Ok(())
}
