//! The config: a TOML document that can be edited key by key, and the checked [`Case`] that it describes.

mod case;
mod conform;
mod data;
mod edit;
mod extent;
mod field;
mod layout;
mod origin;
mod overrides;
mod points;
mod raw;
#[cfg(test)]
mod reference;
mod schedule;
mod schema;
#[cfg(test)]
mod tests;
mod wavelet;

pub(crate) use case::{Acquisition, Case};
pub(crate) use data::{DataSource, DataSpec};
pub(crate) use overrides::Overrides;
pub(crate) use raw::Record;
pub(crate) use schedule::{Pass, Schedule};
pub(crate) use wavelet::Wavelet;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Table;

use crate::{Data, Error, Result, formats};
use conform::Check;
use origin::Origin;
use raw::Raw;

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
    document: Table,
    origin: Origin,
    /// The fields given from memory, by key.
    arrays: BTreeMap<String, Arc<formats::Model>>,
    data: Option<Data>,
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
        let mut config = Self { document, origin, arrays: BTreeMap::new(), data: None };
        config.document = config.conformed(Check { complete: false, folder: Path::new("") })?;
        Ok(config)
    }

    /// The config as TOML that means the same in any folder.
    pub(crate) fn to_toml(&self) -> Result<String> {
        Ok(self.conformed(Check { complete: false, folder: &self.origin.folder })?.to_string())
    }

    fn raw(&self) -> Result<Raw> {
        let document = self.conformed(Check { complete: true, folder: Path::new("") })?;
        document.try_into().map_err(|error: toml::de::Error| Error::input(error.message()).at(&self.origin.name))
    }

    fn conformed(&self, check: Check) -> Result<Table> {
        check.conform(&self.document).map_err(|fault| self.origin.fault(&fault.key, fault.cause))
    }

    fn path(&self, path: &raw::FilePath) -> PathBuf {
        self.origin.folder.join(&path.0)
    }

    /// The same, for a file that must be there.
    fn existing(&self, name: &raw::FilePath) -> Result<PathBuf> {
        let path = self.path(name);
        if !path.exists() && Path::new(&name.0).exists() {
            return Err(Error::in_file(
                &path,
                "no such file; a path is relative to the config's folder, not the working one",
            ));
        }
        formats::check_exists(&path).map(|()| path)
    }
}

/// The JSON Schema of the config, for editors.
pub(crate) fn schema() -> String {
    format!("{:#}\n", schema::root())
}
