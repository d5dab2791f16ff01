//! Binary numbers of every width and byte order.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The order of the bytes in a binary number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ByteOrder {
    /// The least significant byte first.
    #[default]
    #[serde(alias = "little-endian")]
    Little,
    /// The most significant byte first.
    #[serde(alias = "big-endian")]
    Big,
}

impl ByteOrder {
    pub(super) fn swapped(self) -> Self {
        if self == Self::Little { Self::Big } else { Self::Little }
    }

    pub(super) fn name(self) -> &'static str {
        if self == Self::Little { "little" } else { "big" }
    }

    /// The unsigned integer in up to eight bytes.
    #[inline]
    pub(super) fn unsigned(self, bytes: &[u8]) -> u64 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self == Self::Big { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }
}

/// A kind of number. Integers carry their width in bytes, from 1 to 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sample {
    Signed(u8),
    Unsigned(u8),
    F16,
    F32,
    F64,
    /// IBM System/360 single precision.
    Ibm,
}

impl Sample {
    /// By NumPy's letter for the kind, and the width in bytes.
    pub fn of(kind: char, width: u64) -> Option<Self> {
        match (kind, width) {
            ('f', 2) => Some(Self::F16),
            ('f', 4) => Some(Self::F32),
            ('f', 8) => Some(Self::F64),
            ('i', 1..=8) => Some(Self::Signed(width as u8)),
            ('u' | 'b', 1..=8) => Some(Self::Unsigned(width as u8)),
            _ => None,
        }
    }

    pub fn width(self) -> usize {
        match self {
            Self::Signed(width) | Self::Unsigned(width) => width.into(),
            Self::F16 => 2,
            Self::F32 | Self::Ibm => 4,
            Self::F64 => 8,
        }
    }

    pub fn name(self) -> String {
        let kind = match self {
            Self::Signed(_) => "integers",
            Self::Unsigned(_) => "unsigned integers",
            Self::F16 | Self::F32 | Self::F64 => "IEEE floats",
            Self::Ibm => "IBM floats",
        };
        format!("{}-bit {kind}", 8 * self.width())
    }

    /// The number that `bytes` starts with.
    #[inline]
    pub fn first(self, order: ByteOrder, bytes: &[u8]) -> f64 {
        match self {
            Self::Unsigned(width) => order.unsigned(&bytes[..width.into()]) as f64,
            Self::Signed(width) => {
                let spare = 64 - 8 * width;
                ((order.unsigned(&bytes[..width.into()]) << spare) as i64 >> spare) as f64
            }
            Self::F16 => half(order.unsigned(&bytes[..2])),
            Self::F32 => f32::from_bits(order.unsigned(&bytes[..4]) as u32).into(),
            Self::F64 => f64::from_bits(order.unsigned(&bytes[..8])),
            Self::Ibm => ibm(order.unsigned(&bytes[..4])),
        }
    }

    /// Every whole number in `bytes`.
    pub fn all(self, order: ByteOrder, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.width()).map(move |bytes| self.first(order, bytes))
    }
}

/// Five bits of exponent, and ten of fraction.
fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64);
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// `±0.fraction × 16^(exponent − 64)`, which is exact in double precision, normalised or not.
fn ibm(bits: u64) -> f64 {
    let (sign, exponent, fraction) = (bits >> 31, bits >> 24 & 0x7f, bits & 0xff_ffff);
    fraction as f64 * f64::from_bits(sign << 63 | (4 * exponent + 1023 - 256 - 24) << 52)
}

/// Whether a value could be a measurement. Floats read in the wrong byte order or width seldom are.
pub(super) fn is_plausible(value: f64) -> bool {
    value == 0.0 || (1e-20..1e12).contains(&value.abs())
}
