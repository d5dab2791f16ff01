//! The record of every stage that has run. Replaying it rebuilds the models without a solve.

use serde::{Deserialize, Serialize};

use crate::inversion::{Settings, ShotFields};
use crate::run::job::Request;
use crate::{C64, Iteration};

/// One stage.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::run) struct Entry {
    pub request: Request,
    /// As it ran: no choice is open, and the iterations are those done.
    pub settings: Settings,
    pub rows: Vec<Iteration>,
    /// The data misfit of the model that it ended with.
    pub misfit: f64,
    /// Why it broke off, if it did.
    pub failure: Option<String>,
    /// The change of the model, on the stage's grid.
    #[serde(skip)]
    pub change: Vec<f64>,
    /// For each frequency, the estimated source of each shot; empty if they are known.
    #[serde(skip)]
    pub sources: Vec<Vec<C64>>,
    #[serde(skip)]
    pub snapshots: Vec<(usize, ShotFields)>,
}

impl Entry {
    /// Until the stage is scored, its misfit is that of explaining nothing.
    pub fn new(request: Request, settings: Settings) -> Self {
        Self {
            request,
            settings,
            rows: Vec::new(),
            misfit: 1.0,
            failure: None,
            change: Vec::new(),
            sources: Vec::new(),
            snapshots: Vec::new(),
        }
    }

    /// The data misfit of the model that it started from.
    pub fn misfit_before(&self) -> f64 {
        self.rows.first().map_or(self.misfit, |row| row.data_misfit)
    }
}

/// A model, and the stages that led to it from the start.
#[derive(Clone)]
pub(in crate::run) struct Branch {
    /// m on the config's grid, and after it 1/Q if Q is an unknown.
    pub model: Vec<f64>,
    /// Indices into the journal.
    pub stages: Vec<usize>,
}
