//! The data of a config that has no grid yet, from which one can be derived.

use toml::Value;

use crate::config::sections::data::{DataSection, LineSourceKey};
use crate::config::{Config, DataSource, DataSpec, PickSource};
use crate::data::Series;
use crate::formats::{self, Recordings};
use crate::traveltime::Picks;
use crate::{Data, Error, Result, Survey};

impl Config {
    /// What the config gives for a key such as `grid.nx`.
    pub(crate) fn given(&self, key: &str) -> Option<&Value> {
        let (section, name) = key.split_once('.')?;
        self.document.get(section)?.get(name)
    }

    /// Whether it has data, and nothing that sizes a grid.
    pub(crate) fn lacks_grid(&self) -> bool {
        let is_unsized =
            |field: &Value| !field.is_str() && ["file", "preset", "memory"].iter().all(|key| field.get(key).is_none());
        ["grid.nx", "grid.ny", "grid.nz"].iter().all(|key| self.given(key).is_none())
            && self.given("model.velocity").is_none_or(is_unsized)
            && !self.document.contains_key("truth")
            && self.has_data()
    }

    /// Whether it has data, and no initial model.
    pub(crate) fn lacks_model(&self) -> bool {
        self.given("model.velocity").is_none() && self.has_data()
    }

    fn has_data(&self) -> bool {
        self.given("data.file").or(self.given("data.picks")).is_some()
    }

    /// `[data]` alone. The positions tell whether the survey is 2D or 3D.
    pub(crate) fn data_alone(&self) -> Result<DataSpec> {
        let section = self.document.get("data").cloned().map(Value::try_into::<DataSection>).transpose();
        let mut section = section.map_err(|error| Error::input(error.message()).at("data"))?.unwrap_or_default();
        section.line_source.take_if(|key| matches!(key, LineSourceKey::Auto(_)));
        self.data_spec(&section, None, false)
    }

    /// The keys of `[data]` as TOML, with their paths in full.
    pub(crate) fn data_keys(&self) -> Result<toml::Table> {
        let mut document: toml::Table = self.to_toml()?.parse().map_err(|error| Error::System(format!("{error}")))?;
        Ok(document.remove("data").and_then(|data| data.try_into().ok()).unwrap_or_default())
    }
}

impl DataSpec {
    /// Its traces in time; `None` if the data are not.
    pub fn recordings(&self) -> Result<Option<Recordings<'_>>> {
        Ok(Some(match &self.source {
            DataSource::Files(paths) if self.is_in_time()? => Recordings::of_files(paths, &self.options)?,
            DataSource::Traces(array) => Recordings::in_memory(array.clone(), &self.options)?,
            _ => return Ok(None),
        }))
    }

    /// As [`Case::load_traces`](crate::config::Case::load_traces), with no grid to check them against.
    pub fn load_traces<T>(&self, keep: impl FnMut(Series) -> Result<T>) -> Result<Option<(Survey, Vec<Option<T>>)>> {
        let loaded = self.recordings()?.map(|mut recordings| recordings.traces(keep)).transpose()?;
        let checked = loaded.iter().try_for_each(|(survey, _)| self.exclude.check(survey));
        checked.map_err(|error| error.at("data.exclude")).map(|()| loaded)
    }

    /// All that frequency-domain data hold, or the geometry of traces in time; `None` if there are no data.
    pub fn stored(&self) -> Result<Option<Data>> {
        match &self.source {
            DataSource::Files(paths) => formats::read_data(paths, &self.options, &[]).map(Some),
            DataSource::Memory(data) => formats::adapt_data(data.as_ref().clone(), &self.options).map(Some),
            DataSource::Traces(array) => {
                Recordings::in_memory(array.clone(), &self.options)?.spectra(&[], &[]).map(Some)
            }
            DataSource::Synthetic => Ok(None),
        }
    }

    /// The picks of its file, if it names one: along a line, or else in 3D.
    pub fn picks_alone(&self) -> Result<Option<Picks>> {
        let Some(PickSource::File(path)) = &self.picks else { return Ok(None) };
        let read = |dimension| {
            let mut data = self.clone();
            data.options.dimension = dimension;
            data.read_picks(path, None)
        };
        read(2).or_else(|error| read(3).or(Err(error))).map(Some)
    }
}
