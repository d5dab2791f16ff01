//! Data as one array of frequencies by sources by receivers.

use super::{Data, Spectrum, Survey};
use crate::grid::Point;
use crate::{C64, Error, Result};

/// A moving spread can be far larger as an array than as traces.
const MOST_VALUES: usize = 1 << 31;

impl Data {
    /// Data from a C array of shape `(frequencies, sources, receivers)`, and a mask of that shape that is true where a
    /// trace is live. `dimension` is 2 or 3.
    ///
    /// # Errors
    /// If the sizes do not match, a frequency is repeated or not positive, or a point or a live value is not finite.
    pub fn from_dense(
        dimension: usize,
        frequencies: &[f64],
        sources: &[Point],
        receivers: &[Point],
        values: &[C64],
        mask: &[bool],
    ) -> Result<Self> {
        let undamped: Vec<[f64; 2]> = frequencies.iter().map(|&frequency| [frequency, 0.0]).collect();
        Self::from_damped(dimension, &undamped, sources, receivers, values, mask)
    }

    /// As [`from_dense`](Self::from_dense), with `[frequency, damping]` in place of each frequency.
    ///
    /// # Errors
    /// The same, or if a damping is negative. A frequency may come again with another damping.
    pub fn from_damped(
        dimension: usize,
        frequencies: &[[f64; 2]],
        sources: &[Point],
        receivers: &[Point],
        values: &[C64],
        mask: &[bool],
    ) -> Result<Self> {
        let (traces, shape) = (sources.len() * receivers.len(), [frequencies.len(), sources.len(), receivers.len()]);
        if values.is_empty() || values.len() != frequencies.len() * traces || mask.len() != values.len() {
            return Err(Error::input(format!(
                "{} values and {} flags are no data of shape {shape:?}",
                values.len(),
                mask.len()
            )));
        }
        let is_point = |point: &Point| {
            point.iter().all(|x| x.is_finite()) && (dimension == 3 || (dimension == 2 && point[1] == 0.0))
        };
        if let Some(point) = sources.iter().chain(receivers).find(|point| !is_point(point)) {
            return Err(Error::input(format!("{point:?} is no point in {dimension} dimensions")));
        }
        let mut spectra: Vec<Spectrum> = Vec::new();
        for (&[frequency, damping], (values, live)) in
            frequencies.iter().zip(values.chunks(traces).zip(mask.chunks(traces)))
        {
            if !(frequency > 0.0 && frequency.is_finite())
                || spectra.iter().any(|earlier| [earlier.frequency, earlier.damping] == [frequency, damping])
            {
                return Err(Error::input(format!("the frequency {frequency} Hz is repeated or not positive")));
            }
            if !(damping >= 0.0 && damping.is_finite()) {
                return Err(Error::input(format!("the damping {damping} /s is negative or not finite")));
            }
            let values: Vec<C64> =
                values.iter().zip(live).map(|(&value, &live)| if live { value } else { C64::ZERO }).collect();
            if let Some(trace) = values.iter().position(|value| !value.is_finite()) {
                let (shot, receiver) = (trace / receivers.len(), trace % receivers.len());
                return Err(Error::input(format!(
                    "the datum of source {shot} and receiver {receiver} at {frequency} Hz is not finite"
                )));
            }
            spectra.push(Spectrum { frequency, damping, values, live: live.to_vec() });
        }
        Ok(Self { survey: Survey::fixed_spread(dimension, sources.to_vec(), receivers.to_vec()), spectra })
    }

    /// The array and the mask of [`from_dense`](Self::from_dense). Traces that are not live are zero.
    ///
    /// # Errors
    /// If the array would have over 2³¹ values.
    pub fn to_dense(&self) -> Result<(Vec<C64>, Vec<bool>)> {
        let [nf, ns, nr] = [self.spectra.len(), self.survey.sources.len(), self.survey.receivers.len()];
        let count = nf.saturating_mul(ns).saturating_mul(nr);
        if count > MOST_VALUES {
            return Err(Error::input(format!(
                "an array of {nf} × {ns} × {nr} is over the limit of {MOST_VALUES} values"
            )));
        }
        let (mut values, mut mask) = (vec![C64::ZERO; count], vec![false; count]);
        for (f, spectrum) in self.spectra.iter().enumerate() {
            for (trace, (shot, receiver)) in self.survey.pairs().enumerate() {
                let index = (f * ns + shot) * nr + receiver;
                (values[index], mask[index]) = (spectrum.values[trace], spectrum.live[trace]);
            }
        }
        Ok((values, mask))
    }
}
