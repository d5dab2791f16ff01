//! The model and the truth of a config: their fields, checked against each other.

use super::layout::{Layout, Role};
use crate::Result;
use crate::config::sections::raw::Raw;
use crate::config::{Config, Schedule};
use crate::display::{brief, percent};
use crate::grid::Grid;
use crate::inversion::Unknowns;
use crate::model::{Anisotropy, Attenuation, Medium, Parameter, Shear};

/// Waves under this share of the vertical velocity are sampled too coarsely.
const SLOW: f64 = 0.85;

/// Loss as it is given.
#[derive(Clone)]
enum Loss {
    InverseQ(Vec<f64>),
    Decibels(Vec<f64>),
}

impl Config {
    /// The model, and the truth if there is one. Each has an attenuation, though it be zero, and its water is not yet settled.
    pub(in crate::config) fn media(&self, raw: &Raw, layout: &mut Layout) -> Result<(Medium, Option<Medium>)> {
        let (grid, reference_frequency) = (layout.grid, raw.model.reference_frequency.map(|frequency| frequency.0));
        let attenuation = |section: &str, loss: Option<Loss>, power: Option<f64>, velocity: &[f64]| -> Result<_> {
            let (inverse_q, power) = match loss {
                None => (vec![0.0; grid.cells()], 1.0),
                Some(Loss::InverseQ(inverse_q)) => (inverse_q, 1.0),
                Some(Loss::Decibels(loss)) => (self.inverse_q(section, &grid, &loss, velocity)?, power.unwrap_or(1.0)),
            };
            Ok(Attenuation { inverse_q, reference_frequency, power })
        };
        let shear =
            |velocity: Option<Vec<f64>>, inverse_q| Some(Shear { velocity: velocity?, inverse_q, sea_floor: None });

        let velocity = layout.take(Role::Velocity)?.expect("the schema requires model.velocity");
        let (loss, power) = (self.loss(layout, [Role::Q, Role::Attenuation])?, raw.model.attenuation_power);
        self.check_power("model", power, loss.as_ref())?;
        let thomsen = [layout.take(Role::Epsilon)?, layout.take(Role::Delta)?];
        let (vs, shear_loss) = (layout.take(Role::Vs)?.or(raw.model.placeholder_vs(&velocity)), layout.take(Role::Qs)?);
        let model = Medium {
            shear: shear(vs.clone(), shear_loss.clone()),
            density: layout.take(Role::Density)?,
            attenuation: Some(attenuation("model", loss.clone(), power, &velocity)?),
            anisotropy: self.anisotropy("model", &grid, thomsen.clone())?,
            ..Medium::new(grid, velocity)
        };
        if let Some(slowest) = model.anisotropy.as_ref().map(Anisotropy::slowest).filter(|&slowest| slowest < SLOW) {
            layout.warnings.push(format!(
                "model.epsilon and model.delta make some waves only {} as fast as vertical ones, by which the grids are \
                 sized; raise grid.points_per_wavelength to match",
                percent(slowest)
            ));
        }

        let Some((section, velocity)) = raw.truth.as_ref().zip(layout.take(Role::TrueVelocity)?) else {
            return Ok((model, None));
        };
        let (loss, [epsilon, delta]) = (self.loss(layout, [Role::TrueQ, Role::TrueAttenuation])?.or(loss), thomsen);
        self.check_power("truth", section.attenuation_power, loss.as_ref())?;
        let thomsen = [layout.take(Role::TrueEpsilon)?.or(epsilon), layout.take(Role::TrueDelta)?.or(delta)];
        let truth = Medium {
            shear: shear(layout.take(Role::TrueVs)?.or(vs), layout.take(Role::TrueQs)?.or(shear_loss)),
            density: layout.take(Role::TrueDensity)?.or_else(|| model.density.clone()),
            attenuation: Some(attenuation("truth", loss, section.attenuation_power.or(power), &velocity)?),
            anisotropy: self.anisotropy("truth", &grid, thomsen)?,
            ..Medium::new(grid, velocity)
        };
        Ok((model, Some(truth)))
    }

    fn loss(&self, layout: &mut Layout, [q, decibels]: [Role; 2]) -> Result<Option<Loss>> {
        match (layout.take(q)?, layout.take(decibels)?) {
            (Some(_), Some(_)) => {
                Err(self.origin.fault(decibels.key(), format!("{} gives the loss too; keep one of them", q.key())))
            }
            (inverse_q, decibels) => Ok(inverse_q.map(Loss::InverseQ).or(decibels.map(Loss::Decibels))),
        }
    }

    fn check_power(&self, section: &str, power: Option<f64>, loss: Option<&Loss>) -> Result<()> {
        if power.is_none() || matches!(loss, Some(Loss::Decibels(_))) {
            return Ok(());
        }
        let cause = format!("it needs {section}.attenuation, in dB/(cm·MHz^y)");
        Err(self.origin.fault(&format!("{section}.attenuation_power"), cause))
    }

    fn inverse_q(&self, section: &str, grid: &Grid, decibels: &[f64], velocity: &[f64]) -> Result<Vec<f64>> {
        let values: Vec<f64> = decibels.iter().zip(velocity).map(|(&a, &v)| Attenuation::inverse_q_of(a, v)).collect();
        let Some(cell) = values.iter().position(|&loss| loss > 1.0) else { return Ok(values) };
        let (loss, place) = (brief(decibels[cell]), grid.show(grid.position(cell)));
        let cause = format!("is {loss} at {place} m, which is a Q under 1; the unit is dB/(cm·MHz^y)");
        Err(self.origin.fault(&format!("{section}.attenuation"), cause))
    }

    /// `None` if both fields are zero.
    fn anisotropy(&self, section: &str, grid: &Grid, fields: [Option<Vec<f64>>; 2]) -> Result<Option<Anisotropy>> {
        if fields.iter().flatten().flatten().all(|&value| value == 0.0) {
            return Ok(None);
        }
        let [epsilon, mut delta] = fields.map(|field| field.unwrap_or_else(|| vec![0.0; grid.cells()]));
        // A file in single precision may miss an elliptic medium by its rounding.
        if let Some(cell) = (0..grid.cells()).find(|&cell| delta[cell] > epsilon[cell] + 1e-6) {
            let ([delta, epsilon], place) = ([delta[cell], epsilon[cell]].map(brief), grid.show(grid.position(cell)));
            let cause = format!("δ is {delta} and ε is {epsilon} at {place} m");
            let cause = format!("{cause}, but the acoustic VTI equation is unstable where δ exceeds ε");
            return Err(self.origin.fault(&format!("{section}.delta"), cause));
        }
        delta.iter_mut().zip(&epsilon).for_each(|(delta, &epsilon)| *delta = delta.min(epsilon));
        Ok(Some(Anisotropy { epsilon, delta }))
    }
}

/// Takes from `medium` an attenuation that is zero for every wave.
pub(in crate::config) fn drop_zero_loss(medium: &mut Medium) {
    let has_shear_loss = medium.shear.as_ref().is_some_and(|shear| shear.inverse_q.is_some());
    medium.attenuation.take_if(|loss| !has_shear_loss && loss.inverse_q.iter().all(|&loss| loss == 0.0));
}

impl Schedule {
    /// Whether any stage may change `parameter`.
    pub fn inverts(&self, parameter: Parameter) -> bool {
        match self {
            Self::Passes(passes) => passes.iter().any(|pass| pass.settings.unknowns.contains(parameter)),
            Self::Band { given, .. } => given.unknowns.unwrap_or(Unknowns::VELOCITY).contains(parameter),
        }
    }
}
