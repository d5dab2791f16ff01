//! Reading picks, and finding the traces that they are of.

use std::collections::HashMap;
use std::path::Path;

use crate::config::case::data::{DataSource, DataSpec};
use crate::formats::{self, PickRow, Recordings};
use crate::grid::Point;
use crate::traveltime::{Pick, Picks};
use crate::{Error, Result, Survey};

impl DataSpec {
    /// The survey of the data, read without any check; or else the `synthetic` one.
    pub fn survey(&self, synthetic: Option<&Survey>) -> Result<Option<Survey>> {
        Ok(match &self.source {
            DataSource::Traces(array) => {
                Some(Recordings::in_memory(array.clone(), &self.options)?.spectra(&[], &[])?.survey)
            }
            DataSource::Files(paths) => Some(formats::read_data(paths, &self.options, &[])?.survey),
            DataSource::Memory(data) => Some(formats::adapt_data(data.clone(), &self.options)?.survey),
            DataSource::Synthetic => synthetic.cloned(),
        })
    }

    /// The picks of a file, less those that `data.exclude` names. Those with no positions take them from the survey.
    pub(in crate::config) fn read_picks(&self, path: &Path, synthetic: Option<&Survey>) -> Result<Picks> {
        let rows = formats::read_picks(path, self.options.dimension, self.options.datum)?;
        let mut places = HashMap::new();
        if rows[0].ends.is_none() {
            let cause = "the picks have no positions; add columns for them, or give `data.file` or [survey]";
            let survey = self.survey(synthetic)?.ok_or_else(|| Error::in_file(path, cause))?;
            places.extend(survey.pairs().enumerate().map(|(trace, (shot, receiver))| {
                (
                    [survey.shot_number(shot), survey.channel_number(trace)],
                    [survey.sources[shot], survey.receivers[receiver]],
                )
            }));
        }
        let mut numbering = [Numbering::default(), Numbering::default()];
        let mut pick = |&PickRow { line, numbers, ends, time, error }: &PickRow| {
            let Some([source, receiver]) = ends.or_else(|| places.get(&numbers?).copied()) else {
                let [shot, channel] = numbers.unwrap_or_default();
                return Err(Error::in_file(
                    path,
                    format!("line {line}: the data have no channel {channel} in shot {shot}"),
                ));
            };
            let [shot, channel] = numbers.unwrap_or_else(|| [numbering[0].of(source), numbering[1].of(receiver)]);
            Ok(Pick { shot, channel, source, receiver, time, error })
        };
        let mut picks = rows.iter().map(&mut pick).collect::<Result<Vec<_>>>()?;
        picks.retain(|pick| !self.exclude.names(pick.shot, pick.channel));
        Picks::new(picks).ok_or_else(|| Error::in_file(path, "data.exclude leaves no pick"))
    }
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
