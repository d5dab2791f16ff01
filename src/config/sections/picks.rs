//! `data.picks`: where the first arrivals come from.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::Result;
use crate::config::values::origin::Origin;
use crate::config::values::plain::{FilePath, InMemory};
use crate::traveltime::Picks;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(in crate::config) enum PicksKey {
    Named(Named),
    File(FilePath),
    Memory(InMemory),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
pub(in crate::config) enum Named {
    Auto,
}

/// Where the picks come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PickSource {
    File(PathBuf),
    /// A program gave them.
    Memory(Picks),
    /// The traces are picked.
    Auto,
    /// A run has read or picked them.
    Found(Picks),
}

impl PickSource {
    /// `given` are those from memory.
    pub(in crate::config) fn new(key: &PicksKey, origin: &Origin, given: Option<&Picks>) -> Result<Self> {
        match key {
            PicksKey::Named(Named::Auto) => Ok(Self::Auto),
            PicksKey::File(path) => Ok(Self::File(origin.path(path))),
            PicksKey::Memory(mark) => {
                given.cloned().map(Self::Memory).ok_or_else(|| origin.locate("data.picks", mark.absent()))
            }
        }
    }

    /// Whether they are the user's, and not the picker's.
    pub fn is_given(&self) -> bool {
        matches!(self, Self::File(_) | Self::Memory(_))
    }
}
