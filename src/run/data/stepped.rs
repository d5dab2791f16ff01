//! Data that the program makes by time stepping, and what making them costs.

use std::sync::atomic::Ordering;

use crate::config::{Case, Record, Wavelet};
use crate::data::Survey;
use crate::grid::range;
use crate::inversion::Records;
use crate::memory;
use crate::model::{Medium, squared_slowness};
use crate::run::memory::{BASE_BYTES, VALUE_BYTES};
use crate::run::options::{Event, Options};
use crate::solver::{Precision, Real, in_precision};
use crate::wave::stepping::{Clock, Coefficients, FLANK, Gather, Mesh, Stations, Stepper, Transform, in_waves, ramp};
use crate::{C64, Error, Result};

/// Past the end of a record, the traces fade out over this many periods of the highest frequency.
const FADE_PERIODS: f64 = 3.0;

pub(in crate::run) fn stepping_precision(case: &Case) -> Precision {
    case.solver.precision.unwrap_or(Precision::Single)
}

/// `clock` from the onset of a wavelet that has this `spectrum` on, the samples of that over their peak, and the peak.
pub(in crate::run) fn sampled_wavelet(
    clock: Clock,
    spectrum: impl FnOnce(&[f64]) -> Result<Vec<C64>>,
) -> Result<(Clock, Vec<f64>, f64)> {
    let (clock, mut samples) =
        clock.starting_with(&clock.samples_of(&spectrum(&clock.frequencies(&clock.transform()))?));
    let peak = samples.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
    if !peak.is_normal() {
        return Err(Error::input("data.wavelet: it has no energy in the band within the record"));
    }
    samples.iter_mut().for_each(|value| *value /= peak);
    Ok((clock, samples, peak))
}

/// The shots of a survey in a known medium, on its own grid.
pub(in crate::run) struct Simulation<'a> {
    medium: &'a Medium,
    survey: &'a Survey,
    mesh: Mesh,
    clock: Clock,
    precision: Precision,
    wavelet: Gather,
    peak: f64,
    end: f64,
}

impl<'a> Simulation<'a> {
    /// With frequencies up to `high`, until the time `end`. A wavelet that is to be estimated is taken to be 1.
    pub fn new(
        case: &Case,
        medium: &'a Medium,
        survey: &'a Survey,
        wavelet: &Wavelet,
        [high, end]: [f64; 2],
    ) -> Result<Self> {
        let mesh = Mesh::new(medium.grid, case.discretization);
        let clock = Clock::new(mesh.stable_step(medium, range(&medium.velocity)[1]), high, end + FADE_PERIODS / high);
        let spectrum = |at: &[f64]| Ok(wavelet.spectrum(at)?.unwrap_or_else(|| vec![C64::ONE; at.len()]));
        let (clock, wavelet, peak) = sampled_wavelet(clock, spectrum)?;
        Ok(Self {
            medium,
            survey,
            mesh,
            clock,
            precision: stepping_precision(case),
            wavelet: Gather::of_trace(wavelet),
            peak,
            end,
        })
    }

    /// The transform of a period that holds the whole traces at the interval of `record`, and the frequencies of its bins.
    pub fn period_of(&self, record: Record) -> (Transform, Vec<f64>) {
        let length = self.clock.time(self.clock.samples) / self.clock.earliest(1.0) - self.clock.start;
        let transform = Transform::of_at_least(record.samples.max((length / record.interval).ceil() as usize));
        let of_bin = |bin: usize| bin as f64 / (transform.size() as f64 * record.interval);
        let frequencies =
            (1..transform.size().div_ceil(2)).map(of_bin).take_while(|&at| at < FLANK * self.clock.high).collect();
        (transform, frequencies)
    }

    /// The work of all shots.
    pub fn flops(&self) -> f64 {
        (0..self.survey.sources.len()).map(|shot| self.mesh.flops(&self.clock, self.survey.traces_of(shot).len())).sum()
    }

    /// The shots that are stepped at once, and the bytes that this needs with data at so many `frequencies`. It fails if
    /// they are over `limit`.
    pub fn memory(&self, frequencies: usize, limit: f64) -> Result<(usize, f64)> {
        let (value, cells) = (self.precision.bytes() / 2.0, self.medium.grid.cells() as f64);
        let shared = value * self.mesh.values_of_coefficients(self.medium.density.is_some())
            + 40.0 * cells
            + (VALUE_BYTES * frequencies * self.survey.trace_count()) as f64;
        let channels = (0..self.survey.sources.len()).map(|shot| self.survey.traces_of(shot).len()).max().unwrap_or(0);
        let worker =
            value * self.mesh.values_of_stepper(false) + (8 * channels * (self.clock.samples + 2 * frequencies)) as f64;
        let most = rayon::current_num_threads().min(self.survey.sources.len());
        let workers = (((limit - BASE_BYTES - shared) / worker) as usize).clamp(1, most.max(1));
        let (bytes, remedy) =
            (shared + workers as f64 * worker, "use a coarser grid or fewer traces, or raise --memory");
        memory::require(format!("stepping the config's {cells} cells in time"), BASE_BYTES + bytes, limit, remedy)?;
        Ok((workers, bytes))
    }

    /// For each of `frequencies`, the spectrum of each trace under a `damping`. The processes share out the shots.
    pub fn spectra(&self, frequencies: &[f64], damping: f64, options: &Options) -> Result<Vec<Vec<C64>>> {
        let (workers, communicator) =
            (self.memory(frequencies.len(), options.memory_limit())?.0, options.communicator());
        let spectra = in_precision!(self.precision, T => self.own_spectra::<T>(frequencies, damping, workers, options));
        let mut spectra = communicator.agree_on(spectra)?;
        spectra.iter_mut().try_for_each(|values| communicator.sum(bytemuck::cast_slice_mut(values)))?;
        Ok(spectra)
    }

    fn own_spectra<T: Real>(
        &self,
        frequencies: &[f64],
        damping: f64,
        workers: usize,
        options: &Options,
    ) -> Result<Vec<Vec<C64>>> {
        let (&Self { medium, survey, mesh, clock, .. }, [slowest, fastest]) = (self, range(&self.medium.velocity));
        let (mut coefficients, model) =
            (Coefficients::<T>::new(mesh, clock, medium, fastest), squared_slowness(&medium.velocity));
        coefficients.set_model(&model, &model);
        drop(model);
        let stations = Stations::new(&mesh, medium, survey, slowest / clock.high);
        let factor =
            |time: f64| self.peak * (-damping * time).exp() * ramp(1.0 - (time - self.end) * clock.high / FADE_PERIODS);
        let factors: Vec<f64> = (0..clock.samples).map(|sample| factor(clock.time(sample))).collect();
        let of_shot = |stepper: &mut Stepper<T>, &mut shot: &mut usize| {
            if options.stop.is_some_and(|stop| stop.load(Ordering::Relaxed)) {
                return Err(Error::Interrupted);
            }
            let mut gather = stepper.record(&coefficients, (survey, &stations), shot, &self.wavelet)?;
            gather.values.iter_mut().zip(factors.iter().cycle()).for_each(|(value, factor)| *value *= factor);
            Ok((shot, clock.spectra(&gather, frequencies)))
        };
        let mut spectra = vec![vec![C64::ZERO; survey.trace_count()]; frequencies.len()];
        let own = Records::own_shots(survey.sources.len(), options.communicator());
        in_waves(
            &mut Stepper::several(&coefficients, workers),
            &mut Vec::from_iter(own.clone()),
            of_shot,
            |(shot, found)| {
                for (values, found) in spectra.iter_mut().zip(found) {
                    values[survey.traces_of(shot)].copy_from_slice(&found);
                }
                let label = format!("stepped shot {} of {}", shot + 1, survey.sources.len());
                options.tell(Event::Started { label: &label, done: (shot + 1 - own.start) as f64 / own.len() as f64 });
            },
        )?;
        Ok(spectra)
    }
}
