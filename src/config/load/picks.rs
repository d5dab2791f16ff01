//! Reading picks, and finding the traces that they are of.

use std::collections::HashMap;
use std::path::Path;

use crate::config::case::data::DataSpec;
use crate::display::{brief, counted};
use crate::formats::{self, PickFile, PickRow};
use crate::grid::{Point, quantile, range};
use crate::traveltime::{Pick, Picks, traces_of};
use crate::{Error, Result, Survey};

/// Errors are suspect if they are over this fraction of the times.
const LARGE_ERRORS: f64 = 0.25;

impl DataSpec {
    /// The survey of the data, read without any check; or else the `synthetic` one. Picks may be of any blow, so none
    /// are stacked.
    pub fn survey(&self, synthetic: Option<&Survey>) -> Result<Option<Survey>> {
        let mut apart = self.clone();
        apart.options.stacking = None;
        Ok(apart.stored()?.map(|data| data.survey).or_else(|| synthetic.cloned()))
    }

    /// The picks of a file, less those that `data.exclude` names. Those with no positions take them from the survey, and
    /// the others its numbers.
    pub(in crate::config) fn read_picks(&self, path: &Path, synthetic: Option<&Survey>) -> Result<Picks> {
        let PickFile { rows, numbers_traces, mut warnings } =
            formats::read_picks(path, self.options.dimension, self.options.datum)?;
        // Picks with positions can do without records that cannot be read.
        let is_placed = rows[0].ends.is_some();
        let survey = self.survey(synthetic).or_else(|error| if is_placed { Ok(None) } else { Err(error) })?;
        let mut picks =
            placed(&rows, survey.as_ref().filter(|_| !is_placed)).map_err(|cause| Error::in_file(path, cause))?;
        let is_renumbered = is_placed && survey.as_ref().is_some_and(|survey| renumber(&mut picks, survey));
        let has_records = !self.is_synthetic();
        if self.exclude != Default::default() && !numbers_traces && !is_renumbered && has_records {
            let numbers =
                if rows[0].numbers.is_some() { "the numbers of their points" } else { "the order of their places" };
            warnings.push(format!("the picks are not where the traces are, so data.exclude takes them by {numbers}"));
        }
        if !has_records {
            warnings.extend(self.exclude.absent_from(&picks).map(|cause| format!("data.exclude: {cause}")));
        }
        warnings.extend(drop_placeholders(&mut picks));
        picks.retain(|pick| !self.exclude.names(pick.shot, pick.channel));
        let mut picks = Picks::new(picks).ok_or_else(|| Error::in_file(path, "no pick is left"))?;
        let error = quantile(0.5, picks.iter().filter_map(|pick| pick.error));
        if let Some(error) = error.filter(|&error| error > LARGE_ERRORS * picks.typical_time()) {
            let [error, time] = [error, picks.typical_time()].map(brief);
            warnings.push(format!(
                "errors of {error} s are large for times of {time} s; name their unit, as in `error (ms)`"
            ));
        }
        picks.warnings = warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect();
        Ok(picks)
    }
}

/// Gives each row what it lacks: its positions from `survey`, or numbers from the order of its places.
fn placed(rows: &[PickRow], survey: Option<&Survey>) -> std::result::Result<Vec<Pick>, String> {
    let mut places = HashMap::new();
    if let Some(survey) = survey {
        places.extend(survey.pairs().enumerate().map(|(trace, (shot, receiver))| {
            (
                [survey.shot_number(shot), survey.channel_number(trace)],
                [survey.sources[shot], survey.receivers[receiver]],
            )
        }));
    }
    let mut numbering = [Numbering::default(), Numbering::default()];
    let pick = |&PickRow { line, numbers, ends, time, error }: &PickRow| {
        let Some([source, receiver]) = ends.or_else(|| places.get(&numbers?).copied()) else {
            let [shot, channel] = numbers.unwrap_or_default();
            return Err(match survey {
                Some(_) => format!("line {line}: the data have no channel {channel} in shot {shot}"),
                None => "the picks have no positions; add columns for them, or give `data.file` or [survey]".into(),
            });
        };
        let [shot, channel] = numbers.unwrap_or_else(|| [numbering[0].of(source), numbering[1].of(receiver)]);
        Ok(Pick { shot, channel, source, receiver, time, error })
    };
    rows.iter().map(pick).collect()
}

/// Gives the picks the numbers of the traces in their places, if most have one. Returns whether it did.
///
/// Any other shot or receiver is numbered on from the last of the survey, so that no number means two things.
fn renumber(picks: &mut [Pick], survey: &Survey) -> bool {
    let traces = traces_of(survey, picks);
    if 2 * traces.iter().flatten().count() <= picks.len() {
        return false;
    }
    let numbers = |trace: usize| [survey.shot_number(survey.shot_of(trace)), survey.channel_number(trace)];
    let last = (0..survey.trace_count()).map(numbers).fold([0; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
    let matched = picks.iter().zip(&traces).filter_map(|(pick, trace)| Some((pick.shot, numbers((*trace)?)[0])));
    let (shots, mut further): (HashMap<usize, usize>, [Numbering; 2]) = (matched.collect(), Default::default());
    for (pick, trace) in picks.iter_mut().zip(traces) {
        [pick.shot, pick.channel] = trace.map(numbers).unwrap_or_else(|| {
            let shot = shots.get(&pick.shot).copied().unwrap_or_else(|| last[0] + further[0].of(pick.source));
            [shot, last[1] + further[1].of(pick.receiver)]
        });
    }
    true
}

/// Leaves out the times that picking programs write for no pick, and says so: 0 away from the shot, and an extreme
/// such as −1 or 9999.
fn drop_placeholders(picks: &mut Vec<Pick>) -> Option<String> {
    let [least, greatest] = range(&picks.iter().map(|pick| pick.time).collect::<Vec<_>>());
    let is_nines = |time: f64| format!("{:.6e}", time.abs()).starts_with("9.99");
    let is_flag = |time: f64| time < 0.0 && (is_nines(time) || (1e3 * time).fract() == 0.0);
    let flags = [Some(0.0), Some(least).filter(|&time| is_flag(time)), Some(greatest).filter(|&time| is_nines(time))];
    let is_placeholder = |pick: &Pick| flags.contains(&Some(pick.time)) && (pick.time != 0.0 || pick.offset() > 0.0);
    let (first, count) = (picks.iter().find(|pick| is_placeholder(pick))?.time, picks.len());
    picks.retain(|pick| !is_placeholder(pick));
    let (time, rows) = (brief(first), counted(count - picks.len(), "row"));
    Some(format!("a time of {time} s stands for no pick, which leaves out {rows}"))
}

/// Numbers places from 1, in the order in which they first come.
#[derive(Default)]
struct Numbering(HashMap<[u64; 3], usize>);

impl Numbering {
    fn of(&mut self, place: Point) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(place.map(|part| (part + 0.0).to_bits())).or_insert(next)
    }
}
