//! Making data out of single values that come in any order.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::component::bits;
use crate::data::{Components, Spectrum, Trace, is_same_frequency};
use crate::display::brief;
use crate::formats::fault::{Parsed, fault, in_file, require};
use crate::formats::limits;
use crate::grid::Point;
use crate::{C64, Data, Result, Survey};

#[derive(Default)]
pub(super) struct Pool {
    traces: Vec<Trace>,
    /// Each with its frequency and its damping.
    values: Vec<([f64; 2], C64)>,
}

impl Pool {
    pub fn add(&mut self, trace: Trace, [frequency, damping]: [f64; 2], value: C64) {
        self.traces.push(trace);
        self.values.push(([frequency, damping + 0.0], value));
    }

    /// `place` says where the value that was added at some turn came from.
    pub fn into_data(self, dimension: usize, place: impl Fn(usize) -> String) -> Parsed<Data> {
        let (survey, indices) = Survey::gather(dimension, &self.traces);
        let [frequencies, dampings] = [0, 1].map(|part| distinct(self.values.iter().map(|value| value.0[part])));
        let rank = |among: &[f64], value: f64| among.partition_point(|&other| other <= value) - 1;
        let keys: Vec<[usize; 2]> =
            self.values.iter().map(|&([f, gamma], _)| [rank(&frequencies, f), rank(&dampings, gamma)]).collect();
        let held: Vec<[usize; 2]> = keys.iter().copied().collect::<BTreeSet<_>>().into_iter().collect();
        let (traces, count) = (survey.trace_count(), held.len());
        let is_dense = limits::count(&[count, traces])? <= (limits::SPARSITY * indices.len()).max(1 << 20);
        require!(is_dense, "{traces} traces have hardly any of their {count} frequencies in common");

        let silent =
            |&[f, d]: &[usize; 2]| Spectrum { damping: dampings[d], ..Spectrum::silent(frequencies[f], traces) };
        let mut spectra: Vec<Spectrum> = held.iter().map(silent).collect();
        for (turn, (&([frequency, _], value), &trace)) in self.values.iter().zip(&indices).enumerate() {
            let spectrum = &mut spectra[held.partition_point(|&key| key < keys[turn])];
            if std::mem::replace(&mut spectrum.live[trace], true) {
                let earlier = (0..turn).find(|&other| indices[other] == trace && keys[other] == keys[turn]);
                let (earlier, later) = (place(earlier.unwrap_or(turn)), place(turn));
                return Err(fault!(
                    "{earlier} and {later} have the same source and receiver at {} Hz",
                    brief(frequency)
                ));
            }
            spectrum.values[trace] = value;
        }
        Ok(Data { survey, spectra })
    }
}

/// The values in rising order, those that differ only by rounding counting once.
fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup_by(|next, kept| is_same_frequency(*next, *kept));
    values
}

/// For each shot, how many earlier ones were fired at the same place.
pub(super) fn repeats(sources: &[Point]) -> Vec<i64> {
    let mut seen = std::collections::HashMap::new();
    let count = |source: &Point| *seen.entry(bits(*source)).and_modify(|n| *n += 1).or_insert(0);
    sources.iter().map(count).collect()
}

/// The data of several files, which may differ in their shots, receivers or frequencies.
pub(super) fn merge(mut parts: Vec<Data>, paths: &[PathBuf]) -> Result<Data> {
    if parts.len() == 1 {
        return Ok(parts.swap_remove(0));
    }
    let (mut pool, mut ends, dimension) = (Pool::default(), Vec::new(), parts[0].survey.dimension);
    for (Data { survey, spectra }, path) in parts.iter().zip(paths) {
        in_file(path, || {
            require!(survey.dimension == dimension, "these data are {}D, unlike the first file's", survey.dimension);
            Ok(())
        })?;
        let records = repeats(&survey.sources);
        for (index, (shot, receiver)) in survey.pairs().enumerate() {
            let trace = Trace {
                source: survey.sources[shot],
                record: records[shot],
                receiver: survey.receivers[receiver],
                component: survey.receiver_component(receiver),
            };
            let live = spectra.iter().filter(|spectrum| spectrum.live[index]);
            live.for_each(|spectrum| pool.add(trace, [spectrum.frequency, spectrum.damping], spectrum.values[index]));
        }
        ends.push(pool.values.len());
    }
    let file = |turn| paths[ends.partition_point(|&end| end <= turn)].display().to_string();
    let mut data = in_file(&paths[0], || pool.into_data(dimension, file))?;
    data.survey.source_components = Components::all(parts[0].survey.source_component(0), data.survey.sources.len());
    Ok(data)
}
