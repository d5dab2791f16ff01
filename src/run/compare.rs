//! Several inversions of the same data from the same start.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::dispersion::Settled;
use super::drive::{Claim, Session};
use super::invert::Purpose;
use super::options::{Event, Options};
use super::{invert, output, planner};
use crate::outcome::Design;
use crate::{Comparison, Config, Error, Outcome, Result, report};

const DEFAULT_METHODS: [&str; 3] = ["fwi", "penalty", "al"];
/// Far more runs than one report can show.
const MOST_RUNS: usize = 1000;

/// A config key, and the values to run with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sweep {
    key: String,
    values: Vec<String>,
}

impl std::str::FromStr for Sweep {
    type Err = Error;

    /// From `key=a,b,…`, where each value is TOML. Commas inside brackets or quotes do not separate.
    fn from_str(text: &str) -> Result<Self> {
        let wrong =
            || Error::input(format!("cannot sweep {text:?}: expected key=a,b,…, such as inversion.penalty=1e-3,1e-2"));
        let (key, list) = text.split_once('=').ok_or_else(wrong)?;
        let (mut depth, mut quote) = (0, None);
        let separates = |letter: char| {
            match (letter, quote) {
                ('"' | '\'', None) => quote = Some(letter),
                (_, Some(open)) => quote = Some(open).filter(|&open| open != letter),
                ('[' | '{', None) => depth += 1,
                (']' | '}', None) => depth -= 1,
                _ => {}
            }
            letter == ',' && depth == 0 && quote.is_none()
        };
        let values: Vec<String> = list.split(separates).map(|value| value.trim().to_owned()).collect();
        if values.iter().any(String::is_empty) { Err(wrong()) } else { Ok(Self { key: key.trim().to_owned(), values }) }
    }
}

/// Runs each of `methods` with every combination of the values in `sweeps`, and writes a subfolder for each and one
/// joint report if `options` name a folder.
///
/// A method is `METHOD` or `METHOD:ORIENTATION`. With none, a sweep uses the config's own, and otherwise `fwi`,
/// `penalty` and `al` are compared. A run that fails does not stop the others.
///
/// # Errors
/// If a name or a value is wrong, no run can start, the joint files cannot be written, or it is stopped.
pub fn compare(config: &Config, methods: &[&str], sweeps: &[Sweep], options: &Options) -> Result<Comparison> {
    compare_with_notes(config, methods, sweeps, &[], options)
}

/// The same, with `notes` for the reader of the report.
pub(crate) fn compare_with_notes(
    config: &Config,
    methods: &[&str],
    sweeps: &[Sweep],
    notes: &[&str],
    options: &Options,
) -> Result<Comparison> {
    options.install(|| {
        let methods = if methods.is_empty() && sweeps.is_empty() { &DEFAULT_METHODS } else { methods };
        let entries = entries(config, methods, sweeps)?;
        let design = Design {
            methods: methods.iter().map(|method| method.trim().to_owned()).collect(),
            sweeps: sweeps.iter().map(|sweep| (sweep.key.clone(), sweep.values.clone())).collect(),
            notes: notes.iter().map(|&note| note.to_owned()).collect(),
        };
        vet(&entries, options)?;
        let (_claim, folder) =
            (Claim::of_comparison(options)?, options.folder.as_deref().filter(|_| options.communicator().rank() == 0));
        let mut comparison = Comparison { runs: Vec::new(), orientation_gaps: Vec::new(), design };
        let unmarked = folder.filter(|folder| !folder.join("comparison.json").exists());
        options
            .communicator()
            .agree_on(unmarked.map_or(Ok(()), |folder| output::write_comparison(folder, &comparison)))?;
        let warned = Mutex::default();
        for (index, (name, config)) in entries.iter().enumerate() {
            let label = comparison.design.label(index).unwrap_or(name.clone());
            let purpose = Purpose::Entry { label: &label, is_among_methods: methods.len() > 1 };
            let outcome = options.communicator().attempt(run_entry(
                config,
                name,
                purpose,
                [index, entries.len()],
                &warned,
                options,
            ));
            match &outcome {
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(error) => options.tell(Event::Note(&format!("{name} failed: {error}"))),
                Ok(_) => {}
            }
            comparison.runs.push((name.clone(), outcome));
        }
        comparison.orientation_gaps = orientation_gaps(&comparison.runs);
        if let Some(folder) = folder {
            report::write_comparison(folder, "Comparison", &comparison)?;
            output::write_comparison(folder, &comparison)?;
        }
        Ok(comparison)
    })
}

/// Refuses, before anything is written, what is wrong with every entry, and a checkpoint that is of another run.
fn vet(entries: &[(String, Config)], options: &Options) -> Result<()> {
    let mut faults = Vec::new();
    for (name, config) in entries {
        match options
            .communicator()
            .attempt(Settled::new(config, options).and_then(|own| planner::prepare(&own.config, own.case, options)))
        {
            Ok(job) if options.resume => {
                drop(options.communicator().agree_on(Session::saved(&job, &within(name, options)))?)
            }
            Ok(_) => return Ok(()),
            Err(fault) => faults.push(fault),
        }
    }
    if faults.len() == entries.len() { Err(faults.swap_remove(0)) } else { Ok(()) }
}

/// The options of one entry, which has a subfolder.
fn within<'a>(name: &str, options: &Options<'a>) -> Options<'a> {
    Options { folder: options.folder.as_ref().map(|folder| folder.join(name)), ..options.clone() }
}

/// `warned` holds the warnings that earlier entries gave, which are not told again.
fn run_entry(
    config: &Config,
    name: &str,
    purpose: Purpose,
    [index, count]: [usize; 2],
    warned: &Mutex<BTreeSet<String>>,
    options: &Options,
) -> Result<Outcome> {
    let overall = |done: f64| (index as f64 + done) / count as f64;
    let observer = |event: Event| match event {
        Event::Started { label: work, done } => {
            options.tell(Event::Started { label: &format!("{name}, {work}"), done: overall(done) })
        }
        Event::Iterated { iteration, grid, velocity, fields, done } => {
            options.tell(Event::Iterated { iteration, grid, velocity, fields, done: overall(done) })
        }
        Event::Note(note)
            if note.starts_with("warning")
                && !warned.lock().unwrap_or_else(PoisonError::into_inner).insert(note.to_owned()) => {}
        Event::Note(note) => options.tell(Event::Note(&format!("{name}: {note}"))),
    };
    invert::run(config, &Options { observer: Some(&observer), ..within(name, options) }, purpose)
}

/// Each run's name and config.
fn entries(config: &Config, methods: &[&str], sweeps: &[Sweep]) -> Result<Vec<(String, Config)>> {
    if sweeps.iter().fold(methods.len().max(1), |count, sweep| count.saturating_mul(sweep.values.len())) > MOST_RUNS {
        return Err(Error::input(format!("that is over the limit of {MOST_RUNS} runs in one comparison")));
    }
    let named = |method: &&str| Ok((vec![method.trim().replace(':', "-")], config.with_method(method.trim())?));
    let mut entries: Vec<(Vec<String>, Config)> = methods.iter().map(named).collect::<Result<_>>()?;
    if entries.is_empty() {
        entries.push((Vec::new(), config.clone()));
    }
    for Sweep { key, values } in sweeps {
        let vary = |((words, config), value): (&(Vec<String>, Config), &String)| {
            let word = format!("{}={value}", key.rsplit('.').next().unwrap_or(key));
            Ok(([&words[..], &[word]].concat(), config.with_setting(key, value)?))
        };
        entries = entries
            .iter()
            .flat_map(|entry| values.iter().map(move |value| (entry, value)))
            .map(vary)
            .collect::<Result<_>>()?;
    }
    let mut runs: Vec<(String, Config)> = Vec::new();
    for (words, config) in entries {
        // A name is a folder, on any system.
        let is_plain = |letter: char| letter.is_alphanumeric() || "-_=.+".contains(letter);
        let name: String = words.join("_").chars().map(|letter| if is_plain(letter) { letter } else { '_' }).collect();
        if runs.iter().any(|(other, _)| other.eq_ignore_ascii_case(&name)) {
            return Err(Error::input(format!("the run {name} is asked for twice")));
        }
        runs.push((name, config));
    }
    Ok(runs)
}

/// For each two runs whose plans differ in orientation alone, their distance as a fraction of the model change.
fn orientation_gaps(runs: &[(String, Result<Outcome>)]) -> Vec<(String, String, f64)> {
    let finished: Vec<(&String, &Outcome)> =
        runs.iter().filter_map(|(name, outcome)| Some((name, outcome.as_ref().ok()?))).collect();
    let plan =
        |outcome: &Outcome| outcome.plan.lines().filter(|line| !line.starts_with("orientation")).collect::<String>();
    let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    let mut gaps = Vec::new();
    for (index, &(name, a)) in finished.iter().enumerate() {
        for &(other, b) in finished[index + 1..]
            .iter()
            .filter(|(_, b)| a.summary.orientation != b.summary.orientation && plan(a) == plan(b))
        {
            gaps.push((
                name.clone(),
                other.clone(),
                distance(&a.velocity, &b.velocity) / distance(&a.velocity, &a.start).max(f64::MIN_POSITIVE),
            ));
        }
    }
    gaps
}
