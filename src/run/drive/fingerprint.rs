//! What a run depends on, so that a resume can say what has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use toml::Value;

use crate::model::Medium;
use crate::run::job::Job;
use crate::{Error, Result};

const START: &str = "the start model";

/// Each config key with its value, and a checksum of each input. Paths do not count, so a run's files may be moved.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::run) struct Fingerprint {
    keys: BTreeMap<String, String>,
    contents: BTreeMap<String, u32>,
}

impl Fingerprint {
    pub fn of(job: &Job) -> Result<Self> {
        let mut print = Self::default();
        let document: toml::Table = job.config.to_toml()?.parse().map_err(|cause| Error::System(format!("{cause}")))?;
        document.iter().for_each(|(key, value)| print.add_key(key.clone(), value));
        print.keys.retain(|key, _| !["output.checkpoint_seconds", "output.gathers"].contains(&key.as_str()));

        let (case, observed) = (&job.case, &job.observed);
        print.add_content(START, values_of(&case.medium));
        print.add_content("the true model", case.truth.iter().flat_map(values_of));
        print.add_content("the free region", case.free.iter().map(|&free| f64::from(free)));
        let survey = &observed.data.survey;
        let pairs = survey.pairs().flat_map(|(shot, receiver)| [shot as f64, receiver as f64]);
        print.add_content("the survey", survey.sources.iter().chain(&survey.receivers).flatten().copied().chain(pairs));
        print.add_content("the wavelet", observed.wavelet.iter().flatten().flat_map(|value| [value.re, value.im]));
        // Synthetic data follow from the rest, and their last bits depend on the processor.
        let spectra = observed.data.spectra.iter().filter(|_| !observed.synthetic);
        print.add_content(
            "the data",
            spectra.flat_map(|spectrum| spectrum.values.iter().flat_map(|value| [value.re, value.im])),
        );
        Ok(print)
    }

    /// Whether the stages of that run began from `medium`.
    pub fn starts_from(&self, medium: &Medium) -> bool {
        let mut own = Self::default();
        own.add_content(START, values_of(medium));
        own.contents.get(START) == self.contents.get(START)
    }

    fn add_key(&mut self, key: String, value: &Value) {
        match value {
            Value::Table(table) => table.iter().for_each(|(name, value)| self.add_key(format!("{key}.{name}"), value)),
            Value::Array(items) if items.iter().any(|item| item.is_table() || item.is_str()) => {
                items.iter().enumerate().for_each(|(index, value)| self.add_key(format!("{key}.{index}"), value));
            }
            Value::String(text) if Path::new(text).is_absolute() => {}
            value => drop(self.keys.insert(key, canonical(value))),
        }
    }

    /// Values count to single precision, which the libraries of different systems agree to.
    fn add_content(&mut self, name: &str, values: impl Iterator<Item = f64>) {
        let bytes: Vec<u8> =
            values.flat_map(|value| (value.to_bits().wrapping_add(1 << 28) >> 29).to_le_bytes()).collect();
        self.contents.insert(name.into(), crc32fast::hash(&bytes));
    }

    /// What differs from `saved`, in words.
    pub fn changes_since(&self, saved: &Self) -> Vec<String> {
        let show = |print: &Self, key: &String| {
            print.keys.get(key).map_or("unset".into(), |value| value.chars().take(60).collect::<String>())
        };
        let keys: BTreeSet<&String> = self.keys.keys().chain(saved.keys.keys()).collect();
        let keys = keys.into_iter().filter(|&key| self.keys.get(key) != saved.keys.get(key));
        let changes: Vec<String> =
            keys.map(|key| format!("{key} was {} and is now {}", show(saved, key), show(self, key))).collect();
        let contents = saved.contents.iter().filter(|&(name, sum)| self.contents.get(name) != Some(sum));
        // A changed key is the cause of whatever else has changed.
        if changes.is_empty() { contents.map(|(name, _)| format!("{name} changed")).collect() } else { changes }
    }
}

/// The same for `3` and `3.0`.
fn canonical(value: &Value) -> String {
    match value {
        Value::Float(number) => number.to_string(),
        Value::Array(items) => format!("[{}]", items.iter().map(canonical).collect::<Vec<_>>().join(", ")),
        other => other.to_string(),
    }
}

fn values_of(medium: &Medium) -> impl Iterator<Item = f64> + '_ {
    let loss = medium.attenuation.iter().flat_map(|attenuation| &attenuation.inverse_q);
    let thomsen = medium.anisotropy.iter().flat_map(|rock| rock.epsilon.iter().chain(&rock.delta));
    medium.velocity.iter().chain(medium.density.iter().flatten()).chain(loss).chain(thomsen).copied()
}
