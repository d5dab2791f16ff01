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

    /// How many fill one vector.
    #[inline(always)]
    fn lanes<S: Simd>() -> usize {
        size_of::<Self::Vector<S>>() / size_of::<Self>()
    }

    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    fn sum<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn difference<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// `sum + a b`
    fn add_product<S: Simd>(simd: S, sum: Self::Vector<S>, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// `sum − a b`
    fn sub_product<S: Simd>(simd: S, sum: Self::Vector<S>, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// The bits that both have.
    fn masked<S: Simd>(simd: S, vector: Self::Vector<S>, mask: Self::Vector<S>) -> Self::Vector<S>;

    /// The sum of the lanes.
    fn total<S: Simd>(simd: S, vector: Self::Vector<S>) -> Self;
    /// The real and the imaginary parts of up to a vector's worth of complex numbers. Lanes past the end are zero.
    fn split<S: Simd>(simd: S, values: &[Self]) -> [Self::Vector<S>; 2];
    /// The reverse.
    fn join<S: Simd>(simd: S, parts: [Self::Vector<S>; 2], values: &mut [Self]);

    fn wrap(panel: Panel<Self>) -> Values;
    fn panel(values: &Values) -> Option<&Panel<Self>>;
    fn panel_mut(values: &mut Values) -> Option<&mut Panel<Self>>;
}

macro_rules! real {
    (
        $type:ty, $name:ident, $lanes:literal, $vector:ident,
        $splat:ident, $add:ident, $sub:ident, $mul_add:ident, $neg:ident, $and:ident, $total:ident,
        $load:ident, $store:ident, $split:ident, $join:ident
    ) => {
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
            fn sum<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$add(a, b)
            }

            #[inline(always)]
            fn difference<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$sub(a, b)
            }

            #[inline(always)]
            fn add_product<S: Simd>(simd: S, sum: S::$vector, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul_add(a, b, sum)
            }

            #[inline(always)]
            fn sub_product<S: Simd>(simd: S, sum: S::$vector, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul_add(simd.$neg(a), b, sum)
            }

            #[inline(always)]
            fn masked<S: Simd>(simd: S, vector: S::$vector, mask: S::$vector) -> S::$vector {
                simd.$and(vector, mask)
            }

            #[inline(always)]
            fn total<S: Simd>(simd: S, vector: S::$vector) -> Self {
                simd.$total(vector)
            }

            #[inline(always)]
            fn split<S: Simd>(simd: S, values: &[Self]) -> [S::$vector; 2] {
                let lanes = Self::lanes::<S>();
                if values.len() == 2 * lanes {
                    return simd.$split(bytemuck::pod_read_unaligned(bytemuck::cast_slice(values)));
                }
                let (first, second) = values.split_at(lanes.min(values.len()));
                simd.$split([simd.$load(first), simd.$load(second)])
            }

            #[inline(always)]
            fn join<S: Simd>(simd: S, parts: [S::$vector; 2], values: &mut [Self]) {
                let (lanes, joined) = (Self::lanes::<S>(), simd.$join(parts));
                if values.len() == 2 * lanes {
                    return values.copy_from_slice(bytemuck::cast_slice(&joined));
                }
                let (first, second) = values.split_at_mut(lanes.min(values.len()));
                simd.$store(first, joined[0]);
                simd.$store(second, joined[1]);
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
real! {
    f64, Double, 16, f64s,
    splat_f64s, add_f64s, sub_f64s, mul_add_e_f64s, neg_f64s, and_f64s, reduce_sum_f64s,
    partial_load_f64s, partial_store_f64s, deinterleave_shfl_f64s, interleave_shfl_f64s
}
real! {
    f32, Single, 32, f32s,
    splat_f32s, add_f32s, sub_f32s, mul_add_e_f32s, neg_f32s, and_f32s, reduce_sum_f32s,
    partial_load_f32s, partial_store_f32s, deinterleave_shfl_f32s, interleave_shfl_f32s
}

/// `value` in another precision.
#[inline(always)]
pub(crate) fn convert<T: Real, U: Real>(value: Complex<T>) -> Complex<U> {
    Complex::new(U::of(value.re.wide()), U::of(value.im.wide()))
}

#[inline(always)]
pub(crate) fn zero<T: Real>() -> Complex<T> {
    bytemuck::Zeroable::zeroed()
}
