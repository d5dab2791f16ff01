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

impl Component {
    pub(crate) const ALL: [Self; 4] = [Self::Pressure, Self::Vertical, Self::Inline, Self::Crossline];

    pub(crate) fn is_horizontal(self) -> bool {
        matches!(self, Self::Inline | Self::Crossline)
    }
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

    /// Files that state no component give pressure throughout, so that alone says nothing.
    pub fn are_stated(&self) -> bool {
        self.0.iter().any(|&component| component != Component::Pressure)
    }

    /// Each that occurs, once, in the order of [`Component::ALL`]. There is one at least.
    pub fn distinct(&self) -> Vec<Component> {
        Component::ALL.into_iter().filter(|component| self.0.contains(component) || *component == self.get(0)).collect()
    }
}

impl PartialEq for Components {
    fn eq(&self, other: &Self) -> bool {
        (0..self.0.len().max(other.0.len())).all(|index| self.get(index) == other.get(index))
    }
}
