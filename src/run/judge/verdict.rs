//! From the evidence to one word.

use super::evidence::{Evidence, HeldOut, Pair, SMALL_CHANGE};
use super::missing::Missing;
use super::significance::{CLOSE, MODELLING_ERROR, halves_energy};
use crate::display::{hertz, percent};
use crate::outcome::Verdict;

/// Frequencies within this ratio tell no more than one.
const NARROW_BAND: f64 = 1.1;
/// Over this fraction of noise, or this misfit, there is too little signal to say that the rest is noise.
const SWAMPED: f64 = 0.8;
/// A model that needs more than this fraction of its free cells at the bounds is held there by something that it lacks.
const AT_BOUNDS: f64 = 0.15;
/// The factor by which the residual at the lowest frequency may rise, where the physics lacks no wave.
const RESET_LOSS: f64 = 1.1;

/// The verdict, and why the run is not converged, if it is not.
pub(in crate::run) fn verdict(evidence: &Evidence) -> (Verdict, Option<String>) {
    let (Some(lowest), Some(highest)) = (evidence.fitted.first(), evidence.fitted.last()) else {
        return (Verdict::CannotTell, Some("the result could not be scored".into()));
    };
    let is_narrow = highest.frequency < NARROW_BAND * lowest.frequency;
    let (finding, implausible) = (unexplained(evidence, is_narrow), implausible(evidence));
    let verdict = match (&finding, &implausible) {
        _ if is_narrow => Verdict::CannotTell,
        (None, None) => Verdict::ExplainsData,
        (Some(_), None) if has_improved(evidence) => Verdict::Improved,
        _ => Verdict::NoImprovement,
    };
    (verdict, finding.or(implausible))
}

/// The discrepancy principle: what the result leaves of the data beside their noise, if that is over the modelling error.
fn unexplained(evidence: &Evidence, is_narrow: bool) -> Option<String> {
    // A single frequency is easy to fit, and so are data that the initial model nearly explains. Both get half as much.
    let is_too_much = |Pair { initial, result }| {
        result > MODELLING_ERROR * if is_narrow || !halves_energy(initial, result) { 0.5 } else { 1.0 }
    };
    let fitted = evidence.fitted.iter().filter(|at| is_too_much(at.coherent)).map(|at| (at.frequency, at.coherent));
    let held_out = evidence.held_out.filter(|at| at.coherent.result > CLOSE).map(|at| (at.frequency, at.coherent));
    if let Some((frequency, misfit)) = fitted.chain(held_out).max_by(|a, b| a.1.result.total_cmp(&b.1.result)) {
        let (at, initial, result) = (hertz(&[frequency]), 100.0 * misfit.initial, 100.0 * misfit.result);
        return Some(format!(
            "the result does not explain the data: at {at} the residual went from {initial:.0} % to {result:.0} % of the data, noise excluded"
        ));
    }
    let Pair { initial, result } = evidence.own_misfit;
    if result.min(evidence.data_misfit.result) > SWAMPED {
        return Some(format!("the result does not explain the data: the residual is {:.0} % of them", 100.0 * result));
    }
    if evidence.scattered_phase().is_some() {
        return Some("the result cannot be relied on while the positions are in doubt".into());
    }
    let [initial_shown, result_shown] = [initial, result].map(percent);
    (result > initial).then(|| format!("the misfit of the last stage rose from {initial_shown} to {result_shown}"))
}

/// What speaks against the model, however well it fits.
fn implausible(evidence: &Evidence) -> Option<String> {
    let (change, is_large) = (percent(evidence.change), evidence.change > SMALL_CHANGE);
    let has_no_gain = |at: &HeldOut| at.initial.beats(at.result) || (is_large && !at.result.beats(at.initial));
    if let Some(HeldOut { frequency, initial, result, .. }) = evidence.held_out.filter(has_no_gain) {
        let (at, initial, result) = (hertz(&[frequency]), percent(initial.value), percent(result.value));
        return Some(format!(
            "the model has changed by {change}, yet at {at}, which was not inverted, the misfit went from {initial} to {result}"
        ));
    }
    if let Some(at) = evidence.fitted.iter().find(|at| at.noise > SWAMPED && evidence.change > 0.0) {
        return Some(format!("at {} the model was fitted to little but noise", hertz(&[at.frequency])));
    }
    // Over many wavelengths a change that the data see shows many times over in the misfit.
    let fitted = evidence.fitted.iter().map(|at| at.coherent.initial).fold(0.0, f64::max);
    let called_for = evidence.held_out.map_or(fitted, |at| at.coherent.initial);
    if evidence.change > SMALL_CHANGE + called_for {
        let called_for = percent(called_for);
        return Some(format!(
            "the model has changed by {change}, far more than the initial misfit of {called_for} calls for"
        ));
    }
    if evidence.other_top.is_some_and(|top| halves_energy(top.own, top.other)) && evidence.change > 0.0 {
        return Some("the model has made up for the wrong kind of top".into());
    }
    if is_large && evidence.is_mostly_unsupported {
        return Some(format!("the model has changed by {change}, mostly where the data do not constrain it"));
    }
    let at_bounds: f64 = evidence.at_bounds.iter().sum();
    (at_bounds > AT_BOUNDS).then(|| format!("the run has moved {} of the free cells to the bounds", percent(at_bounds)))
}

/// A ruined model can fit what it was fitted to, so this asks for a gain where it was not, and no loss at the lowest
/// frequency, which it was fitted to first.
fn has_improved(evidence: &Evidence) -> bool {
    let halves = |misfit: Pair| halves_energy(misfit.initial, misfit.result);
    let predicts = match evidence.held_out {
        Some(HeldOut { coherent, initial, result, .. }) => {
            // Picks, or physics that lacks no wave, keep a model from making up for what it cannot explain.
            let is_held = evidence.picks.is_some_and(halves) || !evidence.lacks_waves;
            result.beats(initial) && (is_held || (halves(coherent) && halves_energy(initial.value, result.value)))
        }
        None => evidence.fitted.iter().all(|at| halves(at.coherent)) && !evidence.is_cycle_skipped(),
    };
    // A model can make up for each of these, and predicts the better for it.
    let lacks_piece = evidence.missing.is_some_and(|missing| evidence.fits_amplitudes || missing == Missing::Statics);
    let is_misled =
        evidence.lacks_waves && (lacks_piece || evidence.wrong_top().is_some() || evidence.scattered_phase().is_some());
    let lowest = evidence.fitted[0].coherent;
    // Undoing the deep change, which the data do not constrain, may cost a little there.
    let tolerated = if evidence.lacks_waves { 1.0 } else { RESET_LOSS };
    predicts && !is_misled && lowest.result <= (tolerated * lowest.initial).max(0.5 * MODELLING_ERROR)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::judge::Measured;
    use crate::run::judge::evidence::Inverted;

    fn inverted(frequency: f64, coherent: [f64; 2]) -> Inverted {
        Inverted { frequency, coherent: coherent.into(), noise: 0.0 }
    }

    fn held_out(coherent: [f64; 2], own: [f64; 2]) -> Option<HeldOut> {
        let [initial, result] = own.map(|value| Measured { value, standard_error: 0.03 * value });
        Some(HeldOut { frequency: 8.0, coherent: coherent.into(), initial, result })
    }

    fn evidence(low: [f64; 2], high: [f64; 2], between: [f64; 2]) -> Evidence {
        let (fitted, held_out) = (vec![inverted(4.0, low), inverted(9.0, high)], held_out(between, between));
        let (own_misfit, data_misfit) = (high.into(), high.into());
        Evidence { fitted, held_out, own_misfit, data_misfit, lacks_waves: true, ..Evidence::default() }
    }

    #[test]
    fn a_good_fit_is_not_enough() {
        let good = || evidence([0.4, 0.02], [0.9, 0.05], [0.9, 0.1]);
        let (fair, slight) =
            (|| evidence([0.4, 0.25], [0.9, 0.05], [0.9, 0.4]), || evidence([0.4, 0.02], [0.9, 0.05], [0.9, 0.8]));
        let noisy = vec![Inverted { noise: 0.9, ..good().fitted[0] }, good().fitted[1]];
        assert_eq!(verdict(&good()), (Verdict::ExplainsData, None));
        for (spoilt, expected) in [
            (fair(), Verdict::Improved),
            (Evidence { missing: Some(Missing::Statics), ..fair() }, Verdict::NoImprovement),
            (Evidence { held_out: None, out_of_phase: [0.4, 0.1].into(), ..fair() }, Verdict::NoImprovement),
            (evidence([0.4, 0.7], [0.9, 0.05], [0.9, 0.4]), Verdict::NoImprovement),
            (slight(), Verdict::NoImprovement),
            (Evidence { lacks_waves: false, ..slight() }, Verdict::Improved),
            (Evidence { at_bounds: [0.1, 0.1], ..good() }, Verdict::NoImprovement),
            (Evidence { fitted: noisy, change: 0.01, ..good() }, Verdict::NoImprovement),
            (Evidence { change: 0.1, ..evidence([0.04, 0.0], [0.04, 0.0], [0.04, 0.02]) }, Verdict::NoImprovement),
            (Evidence { change: 0.05, held_out: held_out([0.05, 0.0], [0.2, 0.2]), ..good() }, Verdict::NoImprovement),
            (Evidence { change: 0.05, is_mostly_unsupported: true, ..good() }, Verdict::NoImprovement),
            (Evidence { fitted: vec![inverted(4.0, [0.9, 0.15])], ..good() }, Verdict::CannotTell),
        ] {
            let (found, finding) = verdict(&spoilt);
            assert!(found == expected && finding.is_some(), "{found:?}");
        }
    }
}
