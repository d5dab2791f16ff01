//! Which strategy gives the result. It tries them until one explains the data, keeps the most trustworthy of those that at
//! least improve on the initial model, and otherwise leaves that alone. It never sees the truth.
//!
//! This is straight-line code that asks the session for stages. A resumed run takes the same path through it, because
//! the session answers from its journal.

use super::continuation::Planner;
use super::stages::Stages;
use super::strategies::{Origin, Strategy};
use crate::Result;
use crate::display::{Unit, hertz, percent, to_figures};
use crate::inversion::Settings;
use crate::outcome::Verdict;
use crate::run::drive::{Branch, Session};
use crate::run::job::Request;
use crate::run::judge::{
    Checks, Evidence, Missing, Scorer, halves_energy, supported_distance, verdict, wavelet_factor, wrong_wavelet,
};

/// What a run's stages have led to.
pub(in crate::run) struct Plan {
    pub branch: Branch,
    /// What the result is scored in, and what that showed if it has been done.
    pub checks: Checks,
    pub evidence: Option<Evidence>,
    /// What the config seems to lack, if that is worth another plan.
    pub missing: Option<Missing>,
    /// What was chosen, and why.
    pub decisions: Vec<String>,
    /// What the user should be warned of.
    pub findings: Vec<String>,
}

/// The result of one strategy, and the verdict on it.
struct Trial {
    name: &'static str,
    boldness: usize,
    branch: Branch,
    checks: Checks,
    /// `None` if it broke down.
    evidence: Option<Evidence>,
    verdict: Verdict,
}

impl Trial {
    /// Whether no other could be shown to be better.
    fn is_final(&self) -> bool {
        matches!(self.verdict, Verdict::ExplainsData | Verdict::CannotTell)
    }
}

pub(super) fn plan<'s>(session: &'s mut Session, stages: Stages<'s>) -> Result<Plan> {
    let mut decisions = vec![format!("The frequencies to choose from: {}.", hertz(&stages.frequencies))];
    decisions.extend(stages.diagnosis.decisions.clone());
    let mut findings = stages.diagnosis.findings.clone();
    let mut planner = Planner { session, stages, decisions };
    findings.extend(planner.check_wavelet()?);
    let trials = planner.trials()?;
    // A model can bend until it explains a wrong amplitude, so even a good fit does not clear the config of that.
    let is_settled = trials.iter().any(Trial::is_final);
    let evidence = trials.iter().filter_map(|trial| trial.evidence.as_ref());
    let missing = evidence.filter(|found| !is_settled || found.errs_in_amplitude).find_map(|found| found.missing);
    let (branch, checks, evidence) = match planner.best(trials)? {
        Some(trial) => (trial.branch, trial.checks, trial.evidence),
        None => {
            findings.push(match planner.session.state.job.replaced_start() {
                Some(_) => "no waveform inversion improved on the tomogram of the picks, so that is the result".into(),
                None => {
                    "no strategy gave a model that the evidence supports, so the initial model is returned unchanged"
                        .into()
                }
            });
            let cautious = planner.stages.strategies().into_iter().min_by_key(|strategy| strategy.boldness);
            (planner.session.start(), planner.stages.checks_of(&cautious.expect("there is a strategy")), None)
        }
    };
    Ok(Plan { branch, checks, evidence, missing, decisions: planner.decisions, findings })
}

impl Planner<'_, '_> {
    /// If a given wavelet is plainly wrong, has a factor on it estimated, and says so.
    fn check_wavelet(&mut self) -> Result<Option<String>> {
        let (job, start) = (self.session.state.job, self.session.start().model);
        if job.observed.synthetic || job.case.data.wavelet.is_estimated() || !self.stages.diagnosis.has_signal {
            return Ok(None);
        }
        let mut fits = Vec::new();
        for request in &self.stages.checks_of(&self.stages.strategies()[0]).fitted {
            fits.extend(Scorer(&self.session.state).compare(request, [&start; 2], None)?.1);
        }
        let factor = wavelet_factor(&job.observed.data.survey, &fits);
        self.stages.rescales_wavelet = factor.is_some();
        Ok(factor.map(|factor| wrong_wavelet(factor) + ", so the plan estimates that factor at each frequency"))
    }

    fn trials(&mut self) -> Result<Vec<Trial>> {
        let (mut trials, mut initial_stages, mut previous) = (Vec::<Trial>::new(), None, None);
        for strategy in self.stages.strategies().iter().filter(|_| self.stages.diagnosis.has_signal).collect::<Vec<_>>()
        {
            let last = trials.last();
            let from = match (strategy.origin, previous.take()) {
                (Origin::Previous, Some(previous)) => previous,
                (Origin::Previous, None) => continue,
                _ if trials.iter().any(Trial::is_final) => break,
                (Origin::InitialModel, _) => self.session.start(),
                // They have nothing to offer once a result is in phase.
                (Origin::InitialStages, _) if last.is_some_and(is_in_phase) => break,
                (Origin::InitialStages, _) => {
                    let from = initial_stages.take().map_or_else(|| self.initial_stages(), Ok)?;
                    initial_stages.insert(from).clone()
                }
            };
            let has_been_tried = strategy.origin == Origin::InitialStages && from.stages.is_empty() && trials.len() > 1;
            if has_been_tried {
                continue;
            }
            let branch = self.follow(strategy, from)?;
            let trial = self.judge(strategy, branch.clone())?;
            previous = (trial.verdict != Verdict::NoImprovement && trial.evidence.is_some()).then_some(branch);
            trials.push(trial);
        }
        Ok(trials)
    }

    /// Takes `branch` back to the initial model where the data do not constrain it, and gathers the evidence.
    fn judge(&mut self, strategy: &Strategy, mut branch: Branch) -> Result<Trial> {
        let (&Strategy { name, boldness, .. }, checks) = (strategy, self.stages.checks_of(strategy));
        if self.session.has_failed(&branch) {
            return Ok(Trial { name, boldness, branch, checks, evidence: None, verdict: Verdict::CannotTell });
        }
        let mut reset = String::new();
        let own = checks.own(self.session.state.job);
        if let Some(distance) = supported_distance(Scorer(&self.session.state), own, &branch.model)? {
            let distance = to_figures(distance, 3);
            let settings = Settings { iterations: 0, reset_distance: Some(distance), ..checks.last.settings.clone() };
            branch = self.session.run(&branch, &Request::new(&checks.last.frequencies[..1], settings), "resetting")?;
            let distance = Unit::length(distance).show(distance);
            reset = format!(
                " From {distance} beyond the survey the data do not constrain it, and it goes back to the initial model."
            );
        }
        let models = [&self.session.start().model[..], &branch.model];
        let evidence = Evidence::gather(Scorer(&self.session.state), &checks, models)?;
        let (verdict, _) = verdict(&evidence);
        let left: Vec<String> = evidence
            .coherent_misfits()
            .map(|(frequency, misfit)| format!("{} at {}", percent(misfit.result), hertz(&[frequency])))
            .collect();
        self.decisions
            .push(format!("{name} left a residual, noise excluded, of {}: {verdict}.{reset}", left.join(", ")));
        Ok(Trial { name, boldness, branch, checks, evidence: Some(evidence), verdict })
    }

    /// The last trial that explains the data. Short of that, a bolder one must leave half of what a more cautious one does,
    /// in the terms of the latter.
    fn best(&mut self, mut trials: Vec<Trial>) -> Result<Option<Trial>> {
        let count = trials.len();
        trials.retain(|trial| trial.verdict != Verdict::NoImprovement);
        trials.sort_by_key(|trial| trial.boldness);
        let mut best = trials.iter().rposition(|trial| trial.is_final() && trial.evidence.is_some());
        if best.is_none() {
            for (index, trial) in trials.iter().enumerate() {
                let is_better = match best.map(|best| &trials[best]) {
                    None => true,
                    Some(_) if trial.evidence.is_none() => false,
                    Some(cautious) => {
                        let left = |trial: &Trial| {
                            cautious.checks.unexplained(Scorer(&self.session.state), &trial.branch.model)
                        };
                        cautious.evidence.is_none() || halves_energy(left(cautious)?, left(trial)?)
                    }
                };
                best = if is_better { Some(index) } else { best };
            }
        }
        let best = best.map(|index| trials.swap_remove(index));
        self.decisions.extend(best.iter().filter(|_| count > 1).map(|best| format!("{} gave the result.", best.name)));
        Ok(best)
    }
}

fn is_in_phase(trial: &Trial) -> bool {
    trial.verdict == Verdict::Improved && trial.evidence.as_ref().is_some_and(|evidence| !evidence.is_cycle_skipped())
}
