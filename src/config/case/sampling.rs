//! Whether the config's grid is fine enough for its frequencies.

use super::unit_slips;
use crate::Result;
use crate::config::{Case, Config, DataSource, Schedule};
use crate::display::brief;
use crate::grid::range;
use crate::model::LEAST_SAMPLING;

/// The points per wavelength, on the config's grid, under which a frequency is doubtful.
const GOOD_SAMPLING: f64 = 4.0;

impl Config {
    /// Refuses a frequency that the grid cannot carry in the start. Returns a warning for the start, for a truth that
    /// makes the data, or for the lower bound, if the grid is coarse for it. Elastic waves have a mesh of their own, so
    /// the grid need only hold the model.
    pub(in crate::config) fn check_sampling(&self, case: &Case) -> Result<Vec<String>> {
        let (spacing, start) = (case.medium.grid.spacing, range(&case.medium.velocity)[0]);
        self.check_damping(case)?;
        let simulated =
            case.acquisition.iter().map(|made| ("survey.frequencies".to_owned(), range(&made.frequencies)[1]));
        let inverted = highest(inverted(case));
        let Some((key, frequency)) = highest(simulated.chain(inverted.clone())) else { return Ok(Vec::new()) };
        let mut warnings = Vec::new();
        if let Some(shear) = &case.medium.shear {
            let slowest = range(&shear.without_water(&case.medium.grid))[0];
            warnings.extend(
                inverted
                    .iter()
                    .filter(|_| !case.sought.vs)
                    .filter_map(|(key, frequency)| too_coarse_for_detail(key, *frequency, slowest, spacing)),
            );
        } else if let Some(cause) = too_coarse(frequency, start, spacing) {
            if start / (frequency * spacing) < LEAST_SAMPLING {
                let slip =
                    unit_slips::velocities(&case.medium.velocity).map(|slip| format!("; in model.velocity, {slip}"));
                return Err(self.origin.fault(&key, cause + &slip.unwrap_or_default()));
            }
            warnings.push(format!("{key}: {cause}"));
        }
        let Some((_, frequency)) = inverted else { return Ok(warnings) };
        let makes_data = matches!(case.data.source, DataSource::Synthetic);
        let truth = case.truth.as_ref().filter(|truth| makes_data && truth.shear.is_none());
        let bound = case.medium.shear.is_none().then_some(case.space.velocity[0]);
        let others = [
            ("truth.velocity", truth.map(|truth| range(&truth.velocity)[0]), "its data will be wrong"),
            ("model.bounds", bound, "parts of the result that become so slow will be wrong"),
        ];
        for (key, slowest, harm) in others {
            let cause =
                slowest.filter(|&slowest| slowest < start).and_then(|slowest| too_coarse(frequency, slowest, spacing));
            warnings.extend(cause.map(|cause| format!("{key}: {cause}, or {harm}")));
        }
        Ok(warnings)
    }

    /// Refuses a damping under which waves die out between one node and the next, since `ω + iγ` is then not sampled.
    fn check_damping(&self, case: &Case) -> Result<()> {
        let dampings: Vec<(String, f64)> = match &case.schedule {
            Some(Schedule::Passes(passes)) => (passes.iter().enumerate())
                .map(|(index, pass)| (format!("inversion.pass.{index}.damping"), pass.settings.damping))
                .collect(),
            _ => vec![("inversion.damping".into(), case.settings.damping)],
        };
        let (spacing, slowest) = (case.medium.grid.spacing, range(&case.medium.velocity)[0]);
        let most = std::f64::consts::TAU * slowest / (LEAST_SAMPLING * spacing);
        let Some((key, damping)) = highest(dampings).filter(|found| found.1 > most) else { return Ok(()) };
        let [decay, damping, spacing, most] =
            [slowest / damping, damping, spacing, most].map(crate::display::significant);
        let cause = format!(
            "at {damping} /s waves die out within {decay} m, and a grid of {spacing} m carries at most {most} /s"
        );
        Err(self.origin.fault(&key, cause))
    }
}

/// The highest frequency of each key that gives some to invert.
fn inverted(case: &Case) -> Vec<(String, f64)> {
    match &case.schedule {
        Some(Schedule::Band { band, .. }) => vec![("inversion.band".into(), band[1])],
        Some(Schedule::Passes(passes)) => (passes.iter().enumerate())
            .map(|(index, pass)| {
                (
                    format!("inversion.pass.{index}.{}", if case.steps_in_time() { "passband" } else { "frequencies" }),
                    range(&pass.frequencies.concat())[1],
                )
            })
            .collect(),
        None => Vec::new(),
    }
}

fn highest(keys: impl IntoIterator<Item = (String, f64)>) -> Option<(String, f64)> {
    keys.into_iter().filter(|key| key.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// A warning if the grid cannot hold the detail, of half a shear wavelength, that the data at `key` resolve.
fn too_coarse_for_detail(key: &str, frequency: f64, vs: f64, spacing: f64) -> Option<String> {
    let detail = 0.5 * vs / frequency;
    (detail < spacing).then(|| {
        let [frequency, vs, detail, spacing] = [frequency, vs, detail, spacing].map(brief);
        format!(
            "{key}: shear waves of {frequency} Hz at {vs} m/s resolve {detail} m, which a grid of {spacing} m cannot hold; \
             they are still modelled accurately"
        )
    })
}

fn too_coarse(frequency: f64, velocity: f64, spacing: f64) -> Option<String> {
    let (sampling, needed) = (velocity / (frequency * spacing), velocity / (frequency * GOOD_SAMPLING));
    let [frequency, velocity, spacing, needed] = [frequency, velocity, spacing, needed].map(brief);
    (sampling < GOOD_SAMPLING * (1.0 - 1e-9)).then(|| {
        format!(
            "{frequency} Hz is too high for a grid of {spacing} m, with {sampling:.2} points per wavelength at \
             {velocity} m/s; {GOOD_SAMPLING} points need a spacing of {needed} m"
        )
    })
}
