//! Forces, geophones, pressure sources and hydrophones, anywhere in the solid or the water.
//!
//! A force is 1 N/m, and a geophone gives the particle velocity `−iω u`. A pressure source is the reciprocal of a
//! hydrophone over `ρω²`, which in water is the acoustic `δ/ρ`. In the solid the pressure is `−(λ + μ) div u`.

use std::array::from_fn;

use super::basis::{POINTS, SIDE, lagrange};
use super::element::Lanes;
use super::layout::Layer;
use super::material::{Moduli, Term, Wave};
use super::mesh::Mesh;
use crate::C64;
use crate::data::Component;
use crate::wave::{Role, Transducer};

/// A transducer as real weights on the unknowns, times one complex factor.
pub(super) struct Response {
    pub weights: Vec<(usize, f64)>,
    pub factor: C64,
}

/// What responses depend on.
pub(super) struct Sampler<'a> {
    pub mesh: &'a Mesh,
    pub wave: Wave,
    /// The terms at each point of the water and of the solid.
    pub moduli: [&'a [Moduli]; 2],
    pub pressure_unit: f64,
}

impl Sampler<'_> {
    pub fn response(&self, &Transducer { point: [x, _, z], component, role }: &Transducer) -> Response {
        let Mesh { layout, numbering, shapes, unit, .. } = self.mesh;
        let layer = self.layer_of([x, z], component);
        let (element, place) = layout.locate(layer, [x, z]);
        let ([across, down], motion) = (place.map(lagrange), layout.motion_of(element));
        let basis: [f64; POINTS] = from_fn(|point| across[point % SIDE] * down[point / SIDE]);
        let moduli = &self.moduli[layer as usize][(element - layout.elements_of(layer).start) * POINTS..][..POINTS];
        let term = |term: Term| moduli.iter().zip(basis).map(|(moduli, weight)| weight * moduli.get(term)).sum::<C64>();

        let value = |component: usize| from_fn(|own| basis.map(|weight| if own == component { weight } else { 0.0 }));
        let strain = |kind: usize| {
            let (mut stress, mut force) = ([[Lanes::zero(); POINTS]; 4], [[Lanes::zero(); POINTS]; 2]);
            stress[kind] = basis.map(|weight| Lanes::single(0, weight));
            shapes[element].metric.forces(motion, &mut stress, &mut force);
            force.map(|force| force.map(|lanes| lanes.first().re))
        };
        let axis = usize::from(component == Component::Vertical);
        // The displacement or the pressure, and 1/(ρω²).
        let (weights, reading, mobility): ([[f64; POINTS]; 2], C64, C64) = match (layer, component) {
            (Layer::Water, Component::Pressure) => (value(0), self.pressure_unit.into(), term(Term::ShearModulus)),
            (Layer::Water, _) => (strain(axis), self.pressure_unit * term(Term::ShearModulus), C64::ONE),
            (Layer::Solid, Component::Pressure) => {
                (strain(0), -term(Term::LameLambda) - term(Term::ShearModulus), -term(Term::Inertia).inv())
            }
            (Layer::Solid, _) => (value(axis), C64::ONE, C64::ONE),
        };
        let factor = match (role, component) {
            (Role::Source, _) => reading * mobility / unit,
            (Role::Receiver, Component::Pressure) => reading,
            (Role::Receiver, _) => -C64::I * self.wave.omega * reading,
        };
        let tap = |(local, &weight): (usize, &f64)| {
            Some((numbering.unknowns[element][local % POINTS]? as usize + local / POINTS, weight))
                .filter(|_| weight != 0.0)
        };
        Response { weights: weights.as_flattened().iter().enumerate().filter_map(tap).collect(), factor }
    }

    /// The grid places the sea floor only to half a cell. Within that, a hydrophone is in the water and a geophone on
    /// the rock.
    fn layer_of(&self, [x, z]: [f64; 2], component: Component) -> Layer {
        let (layout, doubt) = (&self.mesh.layout, (0.5 + 1e-6) * self.mesh.layout.grid.spacing);
        let [surface, floor] = layout.limits(Layer::Water, x);
        let is_wet = layout.water_rows > 0 && floor - surface > 0.5 * doubt;
        let is_above = if component == Component::Pressure { z <= floor + doubt } else { z < floor - doubt };
        if is_wet && is_above { Layer::Water } else { Layer::Solid }
    }
}
