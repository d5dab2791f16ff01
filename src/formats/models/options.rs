//! What a user can say about a model file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::display::named;
use crate::formats::ByteOrder;
use crate::formats::units::Compound;

/// How to read a model. Whatever is set overrides what the file says.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ModelOptions {
    /// The HDF5 dataset or the MATLAB variable.
    pub dataset: Option<String>,
    pub fastest: Option<Axis>,
    pub units: Option<Units>,
    /// Of raw, RSF and SEP data.
    pub byte_order: Option<ByteOrder>,
    /// `(nz, nx)` or `(nz, ny, nx)`. A file of another shape is accepted only if its spacing is known.
    pub shape: Option<Vec<usize>>,
    /// The spacing of the file, in metres.
    pub spacing: Option<f64>,
    /// `None` takes it from the unit or the name of the array.
    pub quantity: Option<Quantity>,
}

/// The axis along which neighbouring values in a file lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Axis {
    /// x, then y, then z: an array `(nz, ny, nx)`.
    #[serde(alias = "xyz")]
    X,
    /// y, then x, then z: an array `(nz, nx, ny)`.
    #[serde(alias = "yxz")]
    Y,
    /// z. In 3D that is `zyx`, except in formats that are `zxy` by custom.
    Z,
    /// z, then x, then y: an array `(ny, nx, nz)`.
    Zxy,
    /// z, then y, then x: an array `(nx, ny, nz)`.
    Zyx,
}

/// What the values of a model are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// The speed of the waves.
    #[default]
    Velocity,
    /// The speed of shear waves, which is zero in water.
    ShearVelocity,
    /// Mass per volume.
    Density,
    /// The quality factor.
    Q,
    /// That of shear waves.
    ShearQ,
    /// Loss in dB/(cm·MHzʸ).
    Attenuation,
    /// Thomsen's ε.
    Epsilon,
    /// Thomsen's δ.
    Delta,
    /// 1 where the model may change, and 0 elsewhere.
    Mask,
}

/// The unit of the values in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) enum Units {
    /// Velocity in metres per second.
    #[serde(rename = "m/s", alias = "m/sec", alias = "mps")]
    MetresPerSecond,
    /// Velocity in kilometres per second.
    #[serde(rename = "km/s", alias = "km/sec", alias = "m/ms", alias = "mm/us")]
    KilometresPerSecond,
    /// Velocity in feet per second.
    #[serde(rename = "ft/s", alias = "ft/sec", alias = "feet/s", alias = "fps")]
    FeetPerSecond,
    /// Slowness in seconds per metre.
    #[serde(rename = "s/m", alias = "slowness")]
    SecondsPerMetre,
    /// Slowness in seconds per kilometre.
    #[serde(rename = "s/km", alias = "ms/m")]
    SecondsPerKilometre,
    /// Squared slowness in s²/m².
    #[serde(rename = "s2/m2", alias = "s^2/m^2", alias = "s²/m²", alias = "(s/m)^2", alias = "squared slowness")]
    #[serde(alias = "squared-slowness", alias = "squared_slowness", alias = "slowness squared", alias = "slowness2")]
    SquaredSecondsPerMetre,
    /// Squared slowness in s²/km².
    #[serde(rename = "s2/km2", alias = "s^2/km^2", alias = "s²/km²", alias = "(s/km)^2")]
    SquaredSecondsPerKilometre,
    /// Density in kilograms per cubic metre.
    #[serde(rename = "kg/m3", alias = "kg/m^3", alias = "kg/m³")]
    KilogramsPerCubicMetre,
    /// Density in grams per cubic centimetre.
    #[serde(rename = "g/cm3", alias = "g/cm^3", alias = "g/cm³", alias = "g/cc")]
    GramsPerCubicCentimetre,
}

impl Axis {
    /// The components of a point, the fastest first. `custom` is the format's own order.
    pub(super) fn order(self, custom: [usize; 3]) -> [usize; 3] {
        match self {
            Self::X => [0, 1, 2],
            Self::Y => [1, 0, 2],
            Self::Zxy => [2, 0, 1],
            Self::Z if custom[0] == 2 => custom,
            Self::Z | Self::Zyx => [2, 1, 0],
        }
    }
}

/// The length of the unit of an axis that names none, which goes with the unit of the values.
pub(super) fn implied_metres(units: Option<Units>, step: f64) -> f64 {
    use Units::*;
    match units {
        Some(FeetPerSecond) => 0.3048,
        Some(KilometresPerSecond | SecondsPerKilometre | SquaredSecondsPerKilometre | GramsPerCubicCentimetre)
            if step < 1.0 =>
        {
            1e3
        }
        _ => 1.0,
    }
}

impl Units {
    /// The unit that a file names, and the factor on its values if that is only a multiple of one of ours.
    pub(super) fn labelled(label: &str) -> Option<(Self, f64)> {
        use Units::*;
        if let Ok(units) = named(label) {
            return Some((units, 1.0));
        }
        let Compound { size, powers } = Compound::parse(label)?;
        let kin: &[(Self, f64)] = match powers {
            [1, -1, 0] => &[(MetresPerSecond, 1.0), (KilometresPerSecond, 1e3), (FeetPerSecond, 0.3048)],
            [-1, 1, 0] => &[(SecondsPerMetre, 1.0), (SecondsPerKilometre, 1e-3)],
            [-2, 2, 0] => &[(SquaredSecondsPerMetre, 1.0), (SquaredSecondsPerKilometre, 1e-6)],
            [-3, 0, 1] => &[(KilogramsPerCubicMetre, 1.0), (GramsPerCubicCentimetre, 1e3)],
            _ => return None,
        };
        Some(kin.iter().find(|same| (same.1 / size - 1.0).abs() < 1e-9).map_or((kin[0].0, size), |same| (same.0, 1.0)))
    }

    pub(super) fn quantity(self) -> Quantity {
        match self {
            Self::KilogramsPerCubicMetre | Self::GramsPerCubicCentimetre => Quantity::Density,
            _ => Quantity::Velocity,
        }
    }

    pub(super) fn measures(self, quantity: Quantity) -> bool {
        self.quantity() == if quantity == Quantity::ShearVelocity { Quantity::Velocity } else { quantity }
    }

    /// A value in this unit as a velocity in m/s or a density in kg/m³.
    pub(super) fn to_si(self, value: f64) -> f64 {
        match self {
            Self::MetresPerSecond | Self::KilogramsPerCubicMetre => value,
            Self::KilometresPerSecond | Self::GramsPerCubicCentimetre => 1e3 * value,
            Self::FeetPerSecond => 0.3048 * value,
            Self::SecondsPerMetre => 1.0 / value,
            Self::SecondsPerKilometre => 1e3 / value,
            Self::SquaredSecondsPerMetre => 1.0 / value.sqrt(),
            Self::SquaredSecondsPerKilometre => 1e3 / value.sqrt(),
        }
    }
}

impl ModelOptions {
    /// The quantity that the user has named, by itself or by its unit.
    pub(super) fn wanted(&self) -> Option<Quantity> {
        self.quantity.or(self.units.map(Units::quantity))
    }
}

impl Quantity {
    /// The one that an array of this name holds.
    pub(super) fn called(name: &str) -> Option<Self> {
        let all = [Self::Velocity, Self::ShearVelocity, Self::Density, Self::Q, Self::ShearQ, Self::Mask];
        all.into_iter().find(|quantity| quantity.names().iter().any(|known| known.eq_ignore_ascii_case(name)))
    }

    /// What people call it in a file, in lower case; the first is our name for it.
    pub(super) fn names(self) -> &'static [&'static str] {
        match self {
            Self::Velocity => &["velocity", "vp", "vel", "v"],
            Self::ShearVelocity => &["vs", "vsv", "vsh", "vs0", "cs", "shear_velocity"],
            Self::ShearQ => &["qs"],
            Self::Density => &["density", "rho", "den"],
            Self::Q => &["q", "qp"],
            Self::Attenuation => &["attenuation", "atten", "alpha"],
            Self::Epsilon => &["epsilon", "eps"],
            Self::Delta => &["delta"],
            Self::Mask => &["mask", "free"],
        }
    }
}
