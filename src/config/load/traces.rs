//! Reading the observed data of a case, and checking them against its grid.

use std::path::Path;

use crate::config::case::ground::{check_grounded, check_submerged};
use crate::config::case::unit_slips;
use crate::config::sections::points::check_inside;
use crate::config::{Case, DataSource};
use crate::data::{Components, Series};
use crate::display::significant;
use crate::formats::Recordings;
use crate::traveltime::Picks;
use crate::{Data, Error, Result, Survey, formats};

impl Case {
    /// The observed data, at `frequencies` if any are given; `None` if they are to be made from the truth.
    pub fn load_data(&self, frequencies: &[f64]) -> Result<Option<Data>> {
        if self.data.time_gain != 0.0 && !self.data.is_in_time()? {
            return Err(Error::input("data.time_gain: a gain can be removed only from traces in time"));
        }
        let mut data = match &self.data.source {
            DataSource::Files(paths) => formats::read_data(paths, &self.data.options, frequencies)?,
            DataSource::Memory(data) => self.blame(formats::adapt_data(data.as_ref().clone(), &self.data.options))?,
            DataSource::Traces(array) => {
                Recordings::in_memory(array.clone(), &self.data.options)?.spectra(frequencies, &[0.0])?
            }
            DataSource::Synthetic => return self.check_synthetic().map(|()| None),
        };
        self.blame(self.check_survey(&mut data.survey).and_then(|()| data.select(frequencies))).map(Some)
    }

    /// The survey of traces in time, and for each of its traces what `keep` makes of it, or `None` if it is dead. The
    /// traces stream past, windowed and with their time counted from the shot. `None` if the data are not in time.
    pub fn load_traces<T>(
        &self,
        mut keep: impl FnMut(Series) -> Result<T>,
    ) -> Result<Option<(Survey, Vec<Option<T>>)>> {
        self.load_traces_with_noise(|series, _| keep(series))
    }

    /// The same, where a stack of repeated blows comes with a trace of its noise.
    pub fn load_traces_with_noise<T>(
        &self,
        mut keep: impl FnMut(Series, Option<Series>) -> Result<T>,
    ) -> Result<Option<(Survey, Vec<Option<T>>)>> {
        let Some(mut recordings) = self.data.recordings()? else { return Ok(None) };
        let plain = |series: Series| series.without_gain(self.data.time_gain);
        let (mut survey, kept) = recordings.traces_with_noise(|series, noise| keep(plain(series), noise.map(plain)))?;
        self.blame(self.check_survey(&mut survey))?;
        Ok(Some((survey, kept)))
    }

    /// Applies `data.line_source` to spectra that were made from [`load_traces`](Self::load_traces), and refuses them if
    /// they are all zero or not finite.
    pub fn correct_spreading(&self, data: Data) -> Result<Data> {
        self.blame(formats::correct(data, &self.data.options))
    }

    /// The picks of a file.
    pub fn load_picks(&self, path: &Path) -> Result<Picks> {
        let picks = self.data.read_picks(path, self.acquisition.as_ref().map(|acquisition| &acquisition.survey))?;
        self.checked_picks(picks).map_err(|error| error.at(path.display()))
    }

    /// Those that a program gave, less those that `data.exclude` names.
    pub fn admit_picks(&self, picks: &Picks) -> Result<Picks> {
        let kept = Picks::new(
            picks.iter().copied().filter(|pick| !self.data.exclude.names(pick.shot, pick.channel)).collect(),
        );
        self.checked_picks(kept.ok_or_else(|| Error::input("data.exclude: no pick is left"))?)
            .map_err(|error| error.at("data.picks"))
    }

    fn checked_picks(&self, picks: Picks) -> Result<Picks> {
        let ends = picks.ends();
        for (end, noun) in ["source", "receiver"].into_iter().enumerate() {
            let points: Vec<_> = ends.iter().map(|ends| ends[end]).collect();
            check_inside(noun, &points, &self.medium.grid).and(check_grounded(noun, &points, &self.medium))?;
        }
        let speed =
            crate::grid::quantile(0.5, picks.iter().map(|pick| pick.offset())).unwrap_or(0.0) / picks.typical_time();
        if !(0.1 * self.space.velocity[0]..10.0 * self.space.velocity[1]).contains(&speed) {
            let cause = format!("the picks travel at about {} m/s, far outside model.bounds", significant(speed));
            return Err(Error::input(format!("{cause}; times are in seconds, unless named as in `time (ms)`")));
        }
        Ok(picks)
    }

    /// Puts the name of the data in front of an error.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| match &self.data.source {
            DataSource::Files(paths) if paths.len() > 1 => {
                error.at(format!("{} and the other data files", paths[0].display()))
            }
            DataSource::Files(paths) => error.at(paths[0].display()),
            _ => error.at("the data"),
        })
    }

    fn check_synthetic(&self) -> Result<()> {
        match (&self.schedule, &self.truth, &self.acquisition) {
            (None, ..) => Ok(()),
            (_, Some(_), Some(acquisition)) => self.check_units(&acquisition.survey).and(check_submerged(
                &acquisition.survey,
                &self.medium,
                self.discretization,
            )),
            _ => Err(Error::input("there are no data: give `data.file`, or [truth] and [survey] to make them from")),
        }
    }

    /// Refuses a survey that does not suit the case, and adds to its warnings.
    fn check_survey(&self, survey: &mut Survey) -> Result<()> {
        let (grid, options) = (&self.medium.grid, &self.data.options);
        let (stated, taken) = (survey.source_components.distinct()[0], options.source_component());
        if survey.source_components.are_stated() && stated != taken {
            let advice = format!("if the file is right, set data.source_type = \"{stated}\"");
            survey
                .provenance
                .warnings
                .push(format!("the sources are marked as {stated}, but are taken for {taken}; {advice}"));
        }
        survey.source_components = Components::all(taken, survey.sources.len());
        survey.provenance.warnings.extend(unit_slips::survey(survey, grid));
        let inside =
            check_inside("source", survey.sources(), grid).and(check_inside("receiver", survey.receivers(), grid));
        inside.map_err(|error| Error::input(format!("{error}{}", self.placement_advice(survey))))?;
        check_submerged(survey, &self.medium, self.discretization)?;
        self.data.exclude.check(survey).map_err(|error| error.at("data.exclude"))?;
        self.output.check_shots(survey).map_err(|error| error.at("output.fields"))
    }

    /// Traces nearer to their source than half a wavelength are muted on any grid, since the field is singular there.
    pub fn singular_radius(&self, frequency: f64) -> f64 {
        0.5 * self.space.slowest() / frequency
    }

    /// Refuses positions that look like another unit, if the mute would leave no trace.
    pub(crate) fn check_units(&self, survey: &Survey) -> Result<()> {
        let muted = self.schedule.as_ref().map_or(0.0, |schedule| self.singular_radius(schedule.band()[0]));
        match unit_slips::survey(survey, &self.medium.grid) {
            Some(slip) if self.data.mute && survey.offsets().all(|offset| offset < muted) => {
                Err(Error::input(format!("no trace is over half a wavelength from its source: {slip}")))
            }
            _ => Ok(()),
        }
    }

    /// The keys that may bring a survey on to the grid.
    fn placement_advice(&self, survey: &Survey) -> &'static str {
        match (survey.extent()[2][0] < self.medium.grid.origin[2], self.data.is_in_time().unwrap_or(false)) {
            _ if self.data.options.geometry.is_complete() => "",
            (true, true) => "; if z is upside down set data.elevations_are_depths, and for heights set data.datum",
            (false, true) => "; for map coordinates set data.line, and for a wrong scale see data.headers",
            (_, false) => "",
        }
    }
}
