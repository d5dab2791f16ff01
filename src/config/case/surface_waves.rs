//! What a config leaves to be found from its surface waves, and the same config with what was found.

use toml::{Table, Value};

use super::data::DataSpec;
use crate::Result;
use crate::config::sections::raw::{ModelSection, Raw, ShearKey};
use crate::config::{Config, Schedule};
use crate::dispersion::{Knot, LayeredModel};
use crate::display::to_figures;
use crate::grid::range;
use crate::model::Medium;

/// The default bounds on a found vs, over its least and its greatest value. A 1D model is a mean along the line.
const VS_MARGINS: [f64; 2] = [0.7, 1.8];
/// Hardly a wave is as slow as that lower bound, so it needs fewer points in its wavelength than is usual.
const SAMPLING: f64 = 4.0;

/// The model may change down to this many times the depth that is resolved. Deeper, it would only be fitted to noise.
const FREE_DEPTH: f64 = 1.25;

/// What a run takes from a 1D model of its surface waves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sought {
    /// `model.vs = "auto"`. Until it is found, the vs of the case is only a placeholder.
    pub vs: bool,
    pub q: bool,
    /// The bounds that the config itself gives.
    pub vs_bounds: Option<[f64; 2]>,
    pub vp_bounds: Option<[f64; 2]>,
}

impl ModelSection {
    pub(in crate::config) fn seeks_vs(&self) -> bool {
        matches!(self.vs, Some(ShearKey::Auto(_)))
    }

    /// A vs that suits `vp`, to check the rest of the config by.
    pub(in crate::config) fn placeholder_vs(&self, vp: &[f64]) -> Option<Vec<f64>> {
        let [low, high] = self.vs_bounds.unwrap_or([0.0, f64::INFINITY]);
        self.seeks_vs().then(|| vp.iter().map(|vp| (0.5 * vp).min(high).max(low)).collect())
    }
}

impl Config {
    /// Refuses `model.vs = "auto"` where there are no surface waves to find it from.
    pub(in crate::config) fn sought(
        &self,
        raw: &Raw,
        medium: &Medium,
        data: &DataSpec,
        schedule: Option<&Schedule>,
    ) -> Result<Sought> {
        let (model, truth) = (&raw.model, raw.truth.as_ref().filter(|_| data.is_synthetic()));
        let is_dry = medium.shear.as_ref().is_some_and(|shear| shear.sea_floor.is_none());
        let is_on_land = is_dry && raw.grid.free_surface == Some(true);
        let fault = match truth {
            _ if !is_dry => Some("\"auto\" is for the surface waves of land records; under water, give a model"),
            _ if !is_on_land => Some("\"auto\" fits surface waves, which need grid.free_surface = true"),
            Some(truth) if truth.vs.is_none() => {
                Some("\"auto\" needs records; give data.file, or truth.vs to make them")
            }
            _ => None,
        };
        if let Some(cause) = fault.filter(|_| model.seeks_vs()) {
            return Err(self.origin.fault("model.vs", cause));
        }
        // A truth that makes the data would take on the loss of the model.
        let may_have_loss = truth.is_none_or(|truth| truth.q.is_some() || truth.attenuation.is_some());
        let has_loss = model.q.is_some() || model.qs.is_some() || model.attenuation.is_some();
        let is_planned = matches!(schedule, Some(Schedule::Band { .. }));
        Ok(Sought {
            vs: model.seeks_vs(),
            q: is_on_land && (is_planned || model.seeks_vs()) && may_have_loss && !has_loss,
            vs_bounds: model.vs_bounds,
            vp_bounds: model.bounds,
        })
    }

    /// The same config with the keys that make its records surface waves, where it does not give them.
    pub(crate) fn of_surface_waves(&self) -> Result<Self> {
        let mut config = self.clone();
        let is_crossline = ["data.source_type", "data.receiver_type"]
            .iter()
            .any(|key| self.given(key).and_then(Value::as_str) == Some("crossline"));
        let component = if is_crossline { "crossline" } else { "vertical" };
        for (key, value) in [("model.vs", "auto"), ("data.source_type", component), ("data.receiver_type", component)] {
            if self.given(key).is_none() {
                config.set(&format!("{key}={value}"))?;
            }
        }
        config.set("grid.free_surface=true").map(|()| config)
    }

    /// The same config with what was `sought` taken from `layers`, so that it repeats a run without the search.
    /// The surface waves resolve them down to `depth_reached`.
    pub(crate) fn with_layers(&self, layers: &LayeredModel, depth_reached: f64, sought: Sought) -> Self {
        let mut config = self.clone();
        let (model, rounded) = (config.section("model"), |value: f64| to_figures(value, 4));
        if sought.q {
            model.insert("q".into(), to_figures(layers.q, 3).into());
        }
        if !sought.vs {
            return config;
        }
        let column = |of: fn(&Knot) -> f64, bounds: Option<[f64; 2]>| -> Vec<f64> {
            let [low, high] = bounds.unwrap_or([0.0, f64::INFINITY]);
            layers.knots.iter().map(|knot| rounded(of(knot)).clamp(low, high)).collect()
        };
        let (vs, vp) = (column(|knot| knot.vs, sought.vs_bounds), column(|knot| knot.vp, sought.vp_bounds));
        let [least, most] = range(&vs);
        let bounds = vec![rounded(VS_MARGINS[0] * least), rounded(VS_MARGINS[1] * most)];
        model.entry("vs_bounds").or_insert(bounds.into());
        for (key, values) in [("velocity", vp), ("vs", vs)] {
            model.insert(key.into(), below_ground(column(|knot| knot.depth, None), values));
        }
        let floor = rounded(FREE_DEPTH * depth_reached);
        model.entry("free").or_insert(below_ground(vec![0.0, floor, floor], vec![1.0, 1.0, 0.0]));
        // The first breaks are in that vp already.
        model.entry("tomography").or_insert(false.into());
        if sought.vs_bounds.is_none() {
            config.section("grid").entry("points_per_wavelength").or_insert(SAMPLING.into());
        }
        config.origin.set_keys.extend(["model.velocity", "model.vs"].map(String::from));
        config
    }
}

fn below_ground(depths: Vec<f64>, values: Vec<f64>) -> Value {
    let profile = [("depth", Value::from(depths)), ("value", values.into()), ("below_ground", true.into())];
    Table::from_iter(profile.map(|(key, value)| (key.to_owned(), value))).into()
}
