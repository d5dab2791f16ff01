//! Stopping a run in good order on Ctrl-C, on SIGTERM, and when its terminal closes.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

static STOP: AtomicBool = AtomicBool::new(false);

/// A flag that the signals set. Without a handler they would end the process at once, which the files survive too.
pub(super) fn stop_on_signals() -> &'static AtomicBool {
    if ctrlc::set_handler(stop).is_ok() {
        #[cfg(unix)]
        stop_on_termination();
    }
    &STOP
}

/// A second signal, a while later, ends the process without waiting for the iteration.
fn stop() {
    static FIRST: OnceLock<Instant> = OnceLock::new();
    STOP.store(true, Ordering::Relaxed);
    if FIRST.get_or_init(Instant::now).elapsed().as_secs() >= 1 {
        std::process::exit(130);
    }
}

#[cfg(unix)]
fn stop_on_termination() {
    use signal_hook::consts::{SIGHUP, SIGTERM};

    // `nohup` sets SIGHUP to be ignored, which a handler would undo. Only Linux tells, so elsewhere it is left alone.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let hang_up = ignored.is_some_and(|mask| mask >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP);
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(hang_up.into_iter().chain([SIGTERM])) {
        let _ = std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| stop()));
    }
}
