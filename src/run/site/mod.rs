//! A grid, an initial model and a band, derived from the data alone.

mod observations;
mod sizing;

use observations::Observations;
pub(crate) use sizing::Choice;

use super::options::Options;
use crate::config::{Case, PickSource};
use crate::grid::{Point, distance};
use crate::{Config, Result};

/// A survey on a map is a line if it strays by under this fraction of its length.
const STRAY: f64 = 0.05;

/// All the keys that an inversion of the data of `config` needs, and what is doubtful in the data.
pub(crate) fn choose_keys(config: &Config, options: &Options) -> Result<(Vec<Choice>, Vec<String>)> {
    options.install(|| {
        let (config, line) = along_its_line(config)?;
        let seen = Observations::of(&config.data_alone()?, options)?;
        Ok((line.into_iter().chain(sizing::choices(&seen, None)).collect(), seen.warnings))
    })
}

/// A config with the grid and the model that it lacked.
pub(super) struct Completed {
    pub config: Config,
    pub case: Case,
    /// What was added, in a sentence.
    pub decision: Option<String>,
}

impl Completed {
    pub fn new(given: &Config, options: &Options) -> Result<Self> {
        let (lacks_grid, lacks_model) = (given.lacks_grid(), given.lacks_model());
        if !lacks_grid && !lacks_model {
            return Ok(Self { config: given.clone(), case: options.case_of(given)?, decision: None });
        }
        let (mut config, line) = if lacks_grid { along_its_line(given)? } else { (given.clone(), None) };
        let seen = Observations::of(&config.data_alone()?, options)?;
        let number = |value: &toml::Value| value.as_float().or(value.as_integer().map(|whole| whole as f64));
        let bounds = config.given("model.bounds").and_then(|pair| Some([number(pair.get(0)?)?, number(pair.get(1)?)?]));
        let spacing = config.given("grid.spacing").and_then(number);
        let is_lacking = |choice: &Choice| match choice.key {
            key if given.given(key).is_some() => false,
            "model.velocity" | "model.bounds" => lacks_model,
            "grid.free_surface" => lacks_grid && given.given("model.vs").is_some(),
            key => key.starts_with("grid.") && lacks_grid,
        };
        let choices = sizing::choices(&seen, Some(sizing::Given { spacing, bounds })).into_iter().filter(is_lacking);
        let assignments: Vec<String> =
            line.into_iter().chain(choices).map(|choice| format!("{} = {}", choice.key, choice.value)).collect();
        assignments.iter().try_for_each(|assignment| config.set(assignment))?;
        let mut case = options.case_of(&config)?;
        // They lie on a grid that was made for them.
        if let Some(picks) = seen.picks.filter(|_| seen.are_picks_complete && lacks_grid) {
            case.data.picks = Some(PickSource::Found(picks));
        }
        Ok(Self { config, case, decision: Some(format!("The data gave {}.", assignments.join("; "))) })
    }
}

/// `config` with a `data.line`, if its headers put the survey along a line on a map.
pub(super) fn along_its_line(config: &Config) -> Result<(Config, Option<Choice>)> {
    let (mut config, data) = (config.clone(), config.data_alone()?);
    let stored = if data.options.geometry.is_given() { None } else { data.stored()? };
    let Some(survey) = stored.map(|data| data.survey).filter(|survey| survey.dimension == 3) else {
        return Ok((config, None));
    };
    let points: Vec<Point> = survey.receivers.iter().chain(&survey.sources).map(|&[x, y, _]| [x, y, 0.0]).collect();
    let farthest = |from: Point| {
        points.iter().copied().fold(from, |a, b| if distance(b, from) > distance(a, from) { b } else { a })
    };
    let to = farthest(points[0]);
    let from = farthest(to);
    // Twice the area of the triangle that a point makes with the ends.
    let area = |point: &Point| (point[0] - from[0]) * (to[1] - from[1]) - (point[1] - from[1]) * (to[0] - from[0]);
    if !points.iter().all(|point| area(point).abs() < STRAY * distance(from, to).powi(2)) {
        return Ok((config, None));
    }
    let value = format!("{{ from = [{}, {}], to = [{}, {}] }}", from[0], from[1], to[0], to[1]);
    config.set(&format!("data.line={value}"))?;
    Ok((config, Some(Choice::new("data.line", value, "the ends of the line on the map; x is 0 at the first"))))
}
