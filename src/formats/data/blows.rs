//! Stacking repeated blows: shots that were fired in one place, into the same receivers.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rustfft::FftPlannerScalar;

use super::component::bits;
use crate::data::{Components, Provenance, Series};
use crate::display::{counted, percent};
use crate::grid::quantile;
use crate::{C64, Survey};

/// Blows are compared on about this many traces.
const COMPARED: usize = 16;
/// The blow that the others are aligned with is the most typical of this many.
const CANDIDATES: usize = 3;
/// A blow that correlates less with that one is no repeat of it.
const LEAST_CORRELATION: f64 = 0.4;

/// A trace of a stack, and if it has several blows, a trace of noise like its own.
pub(super) type Stacked = (Series, Option<Series>);
type Blow = Vec<Option<Series>>;

/// Holds the traces of repeated blows as they stream past, until those of a place are complete.
pub(super) struct Stacker {
    recorded: Survey,
    /// It has a shot for each place, with the number of its first blow.
    pub survey: Survey,
    /// The shot of `survey` that each recorded one belongs to, and the other way round.
    place_of: Vec<usize>,
    blows: Vec<Vec<usize>>,
    /// For each place, how many traces are yet to come.
    awaited: Vec<usize>,
    held: BTreeMap<usize, Blow>,
    /// The RMS of the noise over that of the stack, for each stacked trace.
    noise: Vec<f64>,
    /// The numbers of the blows that were left out.
    unlike: BTreeSet<usize>,
}

impl Stacker {
    /// `live` are the traces of `recorded` that will come. Only the shots whose numbers `may_stack` are stacked.
    pub fn new(recorded: Survey, live: impl Iterator<Item = usize>, may_stack: impl Fn(usize) -> bool) -> Self {
        let spread = |shot: usize| recorded.traces_of(shot).map(|t| recorded.receiver_of(t) as u32).collect::<Vec<_>>();
        let (mut places, mut blows, mut place_of) = (HashMap::new(), Vec::<Vec<usize>>::new(), Vec::new());
        for (shot, &source) in recorded.sources.iter().enumerate() {
            let place = match may_stack(recorded.shot_number(shot)) {
                true => *places.entry((bits(source), spread(shot))).or_insert(blows.len()),
                false => blows.len(),
            };
            blows.resize(blows.len().max(place + 1), Vec::new());
            blows[place].push(shot);
            place_of.push(place);
        }
        blows.iter_mut().for_each(|shots| shots.sort_by_key(|&shot| recorded.shot_number(shot)));
        let mut awaited = vec![0; blows.len()];
        live.for_each(|trace| awaited[place_of[recorded.shot_of(trace)]] += 1);
        let mut survey = recorded.clone();
        if blows.len() < place_of.len() {
            let firsts = || blows.iter().map(|shots| shots[0]);
            let (sources, spreads) = firsts().map(|shot| (recorded.sources[shot], spread(shot))).unzip();
            survey = Survey::new(recorded.dimension, sources, recorded.receivers.clone(), spreads);
            survey.receiver_components = recorded.receiver_components.clone();
            if recorded.source_components.are_stated() {
                survey.source_components = Components(firsts().map(|shot| recorded.source_component(shot)).collect());
            }
            let channels =
                firsts().flat_map(|shot| recorded.traces_of(shot)).map(|t| recorded.channel_number(t) as u32);
            survey.provenance = Provenance {
                shots: firsts().map(|shot| recorded.shot_number(shot) as u32).collect(),
                channels: channels.collect(),
                warnings: recorded.provenance.warnings.clone(),
            };
        }
        let (held, noise, unlike) = Default::default();
        Self { recorded, survey, place_of, blows, awaited, held, noise, unlike }
    }

    /// Takes a recorded trace, or `None` for one that its window has emptied. Returns the traces of the stacked survey
    /// that it completes.
    pub fn push(&mut self, trace: usize, series: Option<Series>) -> Vec<(usize, Stacked)> {
        let shot = self.recorded.shot_of(trace);
        let (place, gather) = (self.place_of[shot], self.recorded.traces_of(shot));
        let first = self.survey.traces_of(place).start;
        if self.blows[place].len() == 1 {
            return Vec::from_iter(series.map(|series| (first + trace - gather.start, (series, None))));
        }
        self.held.entry(shot).or_insert_with(|| vec![None; gather.len()])[trace - gather.start] = series;
        self.awaited[place] -= 1;
        if self.awaited[place] > 0 {
            return Vec::new();
        }
        let (shots, blows): (Vec<usize>, Vec<Blow>) =
            self.blows[place].iter().filter_map(|shot| self.held.remove_entry(shot)).unzip();
        let mut kept = Vec::new();
        for ((blow, found), shot) in blows.iter().zip(alignments(&blows)).zip(shots) {
            match found.correlation.abs() >= LEAST_CORRELATION {
                true => kept.push((blow, found)),
                false => drop(self.unlike.insert(self.recorded.shot_number(shot))),
            }
        }
        // Each trigger errs a little, so the stack takes the time of the middle one.
        let delay = quantile(0.5, kept.iter().map(|(_, found)| found.delay)).unwrap_or(0.0);
        let of_channel = |channel: usize| {
            let traces = kept.iter().filter_map(|(blow, found)| Some((blow[channel].as_ref()?, *found)));
            Some((first + channel, stack(&traces.collect::<Vec<_>>(), delay)?))
        };
        let stacked: Vec<(usize, Stacked)> = (0..gather.len()).filter_map(of_channel).collect();
        let ratio = |(_, (stack, noise)): &(usize, Stacked)| Some(norm(noise.as_ref()?) / norm(stack));
        self.noise.extend(stacked.iter().filter_map(ratio));
        stacked
    }

    /// The stacked survey, with what was done among its warnings.
    pub fn finish(mut self) -> Survey {
        let repeated = || self.blows.iter().filter(|shots| shots.len() > 1);
        let (blows, places) = (repeated().map(Vec::len).sum(), repeated().count());
        let noise = quantile(0.5, self.noise).map(|noise| format!(", which leaves noise of {}", percent(noise)));
        let stacked = (places > 0).then(|| {
            let (blows, shots, noise) = (counted(blows, "blow"), counted(places, "shot"), noise.unwrap_or_default());
            format!("{blows} are stacked to {shots}{noise}; data.stack = false keeps them apart")
        });
        let unlike = (!self.unlike.is_empty()).then(|| {
            let shots = self.unlike.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
            format!(
                "these shots are unlike the others in their place, and are left out: {shots}; check their positions"
            )
        });
        self.survey.provenance.warnings.extend(stacked.into_iter().chain(unlike));
        self.survey
    }
}

/// How a blow compares with another.
#[derive(Clone, Copy, Default)]
struct Alignment {
    /// How much later it is, in seconds.
    delay: f64,
    /// Negative for a blow from the other side, as on a shear beam.
    correlation: f64,
    /// Its amplitude over the other's.
    strength: f64,
}

/// That of each blow with the most typical one.
fn alignments(blows: &[Blow]) -> Vec<Alignment> {
    let with = |reference: &Blow| blows.iter().map(|blow| align(blow, reference)).collect::<Vec<_>>();
    let likeness = |all: &Vec<Alignment>| all.iter().map(|found| found.correlation.abs()).sum::<f64>();
    let better = |best, next| if likeness(&next) > 1.2 * likeness(&best) { next } else { best };
    blows.iter().take(CANDIDATES).map(with).reduce(better).unwrap_or_default()
}

/// The peak of the mean normalised cross-correlation of the strongest traces.
fn align(blow: &Blow, reference: &Blow) -> Alignment {
    let pairs = blow.iter().zip(reference).filter_map(|(own, other)| own.as_ref().zip(other.as_ref()));
    let mut pairs: Vec<(&Series, &Series)> = pairs.filter(|(own, other)| own.interval == other.interval).collect();
    pairs.sort_by_cached_key(|(_, other)| std::cmp::Reverse(norm(other).to_bits()));
    pairs.truncate(COMPARED);
    let Some(longest) = pairs.iter().map(|(own, other)| own.samples.len().max(other.samples.len())).max() else {
        return Alignment::default();
    };
    let (length, mut planner) = ((2 * longest).next_power_of_two(), FftPlannerScalar::new());
    let mut spectrum = |series: &Series| {
        let size = norm(series);
        let mut bins: Vec<C64> = series.samples.iter().map(|sample| C64::from(sample / size)).collect();
        bins.resize(length, C64::ZERO);
        planner.plan_fft_forward(length).process(&mut bins);
        bins
    };
    let mut sums = vec![C64::ZERO; length];
    for (own, other) in &pairs {
        let products = spectrum(own).into_iter().zip(spectrum(other)).map(|(own, other)| own * other.conj());
        sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
    }
    planner.plan_fft_inverse(length).process(&mut sums);
    let peak = (0..length).max_by(|&a, &b| sums[a].re.abs().total_cmp(&sums[b].re.abs())).unwrap_or(0);
    let (lag, (own, other)) = (peak as f64 - if 2 * peak > length { length as f64 } else { 0.0 }, pairs[0]);
    Alignment {
        delay: own.start - other.start + lag * own.interval,
        correlation: sums[peak].re / (length * pairs.len()) as f64,
        strength: quantile(0.5, pairs.iter().map(|(own, other)| norm(own) / norm(other))).unwrap_or(1.0),
    }
}

/// The weighted mean of one channel's traces, moved to this `delay`. Blows that are s times as strong, in the same noise,
/// get the weight s. The difference between the stacks of the odd and the even ones has no signal, and gives the noise.
fn stack(traces: &[(&Series, Alignment)], delay: f64) -> Option<Stacked> {
    let (first, found) = traces.first()?;
    let (start, interval, count) = (first.start - found.delay + delay, first.interval, first.samples.len());
    let (mut sums, mut weights) = ([vec![0.0; count], vec![0.0; count]], [0.0; 2]);
    for (turn, (series, found)) in traces.iter().enumerate() {
        let shift = ((start - delay + found.delay - series.start) / interval).round() as isize;
        let (weight, last) = (found.strength.copysign(found.correlation), series.samples.len() - 1);
        for (at, sum) in sums[turn % 2].iter_mut().enumerate() {
            *sum += weight * series.samples[at.saturating_add_signed(shift).min(last)];
        }
        weights[turn % 2] += weight * weight;
    }
    let ([even, odd], total) = (weights, weights[0] + weights[1]);
    let combined = |[a, b]: [f64; 2]| {
        let samples = sums[0].iter().zip(&sums[1]).map(|(even, odd)| (a * even + b * odd) / total).collect();
        Series { start, interval, samples }
    };
    Some((combined([1.0; 2]), (odd > 0.0).then(|| combined([(odd / even).sqrt(), -(even / odd).sqrt()]))))
}

fn norm(series: &Series) -> f64 {
    series.samples.iter().map(|sample| sample * sample).sum::<f64>().sqrt()
}
