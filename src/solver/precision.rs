//! Single and double precision, and what code that serves both needs of them.

use std::ops::Neg;

use bytemuck::Pod;
use num_complex::Complex;
use pulp::Simd;

use super::field::Values;
use super::panel::Panel;

/// The precision of the factors and the wavefields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Precision {
    /// 64 bits.
    #[default]
    Double,
    /// 32 bits: about twice as fast, in half the memory.
    Single,
}

impl Precision {
    /// The bytes of a complex number.
    pub fn bytes(self) -> f64 {
        if self == Self::Single { 8.0 } else { 16.0 }
    }
}

/// Evaluates `body` with the type `T` standing for the [`Real`] of a [`Precision`].
macro_rules! in_precision {
    ($precision:expr, $T:ident => $body:expr) => {
        match $precision {
            $crate::solver::Precision::Double => {
                type $T = f64;
                $body
            }
            $crate::solver::Precision::Single => {
                type $T = f32;
                $body
            }
        }
    };
}
pub(crate) use in_precision;

/// `f32` or `f64`.
pub(crate) trait Real: faer::traits::RealField<Unit = Self> + Pod + Neg<Output = Self> + Send + Sync {
    const PRECISION: Precision;
    /// How many fill two of the widest vectors.
    const LANES: usize;
    type Lanes: Pod + AsRef<[Self]> + AsMut<[Self]>;
    type Vector<S: Simd>: Pod;

    fn of(value: f64) -> Self;
    fn wide(self) -> f64;

    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    /// `sum + a b`
    fn add_product<S: Simd>(simd: S, sum: Self::Vector<S>, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// `sum − a b`
    fn sub_product<S: Simd>(simd: S, sum: Self::Vector<S>, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    fn wrap(panel: Panel<Self>) -> Values;
    fn panel(values: &Values) -> Option<&Panel<Self>>;
    fn panel_mut(values: &mut Values) -> Option<&mut Panel<Self>>;
}

macro_rules! real {
    ($type:ty, $name:ident, $lanes:literal, $vector:ident, $splat:ident, $mul_add:ident, $neg:ident) => {
        impl Real for $type {
            const PRECISION: Precision = Precision::$name;
            const LANES: usize = $lanes;
            type Lanes = [Self; $lanes];
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            #[inline(always)]
            fn add_product<S: Simd>(simd: S, sum: S::$vector, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul_add(a, b, sum)
            }

            #[inline(always)]
            fn sub_product<S: Simd>(simd: S, sum: S::$vector, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul_add(simd.$neg(a), b, sum)
            }

            fn wrap(panel: Panel<Self>) -> Values {
                Values::$name(panel)
            }

            fn panel(values: &Values) -> Option<&Panel<Self>> {
                if let Values::$name(panel) = values { Some(panel) } else { None }
            }

            fn panel_mut(values: &mut Values) -> Option<&mut Panel<Self>> {
                if let Values::$name(panel) = values { Some(panel) } else { None }
            }
        }
    };
}
real!(f64, Double, 16, f64s, splat_f64s, mul_add_e_f64s, neg_f64s);
real!(f32, Single, 32, f32s, splat_f32s, mul_add_e_f32s, neg_f32s);

/// `value` in another precision.
#[inline(always)]
pub(crate) fn convert<T: Real, U: Real>(value: Complex<T>) -> Complex<U> {
    Complex::new(U::of(value.re.wide()), U::of(value.im.wide()))
}

#[inline(always)]
pub(crate) fn zero<T: Real>() -> Complex<T> {
    bytemuck::Zeroable::zeroed()
}
