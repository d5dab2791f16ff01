//! The config: a TOML document that can be edited key by key, and the checked [`Case`] that it describes.

mod case;
mod conform;
mod data;
mod data_section;
mod document;
mod edit;
mod exclude;
mod extent;
mod field;
mod ground;
mod layout;
mod load;
mod load_picks;
mod media;
mod origin;
mod overrides;
mod picks;
mod points;
mod quantity;
mod raw;
#[cfg(test)]
mod reference;
mod region;
mod sampling;
mod schedule;
mod schema;
mod solver;
mod spelling;
mod survey;
#[cfg(test)]
mod tests;
mod unit_slips;
mod values;
mod wavelet;

pub(crate) use case::{Acquisition, Case};
pub(crate) use data::{DataSource, DataSpec};
pub use document::Config;
pub(crate) use overrides::Overrides;
pub(crate) use picks::PickSource;
pub(crate) use raw::Record;
pub(crate) use schedule::{Pass, Schedule};
pub(crate) use survey::Faults;
pub(crate) use wavelet::Wavelet;

/// The JSON Schema of the config, for editors.
pub(crate) fn schema() -> String {
    format!("{:#}\n", schema::for_editors())
}
