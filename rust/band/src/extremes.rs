//! Passes over an array of values.

use crate::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

pub struct Extremes {
    /// Of the sizes.
    pub least_nonzero: f64,
    pub largest: f64,
    pub are_finite: bool,
}

impl Extremes {
    pub fn of<T: Scalar>(values: &[T], isa: Isa) -> Self {
        isa.run(Pass(values))
    }
}

struct Pass<'a, T>(&'a [T]);

impl<T: Scalar> Job for Pass<'_, T> {
    type Output = Extremes;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Extremes {
        let (chunks, rest) = self.0.as_chunks::<8>();
        let (mut last, infinity) = ([T::ZERO; 8], T::Real::rounded(f64::INFINITY));
        last[..rest.len()].copy_from_slice(rest);
        let mut least = VectorOf::<T, I, 8>::load(&[T::new(infinity, infinity); 8]);
        let [mut largest, mut poison] = [VectorOf::<T, I, 8>::zero(); 2];
        for at in 0..chunks.len() + 1 {
            let lanes = VectorOf::<T, I, 8>::load(chunks.get(at).unwrap_or(&last));
            // A finite number less itself is zero, and any other less itself is NaN.
            poison = poison.add(lanes.sub(lanes));
            (least, largest) = (least.min_of_nonzero(lanes.sizes()), largest.max(lanes.sizes()));
        }
        Extremes {
            least_nonzero: (-least.times_real(-T::Real::ONE).largest().wide()).min(f64::MAX),
            largest: largest.largest().wide(),
            are_finite: poison.sum() == T::ZERO,
        }
    }
}
