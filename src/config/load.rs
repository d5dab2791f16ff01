//! Reading the observed data of a case, and checking them against its grid.

use super::points::check_inside;
use super::{Case, DataSource};
use crate::data::Series;
use crate::grid::{Point, extent};
use crate::{Data, Error, Result, Survey, formats};

impl Case {
    /// The observed data, at `frequencies` if any are given; `None` if they are to be made from the truth.
    pub fn load_data(&self, frequencies: &[f64]) -> Result<Option<Data>> {
        let data = match &self.data.source {
            DataSource::Files(paths) => formats::read_data(paths, &self.data.options, frequencies)?,
            DataSource::Memory(data) => self.blame(formats::adapt_data(data.clone(), &self.data.options))?,
            DataSource::Synthetic => return self.check_synthetic().map(|()| None),
        };
        self.blame(self.check_survey(&data.survey).and_then(|()| data.select(frequencies))).map(Some)
    }

    /// The survey of traces in time, and for each of its traces what `keep` makes of it, or `None` if it is dead. The
    /// traces stream past, windowed and with their time counted from the shot. `None` if the data are not in time.
    pub fn load_traces<T>(&self, keep: impl FnMut(Series) -> Result<T>) -> Result<Option<(Survey, Vec<Option<T>>)>> {
        let (survey, kept) = match &self.data.source {
            DataSource::Files(paths) if self.data.is_in_time()? => {
                formats::read_traces(paths, &self.data.options, keep)?
            }
            _ => return Ok(None),
        };
        self.blame(self.check_survey(&survey))?;
        Ok(Some((survey, kept)))
    }

    /// Applies `data.line_source` to spectra that were made from [`load_traces`](Self::load_traces), and refuses them if
    /// they are all zero or not finite.
    pub fn correct_spreading(&self, data: Data) -> Result<Data> {
        self.blame(formats::correct(data, &self.data.options))
    }

    /// Puts the name of the data in front of an error.
    fn blame<T>(&self, result: Result<T>) -> Result<T> {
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
            (_, Some(_), Some(acquisition)) => self.check_submerged(&acquisition.survey),
            _ => Err(Error::input("there are no data: give `data.file`, or [truth] and [survey] to make them from")),
        }
    }

    fn check_survey(&self, survey: &Survey) -> Result<()> {
        let grid = &self.medium.grid;
        let inside =
            check_inside("source", survey.sources(), grid).and(check_inside("receiver", survey.receivers(), grid));
        inside.map_err(|error| Error::input(format!("{error}{}", self.placement_advice(survey))))?;
        self.check_submerged(survey)?;
        self.data.exclude.check(survey).map_err(|error| error.at("data.exclude"))?;
        self.output.check_shots(survey).map_err(|error| error.at("output.fields"))
    }

    /// The keys that may bring a survey on to the grid.
    fn placement_advice(&self, survey: &Survey) -> &'static str {
        match (survey.extent()[2][0] < self.medium.grid.origin[2], self.data.is_in_time().unwrap_or(false)) {
            (true, true) => "; if z is upside down set data.elevations_are_depths, and for heights set data.datum",
            (false, true) => "; for map coordinates set data.line, and for a wrong scale see data.headers",
            (_, false) => "",
        }
    }

    /// Refuses sources or receivers that all lie on a free surface, where they would send or sense nothing.
    fn check_submerged(&self, survey: &Survey) -> Result<()> {
        let grid = &self.medium.grid;
        let is_on_top = |points: &[Point]| {
            self.discretization.free_surface && extent(points)[2][1] <= grid.origin[2] + 1e-6 * grid.spacing
        };
        match [("source", survey.sources()), ("receiver", survey.receivers())].into_iter().find(|set| is_on_top(set.1))
        {
            Some((noun, _)) => Err(Error::input(format!(
                "every {noun} lies on the free surface, where the pressure is zero; put them below it, which for shot \
             records data.{noun}_depth does"
            ))),
            None => Ok(()),
        }
    }
}
