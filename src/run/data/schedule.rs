//! The frequencies that a planned run inverts, from low to high.

use crate::display::{hertz, to_figures};
use crate::grid::range;
use crate::{Error, Result};

/// The first steps are short, since a poor model predicts only a little above what it has fitted.
const FIRST_STEPS: [f64; 2] = [1.17, 1.37];
const LONGEST_STEP: f64 = 1.27;
/// Frequencies closer than this ratio tell the same.
const SHORTEST_STEP: f64 = 1.05;

/// Rising frequencies from one end of the band to the other.
pub(in crate::run) fn frequency_schedule([low, high]: [f64; 2]) -> Vec<f64> {
    let mut inner: Vec<f64> = FIRST_STEPS.iter().map(|ratio| ratio * low).collect();
    let (foot, span) = (inner[1], high / inner[1]);
    let steps = (span.ln() / LONGEST_STEP.ln()).ceil();
    inner.extend((1..steps as usize).map(|step| foot * span.powf(step as f64 / steps)));
    inner.retain(|frequency| frequency * SHORTEST_STEP < high);
    let tidy = |frequency: f64| to_figures(frequency, 3);
    [low].into_iter().chain(inner.into_iter().map(tidy)).chain((high > low).then_some(high)).collect()
}

/// Those of the frequencies `held` that lie nearest to the schedule of the band.
pub(in crate::run) fn frequency_schedule_from(held: &[f64], [low, high]: [f64; 2]) -> Result<Vec<f64>> {
    // A band's end may be a frequency that a file keeps in single precision.
    let within: Vec<f64> =
        held.iter().copied().filter(|f| (low * (1.0 - 1e-5)..=high * (1.0 + 1e-5)).contains(f)).collect();
    if within.is_empty() {
        let (band, held) = (hertz(&[low, high]), hertz(&range(held)));
        return Err(Error::input(format!(
            "inversion.band: the data hold no frequency between {}; theirs lie between {}",
            band.replace(", ", " and "),
            held.replace(", ", " and ")
        )));
    }
    let nearest =
        |ideal: f64| within.iter().copied().min_by(|a, b| (a / ideal).ln().abs().total_cmp(&(b / ideal).ln().abs()));
    let mut frequencies: Vec<f64> = frequency_schedule(range(&within)).into_iter().filter_map(nearest).collect();
    frequencies.dedup();
    Ok(frequencies)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_schedule_spans_its_band_in_short_steps() {
        for band in [[3.0, 10.0], [1.0, 1.02], [1.0, 1.2], [0.5, 0.7], [3.5, 20.6], [1e9, 8e9]] {
            let frequencies = frequency_schedule(band);
            assert_eq!([frequencies[0], frequencies[frequencies.len() - 1]], band);
            assert!(
                frequencies.windows(2).all(|pair| pair[1] > pair[0] && pair[1] < 1.28 * pair[0]),
                "{frequencies:?}"
            );
        }
        assert_eq!(frequency_schedule([4.0, 4.0]), [4.0]);
    }

    #[test]
    fn only_frequencies_that_the_data_hold_are_used() {
        assert_eq!(frequency_schedule_from(&[9.0, 2.0, 4.0, 7.0, 12.0], [3.0, 10.0]).unwrap(), [4.0, 7.0, 9.0]);
        let dense: Vec<f64> = (1..200).map(|k| f64::from(k) / 8.0).collect();
        assert_eq!(frequency_schedule_from(&dense, [3.0, 10.0]).unwrap(), [3.0, 3.5, 4.125, 5.125, 6.375, 8.0, 10.0]);
        assert!(
            frequency_schedule_from(&[2.0, 12.0], [3.0, 10.0]).unwrap_err().to_string().contains("between 2 and 12 Hz")
        );
    }
}
