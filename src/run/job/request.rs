//! A stage, as it is asked for.

use serde::{Deserialize, Serialize};

use crate::config::Pass;
use crate::inversion::Settings;
use crate::run::data::Variant;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::run) struct Request {
    pub frequencies: Vec<f64>,
    pub settings: Settings,
    /// Checkpoints of version 0.1 may hold trials on half of the shots. This keeps them from passing for whole stages.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub half: Option<String>,
}

impl Request {
    pub fn new(frequencies: &[f64], settings: Settings) -> Self {
        Self { frequencies: frequencies.to_vec(), settings, half: None }
    }

    pub fn variants(&self) -> impl Iterator<Item = Variant> + '_ {
        self.frequencies.iter().map(|&frequency| Variant::of(&self.settings, frequency))
    }
}

/// The stages of some passes.
pub(in crate::run) fn requests_of(passes: &[Pass]) -> Vec<Request> {
    passes
        .iter()
        .flat_map(|pass| pass.frequencies.iter().map(|group| Request::new(group, pass.settings.clone())))
        .collect()
}
