//! Which plan gives the result. It tries plans until one explains the data, keeps the most trustworthy of those that at least
//! improve on the start, and otherwise leaves the model alone. It never sees the truth.
//!
//! This is straight-line code that asks the session for stages. A resumed run takes the same path through it, because
//! the session answers from its journal.

use super::continuation::Planner;
use super::recipes::{CLEARLY_BETTER, FAR_OFF, IN_PHASE, SIMPLER};
use super::strategies::Strategies;
use crate::Result;
use crate::display::{hertz, percent};
use crate::outcome::Verdict;
use crate::run::data::Half;
use crate::run::drive::{Branch, Session};
use crate::run::job::Request;
use crate::run::judge::{Checks, Evidence, Scorer, correlation_of_changes, verdict, wavelet_factor, wrong_wavelet};

/// What a run's stages have led to.
pub(in crate::run) struct Plan {
    pub branch: Branch,
    /// What the result is scored in, and what that showed if it has been done.
    pub checks: Checks,
    pub evidence: Option<Evidence>,
    /// What was chosen, and why.
    pub decisions: Vec<String>,
    /// What the user should be warned of.
    pub findings: Vec<String>,
}

/// The result of one plan, and the verdict on it.
pub(super) struct Trial {
    name: &'static str,
    pub branch: Branch,
    checks: Checks,
    /// `None` if it broke down.
    pub evidence: Option<Evidence>,
    verdict: Verdict,
    /// Whether there is no call to try another.
    pub is_final: bool,
}

pub(super) fn plan<'s>(session: &'s mut Session, strategies: Strategies<'s>) -> Result<Plan> {
    let mut decisions = vec![format!("The frequencies to choose from: {}.", hertz(&strategies.frequencies))];
    decisions.extend(strategies.diagnosis.decisions.clone());
    let mut findings = strategies.diagnosis.findings.clone();
    let mut planner = Planner { session, strategies, decisions };
    findings.extend(planner.check_wavelet()?);
    let trials = planner.all_trials()?;
    let Trial { branch, checks, evidence, .. } = match planner.best(trials) {
        Some(trial) => trial,
        None => {
            let (trial, finding) = planner.fall_back()?;
            findings.push(finding.into());
            trial
        }
    };
    Ok(Plan { branch, checks, evidence, decisions: planner.decisions, findings })
}

impl Planner<'_, '_> {
    /// If a given wavelet is plainly wrong, has a factor on it estimated, and says so.
    fn check_wavelet(&mut self) -> Result<Option<String>> {
        let (job, start) = (self.session.state.job, self.session.start().model);
        if job.observed.synthetic || job.case.data.wavelet.is_estimated() || !self.strategies.diagnosis.has_signal {
            return Ok(None);
        }
        let mut fits = Vec::new();
        for request in &self.strategies.continuation_checks().fitted {
            fits.extend(Scorer(&self.session.state).compare(request, [&start; 2], None)?.1);
        }
        let factor = wavelet_factor(&job.observed.data.survey, &fits);
        self.strategies.rescales_wavelet = factor.is_some();
        Ok(factor.map(|factor| wrong_wavelet(factor) + ", so the plan estimates that factor at each frequency"))
    }

    /// What is returned if no plan is supported, and a word on it.
    fn fall_back(&mut self) -> Result<(Trial, &'static str)> {
        const UNCHANGED: &str = "no plan gave a model that the evidence supports, so the start is returned unchanged";
        let (job, start, checks) = (self.session.state.job, self.session.start(), self.strategies.phase_checks());
        let Some(given) = job.replaced_start() else {
            return Ok((self.judge("The start", start, checks, None)?, UNCHANGED));
        };
        let evidence = Evidence::against_given(Scorer(&self.session.state), &checks, &given, [&start.model; 2], None)?;
        let (verdict, _) = verdict(&evidence);
        self.decisions.push(format!("The tomogram alone, against model.velocity: {verdict}."));
        let trial =
            Trial { name: "The tomogram", branch: start, checks, evidence: Some(evidence), verdict, is_final: true };
        Ok(if verdict == Verdict::NoImprovement && job.is_tomogram_on_trial() {
            (Trial { branch: Branch { model: given, stages: Vec::new() }, evidence: None, ..trial }, UNCHANGED)
        } else {
            (trial, "no plan improved on the tomogram of the picks, so that is the result")
        })
    }

    /// The plans that were tried, from the most cautious to the least; or one alone that needs no rival.
    pub fn trials(&mut self) -> Result<Vec<Trial>> {
        let (mut initial, mut continued) = (None, None);
        if !self.strategies.diagnosis.is_very_noisy {
            let branch =
                self.initial_stages().and_then(|found| self.continue_in_frequency(initial.insert(found).clone()))?;
            let trial = self.judge("Frequency continuation", branch, self.strategies.continuation_checks(), None)?;
            if trial.is_final {
                return Ok(vec![trial]);
            }
            continued = Some(trial.branch);
        }
        let mut trials = vec![self.invert_phase("Damped phase inversion", self.session.start())?];
        if trials[0].is_final {
            return Ok(trials);
        }
        self.session.expect(&self.strategies.outline());
        let initial = initial.map_or_else(|| self.initial_stages(), Ok)?;
        if !initial.stages.is_empty() {
            let trial = self.invert_phase("Damped phase inversion after the initial stages", initial.clone())?;
            if trial.is_final && trial.evidence.is_some() {
                return Ok(vec![trial]);
            }
            trials.push(trial);
            if continued.is_none() && !self.strategies.diagnosis.needs_halves {
                continued = Some(self.continue_in_frequency(initial)?);
            }
        }
        if let Some(branch) = continued {
            trials.push(self.judge(
                "Frequency continuation, scored by the phase misfit,",
                branch,
                self.strategies.phase_checks(),
                None,
            )?);
        }
        Ok(trials)
    }

    /// Damped phase inversion from `from`, and then the whole waveforms if the physics proves to explain them.
    fn invert_phase(&mut self, name: &'static str, from: Branch) -> Result<Trial> {
        let (stages, whole) = (self.strategies.phase_stages(), self.strategies.waveform_stages());
        self.session.expect(&[&stages[..], &whole].concat());
        let halves =
            self.strategies.diagnosis.needs_halves.then(|| self.agreement_of_halves(&from, &stages)).transpose()?;
        let branch = self.run_with_rollback(from, &stages, "phase inversion, stage")?;
        let mut trial = self.judge(name, branch, self.strategies.phase_checks(), halves)?;
        let held_out = trial.evidence.as_ref().and_then(|evidence| evidence.held_out);
        let is_far_off = held_out.is_some_and(|at| at.coherent.result > FAR_OFF);
        if trial.verdict == Verdict::NoImprovement || trial.evidence.is_none() || is_far_off {
            return Ok(trial);
        }
        let branch = self.run_with_rollback(trial.branch.clone(), &whole, "whole waveforms, stage")?;
        let refined =
            self.judge("Fitting the whole waveforms from there", branch, self.strategies.waveform_checks(), halves)?;
        // Short of explaining the data, whole waveforms are trusted only if they need less structure than the phase did.
        let roughness = |trial: &Trial| trial.evidence.as_ref().map_or(f64::INFINITY, |evidence| evidence.roughness);
        let is_simpler = refined.verdict == Verdict::Improved && roughness(&refined) < SIMPLER * roughness(&trial);
        if (refined.is_final && refined.evidence.is_some()) || is_simpler {
            trial = refined;
        }
        // A model whose early arrivals are in phase is not cycle-skipped, so initial stages have nothing to offer.
        trial.is_final |= held_out.is_some_and(|at| at.own.falls_to(IN_PHASE));
        Ok(trial)
    }

    /// How well the changes agree that odd and even shots give on their own.
    fn agreement_of_halves(&mut self, from: &Branch, stages: &[Request]) -> Result<f64> {
        let mut of_half = |half: Half| {
            let stages: Vec<Request> =
                stages.iter().map(|stage| Request { half: Some(half), ..stage.clone() }).collect();
            self.session.follow(from.clone(), &stages, "half of the shots")
        };
        let (odd, even) = (of_half(Half::Odd)?, of_half(Half::Even)?);
        Ok(correlation_of_changes(&self.session.state.job.case, &from.model, [&odd.model, &even.model]))
    }

    pub fn judge(&mut self, name: &'static str, branch: Branch, checks: Checks, halves: Option<f64>) -> Result<Trial> {
        if self.session.has_failed(&branch) {
            return Ok(Trial { name, branch, checks, evidence: None, verdict: Verdict::CannotTell, is_final: true });
        }
        let models = [&self.session.start().model[..], &branch.model];
        let evidence = Evidence::gather(Scorer(&self.session.state), &checks, models, halves)?;
        let (verdict, finding) = verdict(&evidence);
        let left: Vec<String> = evidence
            .coherent_misfits()
            .map(|(frequency, misfit)| format!("{} at {}", percent(misfit.result), hertz(&[frequency])))
            .collect();
        self.decisions.push(format!("{name} left a coherent misfit of {}: {verdict}.", left.join(", ")));
        // Where the data cannot tell two plans apart, the first stands.
        let is_final = finding.is_none() || verdict == Verdict::CannotTell;
        Ok(Trial { name, branch, checks, evidence: Some(evidence), verdict, is_final })
    }

    /// A less cautious trial must be clearly better than a more cautious one, since it has more ways to fit by being wrong.
    pub fn best(&mut self, trials: Vec<Trial>) -> Option<Trial> {
        let count = trials.len();
        let left = |trial: &Trial| trial.evidence.as_ref().map_or(f64::INFINITY, Evidence::unexplained);
        let supported = trials.into_iter().filter(|trial| trial.verdict != Verdict::NoImprovement);
        let best = supported
            .reduce(|cautious, later| if left(&later) < CLEARLY_BETTER * left(&cautious) { later } else { cautious })?;
        if count > 1 {
            self.decisions.push(format!(
                "{} gave the result. Of the plans that improved on the start, a less cautious one is preferred only if it leaves \
                 {} less, on average at the lowest and the held-out frequency.",
                best.name,
                percent(1.0 - CLEARLY_BETTER),
            ));
        } else if best.verdict == Verdict::Improved {
            self.decisions.push(format!("{} gave the result.", best.name));
        }
        Some(best)
    }
}
