//! The state of a run: its journal, its clock and its progress, and the checkpoint that holds them.

use std::io;
use std::time::Instant;

use super::checkpoint::{self, Header};
use super::fingerprint::Fingerprint;
use super::journal::{Branch, Entry};
use crate::formats::write_atomically;
use crate::grid::range;
use crate::inversion::{Observer, Progress, Runnable};
use crate::run::job::{Fitted, Job, apply_change, velocity_of};
use crate::run::options::{Event, Options};
use crate::timers::{Incident, Phase, Tally, Timers};
use crate::{Error, Iteration, Result, Snapshot};

/// A checkpoint inside a stage waits at least this many times as long as the last one took to write.
const CHECKPOINT_RATIO: f64 = 50.0;

pub(in crate::run) struct RunState<'a> {
    pub job: &'a Job,
    pub options: &'a Options<'a>,
    pub timers: &'a Timers,
    pub journal: Vec<Entry>,
    fingerprint: Fingerprint,
    started: Instant,
    earlier_seconds: f64,
    /// When the next checkpoint inside a stage is due, in seconds of the run.
    due: f64,
    /// The floating-point operations behind us, and all those expected.
    pub flops_done: f64,
    pub flops_expected: f64,
}

impl<'a> RunState<'a> {
    /// It goes on from the journal, the counts and the time of `saved`.
    pub fn new(
        job: &'a Job,
        options: &'a Options,
        timers: &'a Timers,
        saved: Option<Header>,
        fingerprint: Fingerprint,
        started: Instant,
    ) -> Self {
        let (mut journal, mut earlier_seconds) = (Vec::new(), 0.0);
        if let Some(Header { tally, seconds, journal: entries, .. }) = saved {
            // Each process counts its own solves and incidents.
            let leads = options.communicator().rank() == 0;
            timers.restore(if leads { tally } else { Tally { solves: 0, incidents: Default::default(), ..tally } });
            (journal, earlier_seconds) = (entries, seconds);
        }
        let flops_expected = job.stages.iter().map(Fitted::flops).sum();
        let due = earlier_seconds + job.case.output.checkpoint_seconds;
        Self {
            job,
            options,
            timers,
            journal,
            fingerprint,
            started,
            earlier_seconds,
            due,
            flops_done: 0.0,
            flops_expected,
        }
    }

    pub fn seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    /// The work of all processes so far.
    pub fn tally(&self) -> Result<Tally> {
        let tally = self.timers.tally();
        let incidents = Incident::ALL.iter().map(|incident| tally.incidents.get(incident).copied().unwrap_or(0));
        let mut counts: Vec<f64> = incidents.chain([tally.solves]).map(|count| count as f64).collect();
        self.options.communicator().sum(&mut counts)?;
        let incidents =
            Incident::ALL.into_iter().zip(counts.iter().map(|&count| count as usize)).filter(|pair| pair.1 > 0);
        Ok(Tally { solves: counts[Incident::ALL.len()] as usize, incidents: incidents.collect(), ..tally })
    }

    /// About how much of the run is done, `in_stage` operations into the current stage.
    pub(super) fn done(&self, in_stage: f64) -> f64 {
        ((self.flops_done + in_stage) / self.flops_expected).min(0.99)
    }

    /// Replaces the checkpoint, or leaves the old one whole. Every process takes part, and the first writes.
    pub(super) fn save(&mut self, unfinished: Option<(&Entry, &mut dyn Runnable)>) -> Result<()> {
        let Some(folder) = &self.options.folder else { return Ok(()) };
        let (_timer, began) = (self.timers.enter(Phase::Checkpoints), self.seconds());
        let (entry, mut stage) = unfinished.unzip();
        let (fingerprint, tally, journal) =
            (self.fingerprint.clone(), self.tally()?, std::mem::take(&mut self.journal));
        let header = Header { fingerprint, tally, seconds: began, journal, unfinished: entry.cloned() };
        let mut stream = |out: &mut dyn io::Write| {
            let Some(stage) = &mut stage else { return Ok(()) };
            stage.save(&mut |values| {
                checkpoint::write_vector(out, values).map_err(|cause| Error::System(cause.to_string()))
            })
        };
        let saved = match self.options.communicator().rank() {
            0 => write_atomically(&folder.join(checkpoint::FILE), |out| {
                checkpoint::write_header(out, &header).and_then(|()| stream(out).map_err(io::Error::other))
            }),
            _ => stream(&mut io::sink()),
        };
        self.journal = header.journal;
        let interval = self.job.case.output.checkpoint_seconds;
        let least = if entry.is_some() && interval >= 1.0 { CHECKPOINT_RATIO * (self.seconds() - began) } else { 0.0 };
        self.due = self.seconds() + interval.max(least);
        self.options.communicator().agree_on(saved)
    }
}

/// Writes the rows of the stage under way, and its checkpoints.
pub(super) struct StageLog<'s, 'a> {
    pub state: &'s mut RunState<'a>,
    pub entry: Entry,
    pub from: &'s Branch,
    pub fitted: &'s Fitted,
    /// The model that it started from, on its own grid.
    pub start: &'s [f64],
}

impl StageLog<'_, '_> {
    pub fn change(&self, model: &[f64]) -> Vec<f64> {
        model.iter().zip(self.start).map(|(after, before)| after - before).collect()
    }
}

impl Observer for StageLog<'_, '_> {
    fn misfits(&self) -> Vec<f64> {
        self.entry.rows.iter().map(|row| row.data_misfit).collect()
    }

    fn before_iteration(&mut self, stage: &mut dyn Runnable) -> Result<()> {
        let stop = self.state.options.should_stop()?;
        if self.state.options.communicator().any(stop || self.state.seconds() >= self.state.due)? {
            self.state.save((stage.iteration() > 0).then_some((&self.entry, stage)))?;
        }
        if stop { Err(Error::Interrupted) } else { Ok(()) }
    }

    fn after_iteration(&mut self, progress: Progress, stage: &mut dyn Runnable) -> Result<()> {
        let (state, count) = (&*self.state, self.entry.rows.len() + 1);
        let (case, tally) = (&state.job.case, state.tally()?);
        let _timer = state.timers.enter(Phase::Scoring);
        let velocity =
            velocity_of(case, &apply_change(case, &self.from.model, &self.fitted.grid, &self.change(stage.model())));
        let grown = self.entry.rows.last().and_then(|row| Some(row.penalty? * self.fitted.settings.penalty_growth));
        let row = Iteration {
            iteration: self.from.stages.iter().map(|&index| state.journal[index].rows.len()).sum::<usize>() + count,
            stage: self.from.stages.len() + 1,
            frequency: range(&self.entry.request.frequencies)[1],
            data_misfit: progress.misfit,
            violation: progress.violation,
            model_error: case.model_error(&velocity),
            factorizations: tally.factorizations,
            solves: tally.solves,
            seconds: state.seconds(),
            penalty: grown.or(stage.first_penalty()),
        };
        let fields =
            Snapshot::all(row.stage, self.entry.request.frequencies[0], self.fitted.grid, stage.snapshots(None)?);
        let done = state.done(self.fitted.flops_of_iteration() * count as f64);
        state.options.tell(Event::Iterated {
            iteration: &row,
            grid: case.medium.grid,
            velocity: &velocity,
            fields: &fields,
            done,
        });
        self.entry.rows.push(row);
        Ok(())
    }
}
