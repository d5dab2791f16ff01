//! From the evidence to one word. The limits here were chosen on `benches/population`.

use super::evidence::{Evidence, HeldOut, Pair};
use crate::display::{hertz, percent};
use crate::outcome::Verdict;

/// The data are explained under this coherent misfit at the frequencies that were fitted, and under the second at one
/// that was not.
const EXPLAINED: [f64; 2] = [0.17, 0.3];
/// But not where it is over this, and has kept more than `KEPT` of the start's.
const DOUBTFUL: f64 = 0.1;
const KEPT: f64 = 0.5;
/// A single frequency is easy to fit, so it must be fitted this well.
const EXPLAINED_ALONE: f64 = 0.08;
/// Frequencies within this ratio tell no more than one.
const NARROW_BAND: f64 = 1.1;
/// Over this share of noise, and this misfit, there is too little signal to say that the rest is noise.
const SWAMPED: f64 = 0.8;
/// Under this correlation, what odd and even shots say of the model is mostly noise.
const AGREEMENT: f64 = 0.6;
/// A model that needs more than this share of its free cells at the bounds is held there by something that it lacks.
const AT_BOUNDS: f64 = 0.15;
/// A right model of a few wavelengths' detail does not vary by this much within a quarter of one.
const ROUGH: f64 = 0.1;
/// Over many wavelengths a change shows many times over in the misfit. One that passes it by this much is not seen by the data.
const SMALL_CHANGE: f64 = 0.03;
/// A change over that must take the misfit of a held-out frequency under this share of the start's.
const NO_GAIN: f64 = 0.95;
/// An improvement takes the coherent misfit to this share of the start's, and the last stage's own to the second.
const IMPROVED: [f64; 2] = [0.75, 0.65];
/// Or it takes the residual of the picks to the first share, and the last stage's own misfit to the second.
const IMPROVED_BY_PICKS: [f64; 2] = [0.65, 0.9];

/// The verdict, and why the run is not converged, if it is not.
pub(in crate::run) fn verdict(evidence: &Evidence) -> (Verdict, Option<String>) {
    let (Some(lowest), Some(highest)) = (evidence.fitted.first(), evidence.fitted.last()) else {
        return (Verdict::CannotTell, Some("the result could not be scored".into()));
    };
    let is_narrow = highest.frequency < NARROW_BAND * lowest.frequency;
    let implausible = implausible(evidence);
    let finding = unexplained(evidence, if is_narrow { EXPLAINED_ALONE } else { EXPLAINED[0] });
    let verdict = match (&finding, &implausible) {
        _ if is_narrow => Verdict::CannotTell,
        (None, None) => Verdict::ExplainsData,
        (Some(_), None) if has_improved(evidence) => Verdict::Improved,
        _ => Verdict::NoImprovement,
    };
    (verdict, finding.or(implausible))
}

/// What the result leaves of the data, if that is too much.
fn unexplained(evidence: &Evidence, limit: f64) -> Option<String> {
    let is_too_much = |misfit: Pair| misfit.result > limit || (misfit.result > DOUBTFUL && !misfit.falls_to(KEPT));
    let fitted = evidence.fitted.iter().filter(|at| is_too_much(at.coherent)).map(|at| (at.frequency, at.coherent));
    let held_out =
        evidence.held_out.filter(|at| at.coherent.result > EXPLAINED[1]).map(|at| (at.frequency, at.coherent));
    if let Some((frequency, misfit)) = fitted.chain(held_out).max_by(|a, b| a.1.result.total_cmp(&b.1.result)) {
        let (at, start, result) = (hertz(&[frequency]), 100.0 * misfit.initial, 100.0 * misfit.result);
        return Some(format!(
            "the result does not explain the data: at {at} it leaves {result:.0} % of them as coherent signal, where the start left {start:.0} %"
        ));
    }
    let Pair { initial: start, result } = evidence.own_misfit;
    if result > SWAMPED && evidence.data_misfit.result > SWAMPED {
        return Some(format!("the result does not explain the data: it leaves {:.0} % of them", 100.0 * result));
    }
    if evidence.scattered_phase().is_some() {
        return Some("the result cannot be relied on while the positions are in doubt".into());
    }
    (result > start).then(|| {
        format!(
            "the result fits the data of the last stage worse than the start did: {} against {}",
            percent(result),
            percent(start)
        )
    })
}

/// What speaks against the model, however well it fits.
fn implausible(evidence: &Evidence) -> Option<String> {
    if let Some(agreement) = evidence.halves.filter(|&agreement| agreement < AGREEMENT) {
        return Some(format!(
            "the changes that odd and even shots ask for correlate by only {agreement:.2}, so they are mostly noise"
        ));
    }
    if let Some(held_out) = evidence.held_out.filter(|at| at.own.result > 1.05 * at.own.initial + 0.01) {
        let (at, start, result) =
            (hertz(&[held_out.frequency]), percent(held_out.own.initial), percent(held_out.own.result));
        return Some(format!(
            "at {at}, which was not inverted, the result fits worse than the start did: {result} against {start}"
        ));
    }
    if let Some(at) = evidence.fitted.iter().find(|at| at.noise > SWAMPED && evidence.change > 0.0) {
        return Some(format!("at {} the model was fitted to little but noise", hertz(&[at.frequency])));
    }
    let fitted = evidence.fitted.iter().map(|at| at.coherent.initial).fold(0.0, f64::max);
    let called_for = evidence.held_out.map_or(fitted, |at| at.coherent.initial);
    if evidence.change > SMALL_CHANGE + called_for {
        let (change, called_for) = (percent(evidence.change), percent(called_for));
        return Some(format!(
            "the model has changed by {change}, far more than the start's misfit of {called_for} calls for"
        ));
    }
    let has_no_gain = |at: &HeldOut| !at.own.falls_to(NO_GAIN) && evidence.change > SMALL_CHANGE;
    if let Some(HeldOut { frequency, .. }) = evidence.held_out.filter(has_no_gain) {
        let (change, at) = (percent(evidence.change), hertz(&[frequency]));
        return Some(format!(
            "the model has changed by {change}, yet at {at}, which was not inverted, it fits no better"
        ));
    }
    let at_bounds: f64 = evidence.at_bounds.iter().sum();
    if at_bounds > AT_BOUNDS {
        return Some(format!("the run has moved {} of the free cells to the bounds", percent(at_bounds)));
    }
    (evidence.roughness > ROUGH).then(|| {
        format!(
            "the result varies by {} within a quarter wavelength, which the data cannot resolve",
            percent(evidence.roughness)
        )
    })
}

/// A ruined model can fit what it was fitted to, so this asks for a gain where it was not, and no loss at the lowest
/// frequency, which it was fitted to first.
fn has_improved(evidence: &Evidence) -> bool {
    let Pair { initial: start, result } = evidence.fitted[0].coherent;
    let predicts = match evidence.held_out {
        Some(HeldOut { coherent, own, .. }) => {
            let by_picks = evidence.picks.is_some_and(|picks| picks.falls_to(IMPROVED_BY_PICKS[0]));
            (coherent.falls_to(IMPROVED[0]) && own.falls_to(IMPROVED[1]))
                || (by_picks && own.falls_to(IMPROVED_BY_PICKS[1]))
        }
        None => evidence.fitted.iter().all(|at| at.coherent.falls_to(IMPROVED[0])),
    };
    // A model can make up for the wrong kind of top, and predicts the better for it.
    predicts && evidence.wrong_top().is_none() && result <= start.max(DOUBTFUL)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::judge::evidence::Inverted;

    fn inverted(frequency: f64, coherent: [f64; 2]) -> Inverted {
        Inverted { frequency, coherent: coherent.into(), noise: 0.0 }
    }

    fn held_out(coherent: [f64; 2], own: [f64; 2]) -> Option<HeldOut> {
        Some(HeldOut { frequency: 8.0, coherent: coherent.into(), own: own.into() })
    }

    fn evidence(low: [f64; 2], high: [f64; 2], between: [f64; 2]) -> Evidence {
        let (fitted, held_out) = (vec![inverted(4.0, low), inverted(9.0, high)], held_out(between, between));
        Evidence { fitted, held_out, own_misfit: high.into(), data_misfit: high.into(), ..Evidence::default() }
    }

    #[test]
    fn a_good_fit_is_not_enough() {
        let good = || evidence([0.4, 0.02], [0.9, 0.05], [0.9, 0.1]);
        assert_eq!(verdict(&good()), (Verdict::ExplainsData, None));
        for (spoilt, expected) in [
            (evidence([0.4, 0.3], [0.9, 0.05], [0.9, 0.4]), Verdict::Improved),
            (evidence([0.4, 0.7], [0.9, 0.05], [0.9, 0.4]), Verdict::NoImprovement),
            (evidence([0.4, 0.02], [0.9, 0.05], [0.9, 0.8]), Verdict::NoImprovement),
            (Evidence { halves: Some(0.3), ..good() }, Verdict::NoImprovement),
            (Evidence { at_bounds: [0.1, 0.1], ..good() }, Verdict::NoImprovement),
            (
                Evidence {
                    fitted: vec![Inverted { noise: 0.9, ..good().fitted[0] }, good().fitted[1]],
                    change: 0.01,
                    ..good()
                },
                Verdict::NoImprovement,
            ),
            (Evidence { change: 0.1, ..evidence([0.04, 0.0], [0.04, 0.0], [0.04, 0.02]) }, Verdict::NoImprovement),
            (Evidence { change: 0.05, held_out: held_out([0.05, 0.0], [0.2, 0.2]), ..good() }, Verdict::NoImprovement),
            (Evidence { roughness: 0.2, ..good() }, Verdict::NoImprovement),
            (Evidence { fitted: vec![inverted(4.0, [0.9, 0.15])], ..good() }, Verdict::CannotTell),
        ] {
            let (found, finding) = verdict(&spoilt);
            assert!(found == expected && finding.is_some(), "{found:?}");
        }
    }
}
