//! What is doubtful about a job, said before it runs.

use super::observed::Observed;
use crate::config::{Case, Schedule};
use crate::data::{Spectrum, Survey};
use crate::grid::{Point, quantile, range};
use crate::words::{counted, hertz, percent, significant};
use crate::{C64, Data};

/// A band is cut short if an end of it is further than this ratio from the frequencies at hand.
const SHORTFALL: f64 = 1.15;
/// A frequency under this fraction of the strongest one's amplitude is likely to be noise.
const WEAK: f64 = 0.03;
/// A trace is a spike if it is this many times as strong as the median of those up to `NEIGHBOURS` channels away.
const SPIKE: f64 = 50.0;
const NEIGHBOURS: usize = 3;

pub(super) fn cautions(case: &Case, observed: &Observed) -> Vec<String> {
    let data = &observed.data;
    let of_survey = [idle_shots(case, data), sparse_sources(case, data), short_band(case, observed)];
    let of_values = (!observed.synthetic).then(|| [weak_frequency(data), spikes(case, data)]);
    of_survey.into_iter().chain(of_values.into_iter().flatten()).flatten().collect()
}

fn idle_shots(case: &Case, Data { survey, spectra }: &Data) -> Option<String> {
    let (offsets, [nearest, farthest]) = (survey.offsets().collect::<Vec<_>>(), case.data.offsets);
    let is_used = |trace: usize| {
        (nearest..=farthest).contains(&offsets[trace]) && spectra.iter().any(|spectrum| spectrum.live[trace])
    };
    let shots = survey.sources.len();
    let mut idle = (0..shots).filter(|&shot| !survey.traces_of(shot).any(is_used));
    let first = idle.next()? + 1;
    let which = match idle.count() {
        0 => format!("shot {first} of {shots} has"),
        more => format!("shot {first} and {more} more of {shots} have"),
    };
    Some(format!("{which} no live receiver within data.offsets, and will be ignored"))
}

fn sparse_sources(case: &Case, data: &Data) -> Option<String> {
    let lowest = data.spectra.first()?.frequency;
    let (spacing, half) = (Survey::typical_spacing(&data.survey.sources)?, case.bounds[0] / lowest / 2.0);
    (spacing > 1.001 * half).then(|| {
        let (spacing, half, lowest) = (significant(spacing), significant(half), hertz(&[lowest]));
        format!("the sources are {spacing} m apart, more than half a wavelength ({half} m at {lowest}), so the image may be striped")
    })
}

fn short_band(case: &Case, observed: &Observed) -> Option<String> {
    let Some(Schedule::Band { band, .. }) = case.schedule else { return None };
    let [low, high] = range(&observed.data.frequencies());
    let cause = match observed.synthetic {
        true => "survey.frequencies has no others in it; add some, or remove that key",
        false => "the data hold no others in it",
    };
    (low > SHORTFALL * band[0] || high * SHORTFALL < band[1])
        .then(|| format!("of inversion.band, only {} to {} is used, since {cause}", hertz(&[low]), hertz(&[high])))
}

fn weak_frequency(data: &Data) -> Option<String> {
    let amplitude = |spectrum: &Spectrum| spectrum.values.iter().map(C64::norm_sqr).sum::<f64>().sqrt();
    let strongest = data.spectra.iter().max_by(|a, b| amplitude(a).total_cmp(&amplitude(b)))?;
    let (lowest, share) = (data.spectra[0].frequency, amplitude(&data.spectra[0]) / amplitude(strongest));
    (share < WEAK).then(|| {
        format!(
            "at {} the data have only {} of their amplitude at {}; if that is noise, start higher",
            hertz(&[lowest]),
            percent(share),
            hertz(&[strongest.frequency]),
        )
    })
}

fn spikes(case: &Case, Data { survey, spectra }: &Data) -> Option<String> {
    let (spectrum, offsets) = (spectra.first()?, survey.offsets().collect::<Vec<_>>());
    // Near its source a trace is rightly loud.
    let least = case.data.offsets[0].max(case.bounds[0] / spectrum.frequency);
    let counts = |&trace: &usize| spectrum.live[trace] && (least..=case.data.offsets[1]).contains(&offsets[trace]);
    let mut found = survey.pairs().enumerate().filter(|(trace, (shot, _))| {
        let around = survey.traces_of(*shot);
        let around = around.start.max(trace.saturating_sub(NEIGHBOURS))..around.end.min(trace + NEIGHBOURS + 1);
        let usual = quantile(0.5, around.filter(counts).map(|other| spectrum.values[other].norm()));
        counts(trace) && usual.is_some_and(|usual| spectrum.values[*trace].norm() > SPIKE * usual)
    });
    let (_, (shot, receiver)) = found.next()?;
    let [source, receiver] =
        [survey.sources[shot], survey.receivers[receiver]].map(|at: Point| case.medium.grid.show(at));
    Some(format!(
        "{} over {SPIKE} times as strong as the neighbours would outweigh the rest, the first from {source} to \
         {receiver}; zero or mask such traces in the file",
        counted(1 + found.count(), "trace"),
    ))
}
