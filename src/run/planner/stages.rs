//! The runs of stages that strategies are made of: the recipes, laid over the frequencies and offsets of a survey.

use super::diagnosis::{Diagnosis, probes};
use super::recipes::*;
use super::waves::Waves;
use crate::config::Overrides;
use crate::data::is_same_frequency;
use crate::display::to_figures;
use crate::grid::{quantile, range};
use crate::inversion::{Gains, Method, Misfit, Settings, Unknowns};
use crate::run::data::frequency_schedule;
use crate::run::job::{Job, Request};

pub(super) struct Stages<'a> {
    pub diagnosis: Diagnosis,
    pub waves: Waves,
    /// The frequencies of frequency continuation.
    pub frequencies: Vec<f64>,
    /// Rising limits on the offset, each of which leaves out some traces and keeps a fair share.
    pub offset_limits: Vec<f64>,
    /// The offsets between which nearly all the traces in use lie.
    pub offsets: [f64; 2],
    /// The most frequencies that are inverted together.
    pub group_size: usize,
    /// The frequencies of damped phase inversion.
    groups: Vec<Vec<f64>>,
    /// Whether a factor on the given wavelet is estimated.
    pub rescales_wavelet: bool,
    /// How much wider the smoothing is horizontally.
    aspect: f64,
    pub job: &'a Job,
    /// What the user gave, but for Q as an unknown.
    pub given: Overrides,
    pub unknowns: Unknowns,
}

impl<'a> Stages<'a> {
    pub fn new(job: &'a Job, given: &Overrides) -> Self {
        let (case, data, diagnosis) = (&job.case, &job.observed.data, Diagnosis::new(job, given));
        let (survey, band) = (&data.survey, range(&diagnosis.frequencies));
        let frequencies =
            if job.observed.is_in_time() { frequency_schedule(band) } else { diagnosis.frequencies.clone() };
        let [nearest, farthest] = case.data.offsets;
        let (wavelength, farthest) =
            (case.space.slowest() / frequencies[0], farthest.min(given.max_offset.unwrap_or(farthest)));
        let is_used = |&trace: &usize| {
            data.spectra[0].live[trace] && (nearest.max(wavelength)..=farthest).contains(&survey.offset(trace))
        };
        let used: Vec<usize> = (0..survey.trace_count()).filter(is_used).collect();
        let [short, long] =
            [0.05, 0.98].map(|share| quantile(share, used.iter().map(|&trace| survey.offset(trace))).unwrap_or(0.0));
        let offset_limits =
            std::iter::successors(Some(FIRST_OFFSET_LIMIT * wavelength), |limit| Some(limit * OFFSET_GROWTH))
                .take_while(|&limit| limit < long)
                .map(|limit| to_figures(limit, 3))
                .filter(|&limit| limit > short)
                .collect();
        let [width, _, height] = survey.extent().map(|[low, high]| high - low);
        let aspect = if height < FLAT_SURVEY * width { LAYER_ASPECT } else { 1.0 };
        let unknowns = given.unknowns.unwrap_or(case.settings.unknowns);
        let but_q = (unknowns.vs || unknowns.density).then_some(Unknowns { q: false, ..unknowns });
        let given = Overrides { unknowns: but_q, ..given.clone() };
        let mut stages = Self {
            diagnosis,
            frequencies,
            offset_limits,
            offsets: [short, long],
            group_size: 1,
            waves: Waves::of(job),
            groups: Vec::new(),
            rescales_wavelet: false,
            aspect,
            job,
            given,
            unknowns,
        };
        stages.group_size = stages.affordable_group();
        stages.groups = stages.grouped(stages.group_size);
        stages
    }

    /// The most frequencies to invert together. The machine's memory has no say, or a resumed run could plan otherwise.
    fn affordable_group(&self) -> usize {
        let probes = probes(self.job, &self.given);
        let top = &probes[probes.len() - 1];
        let affordable =
            GROUP_BYTES / (size_of::<crate::C64>() as f64 * self.job.matrix_size(top).exact_cost().entries);
        // A stage has one damping, and frequency-domain data may come with one for each frequency.
        let is_alike = probes.iter().all(|probe| probe.settings == top.settings);
        if is_alike { (affordable as usize).clamp(1, GROUP) } else { 1 }
    }

    /// Rising groups of up to `size` frequencies.
    fn grouped(&self, size: usize) -> Vec<Vec<f64>> {
        let [low, high] = range(&self.frequencies);
        if self.job.observed.is_in_time() && low < high {
            let groups = (((high / low).ln() / GROUP_STEP.ln() / size as f64).round() as usize).clamp(2, GROUPS);
            return self.groups_within([low, high], groups, size);
        }
        // There are few frequencies, so the groups overlap.
        let (count, size) = (self.frequencies.len(), size.min(self.frequencies.len().div_ceil(2)));
        let mut ends: Vec<usize> = (size..count).step_by(size.saturating_sub(1).max(1)).chain([count]).collect();
        ends.dedup();
        ends.into_iter().map(|end| self.frequencies[end - size..end].to_vec()).collect()
    }

    /// So many rising `groups` of `size` frequencies, evenly spaced in their logarithm.
    pub fn groups_within(&self, [low, high]: [f64; 2], groups: usize, size: usize) -> Vec<Vec<f64>> {
        let at = |index: usize| to_figures(low * (high / low).powf(index as f64 / (groups * size - 1) as f64), 4);
        let mut frequencies: Vec<f64> = (0..groups * size - 1).map(at).chain([high]).collect();
        frequencies.dedup();
        frequencies.chunks(size).map(<[f64]>::to_vec).collect()
    }

    pub fn offset_continuation(&self) -> Vec<Request> {
        let within = |&limit: &f64| {
            let mut request = self.request(&self.frequencies[..1], SHORT_OFFSETS);
            request.settings.max_offset = Some(limit);
            request
        };
        let unlimited = self.one_by_one(self.initial_frequencies(), ALL_OFFSETS);
        self.offset_limits.iter().map(within).chain(unlimited).chain([self.settling()]).collect()
    }

    pub fn relaxation(&self) -> Vec<Request> {
        let frequencies = self.initial_frequencies();
        let round = (0..RELAXATION_STAGES)
            .map(|step| frequencies[step * frequencies.len() / RELAXATION_STAGES])
            .collect::<Vec<_>>();
        if !self.diagnosis.is_very_noisy {
            return [self.one_by_one(&round, RELAXATION), vec![self.settling()]].concat();
        }
        let mut stages = [
            self.one_by_one(&frequencies[..1], RELAXATION_IN_NOISE),
            self.one_by_one(&round.repeat(TIGHTENING_ROUNDS), TIGHTENING),
        ]
        .concat();
        for stage in &mut stages {
            // The residuals of a cycle-skipped model tell nothing of bad traces or of gains.
            stage.settings = self.given.apply(Settings {
                misfit: Misfit::LeastSquares,
                gains: Gains::None,
                ..stage.settings.clone()
            });
        }
        [stages, vec![self.settling()]].concat()
    }

    fn settling(&self) -> Request {
        self.request(&[range(self.initial_frequencies())[1]], SETTLING)
    }

    pub fn low_frequency_pass(&self) -> Vec<Request> {
        self.one_by_one(&self.low_frequencies(), LOW_FREQUENCIES)
    }

    /// Strong total variation, and a low-frequency pass that refits.
    pub fn total_variation_pass(&self) -> Vec<Request> {
        [self.one_by_one(&self.low_frequencies(), TOTAL_VARIATION_PASS), self.low_frequency_pass()].concat()
    }

    /// From the top of the low-frequency passes to the top of the band.
    pub fn high_frequency_pass(&self) -> Vec<Request> {
        self.one_by_one(&self.frequencies[self.count_within(LOW_SPAN) - 1..], HIGH_FREQUENCIES)
    }

    pub fn phase_stages(&self) -> Vec<Request> {
        let recipe = Settings { damping: self.diagnosis.damping, ..DAMPED_PHASE };
        self.groups.iter().map(|group| self.request(group, recipe.clone())).collect()
    }

    /// The upper groups again.
    pub fn waveform_stages(&self) -> Vec<Request> {
        self.groups[self.groups.len() / 2..].iter().map(|group| self.request(group, WAVEFORM)).collect()
    }

    /// The stages that change Q, if it is an unknown. Gains would take up the loss under each receiver, so there are none.
    pub fn joint(&self) -> Vec<Request> {
        let more = to_figures(VARIATION_PER_NOISE_AMPLITUDE * self.diagnosis.noise.sqrt(), 2)
            .min(TOTAL_VARIATION_PASS.total_variation);
        let recipe = Settings {
            total_variation: JOINT.total_variation + more,
            q_total_variation: JOINT.q_total_variation.map(|variation| variation + more),
            ..JOINT
        };
        let of_group = |group: &Vec<f64>| {
            let mut request = self.request(group, recipe.clone());
            request.settings.unknowns = self.unknowns;
            request.settings.gains = self.given.gains.unwrap_or(Gains::None);
            request
        };
        // The two fields part slowly, and best at the highest frequencies, so that group is taken twice.
        self.groups.iter().chain(self.groups.last()).filter(|_| self.unknowns.q).map(of_group).collect()
    }

    /// What judges the start, the initial stages and the low-frequency passes: where there is one, the next frequency above theirs.
    pub fn judges(&self) -> [Request; 3] {
        [self.frequencies[0], self.judge(INITIAL_SPAN), self.judge(LOW_SPAN)].map(|frequency| {
            let mut request = self.request(&[frequency], JUDGING);
            request.settings = Settings {
                iterations: 0,
                offset_gain: JUDGING.offset_gain,
                misfit: JUDGING.misfit,
                ..request.settings
            };
            request
        })
    }

    /// A stage that drifted, with short steps and a short memory.
    pub fn cautious(&self, request: &Request) -> Request {
        let settings = Settings { step_cap: CAPPED_STEP, retention: SHORT_RETENTION, ..request.settings.clone() };
        Request { settings: self.given.apply(settings), ..request.clone() }
    }

    pub fn request(&self, frequencies: &[f64], recipe: Settings) -> Request {
        let mut settings = self.diagnosis.treat(recipe);
        settings.rescale_wavelet = self.rescales_wavelet;
        settings.first_break_mute &= self.job.observed.is_in_time();
        if settings.method == Method::Fwi && settings.smoothing_aspect == 1.0 {
            settings.smoothing_aspect = self.aspect;
        }
        // Frequency-domain data come with their damping.
        let stored =
            self.job.observed.held().into_iter().flatten().filter(|held| is_same_frequency(held[0], frequencies[0]));
        settings.damping = stored.map(|held| held[1]).reduce(f64::min).unwrap_or(settings.damping);
        // A plan's passes may span less than its band, and must see the same faults when they are run again.
        if settings.edit_traces || settings.first_break_mute || settings.noise_weights {
            settings.screening_band = Some(range(&self.job.observed.data.frequencies()));
        }
        Request::new(frequencies, self.given.apply(settings))
    }

    fn one_by_one(&self, frequencies: &[f64], recipe: Settings) -> Vec<Request> {
        frequencies.iter().map(|&frequency| self.request(&[frequency], recipe.clone())).collect()
    }

    fn low_frequencies(&self) -> Vec<f64> {
        let mut frequencies = self.frequencies[..self.count_within(LOW_SPAN)].to_vec();
        frequencies.dedup_by(|next, kept| *next < LOW_STEP * *kept);
        frequencies
    }

    fn initial_frequencies(&self) -> &[f64] {
        &self.frequencies[..self.count_within(INITIAL_SPAN)]
    }

    fn judge(&self, span: f64) -> f64 {
        self.frequencies[self.count_within(span).min(self.frequencies.len() - 1)]
    }

    /// How many frequencies lie within `span` times the lowest. The top one is kept back, to judge by.
    fn count_within(&self, span: f64) -> usize {
        self.frequencies
            .partition_point(|&frequency| frequency <= span * self.frequencies[0])
            .min(self.frequencies.len() - 1)
            .max(1)
    }
}
