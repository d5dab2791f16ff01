//! The runs of stages that the planner chooses between. Every length is in wavelengths, so none knows a model's scale.

use crate::Data;
use crate::config::{Case, Overrides};
use crate::grid::{quantile, range};
use crate::inversion::{Method, Parameter, Penalty, Settings, Varying};
use crate::run::job::Request;
use crate::words::to_figures;

/// The openings use frequencies up to this multiple of the lowest, and the sweeps up to the next.
const OPENING_SPAN: f64 = 1.45;
const SWEEP_SPAN: f64 = 2.25;
/// A sweep leaves out a frequency that is within this ratio of the one before.
const SWEEP_STEP: f64 = 1.19;
/// The first reach of the growing offsets, in the shortest wavelengths of the lowest frequency, and its growth.
const FIRST_REACH: f64 = 3.5;
const REACH_GROWTH: f64 = 1.4;
/// A weight of √offset undoes the spreading of a 2D wave, so that the far traces, which see deepest, count too.
const EVEN_GAIN: f64 = 0.5;

pub(in crate::run) struct Strategies<'a> {
    pub(super) rungs: Vec<f64>,
    /// Rising limits on the offset, each of which leaves out some traces and keeps a fair share.
    pub(super) reaches: Vec<f64>,
    /// How much wider the smoothing is along the layers that a survey on the surface is taken to look at.
    aspect: f64,
    given: &'a Overrides,
}

impl<'a> Strategies<'a> {
    /// `data` hold the frequencies of the ladder.
    pub fn new(case: &Case, data: &Data, given: &'a Overrides) -> Self {
        let (survey, rungs) = (&data.survey, data.frequencies());
        let [nearest, farthest] = case.data.offsets;
        let (wavelength, farthest) = (case.bounds[0] / rungs[0], farthest.min(given.max_offset.unwrap_or(farthest)));
        let live = survey.offsets().zip(&data.spectra[0].live).filter_map(|(offset, live)| live.then_some(offset));
        let offsets: Vec<f64> = live.filter(|offset| (nearest.max(wavelength)..=farthest).contains(offset)).collect();
        let [short, long] = [0.05, 0.98].map(|share| quantile(share, offsets.iter().copied()).unwrap_or(0.0));
        let reaches = std::iter::successors(Some(FIRST_REACH * wavelength), |reach| Some(reach * REACH_GROWTH))
            .take_while(|&reach| reach < long)
            .map(|reach| to_figures(reach, 3))
            .filter(|&reach| reach > short)
            .collect();
        let [width, _, height] = survey.extent().map(|[low, high]| high - low);
        Self { rungs, reaches, aspect: if height < 0.3 * width { 3.0 } else { 1.0 }, given }
    }

    /// The most that a plan can ask for.
    pub fn outline(&self) -> Vec<Request> {
        [self.widening(), self.relaxing(), self.sweep(), self.filling(), self.climb()].concat()
    }

    /// An opening that fits the short offsets first, where a poor model is still within half a cycle.
    pub(super) fn widening(&self) -> Vec<Request> {
        let settings = Settings { parameter: Parameter::LogVelocity, total_variation: 2e-3, ..self.descent(6) };
        let within = |&reach: &f64| {
            let mut request = self.request(self.rungs[0], &settings);
            request.settings.max_offset = Some(reach);
            request
        };
        let whole = Settings { iterations: 10, ..settings.clone() };
        let unlimited = self.opening_rungs().iter().map(|&rung| self.request(rung, &whole));
        self.reaches.iter().map(within).chain(unlimited).chain([self.settling()]).collect()
    }

    /// An opening that relaxes the wave equation, so that the wavefields fit the data before the model does.
    pub(super) fn relaxing(&self) -> Vec<Request> {
        let settings = Settings {
            method: Method::Al,
            iterations: 25,
            penalty: Penalty::Relative(1e-3),
            parameter: Parameter::Slowness,
            step_length: if self.given.method.is_none_or(|method| method == Method::Al) { 1.35 } else { 1.0 },
            smoothing: 0.5,
            ..Settings::default()
        };
        let rungs = self.opening_rungs();
        (0..3).map(|step| self.request(rungs[step * rungs.len() / 3], &settings)).chain([self.settling()]).collect()
    }

    /// Both openings end alike, so that they are judged on their kinematics and not on their smoothness.
    fn settling(&self) -> Request {
        let settings = Settings { total_variation: 1e-3, ..self.descent(8) };
        self.request(range(self.opening_rungs())[1], &settings)
    }

    /// Once through the low frequencies.
    pub(super) fn sweep(&self) -> Vec<Request> {
        self.over_sweep(&Settings { offset_gain: EVEN_GAIN, smoothing: 0.2, total_variation: 2e-3, ..self.descent(15) })
    }

    /// A sweep whose strong total variation fills in the bodies that have only an outline, and a sweep that refits.
    pub(super) fn filling(&self) -> Vec<Request> {
        let filling = Settings {
            method: Method::Al,
            iterations: 15,
            penalty: Penalty::Relative(1e-4),
            retention: 0.95,
            total_variation: 1e-2,
            total_variation_of: Varying::Change,
            ..Settings::default()
        };
        [self.over_sweep(&filling), self.sweep()].concat()
    }

    /// From the top of the sweeps to the top of the band, with little regularisation.
    pub(super) fn climb(&self) -> Vec<Request> {
        let settings = Settings { total_variation: 5e-4, ..self.descent(20) };
        self.rungs[self.count_within(SWEEP_SPAN) - 1..].iter().map(|&rung| self.request(rung, &settings)).collect()
    }

    /// The frequencies that judge the start, the openings and the sweeps: where there is one, the next above theirs.
    pub(super) fn judges(&self) -> [Request; 3] {
        [0, self.count_within(OPENING_SPAN), self.count_within(SWEEP_SPAN)].map(|index| {
            let mut request = self.request(self.rungs[index.min(self.rungs.len() - 1)], &self.descent(0));
            (request.settings.iterations, request.settings.offset_gain) = (0, EVEN_GAIN);
            request
        })
    }

    /// A stage that drifted, with short steps and a short memory.
    pub(super) fn cautious(&self, request: &Request) -> Request {
        let settings = Settings { step_cap: 0.01, retention: 0.5, ..request.settings.clone() };
        Request { frequencies: request.frequencies.clone(), settings: self.given.apply(settings) }
    }

    fn descent(&self, iterations: usize) -> Settings {
        Settings {
            method: Method::Fwi,
            iterations,
            min_progress: 0.01,
            penalty: Penalty::Relative(1e-3),
            parameter: Parameter::Slowness,
            smoothing: 0.1,
            smoothing_aspect: self.aspect,
            total_variation_of: Varying::Change,
            ..Settings::default()
        }
    }

    fn request(&self, frequency: f64, settings: &Settings) -> Request {
        Request { frequencies: vec![frequency], settings: self.given.apply(settings.clone()) }
    }

    fn over_sweep(&self, settings: &Settings) -> Vec<Request> {
        let mut rungs = self.rungs[..self.count_within(SWEEP_SPAN)].to_vec();
        rungs.dedup_by(|next, kept| *next < SWEEP_STEP * *kept);
        rungs.into_iter().map(|rung| self.request(rung, settings)).collect()
    }

    fn opening_rungs(&self) -> &[f64] {
        &self.rungs[..self.count_within(OPENING_SPAN)]
    }

    /// How many rungs lie within `span` times the lowest. The top one is kept back, to judge by.
    fn count_within(&self, span: f64) -> usize {
        self.rungs.partition_point(|&rung| rung <= span * self.rungs[0]).min(self.rungs.len() - 1).max(1)
    }
}
