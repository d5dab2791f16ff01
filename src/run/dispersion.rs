//! The `dispersion` command, and the initial model that `model.vs = "auto"` takes from it.

use std::io;
use std::path::Path;
use std::time::Instant;

use super::data::{picks_if_easy, picks_of, surface_wave_gathers};
use super::drive::Claim;
use super::options::{Event, Options};
use super::output::write_json;
use super::site::Completed;
use crate::config::{Case, Task};
use crate::dispersion::{Constraints, Motion, fundamental_mode, pick_fundamental, search};
use crate::display::{hertz, percent, significant};
use crate::formats::{FORMAT_VERSION, write_atomically};
use crate::grid::{quantile, range};
use crate::model::{Medium, VS30_DEPTH, time_average};
use crate::outcome::{Dispersion, DispersionSummary};
use crate::{Config, Error, Result, report};

const CURVE: &str = "curve.csv";
const PROFILE: &str = "profile.csv";
const IMAGE_VELOCITIES: usize = 300;
/// Over this misfit a 1D model explains under a third of the power.
const POOR_MISFIT: f64 = 0.82;
/// The rows of `profile.csv` that are evenly spaced. The model's own knots come on top.
const PROFILE_ROWS: usize = 60;

/// Makes the dispersion image of the records of `config`, finds the 1D model that explains them best, and picks the
/// fundamental mode. It needs no grid, model or band. Writes the results if `options` name a folder.
///
/// # Errors
/// If the config or its files are wrong, the records show no surface waves, a file cannot be written, or it is stopped.
pub fn dispersion_curve(config: &Config, options: &Options) -> Result<Dispersion> {
    options.install(|| {
        let Completed { config, case, .. } = Completed::new(&config.of_surface_waves()?, options)?;
        let case = config.naming_ignored_keys(case, Task::Dispersion);
        let _claim = Claim::with_tables(&[CURVE, PROFILE], options)?;
        let mut found = analyse(&case, options)?;
        found.summary.warnings.splice(..0, case.warnings);
        options.folder.iter().try_for_each(|folder| write(folder, &found))?;
        Ok(found)
    })
}

/// A config with nothing left to be found from its surface waves.
pub(super) struct Settled {
    pub config: Config,
    pub case: Case,
    /// What the surface waves showed, if they were asked.
    pub dispersion: Option<Dispersion>,
    pub decisions: Vec<String>,
}

impl Settled {
    pub fn new(config: &Config, options: &Options) -> Result<Self> {
        let case = options.case_of(config)?;
        let sought = case.sought;
        let found = match (sought.vs, sought.q) {
            (true, _) => Some(analyse(&case, &options.alone()).map_err(|error| error.at("model.vs = \"auto\""))?),
            // Not every elastic survey on land has surface waves, and the run can do without Q.
            (false, true) => match analyse(&case, &options.alone()) {
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                found => found.ok(),
            },
            (false, false) => None,
        };
        let Some(found) = found else {
            let lossless = "No model.q is given, and no surface waves tell it, so there is no loss.";
            let decisions = sought.q.then(|| lossless.to_owned()).into_iter().collect();
            return Ok(Self { config: config.clone(), case, dispersion: None, decisions });
        };
        let (config, summary) = (config.with_layers(&found.model, found.summary.depth_reached, sought), &found.summary);
        let mut case = options.case_of(&config)?;
        case.warnings.extend(poor_fit(summary).filter(|_| sought.vs));
        let ([low, high], misfit) = (summary.band.map(|end| hertz(&[end])), percent(summary.misfit));
        let vp =
            if summary.missed_picks.is_some() { "also fits the first breaks" } else { "has no first breaks to fit" };
        let of_vs = format!(
            "The initial model is the 1D model that fits the {} waves from {low} to {high} best, with a misfit of \
             {misfit}. Its vp {vp}.",
            summary.waves
        );
        let of_q = format!("Q is {}, which fits the decay of the surface waves best.", significant(summary.q));
        let decisions = [sought.vs.then_some(of_vs), sought.q.then_some(of_q)].into_iter().flatten().collect();
        Ok(Self { config, case, dispersion: Some(found), decisions })
    }
}

fn analyse(case: &Case, options: &Options) -> Result<Dispersion> {
    let (began, medium) = (Instant::now(), &case.medium);
    if medium.grid.dimension != 2 {
        return Err(Error::input("surface waves are analysed along a line; project the survey with data.line"));
    }
    let (gathers, warnings) = surface_wave_gathers(case, options)?;
    let silent = || {
        let [low, high] = range(&gathers.frequencies).map(|end| hertz(&[end]));
        let advice = "check inversion.band, the positions of the channels, and data.receiver_type";
        Error::input(format!("no surface wave stands out of the noise from {low} to {high}; {advice}"))
    };
    let mut ridge = case.blame(gathers.ridge().ok_or_else(silent))?;
    let gathers = if case.schedule.is_some() { gathers } else { gathers.within(ridge.band()) };
    let band = range(&gathers.frequencies);
    ridge.points.retain(|point| (band[0]..=band[1]).contains(&point[0]));
    // The first breaks of crossline geophones are shear waves.
    let picks = match &case.data.picks {
        _ if gathers.motion == Motion::Crossline || case.tomography == Some(false) => None,
        Some(_) => Some(picks_of(case, options)?),
        None => picks_if_easy(case, options)?,
    };
    let (vp, loss) = (usual_profile(medium, &medium.velocity), shear_loss(medium));
    let guess = |depth: f64| vp[((depth / medium.grid.spacing).round() as usize).min(vp.len() - 1)];
    let known = Constraints {
        vs_bounds: case.sought.vs_bounds,
        vp_bounds: case.sought.vp_bounds,
        guess: Some(&guess),
        picks: picks.as_deref().unwrap_or_default(),
        q: loss.map(f64::recip),
        reference_frequency: medium.attenuation.as_ref().and_then(|loss| loss.reference_frequency),
    };
    options.tell(Event::Started { label: "searching for a 1D model", done: 0.0 });
    let found = search(&gathers, &ridge, &known, &|| options.check_stop())?;
    let (curve, model) = (pick_fundamental(&gathers, &found.model), found.model);
    let modelled = |&frequency: &f64| Some([frequency, fundamental_mode(&model, gathers.motion, frequency)?]);
    let mode: Vec<[f64; 2]> = gathers.frequencies.iter().filter_map(modelled).collect();
    let [slow, fast] = ridge.velocities();
    let [first, last] = [0.6 * mode.iter().map(|point| point[1]).fold(slow, f64::min), 1.6 * fast];
    let velocity = |step: usize| first + (last - first) * step as f64 / (IMAGE_VELOCITIES - 1) as f64;
    let velocities: Vec<f64> = (0..IMAGE_VELOCITIES).map(velocity).collect();
    let gaps = curve.iter().map(|point| (point.velocity / point.modelled - 1.0).powi(2));
    let top = (0..300).map(|step| model.at((f64::from(step) + 0.5) * VS30_DEPTH / 300.0).vs);
    let mut summary = DispersionSummary {
        format_version: FORMAT_VERSION,
        method: "dispersion",
        waves: if gathers.motion == Motion::Crossline { "Love" } else { "Rayleigh" },
        gathers: gathers.count(),
        band,
        misfit: found.misfit,
        curve_misfit: Some((gaps.sum::<f64>() / curve.len() as f64).sqrt()).filter(|gap| gap.is_finite()),
        missed_picks: found.missed_picks,
        q: model.q,
        depth_reached: found.depth_reached,
        vs30: (found.depth_reached >= VS30_DEPTH).then(|| time_average(top)),
        seconds: began.elapsed().as_secs_f64(),
        warnings,
    };
    summary.warnings.extend(poor_fit(&summary));
    if 2 * curve.len() < gathers.frequencies.len() {
        let cause = "higher modes or noise outweigh it elsewhere, and the 1D model is fitted to those modes too";
        let counts = format!("{} of {} frequencies", curve.len(), gathers.frequencies.len());
        summary.warnings.push(format!("the image shows the fundamental mode at only {counts}; {cause}"));
    }
    let image = gathers.image(&velocities);
    Ok(Dispersion { frequencies: gathers.frequencies, velocities, image, curve, summary, model, mode })
}

fn poor_fit(summary: &DispersionSummary) -> Option<String> {
    (summary.misfit > POOR_MISFIT).then(|| {
        format!(
            "the best 1D model misfits the surface waves by {}, so the ground changes much along the line, or the band \
             holds much else; narrow inversion.band or data.offsets",
            percent(summary.misfit)
        )
    })
}

/// The median of `values` along the line, at each number of rows below the ground.
fn usual_profile(medium: &Medium, values: &[f64]) -> Vec<f64> {
    let (air, columns) = (medium.air(), medium.grid.counts[0]);
    let tops: Vec<usize> =
        (0..columns).filter_map(|column| (column..air.len()).step_by(columns).find(|&cell| !air[cell])).collect();
    (0..)
        .map_while(|row| quantile(0.5, tops.iter().filter_map(|top| values.get(top + row * columns).copied())))
        .collect()
}

/// The usual 1/Q of shear waves in the top quarter of the ground, if the model has a loss.
fn shear_loss(medium: &Medium) -> Option<f64> {
    let of_shear = medium.shear.as_ref().and_then(|shear| shear.inverse_q.as_ref());
    let profile = usual_profile(medium, of_shear.or(medium.attenuation.as_ref().map(|loss| &loss.inverse_q))?);
    quantile(0.5, profile[..profile.len().div_ceil(4)].iter().copied()).filter(|&loss| loss > 0.0)
}

/// `summary.json` comes last, so a folder that has it has everything.
fn write(folder: &Path, found: &Dispersion) -> Result<()> {
    write_atomically(&folder.join(CURVE), |out| -> io::Result<()> {
        writeln!(out, "frequency,velocity,deviation,modelled")?;
        found.curve.iter().try_for_each(|point| {
            writeln!(out, "{},{:.2},{:.2},{:.2}", point.frequency, point.velocity, point.deviation, point.modelled)
        })
    })?;
    let knots = found.model.knots.iter().map(|knot| knot.depth);
    let bottom = knots.clone().fold(found.summary.depth_reached, f64::max);
    let mut depths: Vec<f64> = (1..=PROFILE_ROWS).map(|row| bottom * row as f64 / PROFILE_ROWS as f64).collect();
    depths.extend(knots);
    depths.iter_mut().for_each(|depth| *depth = crate::display::to_figures(*depth, 4));
    depths.sort_by(f64::total_cmp);
    depths.dedup();
    write_atomically(&folder.join(PROFILE), |out| -> io::Result<()> {
        writeln!(out, "depth,vs,vp")?;
        let mut rows = depths.iter().map(|&depth| found.model.at(depth));
        rows.try_for_each(|knot| writeln!(out, "{},{:.1},{:.1}", knot.depth, knot.vs, knot.vp))
    })?;
    report::write_dispersion(folder, found)?;
    write_json(&folder.join("summary.json"), &found.summary)
}
