//! The report of error bars.

use std::path::Path;

use super::figures;
use super::page::{Cell, Page, Tone};
use crate::display::{Unit, duration, grouped, hertz, percent};
use crate::outcome::{Coverage, ErrorBars, NoiseLevel};
use crate::{Result, Uncertainty, UncertaintySummary};

const ASSUMPTIONS: [&str; 4] = [
    "The true model is as smooth as the prior. Finer structure, such as a sharp interface, is in neither the model nor the bars.",
    "The run found the right valley of the misfit, and the data are nearly linear in the model across the bars. A \
     cycle-skipped model has narrow bars too.",
    "The physics is right, and so is all that was not inverted for: Q, anisotropy, gains, statics and the positions. Estimated \
     sources and trigger delays are unknown, and widen the bars.",
    "What the model leaves of the data is Gaussian noise, independent between shots and between frequencies.",
];

/// Writes a self-contained `report.html` into `folder`, and its figures.
pub(crate) fn write_uncertainty(folder: &Path, outcome: &Uncertainty) -> Result<()> {
    let (summary, drawn) = (&outcome.summary, outcome.drawn());
    let mut page = Page::new("Error bars", &format!("Prior: {}", summary.prior()));
    let (tone, verdict) = match summary.warnings.first() {
        None => (Tone::Good, "The bars are those of a model as smooth as the prior, if the assumptions below hold."),
        Some(first) if first.contains("meaningless") => (Tone::Bad, "These bars cannot be trusted."),
        Some(_) => (Tone::Doubtful, "The bars may be too narrow."),
    };
    page.verdict(tone, verdict, &summary.warnings);
    page.headlines(&[
        [
            "Seen by the data".into(),
            percent(summary.seen_share),
            "of the free cells have their deviation halved".into(),
        ],
        [
            "Deviation there".into(),
            summary.seen_deviation.map_or("–".into(), percent),
            format!("median, from {}", percent(summary.prior_deviation)),
        ],
        [
            "Resolved".into(),
            grouped(summary.resolved_modes as usize),
            format!("of {} modes, in {}", grouped(summary.modes), duration(summary.seconds)),
        ],
    ]);
    let maps = drawn.iter().map(|bars| figures::deviation(&outcome.grid, bars, summary.prior_deviation));
    page.figures("The most probable model and its deviation", maps.collect());
    page.figures("Profiles", vec![figures::bands(&outcome.grid, &drawn)]);
    page.figures("Samples", vec![figures::samples(&outcome.grid, &drawn[0])]);
    page.heading("What the bars assume");
    let prior = format!(
        "Before the data, the logarithm of each unknown is Gaussian about the initial model, with {}.",
        summary.prior()
    );
    page.list(&[vec![prior], ASSUMPTIONS.map(String::from).into(), summary.decisions.clone()].concat());
    noise(&mut page, &summary.noise);
    coverage(&mut page, summary);
    page.write(folder)
}

fn noise(page: &mut Page, levels: &[NoiseLevel]) {
    page.heading("The noise");
    page.paragraph(
        "It is measured from the residuals, and is given as a fraction of the data, or of the picks' stated errors. More \
         is assumed than is left, for the error of modelling and where neighbouring residuals are alike.",
    );
    let row = |level: &NoiseLevel| {
        let name = level.frequency.map_or("Picks".into(), |frequency| hertz(&[frequency]));
        vec![Cell::Text(name), Cell::Number(percent(level.residual)), Cell::Number(percent(level.assumed))]
    };
    page.table(&["Data", "Residual", "Noise assumed"], &levels.iter().map(row).collect::<Vec<_>>());
}

fn coverage(page: &mut Page, summary: &UncertaintySummary) {
    let mut rows = Vec::new();
    for (name, Coverage { seen, unseen }) in &summary.coverage {
        for (cells, shares) in [("seen", seen), ("not seen", unseen)] {
            let Some([one, two]) = shares.map(|shares| shares.map(|share| Cell::Number(percent(share)))) else {
                continue;
            };
            rows.push(vec![Cell::Text(format!("{name}, {cells}")), one, two]);
        }
    }
    if !rows.is_empty() {
        page.heading("Against the true model");
        page.paragraph(
            "Over many true models, right bars hold 68 % of the cells within one deviation and 95 % within two.",
        );
        page.table(&["Cells", "Within one deviation", "Within two"], &rows);
    }
}

impl UncertaintySummary {
    /// `a deviation of 5 % and correlation lengths of 200 m × 80 m`
    pub(crate) fn prior(&self) -> String {
        let lengths =
            self.prior_length.iter().map(|&length| Unit::length(length).show(crate::display::to_figures(length, 3)));
        let lengths = lengths.collect::<Vec<_>>().join(" × ");
        format!("a deviation of {} and correlation lengths of {lengths}", percent(self.prior_deviation))
    }
}

impl Uncertainty {
    /// The first unknown and its deviation, as the bytes of a PNG file.
    ///
    /// # Errors
    /// If they cannot be drawn.
    pub fn picture(&self) -> Result<Vec<u8>> {
        Ok(figures::deviation(&self.grid, &self.drawn()[0], self.summary.prior_deviation).draw()?.png)
    }

    /// The unknowns with no values in the air, and no vs in the water.
    fn drawn(&self) -> Vec<ErrorBars> {
        let mut unknowns = self.unknowns.clone();
        for ErrorBars { start, most_probable, deviation, samples, truth, .. } in &mut unknowns {
            let is_water: Vec<bool> = start.iter().map(|&value| value == 0.0).collect();
            for model in [start, most_probable, deviation].into_iter().chain(samples).chain(truth) {
                model.iter_mut().zip(&is_water).filter(|cell| *cell.1).for_each(|cell| *cell.0 = f64::NAN);
                self.topography.iter().for_each(|ground| ground.blank_air(&self.grid, model));
            }
        }
        unknowns
    }
}
