//! The picks of a case, from their file or from its traces.

use crate::config::{Case, PickSource};
use crate::data::{Series, Survey};
use crate::run::memory::BASE_BYTES;
use crate::run::options::{Event, Options};
use crate::traveltime::{Picking, Picks, pick_first_breaks};
use crate::{Error, Result, memory};

/// Traces are picked unasked only if they hold at most this many samples, since all are held at once.
const MOST_SAMPLES_UNASKED: usize = 30_000_000;
/// Such picks are used only if this share of the traces has one.
const LEAST_SHARE_UNASKED: f64 = 0.25;

/// The traces in time of the component that shows first breaks best, and what was picked on them.
pub(in crate::run) struct PickedTraces {
    pub survey: Survey,
    pub traces: Vec<Option<Series>>,
    pub picking: Picking,
}

impl PickedTraces {
    pub fn of(case: &Case, options: &Options) -> Result<Self> {
        let absent = "there are no traces in time to pick; give shot records as `data.file`, or a file as `data.picks`";
        let unclear =
            "no trace has a clear first break; check data.start_time and data.window, or give a file as `data.picks`";
        let (mut bytes, limit) = (BASE_BYTES, options.memory_limit());
        let keep = |series: Series| {
            bytes += size_of_val(&series.samples[..]) as f64;
            let remedy = "shorten the traces with data.window, pick fewer files at once, or raise --memory";
            memory::require("holding the traces so far", bytes, limit, remedy).map(|()| series)
        };
        let (survey, traces) = case.load_traces(keep)?.ok_or_else(|| Error::input(absent))?;
        Self::new(case, survey, traces, options).ok_or_else(|| Error::input(unclear))
    }

    fn new(case: &Case, whole: Survey, mut all: Vec<Option<Series>>, options: &Options) -> Option<Self> {
        options.tell(Event::Started { label: "picking first breaks", done: 0.0 });
        let component = whole.components()[0];
        let (survey, kept) = whole.of_receivers(|receiver| whole.receiver_component(receiver) == component);
        let take =
            |trace: usize| all[trace].take().filter(|_| !case.data.exclude.covers(&whole, whole.shot_of(trace), trace));
        let traces: Vec<Option<Series>> = kept.into_iter().map(take).collect();
        let picking = pick_first_breaks(&survey, &traces)?;
        Some(Self { survey, traces, picking })
    }
}

/// The picks of `data.picks`, or else those of the traces.
pub(in crate::run) fn picks_of(case: &Case, options: &Options) -> Result<Picks> {
    match &case.data.picks {
        Some(PickSource::File(path)) => case.load_picks(path),
        Some(PickSource::Found(picks)) => Ok(picks.clone()),
        Some(PickSource::Auto) | None => Ok(PickedTraces::of(case, options)?.picking.picks),
    }
}

/// Those of the traces, if the data are in time and can be picked well and cheaply.
pub(in crate::run) fn picks_if_easy(case: &Case, options: &Options) -> Result<Option<Picks>> {
    let mut samples = 0;
    let keep = |series: Series| {
        samples += series.samples.len();
        Ok((samples <= MOST_SAMPLES_UNASKED).then_some(series))
    };
    let Some((survey, traces)) = case.load_traces(keep)?.filter(|_| samples <= MOST_SAMPLES_UNASKED) else {
        return Ok(None);
    };
    let picked = PickedTraces::new(case, survey, traces.into_iter().map(Option::flatten).collect(), options);
    let is_enough =
        |picked: &PickedTraces| picked.picking.picks.len() as f64 >= LEAST_SHARE_UNASKED * picked.traces.len() as f64;
    Ok(picked.filter(is_enough).map(|picked| picked.picking.picks))
}
