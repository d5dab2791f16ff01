//! A stage in the time domain: its clock, its size and its records.

use rayon::prelude::*;

use super::checked::{Fitted, Job, Stepping};
use super::request::Request;
use crate::display::hertz;
use crate::grid::{Grid, range};
use crate::inversion::{Records, Runnable, Settings, Setup, Stage, TimeSizes, time_stage};
use crate::run::data::{sampled_wavelet, stepping_precision};
use crate::run::options::Options;
use crate::wave::Discretization;
use crate::wave::stepping::{Clock, Gather, Mesh, ramp};
use crate::{C64, Result};

impl Job {
    /// The frequencies of a stage, or its passband, in words.
    pub fn describe(&self, request: &Request) -> String {
        let listed = hertz(&request.frequencies);
        if self.case.steps_in_time() { listed.replace(", ", " to ") } else { listed }
    }

    /// The stage of `fitted` on a `setup`, in the domain of the run.
    pub fn stage<'a>(
        &self,
        setup: &'a Setup<'a>,
        fitted: &'a Fitted,
        options: &Options,
    ) -> Result<Box<dyn Runnable + 'a>> {
        match fitted.stepping {
            Some(_) => time_stage(setup, &fitted.settings, self.records(setup, fitted, options)?),
            None => Ok(Box::new(Stage::new(setup, &fitted.settings, fitted.budget.kept_blocks)?)),
        }
    }

    /// The size of a stage on `grid`, its wavelet over the peak, and that peak. An unknown wavelet is sought as a filter
    /// of a pulse that is flat throughout the passband.
    pub(super) fn stepping(
        &self,
        (request, settings): (&Request, &Settings),
        grid: Grid,
        discretization: Discretization,
    ) -> Result<(Stepping, Vec<f64>, f64)> {
        let (case, survey, [low, high]) = (&self.case, self.observed.survey(), range(&request.frequencies));
        let (mesh, end) =
            (Mesh::new(grid, discretization), self.observed.in_time.as_ref().map_or(0.0, |own| own.end()));
        let pulse = |at: &[f64]| at.iter().map(|frequency| C64::from(ramp(frequency / low))).collect();
        let spectrum = |at: &[f64]| Ok(case.data.wavelet.spectrum(at)?.unwrap_or_else(|| pulse(at)));
        let clock = Clock::new(mesh.stable_step(&case.medium, case.space.velocity[1]), high, end);
        let (clock, wavelet, peak) = sampled_wavelet(clock, spectrum)?;
        let shots = survey.sources.len();
        let sizes = TimeSizes {
            mesh,
            clock,
            precision: stepping_precision(case),
            has_density: case.medium.density.is_some(),
            shots: shots.div_ceil(self.processes.size()),
            channels: (0..shots).map(|shot| survey.traces_of(shot).len()).max().unwrap_or(0),
            stations: shots + survey.receivers.len(),
        };
        Ok((
            Stepping { sizes, storage: sizes.storage(settings, rayon::current_num_threads(), self.room()) },
            wavelet,
            peak,
        ))
    }

    /// The data of a stage in the time domain.
    pub fn records(&self, setup: &Setup, fitted: &Fitted, options: &Options) -> Result<Records> {
        let (Stepping { sizes: TimeSizes { clock, precision, .. }, storage }, wavelet, peak) =
            self.stepping((&fitted.request, &fitted.settings), setup.medium.grid, setup.discretization)?;
        let (transform, survey) = (clock.transform(), setup.survey);
        let spectra = self.observed.spectra_on(&self.case, &fitted.settings, &clock, &clock.frequencies(&transform))?;
        let factors = clock.to_bins(&transform);
        let bins = |trace: usize| spectra.iter().zip(&factors).map(move |(values, factor)| values[trace] * factor);
        // Unknown wavelets are brought to about unit size.
        let scale = match self.case.data.wavelet.is_estimated() {
            true => (0..survey.trace_count())
                .flat_map(bins)
                .map(|bin| bin.norm_sqr())
                .fold(f64::MIN_POSITIVE, f64::max)
                .sqrt(),
            false => peak,
        };
        let gather = |shot: usize| {
            let samples = |trace| transform.samples(&Vec::from_iter(bins(trace).map(|bin| bin / scale)), clock.samples);
            Gather { samples: clock.samples, values: survey.traces_of(shot).flat_map(samples).collect() }
        };
        let folder = options.folder.clone().filter(|folder| folder.is_dir()).unwrap_or_else(std::env::temp_dir);
        Ok(Records {
            gathers: Records::own_shots(survey.sources.len(), setup.communicator).into_par_iter().map(gather).collect(),
            spans: self.observed.in_time.iter().flat_map(|own| own.spans.clone()).collect(),
            passband: range(&fitted.request.frequencies),
            clock,
            wavelet,
            scale,
            precision,
            storage,
            folder,
        })
    }
}
