//! What a run depends on, so that a resume can say what has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::Value;

use crate::model::Medium;
use crate::run::job::Job;
use crate::{Error, Result, formats};

const START: &str = "the start model";

/// A run follows from its config and the files that this names, so both are taken whole, whatever keys there are. Arrays
/// from memory stand in the config as their checksums. Paths do not count, so a run's files may be moved.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::run) struct Fingerprint {
    keys: BTreeMap<String, String>,
    /// Checksums of what was read or made. They cover the start and the truth of a checkerboard test, which no key names.
    contents: BTreeMap<String, u32>,
    /// The checksum of the files of each key. Checkpoints of version 0.1 have none.
    #[serde(default)]
    files: Option<BTreeMap<String, u32>>,
}

impl Fingerprint {
    pub fn of(job: &Job) -> Result<Self> {
        let mut print = Self::default();
        let document: toml::Table = job.config.to_toml()?.parse().map_err(|cause| Error::System(format!("{cause}")))?;
        let files = job.config.files();
        document.iter().for_each(|(key, value)| print.add_key(key.clone(), value, &files));
        print.files = Some(files.into_iter().map(|(key, paths)| (key, formats::checksum(&paths))).collect());
        print.keys.retain(|key, _| !["output.checkpoint_seconds", "output.gathers"].contains(&key.as_str()));
        print.keys.retain(|key, _| !key.starts_with("output.section."));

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

    fn add_key(&mut self, key: String, value: &Value, files: &BTreeMap<String, Vec<PathBuf>>) {
        let names_files =
            || files.contains_key(key.trim_end_matches(|letter: char| letter == '.' || letter.is_ascii_digit()));
        match value {
            Value::Table(table) => {
                table.iter().for_each(|(name, value)| self.add_key(format!("{key}.{name}"), value, files))
            }
            Value::Array(items) if items.iter().any(|item| item.is_table() || item.is_str()) => {
                items
                    .iter()
                    .enumerate()
                    .for_each(|(index, value)| self.add_key(format!("{key}.{index}"), value, files));
            }
            Value::String(text) if Path::new(text).is_absolute() && names_files() => {}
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
        // Version 0.1 took any text with a leading slash, such as the name of a dataset, for a path.
        let was_left_out = |key: &String| {
            saved.files.is_none()
                && !saved.keys.contains_key(key)
                && self.keys.get(key).is_some_and(|text| text.get(1..2) == Some("/"))
        };
        let keys = keys.into_iter().filter(|&key| self.keys.get(key) != saved.keys.get(key) && !was_left_out(key));
        let keys = keys.map(|key| format!("{key} was {} and is now {}", show(saved, key), show(self, key)));
        let contents = saved.contents.iter().filter(|&(name, sum)| self.contents.get(name) != Some(sum));
        let mut files = BTreeSet::new();
        if let (Some(now), Some(then)) = (&self.files, &saved.files) {
            files.extend(now.keys().chain(then.keys()).filter(|&key| now.get(key) != then.get(key)));
        }
        let changes: [Vec<String>; 3] = [
            keys.collect(),
            contents.map(|(name, _)| format!("{name} changed")).collect(),
            files.into_iter().map(|key| format!("a file of {key} changed")).collect(),
        ];
        // The first kind of change tells most, and is the cause or the effect of the others.
        changes.into_iter().find(|changes| !changes.is_empty()).unwrap_or_default()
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
    let shear = medium.shear.iter().flat_map(|shear| {
        let floor = shear.sea_floor.iter().flat_map(|floor| floor.depths());
        shear.velocity.iter().chain(shear.inverse_q.iter().flatten()).chain(floor)
    });
    medium.velocity.iter().chain(medium.density.iter().flatten()).chain(loss).chain(thomsen).chain(shear).copied()
}
