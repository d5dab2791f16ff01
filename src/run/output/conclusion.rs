//! The outcome of a run, from its journal.

use std::collections::BTreeSet;

use super::gathers::{band_of, gathers};
use super::illumination::{illumination, share_missed};
use super::picks::with_picks;
use super::properties;
use super::section::section_of;
use crate::communicator::Alone;
use crate::config::Pass;
use crate::display::{self, counted, hertz, name_of};
use crate::formats::FORMAT_VERSION;
use crate::inversion::{DataSolver, Method, Orientation, Settings};
use crate::memory;
use crate::model::{Medium, Property};
use crate::outcome::{Section, Snapshot, StageOutcome, Unknown, Verdict, recovery, resolved_share, squares};
use crate::run::drive::{Entry, Session};
use crate::run::job::{Job, stage_grid};
use crate::run::judge::{Evidence, Scorer, advice, verdict};
use crate::run::planner::Plan;
use crate::timers::{Incident, Tally};
use crate::{Error, Outcome, Result, Summary};

/// `square_size` is that of a checkerboard test.
pub(in crate::run) fn conclude(session: &Session, plan: Plan, square_size: Option<f64>) -> Result<Outcome> {
    let Plan { branch, checks, evidence, mut decisions, findings, .. } = plan;
    let (state, entries, start) = (&session.state, session.entries(&branch), session.start().model);
    let (job, case, models) = (state.job, &state.job.case, [&start[..], &branch.model]);
    let failure = entries
        .iter()
        .zip(1..)
        .find_map(|(entry, number)| Some(format!("stage {number}, {}", entry.failure.as_ref()?)));
    let given = job.replaced_start();
    let gather = || match &given {
        None => evidence.map_or_else(|| Evidence::gather(Scorer(state), &checks, models), Ok),
        Some(given) => Evidence::against_given(Scorer(state), &checks, given, models, evidence),
    };
    let evidence = match state.options.communicator().attempt(gather()) {
        Err(Error::Numerical(_)) if failure.is_some() => {
            Evidence::of_model(case, models, job.observed.data.frequencies()[0])
        }
        gathered => gathered?,
    };
    let (verdict, finding) = match &failure {
        Some(cause) => (Verdict::CannotTell, Some(format!("the run broke down in {cause}"))),
        None => verdict(&evidence),
    };
    let lit = illumination(state, &checks.fitted, &branch.model)?;
    let is_drawn = state.options.folder.is_some() && state.options.communicator().rank() == 0;
    let used = evidence.fits.last().filter(|_| is_drawn && failure.is_none()).map(|fit| &fit.used);
    let shown = [given.as_deref().unwrap_or(&start), &branch.model];
    let gathers = used.and_then(|used| gathers(state, &checks.last.settings, band_of(&checks.fitted), used, shown));
    if state.options.should_stop()? {
        return Err(Error::Interrupted);
    }
    let converged = finding.is_none();
    let (velocity, tally) = (job.velocity_of_result(&branch.model), state.tally()?);
    let advice = advice(job, &evidence, !converged && failure.is_none());
    let warnings =
        finding.into_iter().chain(advice).chain(findings).chain(incidents(job, &tally)).chain(job.warnings.clone());
    let names = |name: &dyn Fn(&Settings) -> Option<String>| {
        let mut seen = BTreeSet::new();
        let all = entries.iter().filter_map(|entry| name(&entry.settings));
        Some(all.filter(|name| seen.insert(name.clone())).collect::<Vec<_>>().join("+"))
            .filter(|names| !names.is_empty())
    };
    decisions.splice(..0, job.decisions.clone());
    decisions.extend(routes(job, &entries));
    let given_start =
        job.traveltimes.as_ref().and_then(|found| found.given_start.as_ref()).unwrap_or(&case.medium.velocity);
    let first = Medium { velocity: given_start.clone(), ..case.medium.clone() };
    let last = Medium { velocity: velocity.clone(), ..case.space.medium_of(&case.medium, &branch.model) };
    let unknowns = properties::unknowns(case, [&first, &last]);
    let unknown = |property| unknowns.iter().find(|unknown| unknown.property == property);
    let error = |property, index: usize| Some(unknown(property)?.errors?[index]);
    let (q, leading) = (unknown(Property::Q), &unknowns[0]);
    let is_land = case.has_surface_waves() || job.has_ground_roll();
    let stations = [job.observed.data.survey.sources(), job.observed.data.survey.receivers()].concat();
    let section = lit.as_ref().and_then(|lit| section_of(case, &last, lit, &stations, is_land));
    let summary = Summary {
        format_version: FORMAT_VERSION,
        method: names(&|settings| Some(name_of(settings.method))).unwrap_or_else(|| "none".into()),
        orientation: names(&|settings| {
            matches!(settings.method, Method::Penalty | Method::Al).then(|| name_of(settings.orientation))
        }),
        iterations: entries.iter().map(|entry| entry.rows.len()).sum(),
        factorizations: tally.factorizations,
        scoring_factorizations: tally.scoring_factorizations,
        solves: tally.solves,
        seconds: state.seconds(),
        phases: tally.seconds.iter().map(|(phase, &seconds)| (name_of(phase), seconds)).collect(),
        memory_estimate: (job.memory + fallback_memory(job, &tally)) as u64,
        memory_peak: memory::peak(),
        data_misfit: evidence.data_misfit.result,
        data_misfit_start: evidence.data_misfit.initial,
        waveform_misfit: Some(evidence.own_misfit.result).filter(|misfit| misfit.is_finite()),
        waveform_misfit_start: Some(evidence.tomogram_misfit.unwrap_or(evidence.own_misfit.initial))
            .filter(|misfit| misfit.is_finite()),
        converged,
        verdict: Some(verdict),
        evidence: evidence.figures(),
        failure,
        warnings: warnings.collect(),
        decisions,
        bad_traces: job.observed.inspection.faults.list.clone(),
        model_error_start: case.model_error(&case.medium.velocity),
        model_error: case.model_error(&velocity),
        pick_rms_start: None,
        pick_rms: None,
        q_error_start: error(Property::Q, 0),
        q_error: error(Property::Q, 1),
        vs_error_start: error(Property::Vs, 0),
        vs_error: error(Property::Vs, 1),
        vp_vs_error_start: error(Property::VpOverVs, 0),
        vp_vs_error: error(Property::VpOverVs, 1),
        density_error_start: error(Property::Density, 0),
        density_error: error(Property::Density, 1),
        lit_share: lit.as_ref().map(|lit| lit.lit_share),
        depth_reached: lit.as_ref().and_then(|lit| lit.depth_reached),
        vs30: section.as_ref().and_then(Section::vs30),
        unlit_error_share: lit
            .as_ref()
            .and_then(|lit| share_missed(case, lit, &leading.start, leading.truth.as_ref()?)),
        square_size,
        resolved_share: square_size
            .zip(squares(leading))
            .map(|(size, both)| resolved_share(&recovery(&first.grid, &both, size))),
    };
    let mut passes = passes(&entries);
    if passes.is_empty() {
        // The plan of a model that was left alone.
        let last = &checks.last;
        passes.push(Pass {
            frequencies: vec![last.frequencies.clone()],
            settings: Settings { iterations: 0, ..last.settings.in_use() },
        });
    }
    let outcome = Outcome {
        grid: case.medium.grid,
        start: case.medium.velocity.clone(),
        history: entries.iter().flat_map(|entry| entry.rows.clone()).collect(),
        plan: job.config_with(&passes)?.to_toml()?,
        survey: job.observed.data.survey.clone(),
        stages: stages(job, &start, &entries, &unknowns)?,
        snapshots: entries.iter().enumerate().flat_map(|(index, entry)| snapshots(job, index + 1, entry)).collect(),
        velocity,
        summary,
        has_region: case.region.is_some(),
        q: q.map(|q| q.result.clone()),
        q_start: q.map(|q| q.start.clone()),
        unknowns,
        knowns: properties::knowns(case),
        gains: job.observed.gains_of_traces(checks.last.settings.gains, &evidence.gains),
        illumination: lit.map_or_else(|| vec![0.0; case.medium.grid.cells()], |lit| lit.values),
        dropped: if checks.last.settings.edit_traces {
            job.observed.inspection.faults.is_bad.clone()
        } else {
            Vec::new()
        },
        gathers,
        early_warnings: job.warnings.len(),
        fits: evidence.fits,
        topography: case.medium.topography.clone(),
        picks: None,
        dispersion: None,
        section,
        tomogram: None,
    };
    with_picks(outcome, job, &passes)
}

/// The bytes that sparse LU added, if it had to stand in.
fn fallback_memory(job: &Job, tally: &Tally) -> f64 {
    let stages = job.stages.iter().filter(|_| tally.incidents.contains_key(&Incident::FallbackToLu));
    stages.map(|stage| stage.sizes.fallback_memory()).fold(0.0, f64::max)
}

fn incidents(job: &Job, tally: &Tally) -> Vec<String> {
    let describe = |(incident, &count): (&Incident, &usize)| match incident {
        Incident::UnfinishedCg => format!(
            "conjugate gradients in data space stopped short of their tolerance in {}, so the multipliers are not exact; \
             raise inversion.cg_iterations or inversion.penalty",
            counted(count, "solve")
        ),
        Incident::MovedToDouble => format!(
            "in {} single precision or compression was not accurate enough, and exact factors in double precision stood in, \
             which takes more time and memory",
            counted(count, "factorisation"),
        ),
        Incident::FallbackToLu => format!(
            "in {} the solver was not accurate, and sparse LU stood in, which is slow and takes up to {} more memory",
            counted(count, "factorisation"),
            display::bytes(fallback_memory(job, tally)),
        ),
    };
    tally.incidents.iter().map(describe).collect()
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
    let asked = |settings: &Settings| job.case.factoring_for(settings, &Alone);
    let double = first(&|_, ran| ran.factoring(asked(ran)).precision != asked(ran).precision);
    let notes = [
        job.chose_single.then(|| "Single precision, which is faster, with every solution checked.".into()),
        double.map(|at| format!("Double precision, first at {at}: the wavefield orientation and a small μ need it.")),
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
    let settings =
        |entry: &Entry| Settings { iterations: entry.settings.iterations, ..entry.request.settings.in_use() };
    let pass = |run: &[&Entry]| Pass {
        frequencies: run.iter().map(|entry| entry.request.frequencies.clone()).collect(),
        settings: settings(run[0]),
    };
    entries.chunk_by(|a, b| settings(a) == settings(b)).map(pass).collect()
}

fn stages(job: &Job, start: &[f64], entries: &[&Entry], unknowns: &[Unknown]) -> Result<Vec<StageOutcome>> {
    let mut model = start.to_vec();
    let describe = |entry: &&Entry| {
        let grid = stage_grid(&job.case, &entry.request);
        model = job.advance(&model, &entry.request, &entry.change)?;
        let medium = job.case.space.medium_of(&job.case.medium, &model);
        let scored = |&Unknown { property, .. }: &Unknown| {
            let values = property.of(&medium).unwrap_or_default();
            let error = properties::error(&job.case, property, &values);
            (values, error)
        };
        Ok(StageOutcome {
            frequencies: entry.request.frequencies.clone(),
            method: name_of(entry.settings.method),
            iterations: entry.rows.len(),
            spacing: grid.spacing,
            misfit: [entry.misfit_before(), entry.misfit],
            models: unknowns.iter().map(scored).collect(),
            sources: entry.sources.clone(),
        })
    };
    entries.iter().map(describe).collect()
}

fn snapshots(job: &Job, stage: usize, entry: &Entry) -> Vec<Snapshot> {
    let (frequency, grid) = (entry.request.frequencies[0], stage_grid(&job.case, &entry.request));
    Snapshot::all(stage, frequency, grid, entry.snapshots.clone())
}
