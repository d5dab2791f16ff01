//! `data.picks`: where the first arrivals come from.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::values::origin::Origin;
use crate::config::values::plain::FilePath;
use crate::traveltime::Picks;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(in crate::config) enum PicksKey {
    Named(Named),
    File(FilePath),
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
    /// The traces are picked.
    Auto,
    /// A run has read or picked them.
    Found(Picks),
}

impl PickSource {
    pub(in crate::config) fn new(key: &PicksKey, origin: &Origin) -> Self {
        match key {
            PicksKey::Named(Named::Auto) => Self::Auto,
            PicksKey::File(path) => Self::File(origin.path(path)),
        }
    }
}
