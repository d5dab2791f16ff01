//! The plan when Q is an unknown. The velocity is settled first, since a wrong one puts false loss wherever it misplaces
//! a wave. Then both fields are fitted to the whole waveforms.

use super::continuation::Planner;
use super::recipes::CLOSE;
use super::search::Trial;
use crate::Result;
use crate::display::{hertz, percent};
use crate::run::drive::Branch;

impl Planner<'_, '_> {
    /// The plans that were tried, for whichever fields are unknown.
    pub fn all_trials(&mut self) -> Result<Vec<Trial>> {
        match (self.strategies.diagnosis.has_signal, self.strategies.unknowns.q) {
            (false, _) => Ok(Vec::new()),
            (true, false) => self.trials(),
            (true, true) => self.trials_with_q(),
        }
    }

    fn trials_with_q(&mut self) -> Result<Vec<Trial>> {
        if !self.strategies.unknowns.velocity {
            return Ok(vec![self.add_q("Inverting for Q alone", self.session.start(), None)?]);
        }
        let mut trials = Vec::new();
        if let Some(settled) = self.settle_by_phase()? {
            trials.push(self.add_q("Inverting for the velocity and Q together", settled, None)?);
            if trials[0].is_final {
                return Ok(trials);
            }
        }
        let of_velocity = self.trials()?;
        let settled = self.best(of_velocity);
        if settled.is_none() && !trials.is_empty() {
            return Ok(trials);
        }
        let halves = settled.as_ref().and_then(|trial| trial.evidence.as_ref()?.halves);
        let from = settled.as_ref().map_or_else(|| self.session.start(), |trial| trial.branch.clone());
        let joint = self.add_q("Adding Q to the best velocity", from, halves)?;
        if joint.is_final && joint.evidence.is_some() {
            return Ok(vec![joint]);
        }
        if let Some(Trial { branch, .. }) = settled {
            let checks = self.strategies.joint_checks();
            trials.insert(0, self.judge("The best velocity with the Q of the start", branch, checks, halves)?);
        }
        trials.push(joint);
        Ok(trials)
    }

    /// The velocity that the phase of the lowest frequencies asks for, unless the start may be cycle-skipped. Whole
    /// waveforms would bend it to make up for the wrong loss.
    fn settle_by_phase(&mut self) -> Result<Option<Branch>> {
        if self.strategies.diagnosis.is_very_noisy {
            return Ok(None);
        }
        let stages = &self.strategies.phase_stages()[..1];
        self.session.expect(&[stages, &self.strategies.joint()].concat());
        let settled = self.session.follow(self.session.start(), stages, "settling the velocity")?;
        let [before, after] = self.session.misfits(&settled);
        let is_close = before < CLOSE && after <= before;
        self.decisions.push(format!(
            "At {} the velocity alone took the misfit from {} to {}, so {}.",
            hertz(&stages[0].frequencies),
            percent(before),
            percent(after),
            if is_close { "Q was added from there" } else { "it was settled over the whole band before Q was added" },
        ));
        self.session.expect(&self.strategies.outline());
        Ok(is_close.then_some(settled))
    }

    fn add_q(&mut self, name: &'static str, from: Branch, halves: Option<f64>) -> Result<Trial> {
        let stages = self.strategies.joint();
        self.session.expect(&stages);
        let branch = self.run_with_rollback(from, &stages, "with Q")?;
        self.judge(name, branch, self.strategies.joint_checks(), halves)
    }
}
