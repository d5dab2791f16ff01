//! Progress on standard error: a bar on a terminal, and plain lines elsewhere.

use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use super::complain;
use crate::Event;
use crate::display::percent;

/// Plain lines come at each stage's start, and inside a stage at most this often.
const LINE_INTERVAL: Duration = Duration::from_secs(5);
/// The time left is told once this much of the run has been timed.
const LEAST_SAMPLE: f64 = 0.01;
const STEPS: f64 = 1000.0;

pub(super) struct Progress {
    bar: Option<ProgressBar>,
    state: Mutex<State>,
}

struct State {
    label: String,
    figures: String,
    /// When the first iteration here ended, and how much was done by then.
    first: Option<(Instant, f64)>,
    last_line: Instant,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:20.cyan/blue} {percent:>2} % {wide_msg}")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = || ProgressBar::new(STEPS as u64).with_style(style).with_finish(ProgressFinish::AndClear);
        let state = State { label: String::new(), figures: String::new(), first: None, last_line: Instant::now() };
        Self { bar: std::io::stderr().is_terminal().then(bar).filter(|bar| !bar.is_hidden()), state: Mutex::new(state) }
    }

    pub fn show(&self, event: Event) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let (done, due) = match event {
            Event::Note(note) => {
                return self.bar.as_ref().map_or_else(|| complain(note), |bar| bar.suspend(|| complain(note)));
            }
            Event::Started { label, done } => {
                (state.label, state.figures) = (label.to_owned(), String::new());
                (done, true)
            }
            Event::Iterated { iteration, done, .. } => {
                let first = state.figures.is_empty();
                let error = iteration.model_error.map(|error| format!(", model error {}", percent(error)));
                state.figures = format!(", misfit {}{}", percent(iteration.data_misfit), error.unwrap_or_default());
                (done, first || state.last_line.elapsed() >= LINE_INTERVAL)
            }
        };
        let (since, before) = *state.first.get_or_insert((Instant::now(), done));
        let left = Duration::try_from_secs_f64(since.elapsed().as_secs_f64() * (1.0 - done) / (done - before)).ok();
        let left = left
            .filter(|_| since.elapsed().as_secs() >= 1 && done - before >= LEAST_SAMPLE)
            .map(|left| format!(", {:#} left", HumanDuration(left)));
        let line = format!("{}{}{}", state.label, state.figures, left.unwrap_or_default());
        if let Some(bar) = &self.bar {
            bar.set_position((done * STEPS) as u64);
            bar.set_message(line);
        } else if due {
            state.last_line = Instant::now();
            complain(&format!("[{:2.0} %] {line}", 100.0 * done));
        }
    }
}
