//! `[data]` as it is written. The doc comments here are the reference in `docs/config.md`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::exclude::Exclude;
use super::picks::{Named, PicksKey};
use super::points::PointSet;
use super::wavelet::Signature;
use crate::config::values::origin::Origin;
use crate::config::values::plain::{FilePath, InMemory, OneOrMany};
use crate::formats::{
    self, ArrayLayout, Convention, DataOptions, Geometry, Headers, Line, LineSource, Placements, Window,
};
use crate::{Component, Grid, Result};

/// The observed data, and which traces count. The keys from `array` on are for data from a file.
#[derive(Debug, Default, Deserialize, JsonSchema)]
pub(in crate::config) struct DataSection {
    /// SEG-Y, SU or SEG-2 shot records, or frequency-domain data as HDF5 or a table: one file, a list, a folder or a
    /// wildcard, in which numbers sort by value. Without it the data are made from `[truth]` and `[survey]`.
    pub file: Option<DataFiles>,
    /// The source signature. The default is `"estimate"` for data from a file, and `"unit"` for synthetic data.
    pub wavelet: Option<Signature>,
    /// The least and greatest distance between source and receiver of the traces in use. The latter may be `inf`.
    #[schemars(inner(range(min = 0)), extend("x-infinite" = true))]
    pub offsets: Option<[f64; 2]>,
    /// p in a trace's weight, which is proportional to offsetᵖ. The default is 0.
    #[schemars(range(min = -10, max = 10))]
    pub offset_weight: Option<f64>,
    /// Drops the traces so near their source that a stage's grid gets them wrong: those within half a wavelength, or
    /// within four to ten of its cells. The default is `true`.
    pub mute: Option<bool>,
    /// Swaps sources and receivers. By default they are swapped where that is cheaper.
    pub reciprocity: Option<bool>,
    /// p, if the traces have been multiplied by tᵖ. That gain is removed.
    #[schemars(range(min = -4, max = 4))]
    pub time_gain: Option<f64>,
    /// Shots and channels to leave out.
    pub exclude: Option<Exclude>,
    /// What the sources are. The default is `"pressure"`.
    pub source_type: Option<Component>,
    /// What the receivers are, or a list for multicomponent data. It chooses among the components of a file, and gives
    /// each point of `survey.receivers` one receiver for each. The default is `"pressure"`.
    pub receiver_type: Option<OneOrMany<Component>>,
    /// The first arrivals: a table, a pyGIMLi `.sgt` file, or `"auto"` to pick the traces. They place the mute, score the
    /// run, and serve `model.tomography`.
    pub picks: Option<PicksKey>,
    /// What the axes are, if the file is a bare array in text, MATLAB, NumPy or HDF5.
    pub array: Option<ArrayLayout>,
    /// The position of each shot, in the order of the files and their records, whatever the files say. A table may have
    /// a column `delay`, the time from the trigger to the shot.
    pub sources: Option<PointSet>,
    /// The position of each channel, or of each station of a roll-along line, whatever the files say.
    pub receivers: Option<PointSet>,
    /// For a spread that moves, a table with a row for each trace: `shot`, `channel` and both positions. Or one with
    /// a row for each shot: `shot`, its position, and the `first_station` of its spread among `receivers`.
    pub geometry: Option<FilePath>,
    /// Stacks repeated blows, which are shots in one place into the same receivers. The default is `true`, but not for
    /// `info` and `convert`.
    pub stack: Option<bool>,
    /// The time of the first sample after the trigger, whatever the headers say.
    #[schemars(range(min = -1e6, max = 1e6))]
    pub start_time: Option<f64>,
    /// Where the trace headers keep a value, if not where the standard says.
    pub headers: Option<Headers>,
    /// The time dependence of frequency-domain data, and of a wavelet's spectrum. By default what the file states, or else `"exp(-iwt)"`.
    pub convention: Option<Convention>,
    /// The elevation of z = 0 in shot records. The default is 0.
    #[schemars(range(min = -1e9, max = 1e9))]
    pub datum: Option<f64>,
    /// Takes the elevations in the trace headers as depths, as JUDI writes them.
    pub elevations_are_depths: Option<bool>,
    /// The depth of every source in shot records, whatever the headers say.
    #[schemars(range(min = -1e9, max = 1e9))]
    pub source_depth: Option<f64>,
    /// The same for the receivers.
    #[schemars(range(min = -1e9, max = 1e9))]
    pub receiver_depth: Option<f64>,
    /// Projects map coordinates on to the grid.
    pub line: Option<Line>,
    /// The part of each trace that is used.
    pub window: Option<Window>,
    /// Corrects the data of point sources for use in 2D. `"auto"` takes the velocity from the model at the sources:
    /// that of surface waves where they stand in an elastic solid, and else that of P waves.
    pub line_source: Option<LineSourceKey>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(in crate::config) enum LineSourceKey {
    Auto(Named),
    Given(LineSource),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(in crate::config) enum DataFiles {
    Paths(OneOrMany<FilePath>),
    Memory(InMemory),
}

impl DataSection {
    /// `grid` is unknown to the commands that take no config.
    pub fn options(&self, origin: &Origin, grid: Option<&Grid>) -> Result<DataOptions> {
        Ok(DataOptions {
            convention: self.convention,
            dimension: grid.map_or(0, |grid| grid.dimension),
            headers: self.headers.clone().unwrap_or_default(),
            datum: self.datum.unwrap_or(0.0),
            elevations_are_depths: self.elevations_are_depths.unwrap_or(false),
            source_depth: self.source_depth,
            receiver_depth: self.receiver_depth,
            line: self.line,
            window: self.window,
            line_source: match self.line_source {
                Some(LineSourceKey::Given(given)) => Some(given),
                Some(LineSourceKey::Auto(Named::Auto)) if grid.is_none() => {
                    return Err(origin.fault("data.line_source", "\"auto\" needs a model; give { velocity = … }"));
                }
                // The model is not read yet.
                _ => None,
            },
            geometry: self.geometry(origin, grid)?,
            array: self.array.clone(),
            start_time: self.start_time,
            stacking: self.stack.unwrap_or(false).then(Default::default),
            source_type: self.source_type,
            receiver_types: self.receiver_types(origin)?,
        })
    }

    fn receiver_types(&self, origin: &Origin) -> Result<Vec<Component>> {
        let types = self.receiver_type.as_ref().map_or(&[][..], OneOrMany::as_slice);
        match (0..types.len()).find(|&index| types[..index].contains(&types[index])) {
            Some(index) => Err(origin.fault("data.receiver_type", format!("\"{}\" is listed twice", types[index]))),
            None => Ok(types.to_vec()),
        }
    }

    fn geometry(&self, origin: &Origin, grid: Option<&Grid>) -> Result<Geometry> {
        let dimension = |set: &PointSet| {
            grid.map_or_else(|| 2 + usize::from(set.anywhere(origin, 3).is_ok()), |grid| grid.dimension)
        };
        let points = |key, set: &PointSet| match grid {
            Some(grid) => set.inside(origin, key, grid),
            None => set.anywhere(origin, dimension(set)).map_err(|error| origin.locate(key, error)),
        };
        if let Some(table) = &self.geometry {
            let table = origin.existing(table).and_then(|path| formats::read_geometry(&path));
            let table =
                match (table.map_err(|error| origin.locate("data.geometry", error))?, &self.sources, &self.receivers) {
                    (Placements::Shots(shots, _), None, Some(set)) => {
                        Placements::Shots(shots, points("data.receivers", set)?)
                    }
                    (Placements::Shots(..), None, None) => {
                        return Err(origin
                            .fault("data.geometry", "it has first stations; give every station in data.receivers"));
                    }
                    (table, None, None) => table,
                    _ => {
                        return Err(
                            origin.fault("data.geometry", "give it or data.sources and data.receivers, not both")
                        );
                    }
                };
            return Ok(Geometry { traces: Some(table), ..Geometry::default() });
        }
        let sources = |set: &PointSet| -> Result<_> {
            let points = points("data.sources", set)?;
            let delays = set.delays(origin, dimension(set)).map_err(|error| origin.locate("data.sources", error))?;
            Ok(points.into_iter().zip(delays).collect())
        };
        Ok(Geometry {
            sources: self.sources.as_ref().map(sources).transpose()?,
            receivers: self.receivers.as_ref().map(|set| points("data.receivers", set)).transpose()?,
            traces: None,
        })
    }
}
