//! What a finished run left in its folder.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use crate::formats::{self, hdf5};
use crate::grid::Grid;
use crate::run::options::Options;
use crate::{Error, Result, Verdict};

/// The keys of `summary.json` that matter here, be it an inversion's or a tomography's.
#[derive(Deserialize)]
pub(super) struct RunSummary {
    method: String,
    pub converged: bool,
    pub verdict: Option<Verdict>,
    #[serde(default)]
    pub time_zero: f64,
    #[serde(default)]
    pub shot_delays: BTreeMap<usize, f64>,
}

pub(super) struct Finished<'a> {
    pub folder: &'a Path,
    pub summary: RunSummary,
}

impl<'a> Finished<'a> {
    pub fn open(folder: &'a Path, options: &Options) -> Result<Self> {
        if options.writes_in(folder) {
            return Err(Error::input("error bars need a folder of their own, not that of the run"));
        }
        let path = folder.join("summary.json");
        let summary = serde_json::from_str(&formats::read_text(&path)?)
            .map_err(|cause| Error::in_file(&path, format!("this is not the summary of a run: {cause}")))?;
        Ok(Self { folder, summary })
    }

    pub fn is_tomography(&self) -> bool {
        self.summary.method == "tomography"
    }

    pub fn illumination(&self, grid: &Grid) -> Result<Vec<f64>> {
        let found = hdf5::read_optional(&self.folder.join("result.h5"), "illumination")?;
        // Version 0.1 stored none.
        Ok(found.filter(|values| values.len() == grid.cells()).unwrap_or_else(|| vec![1.0; grid.cells()]))
    }
}
