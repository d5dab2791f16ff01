//! What each command does.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::arguments::{Arguments, Command, Policy, Tuning};
use super::init::{init, init_from};
use super::progress::Progress;
use super::signals::stop_on_signals;
use super::summaries::{report_comparison, report_dispersion, report_run, report_tomography, report_uncertainty};
use super::{complain, say};
use crate::communicator::{Communicator, Planned};
use crate::formats;
use crate::report::GatherView;
use crate::run;
use crate::{Checkerboard, Config, Error, Event, Options, Result};

const DEMO: &str = include_str!("../../configs/demo.toml");
const DEMO_NOTES: [&str; 2] = [
    "Waves cross a fast disc from left to right, and all three methods have the same data and settings. From the \
     demo's own start of 4000 m/s, the waves through the disc arrive over half a period early. Standard FWI (fwi) then \
     fits the wrong cycle. The augmented Lagrangian (al) lets the wavefield leave the wave equation at first, and is \
     made for such a start.",
    "From a good start standard FWI is as good, and cheaper. To see that, give it a start whose traveltimes are about \
     right: dualwave demo --out good-start --set model.velocity=4300",
];

pub(super) fn run(command: Command, communicator: &'static dyn Communicator) -> Result<()> {
    let leads = communicator.rank() == 0;
    match command {
        Command::Invert { input, out, policy } => {
            let config = communicator.agree_on(input.config())?;
            let outcome =
                in_folder(&input.tuning, &out, &policy, communicator, |options| crate::invert(&config, options))?;
            report_run(&outcome, &out, leads)
        }
        Command::Checkerboard { run, out, size, amplitude, tuning, policy } => {
            let (plan, squares) = (communicator.agree_on(plan_of(&run, &tuning))?, Checkerboard { size, amplitude });
            let outcome = in_folder(&tuning, &out, &policy, communicator, |options| {
                crate::checkerboard(&plan, run.join("result.h5"), squares, options)
            })?;
            report_run(&outcome, &out, leads)
        }
        Command::Compare { input, out, methods, sweep, policy } => {
            let (config, methods) =
                (communicator.agree_on(input.config())?, methods.iter().map(String::as_str).collect::<Vec<_>>());
            let comparison = in_folder(&input.tuning, &out, &policy, communicator, |options| {
                crate::compare(&config, &methods, &sweep, options)
            })?;
            report_comparison(&comparison, &out, leads)
        }
        Command::Demo { out, tuning, policy } => {
            let config = tuning.apply(Config::parse(DEMO, ".")?)?;
            report_comparison(
                &in_folder(&tuning, &out, &policy, communicator, |options| {
                    run::compare_with_notes(&config, &[], &[], &DEMO_NOTES, options)
                })?,
                &out,
                leads,
            )
        }
        Command::Simulate { input, out, .. } => {
            let config = communicator.agree_on(input.config())?;
            // Only shared factors give the other processes anything to do.
            let communicator = Some(communicator).filter(|_| config.shares_factors());
            if !leads && communicator.is_none() {
                return Ok(());
            }
            let options = Options { communicator, ..options(&input.tuning) };
            let data = watched(options, |options| run::simulate_to_file(&config, &out, options))?;
            leads.then(|| say(&format!("{}: {}", out.display(), data.outline())));
            Ok(())
        }
        // The other commands are not shared out.
        _ if !leads => Ok(()),
        Command::Init { folder, streamer, from, .. } if from.is_empty() => init(&folder, streamer),
        Command::Init { folder, from, set, .. } => {
            watched(Options::default(), |options| init_from(&folder, &from, &set, options))
        }
        Command::Check { input, out, ranks, .. } => {
            let planned = Box::leak(Box::new(Planned(ranks.map_or(communicator.size(), |ranks| ranks as usize))));
            let options = Options { communicator: Some(planned), ..options(&input.tuning) };
            run::check(&input.config()?, &out, &options).map(|lines| say(&lines.join("\n")))
        }
        Command::Pick { input, out, shots, wiggles, .. } => {
            let (config, view) = (input.config()?, GatherView { shots, wiggles });
            watched(options(&input.tuning), |options| run::pick_to_file(&config, &out, &view, options))
                .map(|lines| say(&lines.join("\n")))
        }
        Command::Tomography { input, out, force } => {
            let (config, placed) =
                (input.config()?, Options { folder: Some(out.clone()), force, ..options(&input.tuning) });
            watched(placed, |options| run::tomography(&config, options))
                .map(|outcome| report_tomography(&outcome.summary, &out))
        }
        Command::Uncertainty { run, out, tuning, force } => {
            let (plan, placed) =
                (plan_of(&run, &tuning)?, Options { folder: Some(out.clone()), force, ..options(&tuning) });
            watched(placed, |options| crate::uncertainty(&plan, &run, options))
                .map(|outcome| report_uncertainty(&outcome.summary, &out))
        }
        Command::Dispersion { input, out, force } => {
            let (config, placed) =
                (input.config()?, Options { folder: Some(out.clone()), force, ..options(&input.tuning) });
            watched(placed, |options| run::dispersion_curve(&config, options))
                .map(|found| report_dispersion(&found, &out))
        }
        Command::Info { files, json, reading, model } => {
            let description = formats::describe_files(&files, &model.into(), &reading.options()?)?;
            say(&if json {
                format!("{:#}", serde_json::json!(description))
            } else {
                description.to_string().trim_end().to_owned()
            });
            Ok(())
        }
        Command::Convert { input, output, frequencies, damping, reading, model, .. } => {
            let written =
                formats::convert(&input, &output, &model.into(), &reading.options()?, &frequencies, &damping)?;
            written.warnings.iter().for_each(|warning| complain(&format!("warning: {warning}")));
            say(&format!("{}: {}", output.display(), written.outline));
            Ok(())
        }
        Command::Schema => print(crate::config::schema().as_bytes()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "dualwave", &mut script);
            print(&script)
        }
    }
}

/// The config that repeats the run in `folder`, with the keys of `tuning`.
fn plan_of(folder: &Path, tuning: &Tuning) -> Result<Config> {
    let plan = folder.join("plan.toml");
    if !plan.is_file() {
        return Err(Error::in_file(folder, "this is not the folder of a finished inversion: it has no plan.toml"));
    }
    tuning.apply(Config::load(plan)?)
}

fn print(bytes: &[u8]) -> Result<()> {
    match std::io::stdout().write_all(bytes) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"), cause))
        }
        _ => Ok(()),
    }
}

fn options(tuning: &Tuning) -> Options<'static> {
    Options { threads: tuning.threads.map(usize::from), memory: tuning.memory, ..Default::default() }
}

/// Runs `work` with a progress display, and stops it on a signal.
fn watched<T>(options: Options, work: impl FnOnce(&Options) -> Result<T>) -> Result<T> {
    let progress = (options.communicator().rank() == 0).then(Progress::new);
    let observer = |event: Event| progress.iter().for_each(|progress| progress.show(event));
    work(&Options { observer: Some(&observer), stop: Some(stop_on_signals()), ..options })
}

fn in_folder<T>(
    tuning: &Tuning,
    folder: &Path,
    policy: &Policy,
    communicator: &'static dyn Communicator,
    work: impl FnOnce(&Options) -> Result<T>,
) -> Result<T> {
    let placed = Options {
        folder: Some(PathBuf::from(folder)),
        resume: policy.resume,
        force: policy.force,
        communicator: Some(communicator),
        ..options(tuning)
    };
    watched(placed, work).inspect_err(|error| {
        if *error == Error::Interrupted && communicator.rank() == 0 {
            complain("The same command with --resume goes on from here.");
        }
    })
}
