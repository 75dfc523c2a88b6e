//! Vectorised scans of a matrix's values: for the largest size, and for values that are not finite.

use crate::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

/// The size of the largest value, which is infinite if any value is not finite.
pub fn largest_size<T: Scalar>(values: &[T], isa: Isa) -> f64 {
    isa.run(Largest(values))
}

pub fn are_finite<T: Scalar>(values: &[T], isa: Isa) -> bool {
    isa.run(Finite(values))
}

/// Splits the values into whole groups of eight and a last group with the rest. That one is padded with
/// copies of the first value, which cannot change the outcome of a scan.
#[inline(always)]
fn in_eights<T: Scalar>(values: &[T]) -> (&[[T; 8]], [T; 8]) {
    let ((chunks, rest), mut last) = (values.as_chunks(), [values.first().copied().unwrap_or(T::ONE); 8]);
    last[..rest.len()].copy_from_slice(rest);
    (chunks, last)
}

struct Largest<'a, T>(&'a [T]);

impl<T: Scalar> Job for Largest<'_, T> {
    type Output = f64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> f64 {
        let (chunks, last) = in_eights(self.0);
        let mut largest = VectorOf::<T, I, 8>::load(&last).sizes();
        // A maximum may drop a NaN, but a sum keeps it.
        let mut sums = largest;
        for chunk in chunks {
            let sizes = VectorOf::<T, I, 8>::load(chunk).sizes();
            (largest, sums) = (largest.max(sizes), sums.add(sizes));
        }
        if sums.sum().size().is_nan() { f64::INFINITY } else { largest.largest().wide() }
    }
}

struct Finite<'a, T>(&'a [T]);

impl<T: Scalar> Job for Finite<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> bool {
        // A finite number times zero is zero, and any other times zero is NaN.
        let (chunks, last) = in_eights(self.0);
        let mut sums = VectorOf::<T, I, 8>::load(&last).times_real(T::Real::ZERO);
        for chunk in chunks {
            sums = sums.add(VectorOf::<T, I, 8>::load(chunk).times_real(T::Real::ZERO));
        }
        sums.sum() == T::ZERO
    }
}
