//! The observed data: where they come from, and which traces count.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use crate::config::sections::data::{DataFiles, DataSection, LineSourceKey};
use crate::config::sections::exclude::Exclude;
use crate::config::sections::picks::PickSource;
use crate::config::values::plain::FilePath;
use crate::config::{Config, Wavelet};
use crate::formats::{self, Array, DataOptions, LineSource};
use crate::grid::quantile;
use crate::model::Medium;
use crate::{Component, Data, Error, Grid, Result};

/// The keys of `[data]` that say how to read a file.
pub(in crate::config) const READING_KEYS: &[&str] = &[
    "array",
    "sources",
    "receivers",
    "geometry",
    "stack",
    "start_time",
    "receiver_type",
    "headers",
    "convention",
    "datum",
    "elevations_are_depths",
    "source_depth",
    "receiver_depth",
    "line",
    "window",
    "line_source",
];

/// The speed of Rayleigh waves over that of shear waves, within 3 % for any soil or rock.
const RAYLEIGH_OVER_VS: f64 = 0.93;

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
    /// The power of time that traces are divided by.
    pub time_gain: f64,
    pub exclude: Exclude,
    pub picks: Option<PickSource>,
}

#[derive(Clone, Debug)]
pub(crate) enum DataSource {
    Files(Vec<PathBuf>),
    Memory(Arc<Data>),
    /// Traces in time, from memory.
    Traces(Arc<Array>),
    /// Made from the truth.
    Synthetic,
}

impl Config {
    /// With a `[survey]`, the file may be one that `simulate` is yet to write, so it need not exist.
    pub(in crate::config) fn data_spec(
        &self,
        section: &DataSection,
        grid: Option<&Grid>,
        has_survey: bool,
    ) -> Result<DataSpec> {
        let source = match &section.file {
            None => DataSource::Synthetic,
            Some(DataFiles::Memory(mark)) => {
                let given = self
                    .data
                    .clone()
                    .map(Arc::new)
                    .map(DataSource::Memory)
                    .or(self.traces.clone().map(DataSource::Traces));
                given.ok_or_else(|| self.origin.locate("data.file", mark.absent()))?
            }
            Some(DataFiles::Paths(paths)) => {
                let paths = self.data_files(paths.as_slice(), has_survey);
                DataSource::Files(paths.map_err(|error| self.origin.locate("data.file", error))?)
            }
        };
        let wavelet = match (&section.wavelet, &source) {
            (Some(signature), _) => signature.wavelet(&self.origin, section.convention.unwrap_or_default())?,
            (None, DataSource::Synthetic) => Wavelet::Unit,
            (None, _) => Wavelet::Estimate,
        };
        // A blow that is left out must stay out of the stack.
        let exclude = section.exclude.clone().unwrap_or_default();
        let stacking = section.stack.unwrap_or(!matches!(source, DataSource::Synthetic)).then(|| exclude.shots());
        Ok(DataSpec {
            source,
            options: DataOptions { stacking, ..section.options(&self.origin, grid)? },
            wavelet,
            offsets: self.origin.rising("data.offsets", section.offsets.unwrap_or([0.0, f64::INFINITY]))?,
            offset_weight: section.offset_weight.unwrap_or(0.0),
            mute: section.mute.unwrap_or(true),
            reciprocity: section.reciprocity,
            time_gain: section.time_gain.unwrap_or(0.0),
            exclude,
            picks: section
                .picks
                .as_ref()
                .map(|key| PickSource::new(key, &self.origin, self.picks.as_ref()))
                .transpose()?,
        })
    }

    /// Refuses the components that the acoustic operator does not model.
    pub(in crate::config) fn check_components(&self, data: &DataSpec) -> Result<()> {
        let cause =
            "acoustic waves are modelled with one component, \"pressure\" or \"vertical\"; model.vs makes them elastic";
        match (data.options.source_component(), data.options.receiver_components()) {
            (Component::Inline | Component::Crossline, _) => Err(self.origin.fault("data.source_type", cause)),
            (_, [Component::Pressure | Component::Vertical]) => Ok(()),
            _ => Err(self.origin.fault("data.receiver_type", cause)),
        }
    }

    fn data_files(&self, names: &[FilePath], may_be_missing: bool) -> Result<Vec<PathBuf>> {
        let (mut paths, mut seen) = (Vec::new(), HashSet::new());
        for name in names {
            let path = self.origin.path(name);
            match formats::data_files(&path) {
                Err(_) if may_be_missing && !path.exists() => paths.push(path),
                _ if !may_be_missing && !path.is_dir() && !formats::is_wildcard(&path) => {
                    paths.push(self.origin.existing(name)?)
                }
                files => paths.extend(files?),
            }
        }
        match paths.iter().find(|&path| !seen.insert(path.clone())) {
            Some(twice) => Err(Error::in_file(twice, "this file is named twice")),
            None => Ok(paths),
        }
    }

    /// How `[data]` says to read a file, for the commands that take no config and so no other keys.
    pub(crate) fn data_options(&self) -> Result<DataOptions> {
        let section = self.document.get("data").cloned().map(toml::Value::try_into::<DataSection>).transpose();
        let section = section.map_err(|error| Error::input(error.message()).at("data"))?.unwrap_or_default();
        let mut keys =
            self.document.get("data").and_then(toml::Value::as_table).into_iter().flat_map(|data| data.keys());
        if keys.any(|key| !READING_KEYS.contains(&key.as_str())) || self.document.keys().any(|key| key != "data") {
            let keys = READING_KEYS.join(", ");
            return Err(Error::input(format!("only the keys on how to read a file apply here: data.{keys}")));
        }
        section.options(&self.origin, None)
    }
}

impl DataSpec {
    /// Gives `line_source = "auto"` its velocity: the median along the top of the ground or the water, where sources lie.
    /// The correction has the same form for direct and for surface waves, and an estimated wavelet absorbs the velocity.
    pub(in crate::config) fn settle_line_source(&mut self, section: &DataSection, medium: &Medium) {
        if !matches!(section.line_source, Some(LineSourceKey::Auto(_)))
            || medium.grid.dimension != 2
            || self.is_synthetic()
        {
            return;
        }
        let (air, columns) = (medium.air(), medium.grid.counts[0]);
        let speed = |cell: usize| match medium.shear.as_ref().map(|shear| shear.velocity[cell]) {
            Some(vs) if vs > 0.0 => RAYLEIGH_OVER_VS * vs,
            _ => medium.velocity[cell],
        };
        let tops = (0..columns).filter_map(|column| (column..air.len()).step_by(columns).find(|&cell| !air[cell]));
        self.options.line_source = quantile(0.5, tops.map(speed)).map(|velocity| LineSource { velocity });
    }

    /// A warning, if there are keys on how to read a file, and no file.
    pub(in crate::config) fn idle_keys(&self) -> Option<String> {
        let DataOptions { convention, dimension, source_type, receiver_types, .. } = self.options.clone();
        // A file of picks may hold elevations.
        let datum = if matches!(self.picks, Some(PickSource::File(_))) { self.options.datum } else { 0.0 };
        let is_idle = matches!(self.source, DataSource::Synthetic)
            && self.options
                != DataOptions { convention, dimension, source_type, receiver_types, datum, ..Default::default() };
        is_idle.then(|| "[data] says how to read a file, which does not apply to synthetic data".into())
    }

    pub fn is_synthetic(&self) -> bool {
        matches!(self.source, DataSource::Synthetic)
    }

    /// Whether the data are shot records, which can be read at any frequency.
    pub fn is_in_time(&self) -> Result<bool> {
        match &self.source {
            DataSource::Files(paths) => formats::holds_time_series(&paths[0], &self.options),
            DataSource::Traces(_) => Ok(true),
            _ => Ok(false),
        }
    }
}
