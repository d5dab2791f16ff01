//! A posterior as the values that users see, with its warnings, and its files.

use std::path::Path;

use super::finished::Finished;
use super::space::LogSpace;
use crate::config::Case;
use crate::display::{percent, significant};
use crate::formats::{self, FORMAT_VERSION, Model, Quantity};
use crate::grid::quantile;
use crate::model::{Parameter, Property};
use crate::outcome::{Coverage, ErrorBars, NoiseLevel, SEEN, UncertaintySummary};
use crate::run::output::write_json;
use crate::uncertainty::{Posterior, Prior};
use crate::{Result, Uncertainty, Verdict};

/// The data are at odds with the prior if they take the model this many of its deviations from the initial one.
const MOST_STRAIN: f64 = 2.0;
/// A model that leaves this fraction of the usual amplitude at every frequency explains little.
const MOST_RESIDUAL: f64 = 0.7;

pub(super) struct Found<'a> {
    pub posterior: Posterior,
    pub prior: Prior,
    pub modes: usize,
    /// Those of the data sets; none for picks.
    pub frequencies: &'a [f64],
}

impl Found<'_> {
    pub fn conclude(&self, case: &Case, space: &LogSpace, finished: &Finished, seconds: f64) -> Uncertainty {
        let (Self { posterior, prior, .. }, grid) = (self, case.medium.grid);
        let (best, cells) = (space.medium(case, &posterior.most_probable), grid.cells());
        let samples: Vec<_> = posterior.samples.iter().map(|sample| space.medium(case, sample)).collect();
        let bars = |(&parameter, deviation): (&Parameter, &[f64])| {
            let property = Property::from(parameter);
            Some(ErrorBars {
                name: property.name(),
                start: property.of(&case.medium)?,
                most_probable: property.of(&best)?,
                deviation: deviation.iter().zip(&case.free).map(|(value, &free)| f64::from(free) * value).collect(),
                samples: samples.iter().filter_map(|sample| property.of(sample)).collect(),
                truth: case.truth.as_ref().and_then(|truth| property.of(truth)),
            })
        };
        let unknowns: Vec<ErrorBars> =
            space.unknowns.iter().zip(posterior.deviation.chunks(cells)).filter_map(bars).collect();
        let free = || unknowns[0].deviation.iter().copied().filter(|&deviation| deviation > 0.0);
        let seen = || free().filter(|&deviation| deviation < SEEN * prior.deviation);
        let level = |(index, &[residual, assumed]): (usize, &[f64; 2])| NoiseLevel {
            frequency: self.frequencies.get(index).copied(),
            residual,
            assumed,
        };
        let coverage = |bars: &ErrorBars| Some((bars.name.to_owned(), coverage(case, bars, prior)?));
        let summary = UncertaintySummary {
            format_version: FORMAT_VERSION,
            method: "uncertainty".into(),
            prior_deviation: prior.deviation,
            prior_length: grid.axes().iter().map(|&axis| prior.lengths[axis]).collect(),
            modes: self.modes,
            resolved_modes: posterior.resolved,
            seen_share: seen().count() as f64 / free().count() as f64,
            seen_deviation: quantile(0.5, seen()),
            noise: posterior.noise.iter().enumerate().map(level).collect(),
            coverage: unknowns.iter().filter_map(coverage).collect(),
            seconds,
            memory_peak: crate::memory::peak(),
            warnings: self.warnings(finished),
            decisions: decisions(case),
        };
        Uncertainty { grid, velocity: best.velocity, unknowns, summary, topography: best.topography }
    }

    fn warnings(&self, finished: &Finished) -> Vec<String> {
        let Posterior { strain, distance_left, noise, .. } = &self.posterior;
        let of_run = match finished.summary.verdict {
            _ if finished.summary.converged && finished.summary.verdict != Some(Verdict::Improved) => None,
            Some(Verdict::Improved) => Some(
                "the run left much of its data unexplained. That is taken for noise, but missing physics biases the \
                 model, so the bars are probably too narrow"
                    .to_owned(),
            ),
            verdict => Some(format!(
                "the bars are meaningless: the run {}, so the true model may be far outside them",
                verdict.map_or("did not explain its data".into(), |verdict| format!("has the verdict \"{verdict}\""))
            )),
        };
        let least_residual = noise.iter().map(|level| level[0]).fold(f64::INFINITY, f64::min);
        let doubts = [
            of_run,
            (*strain > MOST_STRAIN).then(|| {
                format!(
                    "the data ask for changes {} times as large as the prior expects, so the bars are too narrow; raise \
                     model.prior.deviation, or shorten its length",
                    significant(*strain)
                )
            }),
            (!self.frequencies.is_empty() && least_residual > MOST_RESIDUAL).then(|| {
                format!(
                    "the most probable model leaves a residual of {} of the data or more; unless that is noise, the \
                     prior is too smooth for them, or the model is cycle-skipped",
                    percent(least_residual)
                )
            }),
            (*distance_left > 1.0).then(|| {
                format!(
                    "the search stopped about {} standard deviations short of the most probable model, since the \
                     problem is far from linear; widen the bars by as much",
                    significant(*distance_left)
                )
            }),
        ];
        doubts.into_iter().flatten().collect()
    }
}

fn decisions(case: &Case) -> Vec<String> {
    let decisions = [
        case.prior.deviation.is_none().then_some(
            "The prior's deviation is the RMS change that the run made in the illuminated cells, and 1 % at least. \
             model.prior.deviation sets it.",
        ),
        case.prior.lengths.is_none().then_some(
            "The prior's lengths are those of that change, or longer if the prior would have over 3000 modes. \
             model.prior.length sets them.",
        ),
    ];
    decisions.into_iter().flatten().map(String::from).collect()
}

/// How often the truth is within the bars, in the free cells that are scored.
fn coverage(case: &Case, bars: &ErrorBars, prior: &Prior) -> Option<Coverage> {
    let (truth, ErrorBars { most_probable, deviation, .. }) = (bars.truth.as_ref()?, bars);
    let is_scored = |cell: &usize| deviation[*cell] > 0.0 && case.region.as_ref().is_none_or(|region| region[*cell]);
    let within = |is_seen: bool| {
        let cells =
            (0..truth.len()).filter(is_scored).filter(|&at| (deviation[at] < SEEN * prior.deviation) == is_seen);
        let scores: Vec<f64> = cells.map(|at| (truth[at] / most_probable[at]).ln().abs() / deviation[at]).collect();
        let share = |limit: f64| scores.iter().filter(|&&score| score <= limit).count() as f64 / scores.len() as f64;
        (!scores.is_empty()).then(|| [1.0, 2.0].map(share))
    };
    Some(Coverage { seen: within(true), unseen: within(false) })
}

/// `summary.json` comes last, so a folder that has it has everything.
pub(super) fn write(folder: &Path, outcome: &Uncertainty) -> Result<()> {
    let (grid, shape) = (&outcome.grid, outcome.grid.shape());
    let mut file = formats::model_file(&Model::on(grid, outcome.velocity.clone()), Quantity::Velocity);
    file.attribute("", "units", "m/s");
    if outcome.of("velocity").is_none() {
        file.real("deviation", &shape, vec![0.0; grid.cells()]);
    }
    for ErrorBars { name, start, most_probable, deviation, samples, .. } in &outcome.unknowns {
        let prefix = if *name == "velocity" { String::new() } else { format!("{name}_") };
        if !prefix.is_empty() {
            file.real(name, &shape, &most_probable[..]);
        }
        file.real(&format!("{prefix}start"), &shape, &start[..]).real(
            &format!("{prefix}deviation"),
            &shape,
            &deviation[..],
        );
        for (number, sample) in (1..).zip(samples) {
            file.real(&format!("samples/{number}/{name}"), &shape, &sample[..]);
        }
    }
    file.save(&folder.join("result.h5"))?;
    crate::report::write_uncertainty(folder, outcome)?;
    write_json(&folder.join("summary.json"), &outcome.summary)
}
