//! The picks of a case, from their file or from its traces, and the `pick` command.

use std::path::Path;

use super::options::{Event, Options};
use crate::config::{Case, PickSource};
use crate::data::{Series, Survey};
use crate::traveltime::{Picking, Picks, mistrigger_warning, pick_first_breaks, show_time};
use crate::words::{counted, percent};
use crate::{Config, Error, Result, formats, report};

/// The traces in time of a case, and what was picked on them.
pub(super) struct PickedTraces {
    pub survey: Survey,
    pub traces: Vec<Option<Series>>,
    /// `None` if no trace has a clear first break.
    pub picking: Option<Picking>,
}

impl PickedTraces {
    /// `None` if the data are not in time.
    pub fn of(case: &Case, options: &Options) -> Result<Option<Self>> {
        let Some((survey, mut traces)) = case.load_traces(Ok)? else { return Ok(None) };
        options.tell(Event::Started { label: "picking first breaks", done: 0.0 });
        for (trace, _) in
            survey.pairs().enumerate().filter(|&(trace, (shot, _))| case.data.exclude.covers(&survey, shot, trace))
        {
            traces[trace] = None;
        }
        let picking = pick_first_breaks(&survey, &traces);
        Ok(Some(Self { survey, traces, picking }))
    }

    fn required(case: &Case, options: &Options) -> Result<(Survey, Vec<Option<Series>>, Picking)> {
        let cause = "there are no traces in time to pick; give shot records as `data.file`, or a file as `data.picks`";
        let Self { survey, traces, picking } = Self::of(case, options)?.ok_or_else(|| Error::input(cause))?;
        let cause =
            "no trace has a clear first break; check data.start_time and data.window, or give a file as `data.picks`";
        Ok((survey, traces, picking.ok_or_else(|| Error::input(cause))?))
    }
}

/// The picks of `data.picks`, or else those of the traces.
pub(super) fn picks_of(case: &Case, options: &Options) -> Result<Picks> {
    match &case.data.picks {
        PickSource::File(path) => case.load_picks(path),
        PickSource::None => Err(Error::input("data.picks: tomography needs picks; give a file, or \"auto\"")),
        PickSource::Auto | PickSource::Unstated => Ok(PickedTraces::required(case, options)?.2.picks),
    }
}

/// Picks the traces, writes the picks to `path` and their picture beside it, and returns what to tell the user.
pub(crate) fn pick(config: &Config, path: &Path, options: &Options) -> Result<Vec<String>> {
    formats::check_picks_output(path)?;
    options.install(|| {
        let case = config.case()?;
        let (survey, traces, picking) = PickedTraces::required(&case, options)?;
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
