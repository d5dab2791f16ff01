//! The table of the evidence for a verdict.

use super::page::{Cell, Page};
use crate::Summary;
use crate::display::{hertz, percent, significant};

/// The key in `summary.json`, how it is written, and what it is.
type Row = (&'static str, fn(f64) -> String, &'static str);

const ROWS: [Row; 15] = [
    ("coherent_misfit_low", percent, "Signal left in the residual at the lowest frequency; noise does not count"),
    ("coherent_misfit_high", percent, "The same at the highest frequency"),
    ("held_out_frequency", |frequency| hertz(&[frequency]), "A frequency that was not inverted"),
    ("held_out_coherent_misfit", percent, "Signal left in the residual there"),
    ("held_out_misfit", percent, "The last stage's own misfit there, which must fall"),
    ("held_out_standard_error", percent, "Its standard error over shots"),
    ("out_of_phase", percent, "Traces that are over a quarter cycle out at the lowest frequency"),
    ("statics", crate::traveltime::show_time, "The RMS of the receiver statics that were estimated"),
    ("noise_low", percent, "Noise in the power of the data, at the lowest frequency"),
    ("noise_high", percent, "The same at the highest frequency"),
    ("change", percent, "The RMS change of the velocity"),
    ("roughness", percent, "The part of that change that is finer than a quarter wavelength"),
    ("at_lower_bound", percent, "Free cells that the run moved to the lower bound"),
    ("at_upper_bound", percent, "The same for the upper bound"),
    ("phase_scatter", significant, "Radians of phase that wrong receiver positions would explain"),
];

pub(super) fn table(page: &mut Page, summary: &Summary) {
    let row = |&(key, show, meaning): &Row| {
        let start = summary.evidence.get(&format!("{key}_start")).copied().map(show).unwrap_or_default();
        let result = show(*summary.evidence.get(key)?);
        Some(vec![Cell::Text(key.into()), Cell::Text(meaning.into()), Cell::Number(start), Cell::Number(result)])
    };
    let rows: Vec<_> = ROWS.iter().filter_map(row).collect();
    if !rows.is_empty() {
        page.heading("The evidence for the verdict");
        page.table(&["Figure", "What it is", "Start", "Result"], &rows);
        page.paragraph("A figure that speaks against the result is named under the verdict, at the top.");
    }
}
