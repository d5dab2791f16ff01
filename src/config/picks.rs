//! `data.picks`: where the first arrivals come from.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::origin::Origin;
use super::values::FilePath;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(super) enum PicksKey {
    Named(Named),
    File(FilePath),
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
pub(super) enum Named {
    Auto,
    None,
}

/// Where the picks come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PickSource {
    File(PathBuf),
    /// The traces are picked.
    Auto,
    /// They are picked if the run needs it.
    Unstated,
    None,
}

impl PickSource {
    pub(super) fn new(key: Option<&PicksKey>, origin: &Origin) -> Self {
        match key {
            None => Self::Unstated,
            Some(PicksKey::Named(Named::Auto)) => Self::Auto,
            Some(PicksKey::Named(Named::None)) => Self::None,
            Some(PicksKey::File(path)) => Self::File(origin.path(path)),
        }
    }
}
