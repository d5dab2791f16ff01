//! Choices, such as a method or a unit, by the names that they have in a config.

use serde::Serialize;
use serde::de::{DeserializeOwned, IntoDeserializer, value};

pub(crate) fn name_of(choice: impl Serialize) -> String {
    serde_json::to_value(choice).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

/// The choice that has this name or alias, in any letter case.
pub(crate) fn named<T: DeserializeOwned>(name: &str) -> Result<T, value::Error> {
    T::deserialize(name.trim().to_lowercase().into_deserializer())
}

/// `text` with a capital first letter.
pub(crate) fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
