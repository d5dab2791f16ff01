//! Reports and their figures, made from the plain values of an [`Outcome`].

mod comparison;
mod figures;
mod page;
mod plot;
mod run;
#[cfg(test)]
mod tests;
mod tomography;

use std::path::Path;

pub use tomography::TomographySummary;
pub(crate) use tomography::{TomographyReport, draw_picks};

use crate::formats::write_atomically;
use crate::{Comparison, Grid, Outcome, Result, Survey};

/// Writes a self-contained `report.html` into `folder`, and each of its figures as a PNG file.
pub(crate) fn write_run(folder: &Path, title: &str, outcome: &Outcome) -> Result<()> {
    run::page(title, &outcome.without_air()).write(folder)
}

/// Writes the joint `report.html` and its figures. It links to a report in the subfolder of each run that ended.
pub(crate) fn write_comparison(folder: &Path, title: &str, comparison: &Comparison) -> Result<()> {
    let mut drawn = comparison.clone();
    drawn.runs.iter_mut().flat_map(|run| &mut run.1).for_each(|outcome| *outcome = outcome.without_air().into_owned());
    comparison::page(title, &drawn).write(folder)
}

/// Writes a PNG file of the start, and the truth if there is one, with the sources and receivers on it.
pub(crate) fn draw_survey(
    path: &Path,
    grid: &Grid,
    start: &[f64],
    truth: Option<&[f64]>,
    survey: &Survey,
) -> Result<()> {
    let picture = figures::survey(grid, start, truth, survey).draw()?;
    write_atomically(path, |file| file.write_all(&picture.png))
}

/// The name of every figure that a report may leave beside itself, as a PNG file.
pub(crate) const FIGURES: [&str; 15] = [
    "models",
    "models-close-up",
    "profiles",
    "convergence",
    "phase-residual",
    "data",
    "shot",
    "sources",
    "snapshot-1",
    "snapshot-2",
    "snapshot-3",
    "snapshot-4",
    "survey",
    "coverage",
    "traveltimes",
];
