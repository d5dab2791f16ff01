//! The observed data: where they come from, and which traces count.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::points::check_inside;
use super::raw::{FilePath, InMemory, OneOrMany};
use super::wavelet::Signature;
use super::{Case, Config, Wavelet};
use crate::formats::{self, Convention, DataOptions, Headers, Line, LineSource, Window};
use crate::grid::{Point, extent};
use crate::{Data, Error, Grid, Result, Survey};

/// The data of an inversion, and how to use them.
#[derive(Clone, Debug)]
pub(crate) struct DataSpec {
    pub source: DataSource,
    /// How to read them, unless they are synthetic.
    pub options: DataOptions,
    pub wavelet: Wavelet,
    /// The least and greatest distance between source and receiver; the latter may be infinite.
    pub offsets: [f64; 2],
    /// A trace's weight is proportional to its offset to this power.
    pub offset_weight: f64,
    /// Whether traces near their source are dropped.
    pub mute: bool,
    /// Whether sources and receivers swap roles; `None` leaves it to the cost.
    pub reciprocity: Option<bool>,
}

#[derive(Clone, Debug)]
pub(crate) enum DataSource {
    Files(Vec<PathBuf>),
    Memory(Data),
    /// Made from the truth.
    Synthetic,
}

/// The observed data, and which traces count. The keys from `headers` on are for data from a file.
#[derive(Debug, Default, Deserialize, JsonSchema)]
pub(super) struct DataSection {
    /// SEG-Y or SU shot records, or frequency-domain data as HDF5 or a table. Without it the data are made from
    /// `[truth]` and `[survey]`.
    file: Option<DataFiles>,
    /// The source signature. The default is `"estimate"` for data from a file, and `"unit"` for synthetic data.
    wavelet: Option<Signature>,
    /// The least and greatest distance between source and receiver of the traces in use. The latter may be `inf`.
    #[schemars(inner(range(min = 0)), extend("x-infinite" = true))]
    offsets: Option<[f64; 2]>,
    /// p in a trace's weight, which is proportional to offsetᵖ. The default is 0.
    #[schemars(range(min = -10, max = 10))]
    offset_weight: Option<f64>,
    /// Drops the traces within half a wavelength, or 2.5 cells, of their source, where the field is singular.
    /// The default is `true`.
    mute: Option<bool>,
    /// Swaps sources and receivers. By default they are swapped where that is cheaper.
    reciprocity: Option<bool>,
    /// Where the trace headers keep a value, if not where the standard says.
    headers: Option<Headers>,
    /// The time dependence of frequency-domain data, and of a wavelet's spectrum. By default what the file states, or else `"exp(-iwt)"`.
    convention: Option<Convention>,
    /// The elevation of z = 0 in shot records. The default is 0.
    #[schemars(range(min = -1e9, max = 1e9))]
    datum: Option<f64>,
    /// Takes the elevations in the trace headers as depths, as JUDI writes them.
    elevations_are_depths: Option<bool>,
    /// The depth of every source in shot records, whatever the headers say.
    #[schemars(range(min = -1e9, max = 1e9))]
    source_depth: Option<f64>,
    /// The same for the receivers.
    #[schemars(range(min = -1e9, max = 1e9))]
    receiver_depth: Option<f64>,
    /// Projects map coordinates on to the grid.
    line: Option<Line>,
    /// The part of each trace that is used.
    window: Option<Window>,
    /// Corrects the data of point sources for use in 2D.
    line_source: Option<LineSource>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum DataFiles {
    Paths(OneOrMany<FilePath>),
    Memory(InMemory),
}

impl Config {
    /// With a `[survey]`, the file may be one that `simulate` is yet to write, so it need not exist.
    pub(super) fn data_spec(&self, section: &DataSection, dimension: usize, has_survey: bool) -> Result<DataSpec> {
        let source = match &section.file {
            None => DataSource::Synthetic,
            Some(DataFiles::Memory(mark)) => {
                DataSource::Memory(self.data.clone().ok_or_else(|| self.origin.locate("data.file", mark.absent()))?)
            }
            Some(DataFiles::Paths(paths)) => {
                let path = |path| if has_survey { Ok(self.path(path)) } else { self.existing(path) };
                let paths = paths.as_slice().iter().map(path).collect::<Result<_>>();
                DataSource::Files(paths.map_err(|error| self.origin.locate("data.file", error))?)
            }
        };
        let wavelet = match (&section.wavelet, &source) {
            (Some(signature), _) => self.wavelet(signature, section.convention.unwrap_or_default())?,
            (None, DataSource::Synthetic) => Wavelet::Unit,
            (None, _) => Wavelet::Estimate,
        };
        Ok(DataSpec {
            source,
            options: section.options(dimension),
            wavelet,
            offsets: self.rising("data.offsets", section.offsets.unwrap_or([0.0, f64::INFINITY]))?,
            offset_weight: section.offset_weight.unwrap_or(0.0),
            mute: section.mute.unwrap_or(true),
            reciprocity: section.reciprocity,
        })
    }

    /// How `[data]` says to read a file, for the commands that take no config and so no other keys.
    pub(crate) fn data_options(&self) -> Result<DataOptions> {
        let section = self.document.get("data").cloned().map(toml::Value::try_into::<DataSection>).transpose();
        let section = section.map_err(|error| Error::input(error.message()).at("data"))?.unwrap_or_default();
        let DataSection { file, wavelet, offsets, offset_weight, mute, reciprocity, .. } = &section;
        let others = [
            file.is_some(),
            wavelet.is_some(),
            offsets.is_some(),
            offset_weight.is_some(),
            mute.or(*reciprocity).is_some(),
        ];
        if others.contains(&true) || self.document.keys().any(|key| key != "data") {
            return Err(Error::input(
                "only the keys on how to read a file apply here: data.headers, convention, datum, elevations_are_depths, \
                 source_depth, receiver_depth, line, window and line_source",
            ));
        }
        Ok(section.options(0))
    }
}

impl DataSpec {
    /// A warning, if there are keys on how to read a file, and no file.
    pub(super) fn idle_keys(&self) -> Option<String> {
        let DataOptions { convention, dimension, .. } = self.options;
        let is_idle = matches!(self.source, DataSource::Synthetic)
            && self.options != DataOptions { convention, dimension, ..Default::default() };
        is_idle.then(|| "[data] says how to read a file, which does not apply to synthetic data".into())
    }

    /// The keys that may bring a survey on to the grid.
    fn placement_advice(&self, survey: &Survey, grid: &Grid) -> &'static str {
        match (survey.extent()[2][0] < grid.origin[2], self.is_in_time().unwrap_or(false)) {
            (true, true) => "; if z is upside down set data.elevations_are_depths, and for heights set data.datum",
            (false, true) => "; for map coordinates set data.line, and for a wrong scale see data.headers",
            (_, false) => "",
        }
    }

    /// Whether the data are shot records, which can be read at any frequency.
    pub fn is_in_time(&self) -> Result<bool> {
        match &self.source {
            DataSource::Files(paths) => formats::holds_time_series(&paths[0]),
            _ => Ok(false),
        }
    }
}

impl DataSection {
    fn options(&self, dimension: usize) -> DataOptions {
        DataOptions {
            convention: self.convention,
            dimension,
            headers: self.headers.clone().unwrap_or_default(),
            datum: self.datum.unwrap_or(0.0),
            elevations_are_depths: self.elevations_are_depths.unwrap_or(false),
            source_depth: self.source_depth,
            receiver_depth: self.receiver_depth,
            line: self.line,
            window: self.window,
            line_source: self.line_source,
        }
    }
}

impl Case {
    /// The observed data, at `frequencies` if any are given; `None` if they are to be made from the truth.
    pub fn load_data(&self, frequencies: &[f64]) -> Result<Option<Data>> {
        let (data, name) = match &self.data.source {
            DataSource::Files(paths) => {
                let others = if paths.len() > 1 { " and the other data files" } else { "" };
                (
                    Ok(formats::read_data(paths, &self.data.options, frequencies)?),
                    format!("{}{others}", paths[0].display()),
                )
            }
            DataSource::Memory(data) => (formats::adapt_data(data.clone(), &self.data.options), "the data".to_owned()),
            DataSource::Synthetic
                if self.schedule.is_some() && (self.truth.is_none() || self.acquisition.is_none()) =>
            {
                return Err(Error::input(
                    "there are no data: give `data.file`, or [truth] and [survey] to make them from",
                ));
            }
            DataSource::Synthetic => {
                let inverted = self.acquisition.as_ref().filter(|_| self.schedule.is_some());
                inverted.map_or(Ok(()), |acquisition| self.check_submerged(&acquisition.survey))?;
                return Ok(None);
            }
        };
        data.and_then(|data| self.checked(data)?.select(frequencies)).map(Some).map_err(|error| error.at(name))
    }

    fn checked(&self, data: Data) -> Result<Data> {
        let (survey, grid) = (&data.survey, &self.medium.grid);
        let inside =
            check_inside("source", survey.sources(), grid).and(check_inside("receiver", survey.receivers(), grid));
        inside.map_err(|error| Error::input(format!("{error}{}", self.data.placement_advice(survey, grid))))?;
        self.check_submerged(survey)?;
        self.output.check_shots(&data.survey).map_err(|error| error.at("output.fields"))?;
        Ok(data)
    }

    /// Refuses sources or receivers that all lie on a free surface, where they would send or sense nothing.
    fn check_submerged(&self, survey: &Survey) -> Result<()> {
        let grid = &self.medium.grid;
        let is_on_top = |points: &[Point]| {
            self.discretization.free_surface && extent(points)[2][1] <= grid.origin[2] + 1e-6 * grid.spacing
        };
        match [("source", survey.sources()), ("receiver", survey.receivers())].into_iter().find(|set| is_on_top(set.1))
        {
            Some((noun, _)) => Err(Error::input(format!(
                "every {noun} lies on the free surface, where the pressure is zero; put them below it, which for shot \
             records data.{noun}_depth does"
            ))),
            None => Ok(()),
        }
    }
}
