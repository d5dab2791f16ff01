//! The config: a TOML document that can be edited key by key, and the checked [`Case`] that it describes.
//!
//! Each folder uses only those after it: `usage`, `load`, `case`, `document`, `sections`, `values`.

mod case;
mod document;
mod load;
mod sections;
#[cfg(test)]
mod tests;
mod usage;
mod values;

pub(crate) use case::checked::{Acquisition, Case};
pub(crate) use case::data::{DataSource, DataSpec};
pub(crate) use case::elastic::{ROCK_DENSITY, WATER_DENSITY};
pub(crate) use case::schedule::{Pass, Schedule};
pub use document::config::Config;
pub(crate) use sections::overrides::Overrides;
pub(crate) use sections::picks::PickSource;
pub(crate) use sections::raw::Record;
pub(crate) use sections::section::SectionStyle;
pub(crate) use sections::survey::Faults;
pub(crate) use sections::wavelet::Wavelet;
pub(crate) use usage::Task;

/// The JSON Schema of the config, for editors.
pub(crate) fn schema() -> String {
    format!("{:#}\n", document::schema::for_editors())
}
