//! The report of the surface waves of a line.

use std::path::Path;

use super::figures;
use super::page::{Page, Tone};
use super::run::length;
use crate::Result;
use crate::display::{counted, hertz, percent, significant};
use crate::outcome::Dispersion;

/// Writes a self-contained `report.html` into `folder`, and each of its figures.
pub(crate) fn write_dispersion(folder: &Path, found: &Dispersion) -> Result<()> {
    let summary = &found.summary;
    let ([low, high], gathers) = (summary.band.map(|end| hertz(&[end])), counted(summary.gathers, "gather"));
    let mut page = Page::new("Dispersion", &format!("{} waves · {gathers} · {low} to {high}", summary.waves));
    let tone = if summary.warnings.is_empty() { Tone::Good } else { Tone::Doubtful };
    let explained = format!("A 1D model explains {:.0} % of the power.", 100.0 * (1.0 - summary.misfit.powi(2)));
    page.verdict(tone, &explained, &summary.warnings);
    let numbers = [
        Some(("Misfit", percent(summary.misfit), "of the spectra")),
        summary.curve_misfit.map(|gap| ("Curve misfit", percent(gap), "RMS, picked against modelled")),
        summary.missed_picks.map(|missed| ("First breaks", percent(1.0 - missed), "explained")),
        Some(("Q", significant(summary.q), "uniform")),
        Some(("Depth reached", length(summary.depth_reached), "half the longest wavelength")),
        summary.vs30.map(|vs30| ("Vs30", format!("{} m/s", significant(vs30)), "of the 1D model")),
    ];
    let headline = |(name, value, note): (&str, String, &str)| [name.to_owned(), value, note.to_owned()];
    page.headlines(&numbers.into_iter().flatten().map(headline).collect::<Vec<_>>());
    page.figures("The image", vec![figures::dispersion_image(found)]);
    page.figures("The 1D model", vec![figures::layered_model(found)]);
    page.write(folder)
}
