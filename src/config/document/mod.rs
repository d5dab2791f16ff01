//! The TOML document, held against the schema that the sections generate.

pub(super) mod config;
pub(super) mod conform;
#[cfg(test)]
mod reference;
pub(super) mod schema;
