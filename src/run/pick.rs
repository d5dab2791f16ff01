//! The `pick` command.

use std::collections::BTreeMap;
use std::path::Path;

use super::data::PickedTraces;
use super::options::{Event, Options};
use super::site::along_its_line;
use crate::config::Task;
use crate::display::{counted, percent};
use crate::report::GatherView;
use crate::traveltime::{mistrigger_warning, show_time};
use crate::{Config, Pick, Result, formats, report};

/// What [`pick`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FirstBreaks {
    /// In the order of shots and channels, each with its error. A trace with no clear first break has none.
    pub picks: Vec<Pick>,
    /// 2 or 3.
    pub dimension: usize,
    /// How many traces there are, picked or not.
    pub traces: usize,
    /// The seconds by which each mistriggered shot is late, by its number. Its picks are left as recorded.
    pub shot_delays: BTreeMap<usize, f64>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// Picks the first breaks of the shot records of `config`. It needs no grid or model, and writes no file.
///
/// # Errors
/// If the config or its files are wrong, the data are not traces in time, or no trace has a clear first break.
pub fn pick(config: &Config, options: &Options) -> Result<FirstBreaks> {
    options.install(|| {
        let picked = picked_traces(config, options)?;
        Ok(FirstBreaks {
            picks: picked.picking.picks.to_vec(),
            dimension: picked.survey.dimension,
            traces: picked.traces.len(),
            shot_delays: picked.picking.mistriggered.iter().copied().collect(),
            warnings: warnings(&picked),
        })
    })
}

fn picked_traces(config: &Config, options: &Options) -> Result<PickedTraces> {
    let mut picked = match config.lacks_grid() {
        true => PickedTraces::of_data(&along_its_line(config)?.0.data_alone()?, options)?,
        false if config.lacks_model() => PickedTraces::of_data(&config.data_alone()?, options)?,
        false => PickedTraces::of(&options.case_of(config)?, options)?,
    };
    picked.survey.provenance.warnings.extend(config.ignored_keys(None, Task::Pick));
    Ok(picked)
}

fn warnings(PickedTraces { survey, picking, .. }: &PickedTraces) -> Vec<String> {
    let consequence = "the times are left as recorded, and `tomography` and `invert` allow for it";
    survey.provenance.warnings.iter().cloned().chain(mistrigger_warning(&picking.mistriggered, consequence)).collect()
}

/// Picks the traces, writes the picks to `path` and their picture beside it, and returns what to tell the user.
pub(crate) fn pick_to_file(config: &Config, path: &Path, view: &GatherView, options: &Options) -> Result<Vec<String>> {
    formats::check_picks_output(path)?;
    options.install(|| {
        let picked = picked_traces(config, options)?;
        warnings(&picked).iter().for_each(|warning| options.tell(Event::Note(&format!("warning: {warning}"))));
        let PickedTraces { survey, traces, picking } = picked;
        let (picture, picks) = (path.with_extension("png"), &picking.picks);
        report::draw_picks(&picture, &survey, &traces, &picking, view)?;
        formats::write_picks(path, picks, survey.dimension)?;
        let error = show_time(crate::grid::quantile(0.5, picks.errors()).unwrap_or(0.0));
        let share = percent(picks.len() as f64 / traces.len() as f64);
        Ok(vec![
            format!(
                "{}: {}, on {share} of the traces, with a typical error of {error}",
                path.display(),
                counted(picks.len(), "pick")
            ),
            format!(
                "{}: the picks on the gathers; --shots chooses them, and --wiggles draws wiggles",
                picture.display()
            ),
        ])
    })
}
