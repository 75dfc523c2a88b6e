//! The four types of LAPACK: real and complex numbers, in single and double precision.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::Pod;
use num_complex::Complex;

use crate::kernel::{InstructionSet, Pair, Register};

/// An entry of a matrix. One generic loop serves all four types, and tests of `IS_COMPLEX` fold away when
/// it is compiled.
pub trait Scalar:
    Pod
    + Debug
    + Default
    + PartialEq
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    type Real: Real;
    /// The register types that hold four and eight of these numbers under the instruction set `I`.
    type Four<I: InstructionSet>: Register<Real = Self::Real>;
    type Eight<I: InstructionSet>: Register<Real = Self::Real>;

    const ZERO: Self;
    const ONE: Self;
    const IS_COMPLEX: bool;
    const EPSILON: f64;
    const LEAST_NORMAL: f64;
    /// The square root of the least normal number, rounded up. A product of two larger numbers is never
    /// subnormal.
    const TINY: f64;

    /// A real type ignores the imaginary part.
    fn new(re: Self::Real, im: Self::Real) -> Self;
    fn re(self) -> Self::Real;
    fn im(self) -> Self::Real;
    fn conj(self) -> Self;
    fn reciprocal(self) -> Self;

    #[inline(always)]
    fn from_f64(real: f64) -> Self {
        Self::new(Self::Real::rounded(real), Self::Real::ZERO)
    }

    /// The same number in another precision.
    #[inline(always)]
    fn converted<U: Scalar>(self) -> U {
        U::new(U::Real::rounded(self.re().wide()), U::Real::rounded(self.im().wide()))
    }

    /// The *size* `|re| + |im|`, which is much quicker than the modulus and at most √2 times as large.
    #[inline(always)]
    fn size(self) -> f64 {
        let re = self.re().wide().abs();
        if Self::IS_COMPLEX { re + self.im().wide().abs() } else { re }
    }

    #[inline(always)]
    fn modulus(self) -> f64 {
        if self.im() == Self::Real::ZERO {
            return self.size();
        }
        let (re, im) = (self.re().wide(), self.im().wide());
        let square = re * re + im * im;
        // `hypot` is slow, so it is kept for squares that have overflowed or underflowed.
        if square.is_normal() { square.sqrt() } else { re.hypot(im) }
    }

    #[inline(always)]
    fn times_real(self, factor: Self::Real) -> Self {
        Self::new(self.re() * factor, self.im() * factor)
    }

    /// Multiplies by `factor` in double precision, since the factor alone may be beyond the range of this
    /// type.
    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        let part = |part: Self::Real| Self::Real::rounded(part.wide() * factor);
        Self::new(part(self.re()), part(self.im()))
    }

    /// `self - a * b`.
    #[inline(always)]
    fn minus<I: InstructionSet>(self, a: Self, b: Self) -> Self {
        let re = self.re().minus_real::<I>(a.re(), b.re());
        if !Self::IS_COMPLEX {
            return Self::new(re, re);
        }
        let im = self.im().minus_real::<I>(a.im(), b.re()).minus_real::<I>(a.re(), b.im());
        Self::new(re.minus_real::<I>(-a.im(), b.im()), im)
    }

    #[inline(always)]
    fn conj_if<const CONJUGATE: bool>(self) -> Self {
        if CONJUGATE { self.conj() } else { self }
    }

    /// Sets the real and the imaginary part each to zero if it is subnormal. Fill often decays along a
    /// band, and rounding can then hold it among those numbers for good, where arithmetic is very slow.
    #[inline(always)]
    fn flushed(self) -> Self {
        let floor = Self::Real::rounded(Self::LEAST_NORMAL);
        let part = |part: Self::Real| if part.magnitude() < floor { Self::Real::ZERO } else { part };
        Self::new(part(self.re()), part(self.im()))
    }
}

/// `f32` or `f64`. The methods `wide` and `rounded` convert to and from `f64`.
pub trait Real: Scalar<Real = Self> + PartialOrd + Div<Output = Self> {
    fn rounded(wide: f64) -> Self;
    fn wide(self) -> f64;
    fn magnitude(self) -> Self;
    /// `self - a * b`, with one rounding if the instruction set can do that.
    fn minus_real<I: InstructionSet>(self, a: Self, b: Self) -> Self;
}

macro_rules! scalars {
    ($real:ty, $tiny:literal, $four:ty, $eight:ty, $sixteen:ty) => {
        impl Real for $real {
            #[inline(always)]
            fn rounded(wide: f64) -> Self {
                wide as Self
            }
            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn magnitude(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn minus_real<I: InstructionSet>(self, a: Self, b: Self) -> Self {
                if I::IS_FUSED { (-a).mul_add(b, self) } else { self - a * b }
            }
        }

        impl Scalar for $real {
            type Real = $real;
            type Four<I: InstructionSet> = $four;
            type Eight<I: InstructionSet> = $eight;

            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const IS_COMPLEX: bool = false;
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const LEAST_NORMAL: f64 = <$real>::MIN_POSITIVE as f64;
            const TINY: f64 = $tiny;

            #[inline(always)]
            fn new(re: Self, _: Self) -> Self {
                re
            }
            #[inline(always)]
            fn re(self) -> Self {
                self
            }
            #[inline(always)]
            fn im(self) -> Self {
                0.0
            }
            #[inline(always)]
            fn conj(self) -> Self {
                self
            }
            #[inline(always)]
            fn reciprocal(self) -> Self {
                1.0 / self
            }
        }

        impl Scalar for Complex<$real> {
            type Real = $real;
            type Four<I: InstructionSet> = $eight;
            type Eight<I: InstructionSet> = $sixteen;

            const ZERO: Self = Self::new(0.0, 0.0);
            const ONE: Self = Self::new(1.0, 0.0);
            const IS_COMPLEX: bool = true;
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const LEAST_NORMAL: f64 = <$real>::MIN_POSITIVE as f64;
            const TINY: f64 = $tiny;

            #[inline(always)]
            fn new(re: $real, im: $real) -> Self {
                Self { re, im }
            }
            #[inline(always)]
            fn re(self) -> $real {
                self.re
            }
            #[inline(always)]
            fn im(self) -> $real {
                self.im
            }
            #[inline(always)]
            fn conj(self) -> Self {
                Self { re: self.re, im: -self.im }
            }
            #[inline(always)]
            fn reciprocal(self) -> Self {
                let square = self.norm_sqr();
                if $tiny < square && square < 1.0 / $tiny {
                    return Scalar::conj(self) * (1.0 / square);
                }
                // The squared modulus may have overflowed or underflowed, so the number is first scaled
                // to about 1.
                let scale = 1.0 / self.re.abs().max(self.im.abs());
                let near_one = self * scale;
                Scalar::conj(near_one) * (scale / near_one.norm_sqr())
            }
        }
    };
}

scalars!(f32, 1.1e-19, I::F32x4, I::F32x8, I::F32x16);
scalars!(f64, 1.5e-154, I::F64x4, I::F64x8, Pair<I::F64x8>);
