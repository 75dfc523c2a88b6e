//! Measures how far solutions are from solving their equations, with one equation in each lane.
//!
//! The measure is the *componentwise backward error*, `max |b - Ax| / (|A||x| + |b|)`. It is the least
//! relative change to the entries of A and b that makes x exact (Oettli and Prager, 1964), and no scaling
//! of rows or columns changes it. A complex equation counts as two real ones, so that a tiny imaginary
//! part is not lost beside a large real one.

use crate::kernel::{InstructionSet, LaneCount, Lanes, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

/// Subnormal numbers have no relative precision. So each unknown and each right-hand side counts as larger
/// than it is by this many times the least normal number.
pub const UNDERFLOW_MARGIN: f64 = 16.0;

/// `N` equations, from which the terms are subtracted one by one.
#[derive(Clone, Copy)]
pub struct Equations<T: Scalar, I: InstructionSet, const N: usize>
where
    Lanes: LaneCount<N>,
{
    pub residual: VectorOf<T, I, N>,
    /// The sum of the magnitudes of the right-hand side and the terms.
    pub scale: VectorOf<T, I, N>,
}

impl<T: Scalar, I: InstructionSet, const N: usize> Equations<T, I, N>
where
    Lanes: LaneCount<N>,
{
    #[inline(always)]
    pub fn of(b: VectorOf<T, I, N>) -> Self {
        Self { residual: b, scale: b.magnitudes() }
    }

    #[inline(always)]
    pub fn subtract(&mut self, entries: VectorOf<T, I, N>, unknowns: VectorOf<T, I, N>) {
        let [first, second] = entries.halves_of_product(unknowns);
        let (term, magnitude) = match T::IS_COMPLEX {
            true => (first.add(second), first.magnitudes().add(second.magnitudes())),
            false => (first, first.magnitudes()),
        };
        (self.residual, self.scale) = (self.residual.sub(term), self.scale.add(magnitude));
    }
}

/// The largest values over some equations.
#[derive(Clone, Copy, Default)]
pub struct Maxima {
    /// The backward error, which is infinite after an overflow.
    pub error: f64,
    scale: f64,
    b: f64,
}

impl Maxima {
    /// How many times larger the terms are than the right-hand side that they add up to. Only an
    /// ill-conditioned matrix allows this to be large.
    pub fn cancellation(self) -> f64 {
        if self.b > 0.0 { self.scale / self.b } else { 0.0 }
    }

    pub fn joined(self, other: Self) -> Self {
        Self {
            error: self.error.max(other.error),
            scale: self.scale.max(other.scale),
            b: self.b.max(other.b),
        }
    }
}

/// The [`Maxima`] so far, in each of `N` lanes.
pub struct BackwardErrors<T: Scalar, I: InstructionSet, const N: usize>
where
    Lanes: LaneCount<N>,
{
    error: VectorOf<T, I, N>,
    scale: VectorOf<T, I, N>,
    b: VectorOf<T, I, N>,
    /// The sum of the errors, which is only there to notice a NaN. A maximum may drop one, but a sum
    /// keeps it.
    total: VectorOf<T, I, N>,
}

impl<T: Scalar, I: InstructionSet, const N: usize> BackwardErrors<T, I, N>
where
    Lanes: LaneCount<N>,
{
    #[inline(always)]
    #[expect(clippy::new_without_default)]
    pub fn new() -> Self {
        Self { error: Vector::zero(), scale: Vector::zero(), b: Vector::zero(), total: Vector::zero() }
    }

    /// Takes finished equations. `row_sums` has the sum of the sizes of each one's entries, in both parts.
    #[inline(always)]
    pub fn take(&mut self, equations: Equations<T, I, N>, b: VectorOf<T, I, N>, row_sums: VectorOf<T, I, N>) {
        let ones = Vector::load(&[T::new(T::Real::ONE, T::Real::ONE); N]);
        let least = row_sums.add(ones).times_real(T::Real::rounded(UNDERFLOW_MARGIN * T::LEAST_NORMAL));
        let scale = equations.scale.add(least);
        let error = equations.residual.magnitudes().over(scale);
        (self.error, self.total) = (self.error.max(error), self.total.add(error));
        (self.scale, self.b) = (self.scale.max(scale), self.b.max(b.magnitudes()));
    }

    #[inline(always)]
    pub fn by_lane(&self) -> [Maxima; N] {
        let [error, scale, b, total] =
            [self.error.to_array(), self.scale.to_array(), self.b.to_array(), self.total.to_array()];
        let larger = |value: T| value.re().wide().max(value.im().wide());
        std::array::from_fn(|lane| {
            let is_finite = (total[lane].size() + larger(scale[lane])).is_finite();
            let error = if is_finite { larger(error[lane]) } else { f64::INFINITY };
            Maxima { error, scale: larger(scale[lane]), b: larger(b[lane]) }
        })
    }
}
