//! What the time domain cannot do, refused in plain words.

use crate::Result;
use crate::config::{Case, Config, Schedule};
use crate::data::Component;
use crate::display::name_of;
use crate::grid::range;
use crate::inversion::{DataSolver, Domain, Gains, Method, Misfit, Orientation, Penalty, Settings, Unknowns};
use crate::model::Medium;
use crate::wave::Stencil;

/// Up to this ratio of densities, the steps are stable in any model.
const MOST_DENSITY_RATIO: f64 = 4.0;

impl Case {
    pub fn steps_in_time(&self) -> bool {
        self.solver.domain == Some(Domain::Time)
    }

    /// Whether its waves are such as the time domain has.
    pub fn could_step_in_time(&self) -> bool {
        self.lacking_physics().is_none()
    }

    /// A key that asks for waves which the time domain does not have, and what they are.
    fn lacking_physics(&self) -> Option<(String, &'static str)> {
        let truth = self.truth.as_ref().filter(|_| self.data.is_synthetic());
        let mut media = [("model", Some(&self.medium)), ("truth", truth)].into_iter();
        let of_medium = |(section, medium): (&str, Option<&Medium>)| {
            lacking_in(medium?).map(|(key, what)| (format!("{section}.{key}"), what))
        };
        let (options, pressure) = (&self.data.options, "sources or receivers but those of pressure");
        let lacks = [
            (self.medium.topography.is_some(), "grid.topography", "topography"),
            (self.discretization.stencil != Stencil::Corrected, "grid.stencil", "stencil but its own"),
            (options.source_component() != Component::Pressure, "data.source_type", pressure),
            (options.receiver_components() != [Component::Pressure], "data.receiver_type", pressure),
        ];
        media.find_map(of_medium).or(lacks.into_iter().find(|lack| lack.0).map(|(_, key, what)| (key.into(), what)))
    }
}

fn lacking_in(medium: &Medium) -> Option<(&'static str, &'static str)> {
    let ratio = medium.density.as_deref().map(range).map_or(1.0, |[least, most]| most / least);
    let lacks = [
        (medium.shear.is_some(), "vs", "elastic waves"),
        (medium.attenuation.is_some(), "q", "attenuation"),
        (medium.anisotropy.is_some(), "epsilon", "anisotropy"),
        (ratio > MOST_DENSITY_RATIO, "density", "densities that differ more than fourfold"),
    ];
    lacks.into_iter().find(|lack| lack.0).map(|(_, key, what)| (key, what))
}

/// A setting that the time domain cannot obey, and what it asks for.
fn lacking_setting(settings: &Settings) -> Option<(&'static str, String)> {
    let (method, implied) = settings.method.unalias();
    let is_wavefield = implied.or(settings.orientation) == Some(Orientation::Wavefield);
    let other_method = format!("method {:?}, only \"fwi\", \"penalty\" and \"al\"", name_of(settings.method));
    let lacks = [
        (!matches!(method, Method::Fwi | Method::Penalty | Method::Al), "method", &*other_method),
        (
            is_wavefield && method != Method::Fwi,
            "orientation",
            "wavefield orientation, which \"wri\" and \"ir-wri\" also have",
        ),
        (settings.unknowns != Unknowns::VELOCITY, "unknowns", "unknowns but the velocity"),
        (settings.misfit != Misfit::LeastSquares, "misfit", "misfit but \"least-squares\""),
        (settings.damping > 0.0, "damping", "damped data; `data.window` also favours the first arrivals"),
        (settings.gains != Gains::None, "gains", "estimate of gains"),
        (matches!(settings.penalty, Penalty::Rule(_)), "penalty", "rules for the penalty, only a number"),
        (settings.data_solver == Some(DataSolver::Direct), "data_solver", "direct solver for the data-space Hessian"),
        (settings.refactor_every != 1, "refactor_every", "factors to share between iterations"),
        (settings.statics, "statics", "estimate of statics"),
        (settings.balance, "balance", "balanced step"),
    ];
    lacks.into_iter().find(|lack| lack.0).map(|(_, key, what)| (key, what.to_owned()))
}

impl Config {
    /// Refuses a case in the time domain that asks for what only the frequency domain has.
    pub(in crate::config) fn check_domain(&self, case: &Case) -> Result<()> {
        if !case.steps_in_time() {
            return Ok(());
        }
        let refuse = |key: &str, what: &str| {
            Err(self.origin.fault(
                key,
                format!("the time domain has no {what}; remove this, or set solver.domain = \"frequency\""),
            ))
        };
        if let Some((key, what)) = case.lacking_physics() {
            return refuse(&key, what);
        }
        if case.data.reciprocity == Some(true) {
            return refuse("data.reciprocity", "exchange of sources and receivers");
        }
        let passes = if let Some(Schedule::Passes(passes)) = &case.schedule { &passes[..] } else { &[] };
        let outer = lacking_setting(&case.settings);
        for (index, pass) in passes.iter().enumerate() {
            if let Some(lack) = lacking_setting(&pass.settings) {
                let table =
                    if outer.as_ref() == Some(&lack) { "inversion".into() } else { format!("inversion.pass.{index}") };
                return refuse(&format!("{table}.{}", lack.0), &lack.1);
            }
        }
        outer.filter(|_| passes.is_empty()).map_or(Ok(()), |(key, what)| refuse(&format!("inversion.{key}"), &what))
    }
}
