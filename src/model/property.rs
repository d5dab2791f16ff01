//! The properties of a medium as users see them, in results and reports.

use super::{Medium, ModelSpace, Parameter};

/// A field of a medium, in its usual units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    Vs,
    Velocity,
    VpOverVs,
    Density,
    Q,
    ShearQ,
    Epsilon,
    Delta,
}

impl From<Parameter> for Property {
    fn from(parameter: Parameter) -> Self {
        match parameter {
            Parameter::Velocity => Self::Velocity,
            Parameter::Q => Self::Q,
            Parameter::Vs => Self::Vs,
            Parameter::Density => Self::Density,
        }
    }
}

impl Property {
    /// In the order in which they are shown.
    pub const ALL: [Self; 8] =
        [Self::Vs, Self::Velocity, Self::VpOverVs, Self::Density, Self::Q, Self::ShearQ, Self::Epsilon, Self::Delta];

    /// Its dataset in a result, and its key in a config.
    pub fn name(self) -> &'static str {
        ["vs", "velocity", "vp_vs", "density", "q", "qs", "epsilon", "delta"][self as usize]
    }

    /// Whether it may change in a run over `space`.
    pub fn is_unknown_in(self, space: &ModelSpace) -> bool {
        let parameter = match self {
            Self::Velocity => Parameter::Velocity,
            Self::Vs | Self::VpOverVs => Parameter::Vs,
            Self::Density => Parameter::Density,
            Self::Q => Parameter::Q,
            Self::ShearQ | Self::Epsilon | Self::Delta => return false,
        };
        space.bounds(parameter).is_some()
    }

    /// Its values, if `medium` has it. vs and vp/vs are zero in water, and Q is infinite where there is no loss.
    pub fn of(self, medium: &Medium) -> Option<Vec<f64>> {
        let (shear, rock) = (medium.shear.as_ref(), medium.anisotropy.as_ref());
        let reciprocal = |values: &Vec<f64>| values.iter().map(|value| value.recip()).collect();
        let ratio = |(vp, &vs): (&f64, &f64)| if vs > 0.0 { vp / vs } else { 0.0 };
        match self {
            Self::Vs => Some(shear?.velocity.clone()),
            Self::Velocity => Some(medium.velocity.clone()),
            Self::VpOverVs => Some(medium.velocity.iter().zip(&shear?.velocity).map(ratio).collect()),
            Self::Density => medium.density.clone(),
            Self::Q => medium.attenuation.as_ref().map(|loss| reciprocal(&loss.inverse_q)),
            Self::ShearQ => shear?.inverse_q.as_ref().map(reciprocal).or_else(|| Self::Q.of(medium)),
            Self::Epsilon => Some(rock?.epsilon.clone()),
            Self::Delta => Some(rock?.delta.clone()),
        }
    }
}
