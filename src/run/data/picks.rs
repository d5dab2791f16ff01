//! The picks of a case, from their file or from its traces.

use crate::config::{Case, DataSpec, PickSource};
use crate::data::{Series, Survey};
use crate::run::memory::BASE_BYTES;
use crate::run::options::{Event, Options};
use crate::traveltime::{Picking, Picks, pick_first_breaks};
use crate::{Error, Result, memory};

/// Traces are picked unasked only if they hold at most this many samples, since all are held at once.
const MOST_SAMPLES_UNASKED: usize = 30_000_000;
/// Such picks are used only if this share of the traces has one.
const LEAST_SHARE_UNASKED: f64 = 0.25;
/// The picker holds about this many times the traces, and this much for each beside its samples.
const HELD: f64 = 2.0;
const BYTES_PER_TRACE: f64 = 1500.0;

/// The traces in time of the component that shows first breaks best, and what was picked on them.
pub(in crate::run) struct PickedTraces {
    pub survey: Survey,
    pub traces: Vec<Option<Series>>,
    pub picking: Picking,
}

impl PickedTraces {
    pub fn of(case: &Case, options: &Options) -> Result<Self> {
        Self::loaded(&case.data, options, |keep| case.load_traces(keep))
    }

    /// The same with no grid.
    pub fn of_data(data: &DataSpec, options: &Options) -> Result<Self> {
        Self::loaded(data, options, |keep| data.load_traces(keep))
    }

    fn loaded(
        data: &DataSpec,
        options: &Options,
        load: impl FnOnce(&mut dyn FnMut(Series) -> Result<Series>) -> Result<Option<(Survey, Vec<Option<Series>>)>>,
    ) -> Result<Self> {
        let absent = "there are no traces in time to pick; give shot records as `data.file`, or a file as `data.picks`";
        let unclear = "no trace has a clear first break that is faster than ground roll; check the positions, \
                       data.start_time and data.window, or give a file as `data.picks`";
        let (mut bytes, limit) = (BASE_BYTES, options.memory_limit());
        let mut keep = |series: Series| {
            bytes += HELD * size_of_val(&series.samples[..]) as f64 + BYTES_PER_TRACE;
            let remedy = "shorten the traces with data.window, pick fewer files at once, or raise --memory";
            memory::require("holding the traces so far", bytes, limit, remedy).map(|()| series)
        };
        let (survey, traces) = load(&mut keep)?.ok_or_else(|| Error::input(absent))?;
        Self::new(data, survey, traces, options).ok_or_else(|| Error::input(unclear))
    }

    /// Whether so many traces have a pick that they may be used unasked.
    pub fn are_enough(&self) -> bool {
        self.picking.picks.len() as f64 >= LEAST_SHARE_UNASKED * self.traces.len() as f64
    }

    pub fn new(data: &DataSpec, whole: Survey, mut all: Vec<Option<Series>>, options: &Options) -> Option<Self> {
        options.tell(Event::Started { label: "picking first breaks", done: 0.0 });
        let component = whole.components()[0];
        let (survey, kept) = whole.of_receivers(|receiver| whole.receiver_component(receiver) == component);
        let take =
            |trace: usize| all[trace].take().filter(|_| !data.exclude.covers(&whole, whole.shot_of(trace), trace));
        let traces: Vec<Option<Series>> = kept.into_iter().map(take).collect();
        let picking = pick_first_breaks(&survey, &traces)?;
        Some(Self { survey, traces, picking })
    }
}

/// The picks of `data.picks`, or else those of the traces.
pub(in crate::run) fn picks_of(case: &Case, options: &Options) -> Result<Picks> {
    match &case.data.picks {
        Some(PickSource::File(path)) => case.load_picks(path),
        Some(PickSource::Memory(picks)) => case.admit_picks(picks),
        Some(PickSource::Found(picks)) => Ok(picks.clone()),
        Some(PickSource::Auto) | None => Ok(PickedTraces::of(case, options)?.picking.picks),
    }
}

/// Those of the traces, if the data are in time and can be picked well and cheaply.
pub(in crate::run) fn picks_if_easy(case: &Case, options: &Options) -> Result<Option<Picks>> {
    let mut samples = 0;
    let Some((survey, traces)) =
        case.load_traces(within_limit(&mut samples))?.filter(|_| samples <= MOST_SAMPLES_UNASKED)
    else {
        return Ok(None);
    };
    let picked = PickedTraces::new(&case.data, survey, traces.into_iter().map(Option::flatten).collect(), options);
    Ok(picked.filter(PickedTraces::are_enough).map(|picked| picked.picking.picks))
}

/// As many of a survey's traces in time as are picked unasked.
pub(in crate::run) struct SomeTraces {
    pub survey: Survey,
    pub traces: Vec<Option<Series>>,
    pub are_all: bool,
}

pub(in crate::run) fn some_traces(data: &DataSpec) -> Result<Option<SomeTraces>> {
    let mut samples = 0;
    let loaded = data.load_traces(within_limit(&mut samples))?;
    let are_all = samples <= MOST_SAMPLES_UNASKED;
    Ok(loaded.map(|(survey, traces)| SomeTraces {
        survey,
        traces: traces.into_iter().map(Option::flatten).collect(),
        are_all,
    }))
}

/// Counts the `samples`, and keeps the traces until they are too many.
fn within_limit(samples: &mut usize) -> impl FnMut(Series) -> Result<Option<Series>> {
    |series| {
        *samples += series.samples.len();
        Ok((*samples <= MOST_SAMPLES_UNASKED).then_some(series))
    }
}
