//! Observed and simulated data, which carry their geometry.

mod component;
mod dense;
mod gather;
mod nearest;
mod series;
mod spectra;
mod survey;

pub use component::Component;
pub(crate) use component::Components;
pub(crate) use gather::Trace;
pub(crate) use nearest::TraceFinder;
pub(crate) use series::Series;
pub use spectra::Data;
pub(crate) use spectra::{Spectrum, is_same_frequency};
pub(crate) use survey::Provenance;
pub use survey::Survey;
