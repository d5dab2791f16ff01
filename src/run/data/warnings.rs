//! What is doubtful about a job, said before it runs.

use serde_json::Value;

use super::observed::Observed;
use crate::config::{Case, Schedule};
use crate::data::{Spectrum, Survey};
use crate::dispersion::Gathers;
use crate::display::{hertz, name_of, percent, significant, to_figures};
use crate::grid::{quantile, range};
use crate::inversion::{Gains, Settings};
use crate::{C64, Data};

/// A band is cut short if an end of it is further than this ratio from the frequencies at hand.
const SHORTFALL: f64 = 1.15;
/// A frequency under this fraction of the strongest one's amplitude is likely to be noise.
const WEAK: f64 = 0.03;
/// Ground roll is under this speed, and under this fraction of the usual velocity of the model.
const GROUND_ROLL: (f64, f64) = (1000.0, 0.6);

/// `stages` holds the settings of each stage that may run.
pub(in crate::run) fn warnings(case: &Case, observed: &Observed, stages: &[&Settings]) -> Vec<String> {
    let (data, inspection) = (&observed.data, &observed.inspection);
    let is_planned = matches!(case.schedule, Some(Schedule::Band { .. }));
    let uneven =
        (inspection.uneven != Gains::None && stages.iter().all(|stage| stage.gains == Gains::None)).then(|| {
            let name = name_of(inspection.uneven);
            format!("the {name} are unevenly loud; inversion.gains = {name:?} estimates a gain for each")
        });
    let mute = (!is_planned && !observed.is_in_time() && stages.iter().any(|stage| stage.first_break_mute))
        .then(|| "inversion.first_break_mute changes nothing, since the data are not traces in time".to_owned());
    let weak = weak_frequency(data).filter(|_| !observed.synthetic && !is_planned);
    let others = [
        idle_shots(case, data),
        sparse_sources(case, data),
        short_band(case, observed),
        weak,
        uneven,
        mute,
        ground_roll(case, observed),
    ];
    let faults = inspection.faults.warnings(stages.iter().all(|stage| stage.edit_traces));
    others.into_iter().flatten().chain(faults).chain(unused_settings(case, stages)).collect()
}

/// A warning for each setting that was given, and that no stage's method uses.
pub(in crate::run) fn unused_settings(case: &Case, stages: &[&Settings]) -> Vec<String> {
    let table = |settings: &Settings| serde_json::to_value(settings).unwrap_or_default();
    let given = |stage: &Settings| match &case.schedule {
        Some(Schedule::Band { given, .. }) => Settings { method: stage.method, ..given.apply(Settings::DEFAULT) },
        _ => stage.clone(),
    };
    let mut tables: Vec<[Value; 2]> =
        stages.iter().map(|stage| given(stage)).map(|given| [table(&given), table(&given.in_use())]).collect();
    tables.dedup();
    let mut warnings = Vec::new();
    for [given, used] in &tables {
        for (key, value) in given.as_object().into_iter().flatten().filter(|(key, value)| used[key] != **value) {
            // `[inversion]` may give it for the sake of another pass.
            if tables.iter().all(|[_, used]| used[key] != *value) {
                warnings.push(format!(
                    "inversion.{key} changes nothing, since the method {} does not use it as it is set up",
                    given["method"]
                ));
            }
        }
    }
    warnings.sort();
    warnings.dedup();
    warnings
}

fn idle_shots(case: &Case, Data { survey, spectra }: &Data) -> Option<String> {
    let (offsets, [nearest, farthest]) = (survey.offsets().collect::<Vec<_>>(), case.data.offsets);
    let is_used = |trace: usize| {
        (nearest..=farthest).contains(&offsets[trace]) && spectra.iter().any(|spectrum| spectrum.live[trace])
    };
    let shots = survey.sources.len();
    let mut idle = (0..shots).filter(|&shot| !survey.traces_of(shot).any(is_used));
    let first = idle.next()? + 1;
    let which = match idle.count() {
        0 => format!("shot {first} of {shots} has"),
        more => format!("shot {first} and {more} more of {shots} have"),
    };
    Some(format!("{which} no live receiver within data.offsets, and will be ignored"))
}

fn sparse_sources(case: &Case, data: &Data) -> Option<String> {
    // Surface waves run along the whole line, wherever the shots are.
    let lowest = data.spectra.first().filter(|_| !case.has_surface_waves())?.frequency;
    let (spacing, half) = (Survey::typical_spacing(&data.survey.sources)?, case.space.slowest() / lowest / 2.0);
    (spacing > 1.001 * half).then(|| {
        let (spacing, half, lowest) = (significant(spacing), significant(half), hertz(&[lowest]));
        format!("the sources are {spacing} m apart, more than half a wavelength ({half} m at {lowest}), so the image may be striped")
    })
}

/// Whether the records of an acoustic run are mostly waves that are too slow to be P waves.
fn ground_roll(case: &Case, observed: &Observed) -> Option<String> {
    let medium = Some(&case.medium).filter(|medium| medium.shear.is_none() && medium.grid.dimension == 2)?;
    let data = Some(&observed.data).filter(|_| observed.is_in_time())?;
    let speed = Gathers::new(data, |trace| !observed.inspection.faults.is_bad[trace])?.ridge()?.usual_velocity();
    (speed < GROUND_ROLL.0.min(GROUND_ROLL.1 * quantile(0.5, medium.velocity.iter().copied())?)).then(|| {
        format!(
            "the records are mostly ground roll, at about {} m/s, which an acoustic run cannot fit; model.vs = \"auto\" \
             would use it, with grid.free_surface = true and \"vertical\" sources and receivers",
            significant(to_figures(speed, 2))
        )
    })
}

fn short_band(case: &Case, observed: &Observed) -> Option<String> {
    let Some(Schedule::Band { band, .. }) = case.schedule else { return None };
    let [low, high] = range(&observed.data.frequencies());
    let cause = match observed.synthetic {
        true => "survey.frequencies has no others in it; add some, or remove that key",
        false => "the data hold no others in it",
    };
    (low > SHORTFALL * band[0] || high * SHORTFALL < band[1])
        .then(|| format!("of inversion.band, only {} to {} is used, since {cause}", hertz(&[low]), hertz(&[high])))
}

fn weak_frequency(data: &Data) -> Option<String> {
    let amplitude = |spectrum: &Spectrum| spectrum.values.iter().map(C64::norm_sqr).sum::<f64>().sqrt();
    let strongest = data.spectra.iter().max_by(|a, b| amplitude(a).total_cmp(&amplitude(b)))?;
    let (lowest, share) = (data.spectra[0].frequency, amplitude(&data.spectra[0]) / amplitude(strongest));
    (share < WEAK).then(|| {
        format!(
            "at {} the data have only {} of their amplitude at {}; if that is noise, start higher",
            hertz(&[lowest]),
            percent(share),
            hertz(&[strongest.frequency]),
        )
    })
}
