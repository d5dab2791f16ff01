//! The wave equation of a stage, and how one shot is modelled and compared with its data.

use super::products::Products;
use super::records::Records;
use super::shot::{Shot, Worker};
use super::wavelet::WaveletSums;
use super::weighting::{Weighting, passband_gains};
use crate::inversion::score::Residual;
use crate::inversion::setup::{Setup, Sourcing};
use crate::solver::Real;
use crate::wave::stepping::{
    Coefficients, Direction, Forcing, Gather, Mesh, Quantity, Snapshots, Station, Stations, Stepper, Transform, Watcher,
};
use crate::{C64, Result};

pub(super) struct Physics<'a, T> {
    pub setup: &'a Setup<'a>,
    pub records: Records,
    pub coefficients: Coefficients<T>,
    pub stations: Stations,
    pub transform: Transform,
    /// The frequency of each bin of the transform, and the gain of the passband there.
    pub frequencies: Vec<f64>,
    pub passband: Vec<C64>,
    /// The known wavelet, or the pulse.
    pub pulse: Gather,
    /// The shots whose fields people will look at.
    pub watched: Vec<usize>,
}

impl<'a, T: Real> Physics<'a, T> {
    /// In the model that the stage starts from.
    pub fn new(setup: &'a Setup<'a>, records: Records) -> Self {
        let (mesh, clock, [slowest, fastest]) =
            (Mesh::new(setup.medium.grid, setup.discretization), records.clock, setup.space.velocity);
        let (mut coefficients, transform) = (Coefficients::new(mesh, clock, setup.medium, fastest), clock.transform());
        coefficients.set_model(setup.start, setup.start);
        let frequencies = clock.frequencies(&transform);
        Self {
            stations: Stations::new(&mesh, setup.medium, setup.survey, slowest / clock.high),
            passband: passband_gains(&frequencies, records.passband),
            pulse: Gather::of_trace(records.wavelet.clone()),
            watched: Vec::new(),
            setup,
            records,
            coefficients,
            transform,
            frequencies,
        }
    }

    fn receivers(&self, shot: usize) -> Vec<&Station> {
        let survey = self.setup.survey;
        survey.traces_of(shot).map(|trace| &self.stations.receivers[survey.receiver_of(trace)]).collect()
    }

    /// `P u` with `u = A⁻¹(b + volume)`, where b is the shot's source with this `wavelet`.
    pub fn forward(
        &self,
        stepper: &mut Stepper<T>,
        shot: usize,
        wavelet: Option<&Gather>,
        volume: Option<&mut Snapshots<T>>,
        watcher: Option<Watcher<T>>,
    ) -> Result<Gather> {
        self.setup.timers.count_solves(1);
        let stations = Vec::from_iter(wavelet.map(|_| &self.stations.sources[shot]));
        let forcing = Forcing { stations: &stations, traces: wavelet.unwrap_or(&self.pulse), volume };
        stepper.propagate(&self.coefficients, Direction::Forward, forcing, &self.receivers(shot), watcher)
    }

    /// Shows `watch` the field `Sᵀ traces`, from its last sample to its first.
    pub fn adjoint(
        &self,
        stepper: &mut Stepper<T>,
        shot: usize,
        traces: &Gather,
        watch: &mut dyn FnMut(usize, &[T]) -> Result<()>,
    ) -> Result<()> {
        self.setup.timers.count_solves(1);
        let forcing = Forcing { stations: &self.receivers(shot), traces, volume: None };
        stepper
            .propagate(&self.coefficients, Direction::Adjoint, forcing, &[], Some((Quantity::Field, watch)))
            .map(drop)
    }

    /// The traces of the pulse.
    pub fn model(&self, stepper: &mut Stepper<T>, shot: usize) -> Result<Gather> {
        self.forward(stepper, shot, Some(&self.pulse), None, None)
    }

    /// The same, and leaves its δ²u in the worker's first field.
    pub fn model_and_keep(&self, Worker { stepper, fields }: &mut Worker<T>, shot: usize) -> Result<Gather> {
        let keep: Watcher<T> = (Quantity::SecondDifference, &mut |sample, frame| fields[0].write(sample, frame));
        self.forward(stepper, shot, Some(&self.pulse), None, Some(keep))
    }

    /// Correlates the δ²u that was kept with `Sᵀ traces`.
    pub fn correlate(
        &self,
        Worker { stepper, fields }: &mut Worker<T>,
        shot: usize,
        traces: &Gather,
    ) -> Result<Products> {
        let mut products = self.no_products(shot);
        let mut add = |sample, multiplier: &[T]| fields[0].read(sample).map(|u| products.add(sample, u, multiplier));
        self.adjoint(stepper, shot, traces, &mut add)?;
        Ok(products)
    }

    pub fn no_products(&self, shot: usize) -> Products {
        let watched = self.watched.contains(&shot).then_some(self.records.passband[0]);
        Products::zeros(self.setup.medium.grid.cells(), self.records.clock, watched)
    }

    /// M of the misfit.
    pub fn weighting<'s>(&'s self, window: &'s Gather) -> Weighting<'s> {
        Weighting { window, transform: &self.transform, gains: &self.passband }
    }

    pub fn wavelet_sums(&self, shot: &Shot<T>, of_pulse: &Gather) -> WaveletSums {
        WaveletSums::of(&self.transform, self.frequencies.len(), [of_pulse, &shot.data], &shot.window)
    }

    /// Estimates the shot's wavelet from the traces of the pulse, if it has one of its own.
    pub fn estimate_wavelet(&self, shot: &mut Shot<T>, of_pulse: &Gather) {
        if self.setup.sourcing == Sourcing::EstimateEach {
            shot.filter = Some(self.wavelet_sums(shot, of_pulse).filter());
        }
    }

    /// What the pulse gave, as the shot's wavelet would give it.
    pub fn with_wavelet(&self, shot: &Shot<T>, mut of_pulse: Gather) -> Gather {
        shot.filter.iter().for_each(|filter| self.transform.filter(&mut of_pulse, filter));
        of_pulse
    }

    /// The transpose of that.
    pub fn with_wavelet_transposed(&self, shot: &Shot<T>, mut traces: Gather) -> Gather {
        shot.filter
            .iter()
            .for_each(|filter| self.transform.filter(&mut traces, &Vec::from_iter(filter.iter().map(C64::conj))));
        traces
    }

    /// `δd`, from the traces of the pulse.
    pub fn residual(&self, shot: &Shot<T>, of_pulse: Gather) -> Gather {
        let mut residual = shot.data.clone();
        residual.add(-1.0, &self.with_wavelet(shot, of_pulse));
        residual
    }

    /// `½ ‖M δd‖²`
    pub fn objective(&self, shot: &Shot<T>, residual: Gather) -> f64 {
        0.5 * self.weighting(&shot.window).apply(residual).energy()
    }

    /// That of all processes, beside the `energy` of all data.
    pub fn total(&self, objective: f64, energy: f64) -> Result<Residual> {
        Residual { objective: self.setup.total([objective])?[0], energy }.finite()
    }
}
