//! Runs stages, remembers each in the journal, and keeps the checkpoint up to date.

use std::io;
use std::time::Instant;

use super::checkpoint::{self, Header, Reader};
use super::fingerprint::Fingerprint;
use super::job::{Fitted, Job, Request};
use super::journal::{Branch, Entry};
use super::staging::{Staging, apply_change, velocity_of};
use super::{Event, Options};
use crate::formats::write_atomically;
use crate::inversion::{Observation, Progress, Settings, Stage};
use crate::meter::{Meter, Phase, Tally};
use crate::model::{model_error, squared_slowness};
use crate::words::{counted, hertz, name_of};
use crate::{Error, Iteration, Result};

/// A checkpoint inside a stage waits at least this many times as long as the last one took to write.
const CHECKPOINT_RATIO: f64 = 50.0;

pub(super) struct Session<'a> {
    pub job: &'a Job,
    pub journal: Vec<Entry>,
    options: &'a Options<'a>,
    meter: &'a Meter,
    fingerprint: Fingerprint,
    /// How many stages have been asked for. Those that the journal already holds are replayed.
    asked: usize,
    /// The stage that a checkpoint stopped in, and the rest of that file.
    unfinished: Option<(Entry, Reader)>,
    started: Instant,
    earlier_seconds: f64,
    /// When the next checkpoint inside a stage is due, in seconds of the run.
    due: f64,
    /// The floating-point operations behind us, and all those expected.
    work: [f64; 2],
}

impl<'a> Session<'a> {
    /// The checkpoint to resume from, if there is one and it is of this job.
    pub fn saved(job: &Job, options: &Options) -> Result<Option<(Header, Reader)>> {
        let Some(folder) = options.folder.as_ref().filter(|_| options.resume) else { return Ok(None) };
        let path = folder.join(checkpoint::FILE);
        let exists = path.exists();
        if options.team().any(exists)? && !exists {
            return Err(Error::in_file(&path, "only other ranks see it; to resume, all must share the folder"));
        }
        let open =
            || Reader::open(&path).and_then(|(header, reader)| reader.check(&header, job).map(|()| (header, reader)));
        exists.then(open).transpose()
    }

    pub fn new(
        job: &'a Job,
        options: &'a Options,
        meter: &'a Meter,
        saved: Option<(Header, Reader)>,
        started: Instant,
    ) -> Result<Self> {
        let (mut journal, mut unfinished, mut earlier_seconds) = (Vec::new(), None, 0.0);
        if let Some((header, reader)) = saved {
            let further =
                header.unfinished.as_ref().map(|entry| format!(" and {}", counted(entry.rows.len(), "iteration")));
            options.tell(Event::Note(&format!(
                "resuming after {}{}",
                counted(header.journal.len(), "stage"),
                further.unwrap_or_default()
            )));
            // Each member counts its own solves.
            let solves = if options.team().rank() == 0 { header.tally.solves } else { 0 };
            meter.restore(Tally { solves, ..header.tally });
            (journal, unfinished, earlier_seconds) =
                (header.journal, header.unfinished.map(|entry| (entry, reader)), header.seconds);
        }
        let (fingerprint, work) = (Fingerprint::of(job)?, [0.0, job.stages.iter().map(Fitted::flops).sum()]);
        let due = earlier_seconds + job.case.output.checkpoint_seconds;
        Ok(Self {
            job,
            journal,
            options,
            meter,
            fingerprint,
            asked: 0,
            unfinished,
            started,
            earlier_seconds,
            due,
            work,
        })
    }

    pub fn start(&self) -> Branch {
        Branch { model: squared_slowness(&self.job.case.medium.velocity), stages: Vec::new() }
    }

    pub fn seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    /// The work of the whole team so far.
    pub fn tally(&self) -> Result<Tally> {
        let tally = self.meter.tally();
        let mut solves = [tally.solves as f64];
        self.options.team().sum(&mut solves)?;
        Ok(Tally { solves: solves[0] as usize, ..tally })
    }

    /// The stage that `branch` ended with.
    fn last(&self, branch: &Branch) -> Option<&Entry> {
        branch.stages.last().map(|&index| &self.journal[index])
    }

    /// The data misfit before and after that stage.
    pub fn misfits(&self, branch: &Branch) -> [f64; 2] {
        self.last(branch).map_or([1.0; 2], |entry| [entry.misfit_before(), entry.misfit])
    }

    /// Whether `branch` ended with a stage that broke down.
    pub fn has_failed(&self, branch: &Branch) -> bool {
        self.last(branch).is_some_and(|entry| entry.failure.is_some())
    }

    /// Tells the estimate of the time left that no more than `requests` remain.
    pub fn expect(&mut self, requests: &[Request]) -> Result<()> {
        let flops = |request: &Request| Ok(self.job.prepare(request)?.0.flops());
        self.work[1] = self.work[0] + requests.iter().map(flops).sum::<Result<f64>>()?;
        Ok(())
    }

    /// `from`, one stage further. A stage that breaks down leaves its last good model, and its entry says why.
    pub fn run(&mut self, from: &Branch, request: &Request, label: &str) -> Result<Branch> {
        let (fitted, observations) = self.job.prepare(request)?;
        let index = self.asked;
        let saved = self.journal.get(index).or(self.unfinished.as_ref().map(|(entry, _)| entry));
        if saved.is_some_and(|entry| entry.request != *request) {
            // The checkpoint is of a release that planned otherwise from here on.
            self.journal.truncate(index);
            self.unfinished = None;
        }
        if index == self.journal.len() {
            let label = format!("{label}: {} at {}", name_of(fitted.settings.method), hertz(&request.frequencies));
            self.options.tell(Event::Started { label: &label, done: self.done(0.0) });
            let entry = self.invert(from, request, &fitted, &observations)?;
            self.journal.push(entry);
            if request.settings.iterations > 0 {
                self.save(None)?;
            }
        }
        self.asked += 1;
        self.work[0] += fitted.flops();
        let model = apply_change(&self.job.case, &from.model, &fitted.grid, &self.journal[index].change);
        Ok(Branch { model, stages: from.stages.iter().copied().chain([index]).collect() })
    }

    fn invert(
        &mut self,
        from: &Branch,
        request: &Request,
        fitted: &Fitted,
        observations: &[Observation],
    ) -> Result<Entry> {
        let (job, budget) = (self.job, fitted.budget);
        let staging = Staging::new(&job.case, fitted.grid);
        let start = staging.coarsen(&from.model);
        let setup =
            staging.setup(&job.observed, &start, observations, budget.block_width, self.options.team(), self.meter);
        let mut stage = Stage::new(&setup, &fitted.settings, budget.kept_blocks);
        let mut entry = self.iterate(&mut stage, from, request, fitted, &start)?;
        if entry.failure.is_none() && !stage.watch.shots.is_empty() {
            entry.snapshots = stage.snapshots(staging.truth().as_deref())?;
        }
        Ok(entry)
    }

    fn iterate(
        &mut self,
        stage: &mut Stage,
        from: &Branch,
        request: &Request,
        fitted: &Fitted,
        start: &[f64],
    ) -> Result<Entry> {
        let (team, settings) = (self.options.team(), &fitted.settings);
        let mut entry = Entry::new(request.clone(), settings.clone());
        if let Some((saved, mut reader)) = self.unfinished.take() {
            stage.import(&mut || reader.vector())?;
            entry.rows = saved.rows;
        }
        let change = |stage: &Stage| {
            stage.state.model.iter().zip(start).map(|(after, before)| after - before).collect::<Vec<_>>()
        };
        while stage.state.iteration < settings.iterations {
            let stop = self.options.should_stop()?;
            if team.any(stop || self.seconds() >= self.due)? {
                self.save((stage.state.iteration > 0).then_some((&entry, stage)))?;
            }
            if stop {
                return Err(Error::Interrupted);
            }
            let last = stage.state.iteration + 1 == settings.iterations || entry.has_stalled();
            if last {
                stage.watch.shots = self.job.case.output.fields.iter().map(|shot| shot - 1).collect();
            }
            match team.attempt(stage.iterate()) {
                Ok(Some(progress)) => entry.rows.push(self.record(from, &entry, progress, fitted, &change(stage))?),
                Ok(None) => break,
                Err(Error::Numerical(cause)) => {
                    entry.failure =
                        Some(format!("iteration {} at {}: {cause}", entry.rows.len() + 1, hertz(&request.frequencies)));
                    break;
                }
                Err(other) => return Err(other),
            }
            if last {
                break;
            }
        }
        (entry.change, entry.settings) = (change(stage), Settings { iterations: entry.rows.len(), ..entry.settings });
        let model = stage.state.model.clone();
        match team.attempt(stage.score(&model)) {
            Ok(score) => (entry.misfit, entry.sources) = (score.misfit, self.job.observed.estimated(score.sources)),
            Err(Error::Numerical(cause)) => {
                entry.failure = entry.failure.or(Some(format!("at {}: {cause}", hertz(&request.frequencies))))
            }
            Err(other) => return Err(other),
        }
        Ok(entry)
    }

    /// The row of the history for the iteration that has just ended.
    fn record(
        &self,
        from: &Branch,
        entry: &Entry,
        progress: Progress,
        fitted: &Fitted,
        change: &[f64],
    ) -> Result<Iteration> {
        let (case, tally) = (&self.job.case, self.tally()?);
        let _timer = self.meter.enter(Phase::Scoring);
        let velocity = velocity_of(case, &apply_change(case, &from.model, &fitted.grid, change));
        let row = Iteration {
            iteration: from.stages.iter().map(|&index| self.journal[index].rows.len()).sum::<usize>()
                + entry.rows.len()
                + 1,
            stage: from.stages.len() + 1,
            frequency: crate::grid::range(&entry.request.frequencies)[1],
            data_misfit: progress.misfit,
            violation: progress.violation,
            model_error: case.truth.as_ref().map(|truth| model_error(&velocity, &truth.velocity)),
            factorizations: tally.factorizations,
            solves: tally.solves,
            seconds: self.seconds(),
        };
        let done = self.done(fitted.sizes.flops(&fitted.settings) * (entry.rows.len() + 1) as f64);
        self.options.tell(Event::Iterated { iteration: &row, grid: case.medium.grid, velocity: &velocity, done });
        Ok(row)
    }

    fn done(&self, in_stage: f64) -> f64 {
        ((self.work[0] + in_stage) / self.work[1]).min(0.99)
    }

    /// Replaces the checkpoint, or leaves the old one whole. Every member takes part, and member 0 writes.
    fn save(&mut self, unfinished: Option<(&Entry, &Stage)>) -> Result<()> {
        let Some(folder) = &self.options.folder else { return Ok(()) };
        let (_timer, began) = (self.meter.enter(Phase::Checkpoints), self.seconds());
        let (fingerprint, tally, journal) =
            (self.fingerprint.clone(), self.tally()?, std::mem::take(&mut self.journal));
        let header = Header {
            fingerprint,
            tally,
            seconds: began,
            journal,
            unfinished: unfinished.map(|(entry, _)| entry.clone()),
        };
        let stream = |out: &mut dyn io::Write| {
            let Some((_, stage)) = unfinished else { return Ok(()) };
            stage.export(&mut |values| {
                checkpoint::write_vector(out, values).map_err(|cause| Error::System(cause.to_string()))
            })
        };
        let saved = match self.options.team().rank() {
            0 => write_atomically(&folder.join(checkpoint::FILE), |out| {
                checkpoint::write_header(out, &header).and_then(|()| stream(out).map_err(io::Error::other))
            }),
            _ => stream(&mut io::sink()),
        };
        self.journal = header.journal;
        let interval = self.job.case.output.checkpoint_seconds;
        let least =
            if unfinished.is_some() && interval >= 1.0 { CHECKPOINT_RATIO * (self.seconds() - began) } else { 0.0 };
        self.due = self.seconds() + interval.max(least);
        self.options.team().agree_on(saved)
    }
}
