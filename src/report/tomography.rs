//! The report of a tomography, and the picture of picks on their gathers.

use std::path::Path;

use super::figures;
use super::page::{Page, Tone};
use super::reach::Reach;
use crate::Result;
use crate::data::{Series, Survey};
use crate::display::{counted, duration, grouped, percent};
use crate::formats::write_atomically;
use crate::model::Medium;
use crate::outcome::Section;
use crate::traveltime::{PickFit, Picking, Tomogram, show_time};

/// The contents of a tomography's `summary.json`.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct TomographySummary {
    /// The version of the file's layout.
    pub format_version: u32,
    /// Always `"tomography"`.
    pub method: &'static str,
    /// How many picks were inverted.
    pub picks: usize,
    /// How many steps of Gauss–Newton were taken.
    pub iterations: usize,
    /// The wall time of the run.
    pub seconds: f64,
    /// The RMS residual of the result, in seconds, once the delays are allowed for.
    pub pick_rms: f64,
    /// The same of the start.
    pub pick_rms_start: f64,
    /// The delay that all picks share, in seconds.
    pub time_zero: f64,
    /// The further delay of each mistriggered shot, by its number.
    pub shot_delays: std::collections::BTreeMap<usize, f64>,
    /// Whether the picks are fitted to about their errors.
    pub converged: bool,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// What was chosen, and why.
    pub decisions: Vec<String>,
    /// The model error of the start, if there is a truth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_error_start: Option<f64>,
    /// The same of the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_error: Option<f64>,
    /// The share of the free cells that the rays light well.
    pub lit_share: f64,
    /// For a survey from the surface, the median depth below it that is well lit, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth_reached: Option<f64>,
    /// The share of `Σ (v_true − v_start)²` that lies in poorly lit cells, if there is a truth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unlit_error_share: Option<f64>,
}

impl TomographySummary {
    pub(crate) fn reach(&self) -> Reach {
        Reach { lit_share: self.lit_share, depth: self.depth_reached, missed: self.unlit_error_share }
    }
}

/// All that the report of a tomography shows.
pub(crate) struct TomographyReport<'a> {
    pub start: &'a Medium,
    pub truth: Option<&'a Medium>,
    pub tomogram: &'a Tomogram,
    pub illumination: &'a [f64],
    pub section: Option<&'a Section>,
    pub fit: &'a PickFit,
    pub summary: &'a TomographySummary,
}

impl TomographyReport<'_> {
    /// Writes a self-contained `report.html` into `folder`, and its figures.
    pub fn write(&self, folder: &Path, title: &str) -> Result<()> {
        let Self { start, tomogram, fit, summary, .. } = *self;
        let size = format!("{} of {}", counted(summary.picks, "pick"), counted(fit.picks.shots().len(), "shot"));
        let mut page = Page::new(title, &format!("Traveltime tomography · {size}"));
        let (tone, verdict) = match (summary.converged, summary.warnings.is_empty()) {
            (true, true) => (Tone::Good, "The result explains the picks."),
            (true, false) => (Tone::Doubtful, "The result explains the picks, with warnings."),
            (false, _) => (Tone::Bad, "The result does not explain the picks."),
        };
        page.verdict(
            tone,
            verdict,
            &summary.reach().caveat().into_iter().chain(summary.warnings.clone()).collect::<Vec<_>>(),
        );
        let error = summary.model_error.zip(summary.model_error_start);
        let error = error.map(|(end, start)| ["Model error".into(), percent(end), format!("from {}", percent(start))]);
        let work = ["Iterations".into(), grouped(summary.iterations), format!("in {}", duration(summary.seconds))];
        page.headlines(&error.into_iter().chain([headline(fit), summary.reach().headline(), work]).collect::<Vec<_>>());

        let blanked = |values: &[f64]| start.without_air(values);
        let mut models = vec![("Start", blanked(&start.velocity)), ("Result", blanked(&tomogram.velocity))];
        models.extend(self.truth.map(|truth| ("Truth", blanked(&truth.velocity))));
        let stations = fit.picks.ends().concat();
        page.figures("Section", self.section.into_iter().map(figures::section).collect());
        page.figures("Models", vec![figures::tomogram(&start.grid, &models, &blanked(self.illumination))]);
        page.figures(
            "Where the rays went",
            vec![figures::coverage(&start.grid, &models, &blanked(&tomogram.coverage), &stations)],
        );
        page.paragraph(&summary.reach().sentences());
        page.figures("Picks", vec![figures::traveltimes(fit)]);
        if !summary.decisions.is_empty() {
            page.heading("What was chosen, and why");
            page.list(&summary.decisions);
        }
        page.write(folder)
    }
}

pub(super) fn headline(fit: &PickFit) -> [String; 3] {
    let [start, result] = fit.rms().map(show_time);
    ["Pick residual".into(), result, format!("RMS, from {start}")]
}

/// The bytes of a PNG file of a start and its tomogram.
pub(crate) fn draw_tomogram(start: &Medium, velocity: &[f64], illumination: &[f64]) -> Result<Vec<u8>> {
    let models = [("Start", start.without_air(&start.velocity)), ("Result", start.without_air(velocity))];
    Ok(figures::tomogram(&start.grid, &models, &start.without_air(illumination)).draw()?.png)
}

/// Writes a PNG file of some gathers with their picks.
pub(crate) fn draw_picks(
    path: &Path,
    survey: &Survey,
    traces: &[Option<Series>],
    picking: &Picking,
    view: &figures::GatherView,
) -> Result<()> {
    let picture = figures::picked_gathers(survey, traces, picking, view)?.draw()?;
    write_atomically(path, |file| file.write_all(&picture.png))
}
