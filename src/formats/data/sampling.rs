//! Whether the records of a survey agree on their sampling. One that does not has usually stated it in another unit.

use super::DataOptions;
use super::recording::Recorded;
use crate::display::brief;
use crate::formats::fault::{Parsed, require};

/// Surveys mix intervals of 0.125 and 2 ms, but none this many times another.
const UNIT_SLIP: f64 = 50.0;

/// The sampling of a run of traces.
pub(super) struct Clock {
    file: usize,
    /// The place of the first of them in the file, from 1.
    trace: usize,
    traces: usize,
    start: f64,
    interval: f64,
    length: usize,
}

pub(super) fn note(clocks: &mut Vec<Clock>, file: usize, trace: &Recorded, options: &DataOptions) {
    let Some(interval) = trace.interval.filter(|_| trace.label.is_live) else { return };
    let start = options.start_time.unwrap_or(trace.start);
    match clocks.last_mut() {
        Some(last) if (last.file, last.start, last.interval) == (file, start, interval) => last.traces += 1,
        _ => clocks.push(Clock { file, trace: trace.label.number, traces: 1, start, interval, length: trace.length }),
    }
}

/// Refuses an interval that cannot be meant, and warns of other odd intervals and start times.
pub(super) fn doubts(clocks: &[Clock], files: &[String]) -> Parsed<Vec<String>> {
    let name = |clock: &Clock| match files.len() {
        1 => format!("trace {}", clock.trace),
        _ => format!("trace {} of {}", clock.trace, files[clock.file]),
    };
    let (Some(by_interval), Some(by_start)) =
        (median(clocks, |clock| clock.interval), median(clocks, |clock| clock.start))
    else {
        return Ok(Vec::new());
    };
    let mut warnings = Vec::new();
    let ratio = |clock: &Clock| (clock.interval / by_interval.interval).max(by_interval.interval / clock.interval);
    if let Some(odd) = clocks.iter().rev().max_by(|a, b| ratio(a).total_cmp(&ratio(b))).filter(|odd| ratio(odd) > 1.001)
    {
        let [own, usual] = [odd, by_interval].map(|clock| brief(clock.interval));
        let doubt = format!("{} has a sample interval of {own} s, but {} has {usual} s", name(odd), name(by_interval));
        require!(ratio(odd) < UNIT_SLIP, "{doubt}; one is in another unit, so correct it or leave its file out");
        warnings.push(format!("{doubt}; each is used as stated"));
    }
    let duration = by_interval.interval * by_interval.length as f64;
    if let Some(odd) = clocks.iter().find(|clock| (clock.start - by_start.start).abs() > duration) {
        let [own, usual] = [odd, by_start].map(|clock| brief(clock.start));
        let doubt = format!("{} has a delay of {own} s, but {} has {usual} s", name(odd), name(by_start));
        warnings.push(format!("{doubt}, over a record length apart; if that is wrong, set data.start_time"));
    }
    Ok(warnings)
}

/// The clock of the trace that has the median `value`.
fn median(clocks: &[Clock], value: impl Fn(&Clock) -> f64) -> Option<&Clock> {
    let mut sorted: Vec<&Clock> = clocks.iter().collect();
    sorted.sort_by(|a, b| value(a).total_cmp(&value(b)));
    let (total, mut seen) = (clocks.iter().map(|clock| clock.traces).sum::<usize>(), 0);
    sorted.into_iter().find(|clock| {
        seen += clock.traces;
        2 * seen >= total
    })
}
