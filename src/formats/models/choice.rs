//! Which of a file's named arrays is the model. One that cannot be read is never replaced by another.

use super::Quantity;
use crate::formats::array::{Entry, Kind, list};
use crate::formats::fault::{Parsed, fault};

pub(super) struct Choice {
    pub entry: Entry,
    /// The names of the other arrays that could be models.
    pub others: Vec<String>,
    /// Advice, if the choice is only a guess.
    pub doubt: Option<String>,
}

impl Choice {
    /// The array that is named after the quantity, else the only large one.
    pub fn among(entries: &[Entry], quantity: Quantity) -> Parsed<Self> {
        let is_large = |entry: &&Entry| match entry.kind {
            Kind::Other(_) if entry.shape.is_empty() => true,
            _ => entry.shape.iter().filter(|&&n| n > 1).count() >= 2,
        };
        let mut large: Vec<&Entry> = entries.iter().filter(is_large).collect();
        if large.iter().all(|entry| entry.kind != Kind::Real) {
            large = entries.iter().collect();
        }
        let real: Vec<&Entry> =
            large.iter().copied().filter(|entry| entry.kind == Kind::Real && !entry.is_alias).collect();
        let contenders = named(entries, &large, quantity).unwrap_or_else(|| unnamed(&large, &real));
        let entry = contenders.first().ok_or_else(|| match entries {
            [] => fault!("the file holds no array of numbers"),
            _ => fault!("the file holds no array of real numbers, only {}; for data, set data.array", list(entries)),
        })?;
        Ok(Self {
            entry: (*entry).clone().readable()?,
            others: real.iter().map(|other| other.name.clone()).filter(|name| *name != entry.name).collect(),
            doubt: (contenders.len() > 1)
                .then(|| format!("set `dataset` to one of {}", list(contenders.iter().copied()))),
        })
    }
}

/// The arrays that have one of the quantity's names. One in a group or a struct counts only if there is no other.
fn named<'a>(entries: &'a [Entry], large: &[&Entry], quantity: Quantity) -> Option<Vec<&'a Entry>> {
    let counts =
        |entry: &Entry| matches!(entry.kind, Kind::Other(_)) || large.iter().any(|other| std::ptr::eq(*other, entry));
    let rank = |entry: &Entry| {
        let name = quantity.names().iter().position(|name| name.eq_ignore_ascii_case(entry.leaf()))?;
        counts(entry).then(|| (entry.name != entry.leaf(), name))
    };
    let best = entries.iter().filter_map(rank).min()?;
    Some(entries.iter().filter(|entry| rank(entry) == Some(best)).collect())
}

/// The arrays that may be the model, where none is named for it.
fn unnamed<'a>(large: &[&'a Entry], real: &[&'a Entry]) -> Vec<&'a Entry> {
    let size = |entry: &Entry| entry.shape.iter().fold(1usize, |size, &n| size.saturating_mul(n));
    // A struct beside a model mostly holds its settings.
    let plain: Vec<&Entry> = real.iter().copied().filter(|entry| !entry.name.contains('.')).collect();
    let mut contenders = if matches!(plain[..], [only] if Quantity::called(only.leaf()) != Some(Quantity::ShearVelocity))
    {
        plain
    } else {
        real.to_vec()
    };
    if let [only] = contenders[..] {
        let rivals = |entry: &&Entry| {
            matches!(entry.kind, Kind::Other(_)) && (entry.shape.is_empty() || size(entry) >= size(only))
        };
        contenders.extend(large.iter().copied().filter(rivals));
    }
    contenders
}
