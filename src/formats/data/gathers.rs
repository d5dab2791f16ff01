//! From frequency back to time: shot gathers as SEG-Y or SU.

use std::io::{self, Write};
use std::path::Path;

use rustfft::FftPlannerScalar;

use super::component;
use crate::display::brief;
use crate::formats::fault::{Parsed, in_file, require};
use crate::formats::format::Format;
use crate::formats::traces::{Dialect, Sampling, Stamp, TraceWriter};
use crate::formats::write_atomically;
use crate::{C64, Data, Result, Survey};

/// Trace identification codes.
const UNMARKED: i32 = 1;
pub(super) const DEAD: i32 = 2;

/// The identification code of a live trace.
pub(super) fn live_kind(survey: &Survey, trace: usize) -> i32 {
    if survey.receiver_components.are_stated() { component::code(survey.component_of(trace)) } else { UNMARKED }
}

/// Writes `d(t) = ∫ D(ω) exp(−iωt) dω/2π` as SEG-Y, or as SU if that is the extension.
///
/// The frequencies must be multiples of `1 / (samples × interval)`; those that are missing count as zero. Positions
/// are kept to a thousandth of the grid's `spacing`, or else it returns a warning.
pub(crate) fn write_gathers(
    path: &Path,
    data: &Data,
    samples: usize,
    interval: f64,
    spacing: f64,
) -> Result<Option<String>> {
    write_start_of_gathers(path, data, [samples; 2], interval, spacing)
}

/// The same for the first `samples` of a Fourier series whose `period` has more of them.
pub(crate) fn write_start_of_gathers(
    path: &Path,
    data: &Data,
    [samples, period]: [usize; 2],
    interval: f64,
    spacing: f64,
) -> Result<Option<String>> {
    let dialect = if Format::to_write(path) == Some(Format::Traces(Dialect::Su)) { Dialect::Su } else { Dialect::Segy };
    let mut gathers = in_file(path, || Gathers::new(data, dialect, [samples, period], interval))?;
    let points = [&data.survey.sources[..], &data.survey.receivers].concat();
    let are_kept = gathers.writer.keep_positions(&points, 1e-3 * spacing);
    write_atomically(path, |out| gathers.write(out))?;
    Ok((!are_kept)
        .then(|| "SU rounds positions to 0.1 mm or more, which is coarse for this grid; SEG-Y keeps them".into()))
}

pub(in crate::formats) struct Gathers<'a> {
    data: &'a Data,
    writer: TraceWriter,
    samples: usize,
    period: usize,
    duration: f64,
    /// The multiple of `1 / duration` that each frequency is.
    bins: Vec<usize>,
}

impl<'a> Gathers<'a> {
    pub fn new(data: &'a Data, dialect: Dialect, [samples, period]: [usize; 2], interval: f64) -> Parsed<Self> {
        require!(interval > 0.0 && interval.is_finite(), "the sample interval must be positive");
        let points = [&data.survey.sources[..], &data.survey.receivers].concat();
        let writer = TraceWriter::new(dialect, samples, Sampling::Time(interval), &points)?;
        let duration = period as f64 * interval;
        let bin = |frequency: f64| {
            let (bin, hertz) = ((frequency * duration).round(), brief(frequency));
            let is_on_a_bin = (frequency * duration - bin).abs() <= 1e-6 * bin;
            require!(is_on_a_bin, "{hertz} Hz is not a multiple of one over the record's {} s", brief(duration));
            require!(
                2.0 * bin <= period as f64,
                "{hertz} Hz is above the Nyquist frequency, {} Hz",
                brief(0.5 / interval)
            );
            Ok(bin as usize)
        };
        let bins = data.frequencies().into_iter().map(bin).collect::<Parsed<_>>()?;
        Ok(Self { data, writer, samples, period, duration, bins })
    }

    pub fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        let (Data { survey, spectra }, transform) = (self.data, FftPlannerScalar::new().plan_fft_forward(self.period));
        // The channels of a towed spread keep their order, which need not be that of their positions.
        let mut traces: Vec<(usize, usize, usize)> =
            survey.pairs().enumerate().map(|(trace, (shot, _))| (shot, survey.channel_number(trace), trace)).collect();
        traces.sort_unstable();
        for (place, (shot, _, trace)) in traces.into_iter().enumerate() {
            let mut series = vec![C64::ZERO; self.period];
            for (spectrum, &bin) in spectra.iter().zip(&self.bins) {
                // Each frequency stands for its negative too, but Nyquist's is its own.
                let weight = if 2 * bin == self.period { 1.0 } else { 2.0 };
                series[bin] = spectrum.values[trace] * weight / self.duration;
            }
            transform.process(&mut series);
            let stamp = Stamp {
                numbers: [shot + 1, place - survey.traces_of(shot).start + 1],
                source: survey.sources[shot],
                receiver: survey.receivers[survey.receiver_of(trace)],
                kind: if spectra.iter().any(|spectrum| spectrum.live[trace]) { live_kind(survey, trace) } else { DEAD },
            };
            self.writer.write(out, &stamp, series[..self.samples].iter().map(|sample| sample.re))?;
        }
        Ok(())
    }
}
