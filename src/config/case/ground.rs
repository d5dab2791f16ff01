//! The ground of a config, and the air above it.

use std::sync::Arc;

use super::data::DataSpec;
use super::elastic::check_crossline;
use super::unit_slips;
use crate::config::sections::picks::PickSource;
use crate::config::sections::raw::{Ground, Named};
use crate::config::values::origin::Origin;
use crate::display::brief;
use crate::grid::{Grid, Point, range};
use crate::model::{Medium, Topography};
use crate::wave::{Component, Discretization};
use crate::{Error, Result, Survey};

const KEY: &str = "grid.topography";

impl Ground {
    /// The ground over `grid`. `synthetic` is the survey of `[survey]`, if there is one.
    pub fn topography(
        &self,
        origin: &Origin,
        grid: &Grid,
        data: &DataSpec,
        synthetic: Option<&Survey>,
        warnings: &mut Vec<String>,
    ) -> Result<Arc<Topography>> {
        let points = match self {
            Self::Points(set) => set.anywhere(origin, grid.dimension),
            Self::Named(Named::Survey) => stations(data, synthetic),
        };
        let points = points.map_err(|error| origin.locate(KEY, error))?;
        if matches!(self, Self::Points(_)) {
            warnings.extend(unit_slips::surface(&points, grid).map(|slip| format!("{KEY}: {slip}")));
        }
        let topography = Topography::through(&points, grid);
        let ([highest, lowest], [top, bottom]) = (range(topography.depths()), [grid.origin[2], grid.end()[2]]);
        if highest < top - 1e-6 * grid.spacing || lowest >= bottom {
            let [highest, lowest, top, bottom] = [highest, lowest, top, bottom].map(brief);
            let cause =
                format!("the ground runs from z = {highest} to {lowest} m, and the grid from {top} to {bottom}");
            return Err(origin.fault(KEY, format!("{cause}; z is depth, and grid.origin moves the grid")));
        }
        Ok(Arc::new(topography))
    }
}

/// Every source and receiver.
fn stations(data: &DataSpec, synthetic: Option<&Survey>) -> Result<Vec<Point>> {
    let of_data = if synthetic.is_some() { synthetic.cloned() } else { data.survey(None)? };
    match (of_data, &data.picks) {
        (Some(survey), _) => Ok([survey.sources, survey.receivers].concat()),
        (None, Some(PickSource::File(path))) => Ok(data.read_picks(path, None)?.ends().concat()),
        (None, Some(PickSource::Memory(picks))) => Ok(picks.ends().concat()),
        _ => Err(Error::input("there is no survey to follow; give `data.file`, `data.picks` or [survey]")),
    }
}

/// Fills the air over a free surface with the ground beneath it. No wave goes there, so its values must not size the
/// grid. An acoustic `start` keeps those of its velocities that do no harm: those within the `bounds`.
pub(in crate::config) fn clear_air(start: &mut Medium, truth: Option<&mut Medium>, bounds: Option<[f64; 2]>) {
    let given = start.velocity.clone();
    for medium in [Some(&mut *start), truth].into_iter().flatten() {
        let (Some(ground), grid) = (medium.topography.clone(), medium.grid) else { return };
        medium.fields_mut().for_each(|field| ground.fill_air(&grid, field));
    }
    // The velocity of the air would not suit the vs of the ground.
    if start.shear.is_some() {
        return;
    }
    let [slowest, fastest] = range(&start.velocity);
    let [low, high] = bounds.unwrap_or([0.8 * slowest, 1.5 * fastest]);
    let kept = start.velocity.iter_mut().zip(given).filter(|(_, given)| (low..=high).contains(given));
    kept.for_each(|(velocity, given)| *velocity = given);
}

/// The part of the `region` at `key` that is ground. `None` is the whole grid.
pub(in crate::config) fn without_air(
    region: Option<Vec<bool>>,
    medium: &Medium,
    origin: &Origin,
    key: &str,
) -> Result<Option<Vec<bool>>> {
    if medium.topography.is_none() {
        return Ok(region);
    }
    let is_inside = |(cell, is_air): (usize, bool)| !is_air && region.as_ref().is_none_or(|region| region[cell]);
    let ground: Vec<bool> = medium.air().into_iter().enumerate().map(is_inside).collect();
    if !ground.contains(&true) {
        return Err(origin.fault(key, format!("all of it is in the air, above {KEY}")));
    }
    Ok(Some(ground))
}

/// How far `point` lies under the ground, or under the top row if there is no topography.
fn burial(medium: &Medium, point: Point) -> f64 {
    point[2] - medium.topography.as_ref().map_or(medium.grid.origin[2], |ground| ground.depth_at(point))
}

/// Refuses the first of `points` that lies over a cell above the ground, calling it a `noun`.
pub(in crate::config) fn check_grounded(noun: &str, points: &[Point], medium: &Medium) -> Result<()> {
    // The ground is known at the grid's columns, which may cut off a peak between them.
    let Some(&point) = points.iter().find(|&&point| burial(medium, point) < -medium.grid.spacing) else {
        return Ok(());
    };
    let (place, height) = (medium.grid.show(point), brief(-burial(medium, point)));
    Err(Error::input(format!("the {noun} at {place} is in the air, {height} m above {KEY}; z is depth")))
}

/// Refuses those too, and pressure sources or receivers that all lie on a free surface, where they do nothing.
pub(in crate::config) fn check_submerged(survey: &Survey, medium: &Medium, kinds: Discretization) -> Result<()> {
    check_crossline(survey, medium)?;
    // An explosion on dry ground does shake it.
    let is_fluid = |point: Point| {
        let is_wet = |floor: &Arc<Topography>| floor.depth_at(point) > point[2] + 1e-2 * medium.grid.spacing;
        medium.shear.as_ref().is_none_or(|shear| shear.sea_floor.as_ref().is_some_and(is_wet))
    };
    let slack = medium.grid.spacing * if medium.topography.is_some() { 1e-2 } else { 1e-6 };
    for (noun, components, points) in [
        ("source", &survey.source_components, survey.sources()),
        ("receiver", &survey.receiver_components, survey.receivers()),
    ] {
        check_grounded(noun, points, medium)?;
        let mut of_pressure =
            (0..points.len()).filter(|&index| components.get(index) == Component::Pressure).peekable();
        if kinds.free_surface
            && of_pressure.peek().is_some()
            && of_pressure
                .map(|index| points[index])
                .all(|point| burial(medium, point) <= slack && (is_fluid(point) || noun == "receiver"))
        {
            return Err(Error::input(format!(
                "every {noun} lies on the free surface, where the pressure is zero; put them below it, which for shot \
                 records data.{noun}_depth does, or on land set data.{noun}_type = \"vertical\""
            )));
        }
    }
    Ok(())
}
