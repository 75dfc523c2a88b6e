//! Measures how far solutions are from solving their equations, with one equation in each lane.
//!
//! The measure is the *componentwise backward error*, `max |b - Ax| / (|A||x| + |b|)`. It is the least
//! relative change to the entries of A and b that makes x exact (Oettli and Prager, 1964), and no scaling
//! of rows or columns changes it. A complex equation counts as two real ones, so that a tiny imaginary
//! part is not lost beside a large real one.

use crate::kernel::{InstructionSet, Lanes, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

/// Subnormal numbers have no relative precision. So each unknown and each right-hand side counts as larger
/// than it is by this many times the least normal number.
pub const UNDERFLOW_MARGIN: f64 = 16.0;

/// `N` equations, from which the terms are subtracted one by one.
#[derive(Clone, Copy)]
pub struct Equations<T: Lanes<N>, I: InstructionSet, const N: usize> {
    pub residual: VectorOf<T, I, N>,
    /// The sum of the magnitudes of the right-hand side and the terms.
    pub scale: VectorOf<T, I, N>,
}

impl<T: Lanes<N>, I: InstructionSet, const N: usize> Equations<T, I, N> {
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

/// The worst backward error so far, in each of `N` lanes.
pub struct BackwardErrors<T: Lanes<N>, I: InstructionSet, const N: usize> {
    worst: VectorOf<T, I, N>,
    /// The sum of the scales times zero, which becomes NaN if one of them is not finite.
    poison: VectorOf<T, I, N>,
}

impl<T: Lanes<N>, I: InstructionSet, const N: usize> BackwardErrors<T, I, N> {
    #[inline(always)]
    #[expect(clippy::new_without_default)]
    pub fn new() -> Self {
        Self { worst: Vector::zero(), poison: Vector::zero() }
    }

    /// Takes finished equations. `row_sums` has the sum of the sizes of each one's entries, in both parts.
    #[inline(always)]
    pub fn take(&mut self, equations: Equations<T, I, N>, row_sums: VectorOf<T, I, N>) {
        let ones = Vector::load(&[T::new(T::Real::ONE, T::Real::ONE); N]);
        let least = row_sums.add(ones).times_real(T::Real::rounded(UNDERFLOW_MARGIN * T::LEAST_NORMAL));
        let scale = equations.scale.add(least);
        self.worst = self.worst.max(equations.residual.magnitudes().over(scale));
        self.poison = self.poison.add(scale.times_real(T::Real::ZERO));
    }

    /// The error is infinite after an overflow.
    #[inline(always)]
    pub fn by_lane(&self) -> [f64; N] {
        let (worst, poison) = (self.worst.to_array(), self.poison.to_array());
        std::array::from_fn(|lane| match poison[lane] == T::ZERO {
            true => worst[lane].re().wide().max(worst[lane].im().wide()),
            false => f64::INFINITY,
        })
    }
}
