//! Runs the stages that are asked for, or replays them from the journal of a checkpoint.

use std::time::Instant;

use super::checkpoint::{self, Header, Reader};
use super::fingerprint::Fingerprint;
use super::hooks::stage_misfit;
use super::journal::{Branch, Entry};
use super::state::{RunState, StageLog};
use crate::config::Schedule;
use crate::display::{counted, name_of};
use crate::inversion::{Setup, Stop};
use crate::model::Medium;
use crate::run::job::{Fitted, Job, Request, Staging};
use crate::run::options::{Event, Options};
use crate::timers::Timers;
use crate::{Error, Result};

pub(in crate::run) struct Session<'a> {
    pub state: RunState<'a>,
    /// How many stages have been asked for. Those that the journal already holds are replayed.
    asked: usize,
    /// The stage that a checkpoint stopped in, and the rest of that file.
    unfinished: Option<(Entry, Reader)>,
}

impl<'a> Session<'a> {
    /// Whether there is a checkpoint to resume from whose stages began from `start`.
    pub fn resumes_from(start: &Medium, options: &Options) -> bool {
        let saved = options
            .folder
            .as_ref()
            .filter(|_| options.resume)
            .map(|folder| Reader::open(&folder.join(checkpoint::FILE)));
        saved.is_some_and(|saved| saved.is_ok_and(|(header, _)| header.fingerprint.starts_from(start)))
    }

    /// The checkpoint to resume from, if there is one and it is of this job.
    pub fn saved(job: &Job, options: &Options) -> Result<Option<(Header, Reader)>> {
        let Some(folder) = options.folder.as_ref().filter(|_| options.resume) else { return Ok(None) };
        let path = folder.join(checkpoint::FILE);
        let exists = path.exists();
        if options.communicator().any(exists)? && !exists {
            return Err(Error::in_file(&path, "only other ranks see it; to resume, all must share the folder"));
        }
        let open =
            || Reader::open(&path).and_then(|(header, reader)| reader.check(&header, job).map(|()| (header, reader)));
        exists.then(open).transpose()
    }

    pub fn new(
        job: &'a Job,
        options: &'a Options,
        timers: &'a Timers,
        saved: Option<(Header, Reader)>,
        started: Instant,
    ) -> Result<Self> {
        let (mut header, reader) = saved.unzip();
        let unfinished = header.as_mut().and_then(|header| header.unfinished.take()).zip(reader);
        if let Some(Header { journal, .. }) = &mut header {
            if matches!(job.schedule, Schedule::Band { .. }) {
                // Version 0.1 judged its trials in stages of no iterations.
                journal.retain(|Entry { request, .. }| {
                    request.settings.iterations > 0 || request.settings.reset_distance.is_some()
                });
            }
            let further =
                unfinished.as_ref().map(|(entry, _)| format!(" and {}", counted(entry.rows.len(), "iteration")));
            let note = format!("resuming after {}{}", counted(journal.len(), "stage"), further.unwrap_or_default());
            options.tell(Event::Note(&note));
        }
        // Only a checkpoint needs it, and it reads every input.
        let fingerprint = if options.folder.is_some() { Fingerprint::of(job)? } else { Fingerprint::default() };
        Ok(Self { state: RunState::new(job, options, timers, header, fingerprint, started), asked: 0, unfinished })
    }

    pub fn start(&self) -> Branch {
        let case = &self.state.job.case;
        Branch { model: case.space.model_of(&case.medium), stages: Vec::new() }
    }

    /// The stages that led to `branch`.
    pub fn entries(&self, branch: &Branch) -> Vec<&Entry> {
        branch.stages.iter().map(|&index| &self.state.journal[index]).collect()
    }

    /// The misfit before and after the stage that `branch` ended with.
    pub fn misfits(&self, branch: &Branch) -> [f64; 2] {
        self.entries(branch).last().map_or([1.0; 2], |entry| [entry.misfit_before(), entry.misfit])
    }

    /// Whether `branch` ended with a stage that broke down.
    pub fn has_failed(&self, branch: &Branch) -> bool {
        self.entries(branch).last().is_some_and(|entry| entry.failure.is_some())
    }

    /// Tells the estimate of the time left that no more than `requests` remain.
    pub fn expect(&mut self, requests: &[Request]) {
        let job = self.state.job;
        let flops = |request: &Request| {
            job.stages
                .iter()
                .find(|stage| {
                    stage.request.frequencies == request.frequencies
                        && stage.request.settings.method == request.settings.method
                })
                .map(Fitted::flops)
        };
        self.state.flops_expected = self.state.flops_done + requests.iter().filter_map(flops).sum::<f64>();
    }

    /// Runs `requests` in turn from `branch`, up to a stage that breaks down. `name` starts the label of each.
    pub fn follow(&mut self, branch: Branch, requests: &[Request], name: &str) -> Result<Branch> {
        self.follow_by(branch, requests, name, Self::run)
    }

    /// The same, with `run` to take each step.
    pub fn follow_by(
        &mut self,
        mut branch: Branch,
        requests: &[Request],
        name: &str,
        mut run: impl FnMut(&mut Self, &Branch, &Request, &str) -> Result<Branch>,
    ) -> Result<Branch> {
        for (index, request) in requests.iter().enumerate() {
            if self.has_failed(&branch) {
                break;
            }
            branch = run(self, &branch, request, &format!("{name} {} of {}", index + 1, requests.len()))?;
        }
        Ok(branch)
    }

    /// `from`, one stage further. A stage that breaks down leaves its last good model, and its entry says why.
    pub fn run(&mut self, from: &Branch, request: &Request, label: &str) -> Result<Branch> {
        let (job, options, index) = (self.state.job, self.state.options, self.asked);
        let (fitted, observations) = job.prepare(request)?;
        let saved = self.state.journal.get(index).or(self.unfinished.as_ref().map(|(entry, _)| entry));
        if saved.is_some_and(|entry| entry.request != *request) {
            let kept = counted(index, "stage");
            options
                .tell(Event::Note(&format!("the checkpoint was planned otherwise after {kept}; the rest runs afresh")));
            self.state.journal.truncate(index);
            self.unfinished = None;
        }
        if index == self.state.journal.len() {
            let label = format!("{label}: {} at {}", name_of(fitted.settings.method), job.describe(request));
            options.tell(Event::Started { label: &label, done: self.state.done(0.0) });
            let staging = Staging::new(&job.case, &job.observed, &request.settings, fitted.grid, observations);
            let entry = self.invert(from, &fitted, &staging)?;
            self.state.journal.push(entry);
            if request.settings.iterations > 0 {
                self.state.save(None)?;
            }
        }
        self.asked += 1;
        self.state.flops_done += fitted.flops();
        let model = job.advance(&from.model, request, &self.state.journal[index].change)?;
        Ok(Branch { model, stages: from.stages.iter().copied().chain([index]).collect() })
    }

    fn invert(&mut self, from: &Branch, fitted: &Fitted, staging: &Staging) -> Result<Entry> {
        let RunState { job, options, timers, .. } = self.state;
        let start = staging.coarsen(&from.model);
        let setup = staging.setup(&start, fitted.budget, options.communicator(), timers);
        let misfit = stage_misfit(options, &job.observed, setup.observations)?;
        let setup = Setup { regularizer: options.regularizer, misfit: misfit.as_deref(), ..setup };
        let mut stage = job.stage(&setup, fitted, options)?;
        stage.watch(job.case.output.fields.iter().map(|shot| shot - 1).collect());
        let mut entry = Entry::new(fitted.request.clone(), fitted.settings.clone());
        if let Some((saved, mut reader)) = self.unfinished.take() {
            stage.restore(&mut || reader.vector())?;
            entry.rows = saved.rows;
        }

        let mut log = StageLog { state: &mut self.state, entry, from, fitted, start: &start };
        let (stop, model) = (stage.run(&mut log)?, stage.model().to_vec());
        let (change, mut entry, at) = (log.change(&model), log.entry, job.describe(&fitted.request));
        (entry.change, entry.settings.iterations) = (change, entry.rows.len());
        if let Stop::Breakdown(cause) = stop {
            entry.failure = Some(format!("iteration {} at {at}: {cause}", entry.rows.len() + 1));
        }
        match options.communicator().attempt(stage.score(&model)) {
            Ok(score) => {
                (entry.misfit, entry.sources) = (score.misfit, job.observed.estimated(&fitted.settings, score.sources))
            }
            Err(Error::Numerical(cause)) => entry.failure = entry.failure.or(Some(format!("at {at}: {cause}"))),
            Err(other) => return Err(other),
        }
        if entry.failure.is_none() && !job.case.output.fields.is_empty() && fitted.settings.iterations > 0 {
            entry.snapshots = stage.snapshots(staging.truth().as_deref())?;
        }
        Ok(entry)
    }
}
