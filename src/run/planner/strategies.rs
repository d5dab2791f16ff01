//! The ways to invert that suit each kind of waves. This is all that the planner knows of the physics.

use std::f64::consts::TAU;

use super::recipes::*;
use super::stages::Stages;
use super::waves::Waves;
use crate::config::{Overrides, Schedule};
use crate::display::{significant, to_figures};
use crate::grid::{quantile, range};
use crate::inversion::{Gains, Misfit, Settings};
use crate::run::job::{Job, Request};
use crate::run::judge::Checks;

/// What a strategy goes on from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    InitialModel,
    /// The better way out of cycle skipping, if one is needed.
    InitialStages,
    /// The result of the strategy before, if the evidence supports it.
    Previous,
}

/// Stages that are run, and perhaps undone, together.
pub(super) struct Leg {
    pub name: &'static str,
    pub stages: Vec<Request>,
    /// If it has one, it is kept only if it lowers the misfit there.
    pub test: Option<Request>,
}

pub(super) struct Strategy {
    pub name: &'static str,
    pub origin: Origin,
    pub legs: Vec<Leg>,
    /// A bolder one has more ways to fit the data by being wrong.
    pub boldness: usize,
}

impl Leg {
    fn new(name: &'static str, stages: Vec<Request>) -> Self {
        Self { name, stages, test: None }
    }
}

impl Strategy {
    pub fn stages(&self) -> Vec<Request> {
        self.legs.iter().flat_map(|leg| leg.stages.clone()).collect()
    }
}

impl Stages<'_> {
    /// In the order in which they are tried.
    pub fn strategies(&self) -> Vec<Strategy> {
        let only = |name, legs| vec![Strategy { name, origin: Origin::InitialModel, legs, boldness: 0 }];
        match self.waves {
            Waves::Acoustic if self.unknowns.q => self.with_q(),
            Waves::Acoustic => self.acoustic(),
            Waves::FirstArrivals => {
                only("Phase inversion of the first arrivals", vec![Leg::new("stage", self.first_arrivals())])
            }
            Waves::Surface => only("Frequency continuation of the surface waves", self.surface_waves()),
            Waves::ElasticBody => {
                let legs = vec![Leg::new("early arrivals", self.early_body_waves()), self.elastic_climb()];
                only("Elastic frequency continuation", legs)
            }
        }
    }

    fn acoustic(&self) -> Vec<Strategy> {
        let phase = |name, origin, boldness| {
            let legs = vec![Leg::new("phase inversion, stage", self.phase_stages())];
            let whole = vec![Leg::new("whole waveforms, stage", self.waveform_stages())];
            let refined = Strategy {
                name: "Fitting the whole waveforms from there",
                origin: Origin::Previous,
                legs: whole,
                boldness: boldness + 1,
            };
            [Strategy { name, origin, legs, boldness }, refined]
        };
        let [.., test] = self.judges();
        let legs = vec![
            Leg::new("low-frequency pass, stage", self.low_frequency_pass()),
            Leg { test: Some(test), ..Leg::new("total-variation pass, stage", self.total_variation_pass()) },
            Leg::new("high-frequency pass, stage", self.high_frequency_pass()),
        ];
        let continuation =
            Strategy { name: "Frequency continuation", origin: Origin::InitialStages, legs, boldness: 4 };
        // One frequency alone would be fitted to its noise.
        let continuation = (!self.diagnosis.is_very_noisy).then_some(continuation);
        let after = phase("Damped phase inversion after the initial stages", Origin::InitialStages, 2);
        continuation.into_iter().chain(phase("Damped phase inversion", Origin::InitialModel, 0)).chain(after).collect()
    }

    /// The velocity is settled first, since a wrong one puts false attenuation wherever it misplaces a wave. The phase of
    /// the lowest frequencies may do for that; whole waveforms would bend it to make up for the wrong Q.
    fn with_q(&self) -> Vec<Strategy> {
        let joint = || Leg::new("with Q, stage", self.joint());
        let settling =
            self.unknowns.velocity.then(|| Leg::new("settling the velocity", self.phase_stages()[..1].to_vec()));
        let legs = settling.into_iter().chain([joint()]).collect();
        let together = Strategy { name: "Inverting for Q", origin: Origin::InitialModel, legs, boldness: 0 };
        let of_velocity = self.acoustic().into_iter().find(|strategy| strategy.origin == Origin::InitialStages);
        let after = of_velocity.filter(|_| self.unknowns.velocity).map(|mut strategy| {
            strategy.legs.push(joint());
            Strategy { name: "Inverting for the velocity, and then for Q with it", ..strategy }
        });
        [together].into_iter().chain(after).collect()
    }

    /// Ground roll fills the lower half of the band, so the groups lie in the upper.
    fn first_arrivals(&self) -> Vec<Request> {
        let (band, recipe) = first_arrival_recipe(self.job);
        let request = |group: &Vec<f64>| {
            let mut request = self.request(group, recipe.clone());
            request.settings.edit_traces = self.given.edit_traces.unwrap_or(true);
            request.settings.screening_band =
                self.given.screening_band.or(Some(range(&self.job.observed.data.frequencies())));
            request
        };
        self.groups_within(band, 2, self.group_size.min(ELASTIC_GROUP)).iter().map(request).collect()
    }

    /// A poor model is still within half a cycle near the shots, so the first group begins there.
    fn surface_waves(&self) -> Vec<Leg> {
        let (groups, [near, far]) = (self.surface_wave_groups(), self.offsets);
        let wavelength = self.job.case.space.slowest() / range(&groups[0])[1];
        let limit = to_figures(near + SURFACE_OFFSETS * wavelength, 3);
        let short = self.surface_wave_stage(&groups[0], Settings { max_offset: Some(limit), ..SURFACE_WAVES });
        let stage = |(group, number): (&Vec<f64>, usize)| {
            self.surface_wave_stage(group, if number == groups.len() { LAST_SURFACE_WAVES } else { SURFACE_WAVES })
        };
        let short = Leg::new("short offsets", (limit < far).then_some(short).into_iter().collect());
        vec![short, Leg::new("stage", groups.iter().zip(1..).map(stage).collect())]
    }

    /// Few shots tell little of how the ground changes along the line, so their steps are smoothed farther along it.
    fn surface_wave_stage(&self, group: &[f64], recipe: Settings) -> Request {
        let survey = &self.job.observed.data.survey;
        let ([first, last], wavelength) = (survey.extent()[0], self.job.case.space.slowest() / range(group)[1]);
        let along = SMOOTHING_PER_SHOT * (last - first) / survey.sources.len() as f64;
        let smoothing_aspect =
            to_figures((along / (recipe.smoothing * wavelength)).clamp(recipe.smoothing_aspect, 100.0), 2);
        let total_variation = if smoothing_aspect > 2.0 * recipe.smoothing_aspect { FEW_SHOTS_VARIATION } else { 0.0 };
        let mut request = self.request(group, Settings { smoothing_aspect, total_variation, ..recipe });
        // A geophone is loud because the ground under it is soft, and a large residual is a wave that is still to be fitted.
        request.settings =
            self.given.apply(Settings { gains: Gains::None, misfit: Misfit::LeastSquares, ..request.settings });
        request
    }

    /// Each frequency sees its own depth, so every group reaches down to the foot of the band, while their tops rise.
    fn surface_wave_groups(&self) -> Vec<Vec<f64>> {
        let [low, high] = range(&self.frequencies);
        let low = self.diagnosis.lowest_clear.map_or(low, |clear| clear.min(high / SURFACE_STEPS[0]).max(low));
        let first = high.min(SURFACE_STEPS[0] * low);
        let steps = ((high / first).ln() / SURFACE_STEPS[1].ln()).ceil() as usize;
        let at_hand = |wanted: f64| match self.job.observed.is_in_time() {
            true => to_figures(wanted, 3).clamp(low, high),
            false => self
                .frequencies
                .iter()
                .copied()
                .fold(low, |a, b| if (b - wanted).abs() < (a - wanted).abs() { b } else { a }),
        };
        let group = |step: usize| {
            let top = high * (first / high).powf((steps - step) as f64 / steps.max(1) as f64);
            let size =
                if self.group_size < GROUP { self.group_size } else { SURFACE_GROUPS[usize::from(step == steps)] };
            let below_top = |count: usize| top - (top - low) * count as f64 / (size - 1).max(1) as f64;
            let mut group: Vec<f64> = (0..size).rev().map(below_top).map(at_hand).collect();
            group.dedup();
            group
        };
        (0..=steps).map(group).collect()
    }

    /// Damping leaves the P waves, which a wrong vp/vs cannot mislead. Only traces in time can be damped.
    fn early_body_waves(&self) -> Vec<Request> {
        let recipe = Settings { damping: self.diagnosis.damping, ..DAMPED_BODY_WAVES };
        let groups = self.elastic_groups();
        groups[..1].iter().filter(|_| recipe.damping > 0.0).map(|group| self.request(group, recipe.clone())).collect()
    }

    fn elastic_climb(&self) -> Leg {
        Leg::new("stage", self.elastic_groups().iter().map(|group| self.request(group, BODY_WAVES)).collect())
    }

    /// Each group reaches one step higher, and keeps lower frequencies, which hold the deeper rock in place.
    fn elastic_groups(&self) -> Vec<Vec<f64>> {
        let (count, size) = (self.frequencies.len(), self.group_size.min(ELASTIC_GROUP));
        let group = |top: usize| {
            let step = (top / 3).max(1);
            (0..size).rev().filter_map(|below| Some(self.frequencies[top.checked_sub(below * step)?])).collect()
        };
        (size.min(count) - 1..count).map(group).collect()
    }

    /// The stages that `strategy` may take from its origin, and those that may lead there.
    fn stages_with_origin(&self, strategy: &Strategy) -> Vec<Request> {
        match strategy.origin {
            Origin::InitialModel => strategy.stages(),
            Origin::InitialStages => [self.offset_continuation(), self.relaxation(), strategy.stages()].concat(),
            Origin::Previous => [self.phase_stages(), strategy.stages()].concat(),
        }
    }

    /// What its result is scored in.
    pub fn checks_of(&self, strategy: &Strategy) -> Checks {
        Checks::new(self.job, &self.stages_with_origin(strategy))
    }

    /// The most that a plan can ask for.
    pub fn outline(&self) -> Vec<Request> {
        let mut outline: Vec<Request> = Vec::new();
        for strategy in self.strategies() {
            let mut stages = self.stages_with_origin(&strategy);
            stages.retain(|stage| !outline.contains(stage));
            outline.extend(stages);
        }
        outline
    }

    /// What it asks for if the first strategy succeeds.
    pub fn first_plan(&self) -> Vec<Request> {
        let strategies = self.strategies();
        let refinement = strategies.get(1).filter(|next| next.origin == Origin::Previous);
        self.stages_with_origin(refinement.unwrap_or(&strategies[0]))
    }

    /// Every stage of no iterations that a plan or its verdict can ask for.
    pub fn checks(&self) -> Vec<Request> {
        let of_results = self.strategies().into_iter().flat_map(|strategy| self.checks_of(&strategy).requests());
        self.judges().into_iter().chain(of_results).collect()
    }
}

/// The upper half of the band, and a damping that leaves about one cycle after the first break.
fn first_arrival_recipe(job: &Job) -> ([f64; 2], Settings) {
    let [low, high] = range(&job.schedule.band());
    let middle = (low * high).sqrt();
    let damping = to_figures(MOST_DAMPING * TAU * (middle * high).sqrt(), 2);
    ([middle, high], Settings { damping, ..FIRST_ARRIVALS })
}

/// Leaves out of an acoustic land survey the offsets at which ground roll comes too early to be damped away.
pub(super) fn exclude_ground_roll(job: &mut Job, given: &Overrides) {
    if Waves::of(job) != Waves::FirstArrivals || !matches!(job.schedule, Schedule::Band { .. }) {
        return;
    }
    let damping = given.damping.unwrap_or(first_arrival_recipe(job).1.damping);
    let Some((traveltimes, top)) = job.traveltimes.as_mut().and_then(|found| found.slow_top.map(|top| (found, top)))
    else {
        return;
    };
    let picks = traveltimes.picks();
    let apart = picks.iter().filter(|pick| damping * (pick.offset() / top - pick.time) > SEPARATION);
    let half = quantile(0.5, picks.iter().map(|pick| pick.offset())).unwrap_or(0.0);
    let nearest =
        to_figures(quantile(0.01, apart.map(|pick| pick.offset())).map_or(half, |nearest| nearest.min(half)), 2);
    let offsets = &mut job.case.data.offsets;
    if offsets[0] == 0.0 && nearest < 0.5 * offsets[1] {
        offsets[0] = nearest;
    }
    traveltimes.decisions.push(format!(
        "The top layer has about {} m/s, so ground roll outweighs all but the first arrivals. Their phase is fitted with a \
         damping of {} /s, at offsets over {} m.",
        significant(top),
        significant(damping),
        significant(offsets[0]),
    ));
}
