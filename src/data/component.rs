//! What a source drives, or a receiver senses.

/// What a source drives, or a receiver senses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Component {
    /// An explosion, or a hydrophone.
    #[default]
    Pressure,
    /// A vertical force, or a vertical geophone. It may lie on a free surface.
    Vertical,
}
