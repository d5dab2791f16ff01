//! What makes a config elastic, and what an elastic run does not offer.

use super::data::DataSpec;
use super::unit_slips;
use crate::config::sections::raw::{InversionSection, Raw};
use crate::config::{Config, Overrides};
use crate::display::{brief, name_of};
use crate::grid::range;
use crate::inversion::{Method, Orientation, Unknowns};
use crate::model::Medium;
use crate::solver::SolverKind;
use crate::{Component, Error, Result, Survey};

/// The densities that are taken where none is given, in kg/m³.
pub(crate) const WATER_DENSITY: f64 = 1000.0;
pub(crate) const ROCK_DENSITY: f64 = 2000.0;

impl Config {
    /// Settles the water and the density of the `model` and the `truth`, whose air has been cleared, and checks both.
    /// Returns warnings.
    pub(in crate::config) fn settle_solids(
        &self,
        raw: &Raw,
        model: &mut Medium,
        truth: Option<&mut Medium>,
        truth_makes_data: bool,
    ) -> Result<Vec<String>> {
        let floor = raw.model.sea_floor.as_ref().map(|points| ("model.sea_floor", points));
        let mut warnings = Vec::from_iter(self.settle_water("model.vs", floor, model)?);
        self.check_solid("model", raw, model)?;
        if let Some((truth, section)) = truth.zip(raw.truth.as_ref()) {
            // A true vs with water of its own has a floor of its own.
            let has_own_water =
                section.vs.is_some() && truth.shear.as_ref().is_some_and(|shear| shear.velocity.contains(&0.0));
            let own = section.sea_floor.as_ref().map(|points| ("truth.sea_floor", points));
            let moved = self.settle_water("truth.vs", own.or(floor.filter(|_| !has_own_water)), truth)?;
            warnings.extend(moved.filter(|_| own.is_some()));
            if section.vs.is_some() || truth_makes_data {
                self.check_solid("truth", raw, truth)?;
            }
            if truth.shear.is_some() {
                assume_density(truth);
            }
        }
        if model.shear.is_some() {
            assume_density(model);
        }
        warnings.extend(idle_keys(raw, model));
        Ok(warnings)
    }

    /// Refuses an elastic `medium` that cannot exist, or cannot be modelled.
    fn check_solid(&self, section: &str, raw: &Raw, medium: &Medium) -> Result<()> {
        let Some(shear) = &medium.shear else { return Ok(()) };
        let (key, grid) = (format!("{section}.vs"), &medium.grid);
        let refuse = |cause: &str| Err(self.origin.fault(&key, cause));
        if medium.anisotropy.is_some() {
            return refuse(&format!(
                "elastic waves are isotropic here; leave out either vs or {section}.epsilon and {section}.delta"
            ));
        }
        if medium.topography.is_some() && raw.grid.free_surface != Some(true) {
            let cause = "elastic waves meet the ground as a free surface; set grid.free_surface = true";
            return Err(self.origin.fault("grid.topography", cause));
        }
        let fastest = range(&shear.velocity)[1];
        if fastest < unit_slips::LEAST_SPEED {
            let shown = brief(fastest);
            return refuse(&format!(
                "values up to {shown} m/s look like km/s; multiply them by 1000, or write \"{shown} km/s\""
            ));
        }
        let air = medium.air();
        let Some(cell) = (0..grid.cells()).find(|&cell| !air[cell] && shear.velocity[cell] >= medium.velocity[cell])
        else {
            return Ok(());
        };
        let ([vs, vp], place) =
            ([shear.velocity[cell], medium.velocity[cell]].map(brief), grid.show(grid.position(cell)));
        let slip = unit_slips::velocities(&medium.velocity).map(|slip| format!("; in {section}.velocity, {slip}"));
        let slip = slip.unwrap_or_default();
        refuse(&format!("vs is {vs} m/s and vp is {vp} at {place} m, but shear waves are slower than P waves{slip}"))
    }

    /// Refuses the settings that do not suit the `medium`. Returns the default unknowns, if it is elastic.
    pub(in crate::config) fn check_settings(
        &self,
        section: &InversionSection,
        medium: &Medium,
        data: &DataSpec,
    ) -> Result<Option<Unknowns>> {
        let is_crossline = data.options.source_component() == Component::Crossline;
        let passes = section.pass.iter().flatten().enumerate();
        let passes = passes.map(|(index, pass)| (format!("inversion.pass.{index}"), &pass.settings));
        for (table, given) in [("inversion".to_owned(), &section.settings)].into_iter().chain(passes) {
            let fault = match medium.shear {
                Some(_) => not_elastic(given, is_crossline),
                None => given.unknowns.and_then(|unknowns| not_acoustic(unknowns, medium)),
            };
            if let Some((key, cause)) = fault {
                return Err(self.origin.fault(&format!("{table}.{key}"), cause));
            }
        }
        Ok(medium.shear.as_ref().map(|_| Unknowns { velocity: !is_crossline, vs: true, ..Unknowns::VELOCITY }))
    }
}

/// Why an acoustic run in `medium` cannot have these `unknowns`.
fn not_acoustic(unknowns: Unknowns, medium: &Medium) -> Option<(&'static str, String)> {
    let is_anelliptic = medium.anisotropy.as_ref().is_some_and(|rock| rock.is_anelliptic());
    let cause = match unknowns {
        Unknowns { vs: true, .. } => "\"vs\" needs an elastic medium; give model.vs, above 0 in the solid",
        Unknowns { density: true, .. } if is_anelliptic => {
            "\"density\" is not inverted for in anelliptic rock; hold it, or make model.delta equal to model.epsilon"
        }
        _ => return None,
    };
    Some(("unknowns", cause.to_owned()))
}

/// The key of `given` that an elastic run cannot obey, and why.
fn not_elastic(given: &Overrides, is_crossline: bool) -> Option<(&'static str, String)> {
    if let Some(named) = given.method {
        let (method, orientation) = named.unalias();
        if !matches!(method, Method::Fwi | Method::Penalty | Method::Al) || orientation == Some(Orientation::Wavefield)
        {
            let cause = format!("{:?} is for acoustic waves only", name_of(named));
            return Some(("method", cause + "; with model.vs use \"fwi\", \"penalty\" or \"al\""));
        }
    }
    let (key, cause) = match given.unknowns {
        _ if given.orientation == Some(Orientation::Wavefield) => (
            "orientation",
            "\"wavefield\" is for acoustic waves only; with model.vs use \"multiplier\", which gives the same models",
        ),
        _ if given.solver == Some(SolverKind::Mumps) => {
            ("solver", "\"mumps\" is for acoustic waves only; with model.vs use \"multifrontal\"")
        }
        Some(unknowns) if unknowns.q => {
            ("unknowns", "Q is inverted for with acoustic waves only; with model.vs give it as model.q and model.qs")
        }
        Some(unknowns) if unknowns.velocity && is_crossline => {
            ("unknowns", "crossline data are SH waves, which do not depend on vp; name \"vs\" or \"density\"")
        }
        _ => return None,
    };
    Some((key, cause.to_owned()))
}

/// Gives `medium` a typical density, if it has none.
pub(in crate::config) fn assume_density(medium: &mut Medium) {
    let is_solid = |cell: usize| medium.shear.as_ref().is_some_and(|shear| shear.velocity[cell] > 0.0);
    let typical = (0..medium.grid.cells()).map(|cell| if is_solid(cell) { ROCK_DENSITY } else { WATER_DENSITY });
    medium.density.get_or_insert_with(|| typical.collect());
}

/// A warning for each key that the waves of `model` do not use.
fn idle_keys(raw: &Raw, model: &Medium) -> Vec<String> {
    let (is_elastic, truth) = (model.shear.is_some(), raw.truth.as_ref());
    let has_vs = raw.model.vs.is_some() || truth.is_some_and(|truth| truth.vs.is_some());
    let (own_mesh, acoustic) = ("elastic waves have a mesh and absorbing layers of their own", "no vs is given");
    let keys = [
        ("grid.stencil", is_elastic && raw.grid.stencil.is_some(), own_mesh),
        ("grid.pml_cells", is_elastic && raw.grid.pml_cells.is_some(), own_mesh),
        ("solver.compression", is_elastic && raw.solver.compression.is_some(), "elastic factors are not compressed"),
        ("model.vs_bounds", raw.model.vs.is_none() && raw.model.vs_bounds.is_some(), "model.vs is not given"),
        ("model.qs", !has_vs && raw.model.qs.is_some(), acoustic),
        ("model.sea_floor", !has_vs && raw.model.sea_floor.is_some(), acoustic),
        ("truth.qs", !has_vs && truth.is_some_and(|truth| truth.qs.is_some()), acoustic),
        ("truth.sea_floor", !has_vs && truth.is_some_and(|truth| truth.sea_floor.is_some()), acoustic),
    ];
    keys.into_iter().filter(|key| key.1).map(|(key, _, cause)| format!("{key} is not used: {cause}")).collect()
}

/// Refuses crossline sources or receivers that are mixed with others, or lie in the water of an elastic `medium`.
pub(in crate::config) fn check_crossline(survey: &Survey, medium: &Medium) -> Result<()> {
    let Some(shear) = &medium.shear else { return Ok(()) };
    let sources =
        survey.sources().iter().enumerate().map(|(at, &point)| ("source", survey.source_component(at), point));
    let receivers = survey.receivers().iter().enumerate();
    let stations = sources.chain(receivers.map(|(at, &point)| ("receiver", survey.receiver_component(at), point)));
    let (crossline, others): (Vec<_>, Vec<_>) = stations.partition(|station| station.1 == Component::Crossline);
    if let Some((&(noun, ..), &(other_noun, other, _))) = crossline.first().zip(others.first()) {
        return Err(Error::input(format!(
            "there are crossline {noun}s and {other} {other_noun}s, but in 2D crossline motion is an SH wave, apart from \
             all others; make both data.source_type and data.receiver_type \"crossline\", or neither"
        )));
    }
    let Some(floor) = &shear.sea_floor else { return Ok(()) };
    let height = |point: crate::Point| floor.depth_at(point) - point[2];
    // As on the ground, a station within a cell of the floor stands on it.
    match crossline.into_iter().find(|station| height(station.2) > medium.grid.spacing) {
        Some((noun, _, point)) => Err(Error::input(format!(
            "the crossline {noun} at {} is in the water, {} m above the sea floor, and water carries no SH waves",
            medium.grid.show(point),
            brief(height(point))
        ))),
        None => Ok(()),
    }
}
