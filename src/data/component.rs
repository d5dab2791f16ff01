//! What a source drives, or a receiver senses.

use std::fmt;

use crate::display::name_of;

/// What a source drives, or a receiver senses.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
    schemars::JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Component {
    /// An explosion, or a hydrophone.
    #[default]
    Pressure,
    /// A vertical force, or a vertical geophone, positive downwards. It may lie on a free surface.
    Vertical,
    /// A horizontal force or geophone, positive towards +x.
    Inline,
    /// A horizontal force or geophone, positive towards +y. In 2D it gives SH waves.
    Crossline,
}

impl fmt::Display for Component {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&name_of(self))
    }
}

/// The component of each source, or of each receiver. It is empty until a file or a config states them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Components(pub Vec<Component>);

impl Components {
    pub fn all(component: Component, count: usize) -> Self {
        Self(vec![component; count])
    }

    /// What is not stated is pressure.
    pub fn get(&self, index: usize) -> Component {
        self.0.get(index).copied().unwrap_or_default()
    }
}

impl PartialEq for Components {
    fn eq(&self, other: &Self) -> bool {
        (0..self.0.len().max(other.0.len())).all(|index| self.get(index) == other.get(index))
    }
}
