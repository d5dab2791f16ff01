//! The outcome of a run, from its journal.

use std::collections::BTreeSet;

use super::job::Job;
use super::journal::{Branch, Entry};
use super::scoring::score;
use super::session::Session;
use super::staging::{apply_change, stage_grid, velocity_of};
use super::{Options, memory, verdict};
use crate::config::Pass;
use crate::formats::FORMAT_VERSION;
use crate::inversion::{DataSolver, Method, Orientation, Settings};
use crate::meter::Meter;
use crate::model::{model_error, squared_slowness};
use crate::outcome::{Snapshot, StageOutcome};
use crate::words::{hertz, name_of};
use crate::{Outcome, Result, Summary};

pub(super) fn conclude(
    session: &Session,
    branch: &Branch,
    mut decisions: Vec<String>,
    options: &Options,
    meter: &Meter,
) -> Result<Outcome> {
    let (job, case) = (session.job, &session.job.case);
    let entries: Vec<&Entry> = branch.stages.iter().map(|&index| &session.journal[index]).collect();
    let failure = entries
        .iter()
        .enumerate()
        .find_map(|(index, entry)| Some(format!("stage {}, {}", index + 1, entry.failure.as_ref()?)));
    let (fits, misfits) = match options.team().attempt(score(job, &entries, &branch.model, options, meter)) {
        Err(crate::Error::Numerical(_)) if failure.is_some() => (Vec::new(), [f64::NAN; 2]),
        scored => scored?,
    };
    let (velocity, tally) = (velocity_of(case, &branch.model), session.tally()?);
    let truth = case.truth.as_ref().map(|truth| truth.velocity.clone());
    let names = |name: &dyn Fn(&Settings) -> Option<String>| {
        let mut seen = BTreeSet::new();
        entries
            .iter()
            .filter_map(|entry| name(&entry.settings))
            .filter(|name| seen.insert(name.clone()))
            .collect::<Vec<_>>()
            .join("+")
    };
    let orientation = names(&|settings| {
        matches!(settings.method, Method::Penalty | Method::Al).then(|| name_of(settings.orientation))
    });
    decisions.extend(routes(job, &entries));
    let free = || velocity.iter().zip(&case.free).filter_map(|(velocity, free)| free.then_some(velocity));
    let pinned = case.bounds.map(|bound| {
        free().filter(|&velocity| (velocity / bound - 1.0).abs() < 1e-3).count() as f64 / free().count() as f64
    });
    let doubts = verdict::doubts(&fits, &job.observed.data.survey, misfits, pinned, failure.as_deref());
    let summary = Summary {
        format_version: FORMAT_VERSION,
        method: names(&|settings| Some(name_of(settings.method))),
        orientation: Some(orientation).filter(|names| !names.is_empty()),
        iterations: entries.iter().map(|entry| entry.rows.len()).sum(),
        factorizations: tally.factorizations,
        scoring_factorizations: tally.scoring_factorizations,
        solves: tally.solves,
        seconds: session.seconds(),
        phases: tally.seconds.iter().map(|(phase, &seconds)| (name_of(phase), seconds)).collect(),
        memory_estimate: job.memory as u64,
        memory_peak: memory::peak(),
        data_misfit: misfits[1],
        data_misfit_start: misfits[0],
        converged: doubts.is_empty(),
        failure,
        warnings: doubts.into_iter().chain(job.warnings.clone()).collect(),
        decisions,
        model_error_start: truth.as_ref().map(|truth| model_error(&case.medium.velocity, truth)),
        model_error: truth.as_ref().map(|truth| model_error(&velocity, truth)),
    };
    Ok(Outcome {
        grid: case.medium.grid,
        start: case.medium.velocity.clone(),
        history: entries.iter().flat_map(|entry| entry.rows.clone()).collect(),
        plan: job.config.with_passes(&passes(&entries)).to_toml()?,
        survey: job.observed.data.survey.clone(),
        stages: stages(job, &entries),
        snapshots: entries.iter().enumerate().flat_map(|(index, entry)| snapshots(job, index + 1, entry)).collect(),
        velocity,
        summary,
        truth,
        fits,
    })
}

/// The choices that followed from the sizes of the problem.
fn routes(job: &Job, entries: &[&Entry]) -> Vec<String> {
    let first = |chosen: &dyn Fn(&Settings, &Settings) -> bool| {
        entries
            .iter()
            .find(|entry| chosen(&entry.request.settings, &entry.settings))
            .map(|entry| hertz(&entry.request.frequencies))
    };
    let wavefield = first(&|asked, ran| asked.orientation.is_none() && ran.orientation == Some(Orientation::Wavefield));
    let iterative = first(&|asked, ran| {
        asked.data_solver.is_none() && ran.works_in_data_space() && ran.data_solver == Some(DataSolver::Cg)
    });
    let notes = [
        wavefield.map(|at| {
            format!("Wavefield orientation, first at {at}: with so many receivers it is cheaper than forming Q.")
        }),
        iterative.map(|at| format!("Conjugate gradients in data space, first at {at}: Q is too large to form.")),
        job.observed.reciprocal.is_some().then(|| "Sources and receivers swapped roles, by reciprocity.".into()),
    ];
    notes.into_iter().flatten().collect()
}

/// Runs of stages with the same settings.
fn passes(entries: &[&Entry]) -> Vec<Pass> {
    let settings = |entry: &Entry| Settings { iterations: entry.settings.iterations, ..entry.request.settings.clone() };
    let pass = |run: &[&Entry]| Pass {
        frequencies: run.iter().map(|entry| entry.request.frequencies.clone()).collect(),
        settings: settings(run[0]),
    };
    entries.chunk_by(|a, b| settings(a) == settings(b)).map(pass).collect()
}

fn stages(job: &Job, entries: &[&Entry]) -> Vec<StageOutcome> {
    let mut model = squared_slowness(&job.case.medium.velocity);
    let describe = |entry: &&Entry| {
        let grid = stage_grid(&job.case, &entry.request.frequencies);
        model = apply_change(&job.case, &model, &grid, &entry.change);
        StageOutcome {
            frequencies: entry.request.frequencies.clone(),
            method: name_of(entry.settings.method),
            iterations: entry.rows.len(),
            spacing: grid.spacing,
            misfit: [entry.misfit_before(), entry.misfit],
            velocity: velocity_of(&job.case, &model),
            sources: entry.sources.clone(),
        }
    };
    entries.iter().map(describe).collect()
}

fn snapshots(job: &Job, stage: usize, entry: &Entry) -> Vec<Snapshot> {
    let (frequency, grid) = (entry.request.frequencies[0], stage_grid(&job.case, &entry.request.frequencies));
    let snapshot =
        |(shot, [wavefield, multiplier, error, scattering_source]): (usize, crate::inversion::ShotFields)| {
            Some(Snapshot {
                stage,
                shot,
                frequency,
                grid,
                wavefield: wavefield?,
                multiplier: multiplier?,
                error,
                scattering_source,
            })
        };
    entry.snapshots.iter().cloned().filter_map(snapshot).collect()
}
