//! Reports and their figures, made from the plain values of an [`Outcome`].

mod comparison;
mod dispersion;
mod evidence;
mod figures;
mod page;
mod plot;
mod reach;
mod run;
#[cfg(test)]
mod tests;
mod tomography;
mod uncertainty;

use std::path::Path;

pub(crate) use dispersion::write_dispersion;
pub(crate) use figures::GatherView;
pub(crate) use page::files_of;
pub(crate) use reach::Reach;
pub use tomography::TomographySummary;
pub(crate) use tomography::{TomographyReport, draw_picks, draw_tomogram};
pub(crate) use uncertainty::write_uncertainty;

use crate::formats::write_atomically;
use crate::{Comparison, Grid, Outcome, Result, Survey};

/// Writes a self-contained `report.html` into `folder`, and each of its figures as PNG, SVG and a table.
pub(crate) fn write_run(folder: &Path, title: &str, outcome: &Outcome) -> Result<()> {
    run::page(title, &outcome.without_air()).write(folder)
}

/// Writes the joint `report.html` and its figures. It links to a report in the subfolder of each run that ended.
pub(crate) fn write_comparison(folder: &Path, title: &str, comparison: &Comparison) -> Result<()> {
    comparison::page(title, &comparison.without_air()).write(folder)
}

impl Comparison {
    /// As the bytes of a PNG file, the map of a sweep over two keys, or else the models. `None` if no run ended.
    ///
    /// # Errors
    /// If it cannot be drawn.
    pub fn picture(&self) -> Result<Option<Vec<u8>>> {
        comparison::main_figure(&self.without_air()).map(|figure| Ok(figure.draw()?.png)).transpose()
    }

    fn without_air(&self) -> Self {
        let mut drawn = self.clone();
        drawn
            .runs
            .iter_mut()
            .flat_map(|run| &mut run.1)
            .for_each(|outcome| *outcome = outcome.without_air().into_owned());
        drawn
    }
}

impl Outcome {
    /// The figure of the models, as the bytes of a PNG file. For a checkerboard test it is that of the squares.
    ///
    /// # Errors
    /// If it cannot be drawn.
    pub fn picture(&self) -> Result<Vec<u8>> {
        let drawn = self.without_air();
        Ok(figures::checkerboard(&drawn).unwrap_or_else(|| figures::models(&drawn).swap_remove(0)).draw()?.png)
    }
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

/// The name of every figure that a report may leave beside itself.
pub(crate) const FIGURES: &[&str] = &[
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
    "illumination",
    "checkerboard",
    "gathers",
    "traces",
    "sweep",
    "sweep-curves",
    "deviation",
    "vs-deviation",
    "density-deviation",
    "samples",
    "attenuation",
    "density",
    "vp",
    "vs",
    "vp-vs",
    "dispersion",
    "layers",
    "section",
];
