//! The medium at the points of the elements.

use super::projection::Projection;
use crate::C64;
use crate::model::{Medium, ModelSpace, Parameter};

/// What a row of a field is multiplied by in the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Term {
    LameLambda,
    ShearModulus,
    /// `−ω² ρ`
    Inertia,
}

impl Term {
    pub const ALL: [Self; 3] = [Self::LameLambda, Self::ShearModulus, Self::Inertia];
}

/// The three terms at one point, at one frequency.
#[derive(Clone, Copy)]
pub(super) struct Moduli(pub [C64; 3]);

impl Moduli {
    pub fn get(&self, term: Term) -> C64 {
        self.0[term as usize]
    }

    /// Their derivatives by the logarithm of what a model holds of `parameter`.
    pub fn derivative(&self, parameter: Parameter) -> Self {
        let [lame_lambda, shear_modulus, _] = self.0;
        match parameter {
            Parameter::Velocity => Self([-lame_lambda - 2.0 * shear_modulus, C64::ZERO, C64::ZERO]),
            Parameter::Vs => Self([2.0 * shear_modulus, -shear_modulus, C64::ZERO]),
            Parameter::Density => *self,
            Parameter::Q => unreachable!("Q is no unknown of elastic runs"),
        }
    }
}

/// The frequency, and how a loss of 1/Q acts at it: `k = (ω/v) (1 + law/Q)`.
#[derive(Clone, Copy)]
pub(super) struct Wave {
    pub omega: C64,
    pub law: C64,
}

/// What no model holds, at each point of a layer. In water there is no shear.
pub(super) struct Material {
    density: Vec<f64>,
    /// 1/Q of P and of S waves.
    inverse_q: [Vec<f64>; 2],
}

impl Material {
    pub fn new(medium: &Medium, projection: &Projection) -> Self {
        let (of_p, none) = (medium.attenuation.as_ref().map(|loss| &loss.inverse_q), vec![0.0; medium.grid.cells()]);
        let of_s = medium.shear.as_ref().and_then(|shear| shear.inverse_q.as_ref()).or(of_p);
        // A projection overshoots beside a step, which must not make a loss a gain.
        let loss = |values: Option<&Vec<f64>>| {
            projection.to_points(values.unwrap_or(&none)).into_iter().map(|loss| loss.max(0.0)).collect()
        };
        let density = medium.density.as_ref().expect("an elastic medium has a density");
        Self { density: geometric_means(projection, density), inverse_q: [loss(of_p), loss(of_s)] }
    }

    /// The terms of the solid for `model`. With no `wave`, they are those of ω = 1 without loss.
    pub fn of_solid(
        &self,
        projection: &Projection,
        space: &ModelSpace,
        model: &[f64],
        wave: Option<Wave>,
    ) -> Vec<Moduli> {
        let Wave { omega, law } = wave.unwrap_or(Wave { omega: C64::ONE, law: C64::ZERO });
        let at_points = |parameter| space.part(model, parameter).map(|values| geometric_means(projection, values));
        let ((of_p, of_s), density) = rayon::join(
            || rayon::join(|| at_points(Parameter::Velocity), || at_points(Parameter::Vs)),
            || at_points(Parameter::Density),
        );
        let slownesses = [of_p, of_s].map(|values| values.expect("an elastic model holds both speeds"));
        let of_point = |(point, &density): (usize, &f64)| {
            let [p_modulus, shear_modulus] = [0, 1]
                .map(|wave| density / (slownesses[wave][point] * (1.0 + law * self.inverse_q[wave][point]).powi(2)));
            Moduli([p_modulus - 2.0 * shear_modulus, shear_modulus, -omega * omega * density])
        };
        density.as_ref().unwrap_or(&self.density).iter().enumerate().map(of_point).collect()
    }

    /// The terms of water, whose equation is that of SH waves with `1/(ρω²)` for μ and `−1/(ρc²)` for the inertia.
    pub fn of_water(&self, projection: &Projection, velocity: &[f64], Wave { omega, law }: Wave) -> Vec<Moduli> {
        let of_point = |((speed, density), loss): ((f64, &f64), &f64)| {
            Moduli([C64::ZERO, (density * omega * omega).inv(), -((1.0 + law * loss) / speed).powi(2) / density])
        };
        geometric_means(projection, velocity)
            .into_iter()
            .zip(&self.density)
            .zip(&self.inverse_q[0])
            .map(of_point)
            .collect()
    }
}

/// The projection of the logarithm, which keeps values positive, and lies between the two averages of a layered rock.
fn geometric_means(projection: &Projection, values: &[f64]) -> Vec<f64> {
    let logarithms: Vec<f64> = values.iter().map(|value| value.ln()).collect();
    projection.to_points(&logarithms).into_iter().map(f64::exp).collect()
}
