//! From the evidence to one word. The limits here were chosen on `benches/population`.

use super::evidence::{Evidence, Pair};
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
    let is_narrow = highest.0 < NARROW_BAND * lowest.0;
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
    let is_too_much = |[start, result]: Pair| result > limit || (result > DOUBTFUL && result > KEPT * start);
    let fitted = evidence.fitted.iter().filter(|(_, coherent)| is_too_much(*coherent));
    let held_out = evidence
        .held_out
        .map(|(frequency, coherent, _)| (frequency, coherent))
        .filter(|(_, [_, result])| *result > EXPLAINED[1]);
    if let Some((frequency, [start, result])) = fitted.copied().chain(held_out).max_by(|a, b| a.1[1].total_cmp(&b.1[1]))
    {
        let (at, start, result) = (hertz(&[frequency]), 100.0 * start, 100.0 * result);
        return Some(format!(
            "the result does not explain the data: at {at} it leaves {result:.0} % of them as coherent signal, where the start left {start:.0} %"
        ));
    }
    let [start, result] = evidence.own_misfit;
    if result > SWAMPED && evidence.data_misfit[1] > SWAMPED {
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
    if let Some((frequency, _, [start, result])) =
        evidence.held_out.filter(|(_, _, [start, result])| *result > 1.05 * start + 0.01)
    {
        let (at, start, result) = (hertz(&[frequency]), percent(start), percent(result));
        return Some(format!(
            "at {at}, which was not inverted, the result fits worse than the start did: {result} against {start}"
        ));
    }
    if let Some((frequency, _)) = evidence.noise.iter().find(|(_, share)| *share > SWAMPED && evidence.change > 0.0) {
        return Some(format!("at {} the model was fitted to little but noise", hertz(&[*frequency])));
    }
    let fitted = evidence.fitted.iter().map(|(_, [start, _])| *start).fold(0.0, f64::max);
    let called_for = evidence.held_out.map_or(fitted, |(_, [start, _], _)| start);
    if evidence.change > SMALL_CHANGE + called_for {
        let (change, called_for) = (percent(evidence.change), percent(called_for));
        return Some(format!(
            "the model has changed by {change}, far more than the start's misfit of {called_for} calls for"
        ));
    }
    let has_no_gain = |(_, _, [start, result]): &(f64, Pair, Pair)| *result > NO_GAIN * start;
    if let Some((frequency, ..)) = evidence.held_out.filter(has_no_gain).filter(|_| evidence.change > SMALL_CHANGE) {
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
    let falls = |[start, result]: Pair, share: f64| result < share * start;
    let [start, result] = evidence.fitted[0].1;
    let predicts = match evidence.held_out {
        Some((_, coherent, own)) => {
            let by_picks = evidence.picks.is_some_and(|picks| falls(picks, IMPROVED_BY_PICKS[0]));
            (falls(coherent, IMPROVED[0]) && falls(own, IMPROVED[1])) || (by_picks && falls(own, IMPROVED_BY_PICKS[1]))
        }
        None => evidence.fitted.iter().all(|(_, coherent)| falls(*coherent, IMPROVED[0])),
    };
    // A model can make up for the wrong kind of top, and predicts the better for it.
    predicts && evidence.wrong_top().is_none() && result <= start.max(DOUBTFUL)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn evidence(low: Pair, high: Pair, held_out: Pair) -> Evidence {
        let (fitted, held_out) = (vec![(4.0, low), (9.0, high)], Some((8.0, held_out, held_out)));
        Evidence { fitted, held_out, own_misfit: high, data_misfit: high, ..Evidence::default() }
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
            (Evidence { noise: vec![(4.0, 0.9)], change: 0.01, ..good() }, Verdict::NoImprovement),
            (Evidence { change: 0.1, ..evidence([0.04, 0.0], [0.04, 0.0], [0.04, 0.02]) }, Verdict::NoImprovement),
            (
                Evidence { change: 0.05, held_out: Some((8.0, [0.05, 0.0], [0.2, 0.2])), ..good() },
                Verdict::NoImprovement,
            ),
            (Evidence { roughness: 0.2, ..good() }, Verdict::NoImprovement),
            (Evidence { fitted: vec![(4.0, [0.9, 0.15])], ..good() }, Verdict::CannotTell),
        ] {
            let (found, finding) = verdict(&spoilt);
            assert!(found == expected && finding.is_some(), "{found:?}");
        }
    }
}
