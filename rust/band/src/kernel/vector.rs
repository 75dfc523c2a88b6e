//! Vectors of 1, 4 or 8 real or complex numbers, built on the registers of an instruction set.
//!
//! A vector has the layout of an array, so a complex number takes two neighbouring lanes of a register.
//! Complex products are put together from real ones: `v * (a + bi)` is `v * a + (i v) * b`, and `i v` is
//! `v` with the two parts of each number exchanged and one sign changed.

use std::marker::PhantomData;

use super::{InstructionSet, Register};
use crate::scalar::{Real, Scalar};

/// `N` numbers of type `T`. A *size* is `|re| + |im|`, as in [`Scalar::size`].
pub trait Vector<T: Scalar, const N: usize>: Copy {
    /// How many of the processor's registers it takes.
    const PARTS: usize;

    fn load(lanes: &[T; N]) -> Self;
    fn to_array(self) -> [T; N];
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn times(self, factor: T) -> Self;
    fn times_real(self, factor: T::Real) -> Self;
    /// `self - vector * factor`, with the factor conjugated if `CONJUGATE`.
    fn minus_times<const CONJUGATE: bool>(self, vector: Self, factor: T) -> Self;
    /// `self - a * b`, lane by lane, with `a` conjugated if `CONJUGATE`.
    fn minus_product<const CONJUGATE: bool>(self, a: Self, b: Self) -> Self;
    /// The two halves of the product lane by lane: `other` times the real part of `self`, and `other`
    /// times its imaginary part and i. No part of either half is a sum, so nothing has cancelled in them.
    fn halves_of_product(self, other: Self) -> [Self; 2];
    /// The absolute values, taken separately for real and imaginary parts.
    fn magnitudes(self) -> Self;
    /// As [`Scalar::flushed`].
    fn flushed(self) -> Self;
    /// Takes the lanes before `first` from `self`, and the remaining lanes from `other`.
    fn with_lanes_from(self, first: usize, other: Self) -> Self;
    /// Returns `other` if the condition holds and `self` if not, without a branch that could be mispredicted.
    fn or_if(self, condition: bool, other: Self) -> Self;
    /// The size of each number. A complex lane gets it as both its real and its imaginary part, so that
    /// the operations below, which treat the parts separately, work on the result.
    fn sizes(self) -> Self;
    /// The maximum lane by lane, taken separately for real and imaginary parts.
    fn max(self, other: Self) -> Self;
    /// Divides lane by lane, and separately for real and imaginary parts. This is no complex division.
    fn over(self, other: Self) -> Self;
    /// The first lane that equals `value`. `self` must be a result of `sizes`.
    fn position_of(self, value: T::Real) -> Option<usize>;
    /// Lane `i` is the sum, over all `at`, of the dot product of `tiles[at][i]` with `vectors[at]`. The
    /// tiles are conjugated if `CONJUGATE`.
    fn dots<const CONJUGATE: bool>(tiles: &[[[T; N]; N]], vectors: &[[T; N]]) -> Self;
    fn conj(self) -> Self;
    fn transposed(square: [Self; N]) -> [Self; N];

    #[inline(always)]
    fn zero() -> Self {
        Self::load(&[T::ZERO; N])
    }

    /// The largest of the real parts.
    #[inline(always)]
    fn largest(self) -> T::Real {
        let (mut lanes, mut half) = (self.to_array(), N / 2);
        while half > 0 {
            for lane in 0..half {
                lanes[lane] =
                    if lanes[lane].re() > lanes[lane + half].re() { lanes[lane] } else { lanes[lane + half] };
            }
            half /= 2;
        }
        lanes[0].re()
    }

    #[inline(always)]
    fn sum(self) -> T {
        let (mut lanes, mut half) = (self.to_array(), N / 2);
        while half > 0 {
            for lane in 0..half {
                lanes[lane] = lanes[lane] + lanes[lane + half];
            }
            half /= 2;
        }
        lanes[0]
    }
}

/// The vector of `N` numbers of type `T` under the instruction set `I`.
pub type VectorOf<T, I, const N: usize> = <T as Lanes<N>>::Vector<I>;

/// A type of number that has vectors of `N` lanes. Every type has them for 1, 4 and 8.
pub trait Lanes<const N: usize>: Scalar {
    type Vector<I: InstructionSet>: Vector<Self, N>;
    /// As many real numbers in double precision, for sums that need it.
    type Doubles<I: InstructionSet>: Vector<f64, N>;
}

impl<T: Scalar> Lanes<1> for T {
    type Vector<I: InstructionSet> = Single<T, I>;
    type Doubles<I: InstructionSet> = Single<f64, I>;
}

impl<T: Scalar> Lanes<4> for T {
    type Vector<I: InstructionSet> = Packed<T, T::Four<I>, 4>;
    type Doubles<I: InstructionSet> = Packed<f64, I::F64x4, 4>;
}

impl<T: Scalar> Lanes<8> for T {
    type Vector<I: InstructionSet> = Packed<T, T::Eight<I>, 8>;
    type Doubles<I: InstructionSet> = Packed<f64, I::F64x8, 8>;
}

/// A vector of one lane. With it, tiles of side 1 and a single right-hand side need no loops of their own.
#[derive(Clone, Copy)]
pub struct Single<T, I>(T, PhantomData<I>);

impl<T: Scalar, I: InstructionSet> Vector<T, 1> for Single<T, I> {
    const PARTS: usize = 1;

    #[inline(always)]
    fn load(lanes: &[T; 1]) -> Self {
        Self(lanes[0], PhantomData)
    }
    #[inline(always)]
    fn to_array(self) -> [T; 1] {
        [self.0]
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::load(&[self.0 + other.0])
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::load(&[self.0 - other.0])
    }
    #[inline(always)]
    fn times(self, factor: T) -> Self {
        Self::load(&[self.0 * factor])
    }
    #[inline(always)]
    fn times_real(self, factor: T::Real) -> Self {
        Self::load(&[self.0.times_real(factor)])
    }
    #[inline(always)]
    fn minus_times<const CONJUGATE: bool>(self, vector: Self, factor: T) -> Self {
        Self::load(&[self.0.minus::<I>(vector.0, factor.conj_if::<CONJUGATE>())])
    }
    #[inline(always)]
    fn minus_product<const CONJUGATE: bool>(self, a: Self, b: Self) -> Self {
        self.minus_times::<CONJUGATE>(b, a.0)
    }
    #[inline(always)]
    fn halves_of_product(self, other: Self) -> [Self; 2] {
        let rotated = Self::load(&[T::new(-other.0.im(), other.0.re())]);
        [other.times_real(self.0.re()), rotated.times_real(self.0.im())]
    }
    #[inline(always)]
    fn magnitudes(self) -> Self {
        Self::load(&[T::new(self.0.re().magnitude(), self.0.im().magnitude())])
    }
    #[inline(always)]
    fn flushed(self) -> Self {
        Self::load(&[self.0.flushed()])
    }
    #[inline(always)]
    fn with_lanes_from(self, first: usize, other: Self) -> Self {
        if first == 0 { other } else { self }
    }
    #[inline(always)]
    fn or_if(self, condition: bool, other: Self) -> Self {
        // The compiler would turn a choice between two scalars into a branch, so the choice is made in a
        // vector register.
        let [own, other] = [Packed::<T, T::Four<I>, 4>::load(&[self.0; 4]), Packed::load(&[other.0; 4])];
        Self::load(&[own.or_if(condition, other).to_array()[0]])
    }
    #[inline(always)]
    fn sizes(self) -> Self {
        let re = self.0.re().magnitude();
        let size = if T::IS_COMPLEX { re + self.0.im().magnitude() } else { re };
        Self::load(&[T::new(size, size)])
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        let larger = |a: T::Real, b: T::Real| if a > b { a } else { b };
        Self::load(&[T::new(larger(self.0.re(), other.0.re()), larger(self.0.im(), other.0.im()))])
    }
    #[inline(always)]
    fn over(self, other: Self) -> Self {
        Self::load(&[T::new(self.0.re() / other.0.re(), self.0.im() / other.0.im())])
    }
    #[inline(always)]
    fn position_of(self, value: T::Real) -> Option<usize> {
        (self.0.re() == value).then_some(0)
    }
    #[inline(always)]
    fn conj(self) -> Self {
        Self::load(&[self.0.conj()])
    }
    #[inline(always)]
    fn transposed(square: [Self; 1]) -> [Self; 1] {
        square
    }
    #[inline(always)]
    fn dots<const CONJUGATE: bool>(tiles: &[[[T; 1]; 1]], vectors: &[[T; 1]]) -> Self {
        let (mut sum, vectors) = (T::ZERO, &vectors[..tiles.len()]);
        for at in 0..tiles.len() {
            sum = sum.minus::<I>(vectors[at][0], tiles[at][0][0].conj_if::<CONJUGATE>());
        }
        Self::load(&[-sum])
    }
}

/// Numbers in registers. A complex number takes two neighbouring lanes, as it does in memory.
#[derive(Clone, Copy)]
pub struct Packed<T, R, const N: usize>(R, PhantomData<T>);

impl<T: Scalar, R: Register<Real = T::Real>, const N: usize> Packed<T, R, N> {
    #[inline(always)]
    fn of(register: R) -> Self {
        Self(register, PhantomData)
    }

    /// Multiplies the real parts by `re` and the imaginary parts by `im`.
    #[inline(always)]
    fn with_signs(register: R, re: f64, im: f64) -> R {
        register.mul(Self::load(&[T::new(T::Real::rounded(re), T::Real::rounded(im)); N]).0)
    }

    /// Copies the real part of each number into both of its lanes, and likewise the imaginary part.
    #[inline(always)]
    fn spread_parts(self) -> (R, R) {
        // `parts` is negative in just the lanes of real parts, so selecting by its sign tells them apart.
        let (parts, zero) = (Self::with_signs(R::splat(T::Real::ONE), -1.0, 1.0), R::splat(T::Real::ZERO));
        let swapped = self.0.swap_pairs();
        (parts.if_below(zero, self.0, swapped), parts.if_below(zero, swapped, self.0))
    }

    /// Multiplies each number by i, or by -i if `CONJUGATE`.
    #[inline(always)]
    fn rotated<const CONJUGATE: bool>(self) -> R {
        let sign = if CONJUGATE { -1.0 } else { 1.0 };
        Self::with_signs(self.0.swap_pairs(), -sign, sign)
    }
}

impl<T: Scalar, R: Register<Real = T::Real>, const N: usize> Vector<T, N> for Packed<T, R, N> {
    const PARTS: usize = R::PARTS;

    #[inline(always)]
    fn load(lanes: &[T; N]) -> Self {
        const { assert!(size_of::<R>() == size_of::<[T; N]>()) };
        // SAFETY: the assertion shows that the read stays within `lanes`, and it needs no alignment. By
        // the contract of `Register`, an `R` is nothing but floats, so any bits are a valid one.
        Self::of(unsafe { std::ptr::from_ref(lanes).cast::<R>().read_unaligned() })
    }
    #[inline(always)]
    fn to_array(self) -> [T; N] {
        const { assert!(size_of::<R>() == size_of::<[T; N]>()) };
        // SAFETY: the assertion shows that the sizes agree. By the contract of `Register` an `R` has no
        // padding, and `T` is `Pod`, so any bits are a valid array.
        unsafe { std::mem::transmute_copy(&self.0) }
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::of(self.0.add(other.0))
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::of(self.0.sub(other.0))
    }
    #[inline(always)]
    fn times(self, factor: T) -> Self {
        let by_real_part = self.times_real(factor.re());
        if !T::IS_COMPLEX {
            return by_real_part;
        }
        Self::of(by_real_part.0.minus_product(self.rotated::<true>(), R::splat(factor.im())))
    }
    #[inline(always)]
    fn times_real(self, factor: T::Real) -> Self {
        Self::of(self.0.mul(R::splat(factor)))
    }
    #[inline(always)]
    fn minus_times<const CONJUGATE: bool>(self, vector: Self, factor: T) -> Self {
        let by_real_part = self.0.minus_product(vector.0, R::splat(factor.re()));
        if !T::IS_COMPLEX {
            return Self::of(by_real_part);
        }
        Self::of(by_real_part.minus_product(vector.rotated::<CONJUGATE>(), R::splat(factor.im())))
    }
    #[inline(always)]
    fn minus_product<const CONJUGATE: bool>(self, a: Self, b: Self) -> Self {
        if !T::IS_COMPLEX {
            return Self::of(self.0.minus_product(a.0, b.0));
        }
        let (re, im) = a.spread_parts();
        Self::of(self.0.minus_product(b.0, re).minus_product(b.rotated::<CONJUGATE>(), im))
    }
    #[inline(always)]
    fn halves_of_product(self, other: Self) -> [Self; 2] {
        if !T::IS_COMPLEX {
            return [Self::of(self.0.mul(other.0)), Self::zero()];
        }
        let (re, im) = self.spread_parts();
        [Self::of(other.0.mul(re)), Self::of(other.rotated::<false>().mul(im))]
    }
    #[inline(always)]
    fn magnitudes(self) -> Self {
        Self::of(self.0.abs())
    }
    #[inline(always)]
    fn flushed(self) -> Self {
        let floor = T::Real::rounded(T::LEAST_NORMAL);
        Self::of(self.0.abs().if_below(R::splat(floor), R::splat(T::Real::ZERO), self.0))
    }
    #[inline(always)]
    fn with_lanes_from(self, first: usize, other: Self) -> Self {
        let mut numbers = [T::ZERO; N];
        for lane in 0..N {
            numbers[lane] = T::new(T::Real::rounded(lane as f64), T::Real::rounded(lane as f64));
        }
        let limit = R::splat(T::Real::rounded(f64::from(first as i32)));
        Self::of(Self::load(&numbers).0.if_below(limit, self.0, other.0))
    }
    #[inline(always)]
    fn or_if(self, condition: bool, other: Self) -> Self {
        let flag = R::splat([T::Real::ZERO, T::Real::ONE][usize::from(condition)]);
        Self::of(R::splat(T::Real::ZERO).if_below(flag, other.0, self.0))
    }
    #[inline(always)]
    fn sizes(self) -> Self {
        let parts = self.0.abs();
        Self::of(if T::IS_COMPLEX { parts.add(parts.swap_pairs()) } else { parts })
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::of(self.0.max(other.0))
    }
    #[inline(always)]
    fn over(self, other: Self) -> Self {
        Self::of(self.0.div(other.0))
    }
    #[inline(always)]
    fn position_of(self, value: T::Real) -> Option<usize> {
        let bits = self.0.equal_lanes(R::splat(value));
        if bits == 0 { None } else { Some(bits.trailing_zeros() as usize / (R::LANES / N)) }
    }
    #[inline(always)]
    fn conj(self) -> Self {
        if T::IS_COMPLEX { Self::of(Self::with_signs(self.0, 1.0, -1.0)) } else { self }
    }
    #[inline(always)]
    fn transposed(mut square: [Self; N]) -> [Self; N] {
        let mut rows = [square[0].0; N];
        for at in 0..N {
            rows[at] = square[at].0;
        }
        if const { T::IS_COMPLEX } {
            R::transpose::<2>(&mut rows)
        } else {
            R::transpose::<1>(&mut rows)
        }
        for at in 0..N {
            square[at].0 = rows[at];
        }
        square
    }
    #[inline(always)]
    fn dots<const CONJUGATE: bool>(tiles: &[[[T; N]; N]], vectors: &[[T; N]]) -> Self {
        // Each real lane of the result has a register of partial sums, which is added up only at the end.
        // The real and the imaginary part of a complex dot product are each a real dot product, with
        // signs changed and parts exchanged in `vector`. Registers can only subtract a product, so the
        // total is negated last.
        let (mut sums, vectors) = ([R::splat(T::Real::ZERO); 16], &vectors[..tiles.len()]);
        let sign = if CONJUGATE { -1.0 } else { 1.0 };
        for at in 0..tiles.len() {
            let vector = Self::load(&vectors[at]).0;
            for lane in 0..N {
                let line = Self::load(&tiles[at][lane]).0;
                if T::IS_COMPLEX {
                    let for_re = Self::with_signs(vector, 1.0, -sign);
                    let for_im = Self::with_signs(vector.swap_pairs(), 1.0, sign);
                    sums[2 * lane] = sums[2 * lane].minus_product(line, for_re);
                    sums[2 * lane + 1] = sums[2 * lane + 1].minus_product(line, for_im);
                } else {
                    sums[lane] = sums[lane].minus_product(line, vector);
                }
            }
        }
        Self::of(R::sums(&sums[..R::LANES])).times_real(-T::Real::ONE)
    }
}
