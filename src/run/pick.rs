//! The `pick` command.

use std::path::Path;

use super::data::PickedTraces;
use super::options::{Event, Options};
use crate::display::{counted, percent};
use crate::traveltime::{mistrigger_warning, show_time};
use crate::{Config, Result, formats, report};

/// Picks the traces, writes the picks to `path` and their picture beside it, and returns what to tell the user.
pub(crate) fn pick(config: &Config, path: &Path, options: &Options) -> Result<Vec<String>> {
    formats::check_picks_output(path)?;
    options.install(|| {
        let case = config.case()?;
        let PickedTraces { survey, traces, picking } = PickedTraces::of(&case, options)?;
        let consequence = "the times are left as recorded, and `tomography` and `invert` allow for it";
        for warning in survey.provenance.warnings.iter().chain(&mistrigger_warning(&picking.mistriggered, consequence))
        {
            options.tell(Event::Note(&format!("warning: {warning}")));
        }
        let (picture, picks) = (path.with_extension("png"), &picking.picks);
        formats::write_picks(path, picks, survey.dimension)?;
        report::draw_picks(&picture, &survey, &traces, &picking)?;
        let error = show_time(crate::grid::quantile(0.5, picks.errors()).unwrap_or(0.0));
        let share = percent(picks.len() as f64 / traces.len() as f64);
        Ok(vec![
            format!(
                "{}: {}, on {share} of the traces, with a typical error of {error}",
                path.display(),
                counted(picks.len(), "pick")
            ),
            format!("{}: the picks on some gathers", picture.display()),
        ])
    })
}
