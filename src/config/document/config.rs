//! The config as a TOML document, checked key by key.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Table;

use super::conform::{Check, paths};
use super::schema;
use crate::config::sections::raw::Raw;
use crate::config::values::origin::Origin;
use crate::traveltime::Picks;
use crate::{Data, Error, Result, formats};

/// The longest config, in bytes.
const MAX_BYTES: u64 = 16 << 20;

/// What to simulate or invert, and how. `docs/config.md` lists the keys.
///
/// ```
/// let mut config = dualwave::Config::parse("model.velocity = { preset = 'lens' }", ".")?;
/// config.set("inversion.band=[3, 8]")?;
/// assert!(config.set("inversion.metod=al").unwrap_err().to_string().contains("`method`"));
/// # Ok::<(), dualwave::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Config {
    /// Every key in it is known and in range, but some that are needed may still be missing.
    pub(in crate::config) document: Table,
    pub(in crate::config) origin: Origin,
    /// The fields given from memory, by key.
    pub(in crate::config) arrays: BTreeMap<String, Arc<formats::Model>>,
    pub(in crate::config) data: Option<Data>,
    /// In place of `data`.
    pub(in crate::config) traces: Option<Arc<formats::Array>>,
    pub(in crate::config) picks: Option<Picks>,
}

impl Config {
    /// Reads a TOML file, whose paths are relative to its own folder.
    ///
    /// # Errors
    /// If the file cannot be read, or has an unknown key or a value out of range.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path.metadata().is_ok_and(|file| file.len() > MAX_BYTES) {
            return Err(Error::in_file(path, format!("is over {} MiB, too long for a config", MAX_BYTES >> 20)));
        }
        Self::new(path.display().to_string(), formats::read_text(path)?, path.parent().unwrap_or(path))
    }

    /// Reads TOML text, whose paths are relative to `folder`.
    ///
    /// # Errors
    /// If the text is not TOML, or has an unknown key or a value out of range.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        Self::new("config".into(), text.to_owned(), folder.as_ref())
    }

    fn new(name: String, text: String, folder: &Path) -> Result<Self> {
        let folder = std::path::absolute(Path::new(".").join(folder)).map_err(|cause| Error::in_file(folder, cause))?;
        let origin = Origin { name, text, folder, set_keys: Vec::new() };
        let document = origin.text.parse().map_err(|error| origin.syntax_error(&error))?;
        let mut config = Self { document, origin, arrays: BTreeMap::new(), data: None, traces: None, picks: None };
        config.document = config.conformed(Check { complete: false, folder: Path::new("") })?;
        Ok(config)
    }

    /// The config as TOML that means the same in any folder.
    pub(crate) fn to_toml(&self) -> Result<String> {
        Ok(self.conformed(Check { complete: false, folder: &self.origin.folder })?.to_string())
    }

    /// Every file that the config names, by its key. A folder or a wildcard stands for its data files.
    pub(crate) fn files(&self) -> BTreeMap<String, Vec<PathBuf>> {
        let mut files: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
        for (section, keys) in &self.document {
            for (key, name) in paths(keys, &schema::root()["properties"][section], section) {
                files
                    .entry(key)
                    .or_default()
                    .extend(formats::data_files(&self.origin.folder.join(name)).unwrap_or_default());
            }
        }
        files
    }

    pub(in crate::config) fn raw(&self) -> Result<Raw> {
        let document = self.conformed(Check { complete: true, folder: Path::new("") })?;
        document.try_into().map_err(|error: toml::de::Error| Error::input(error.message()).at(&self.origin.name))
    }

    pub(in crate::config) fn conformed(&self, check: Check) -> Result<Table> {
        check.conform(&self.document).map_err(|fault| self.origin.fault(&fault.key, fault.cause))
    }
}
