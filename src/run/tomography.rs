//! The `tomography` command: a model from picks alone, in the usual folder.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::data::picks_of;
use super::drive::Claim;
use super::job::{self, tomogram_of};
use super::options::Options;
use super::output::{export_section, illumination_of, section_of, share_missed, write_json};
use super::site::Completed;
use crate::config::Task;
use crate::formats::{self, FORMAT_VERSION, Model, Quantity, write_atomically};
use crate::grid::smooth;
use crate::model::{Medium, Topography};
use crate::outcome::POORLY_LIT;
use crate::report::{TomographyReport, TomographySummary};
use crate::traveltime::Tomography;
use crate::{Config, Grid, Pick, Result};

/// What [`tomography`] found. The models are on `grid`, with x fastest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TomographyOutcome {
    /// That of the config, or the one that was derived.
    pub grid: Grid,
    /// The result, in m/s.
    pub velocity: Vec<f64>,
    /// `model.velocity`.
    pub start: Vec<f64>,
    /// The length of the rays in each cell, in cells. Where it is zero, the result is only a smooth guess.
    pub coverage: Vec<f64>,
    /// How well the rays light each cell, from 0 to 1, as in [`Outcome`](crate::Outcome).
    pub illumination: Vec<f64>,
    /// The picks that were inverted.
    pub picks: Vec<Pick>,
    /// The time that the result gives for each, with its delay.
    pub modelled: Vec<f64>,
    /// The contents of `summary.json`.
    pub summary: TomographySummary,
    topography: Option<Arc<Topography>>,
}

/// Rays are blurred over this share of the longest offset, since they stand for broad paths.
const RAY_WIDTH: f64 = 0.01;
/// Rays have no wavelength, so `inversion.smoothing` counts in this fraction of the longest offset.
const SMOOTHING_UNIT: f64 = 0.1;

impl TomographyOutcome {
    /// The start and the result, as the bytes of a PNG file.
    ///
    /// # Errors
    /// If they cannot be drawn.
    pub fn picture(&self) -> Result<Vec<u8>> {
        let start = Medium { topography: self.topography.clone(), ..Medium::new(self.grid, self.start.clone()) };
        crate::report::draw_tomogram(&start, &self.velocity, &self.illumination)
    }
}

/// Inverts the picks of `data.picks`, or else those of the traces, for a smooth model. A config with no grid or model
/// gets them from the data. Writes the results if `options`
/// name a folder.
///
/// # Errors
/// If the config or its files are wrong, there is nothing to pick, a file cannot be written, or it is stopped.
pub fn tomography(config: &Config, options: &Options) -> Result<TomographyOutcome> {
    options.install(|| {
        let began = Instant::now();
        let Completed { config, case, decision } = Completed::new(config, options)?;
        let (config, case) = (&config, config.naming_ignored_keys(case, Task::Tomography));
        let picks = picks_of(&case, options)?;
        let _claim = Claim::new(options)?;
        let (grid, longest) = (&case.medium.grid, picks.iter().map(Pick::offset).fold(0.0, f64::max));
        let width = case.settings.smoothing * SMOOTHING_UNIT * longest;
        let smoothing = [case.settings.smoothing_aspect * width, width];
        let problem = Tomography { smoothing, ..job::tomography(&case, &picks) };
        let tomogram = tomogram_of(&problem, options)?;
        let fit = problem.fit(&tomogram);
        let [pick_rms_start, pick_rms] = fit.rms();
        let rays = smooth(grid, &tomogram.coverage, [(RAY_WIDTH * longest / grid.spacing).max(1.0); 3]);
        let lit =
            illumination_of(&case, &rays.into_iter().map(f64::sqrt).collect::<Vec<_>>(), &fit.picks.ends().concat());
        let dependence =
            problem.dependence(&tomogram, |cell| lit.values[cell] >= POORLY_LIT, &mut || options.check_stop())?;
        let doubts = fit.warnings(true).into_iter().chain(tomogram.floor_warning()).chain(dependence);
        let summary = TomographySummary {
            format_version: FORMAT_VERSION,
            method: "tomography",
            picks: fit.picks.len(),
            iterations: tomogram.history.len(),
            seconds: began.elapsed().as_secs_f64(),
            pick_rms,
            pick_rms_start,
            time_zero: fit.delays.time_zero,
            shot_delays: fit.delays.shots.iter().copied().collect(),
            converged: fit.is_good(),
            warnings: case.warnings.iter().cloned().chain(doubts).collect(),
            decisions: decision.into_iter().chain(tomogram.decisions(&fit.picks)).collect(),
            model_error_start: case.model_error(&case.medium.velocity),
            model_error: case.model_error(&tomogram.velocity),
            lit_share: lit.lit_share,
            depth_reached: lit.depth_reached,
            unlit_error_share: case
                .truth
                .as_ref()
                .and_then(|truth| share_missed(&case, &lit, &case.medium.velocity, &truth.velocity)),
        };
        if let Some(folder) = &options.folder {
            let (start, truth) = (&case.medium, case.truth.as_ref());
            let result = Medium { velocity: tomogram.velocity.clone(), shear: None, ..start.clone() };
            let section = section_of(&case, &result, &lit, &fit.picks.ends().concat(), true);
            write(
                folder,
                config,
                &TomographyReport {
                    start,
                    truth,
                    tomogram: &tomogram,
                    illumination: &lit.values,
                    section: section.as_ref(),
                    fit: &fit,
                    summary: &summary,
                },
            )?;
        }
        Ok(TomographyOutcome {
            grid: case.medium.grid,
            velocity: tomogram.velocity,
            start: case.medium.velocity,
            coverage: tomogram.coverage,
            illumination: lit.values,
            topography: case.medium.topography,
            picks: fit.picks.to_vec(),
            modelled: fit.result,
            summary,
        })
    })
}

/// `summary.json` comes last, so a folder that has it has everything.
fn write(folder: &Path, config: &Config, report: &TomographyReport) -> Result<()> {
    let TomographyReport { start, tomogram, fit, summary, .. } = *report;
    let mut file = formats::model_file(&Model::on(&start.grid, tomogram.velocity.clone()), Quantity::Velocity);
    let (shape, count) = (start.grid.shape(), [fit.picks.len()]);
    file.attribute("", "units", "m/s").real("start", &shape, &start.velocity[..]).text("config", &config.to_toml()?);
    file.real("illumination", &shape, report.illumination);
    file.real("coverage", &shape, &tomogram.coverage[..]).real("picks/modelled", &count, &fit.result[..]);
    file.real("picks/time", &count, fit.picks.iter().map(|pick| pick.time).collect::<Vec<_>>());
    file.real("picks/shot", &count, fit.picks.iter().map(|pick| pick.shot as f64).collect::<Vec<_>>());
    file.real("picks/channel", &count, fit.picks.iter().map(|pick| pick.channel as f64).collect::<Vec<_>>());
    file.save(&folder.join("result.h5"))?;
    report.write(folder, "Traveltime tomography")?;
    let plan = config.to_toml()?;
    write_atomically(&folder.join("plan.toml"), |out| write!(out, "# The config of `dualwave tomography`.\n\n{plan}"))?;
    report.section.iter().try_for_each(|section| export_section(folder, section))?;
    write_atomically(&folder.join("history.csv"), |out| -> io::Result<()> {
        writeln!(out, "iteration,pick_rms,format_version")?;
        (1..)
            .zip(&tomogram.history)
            .try_for_each(|(iteration, rms)| writeln!(out, "{iteration},{rms},{FORMAT_VERSION}"))
    })?;
    write_json(&folder.join("summary.json"), summary)
}
