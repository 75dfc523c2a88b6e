//! Finds out whether new values are finite and diagonally dominant, and how large each row is. That decides
//! which factors are tried first.

use std::ops::Range;

use hallband_band::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use hallband_band::{Real, Scalar, are_finite};

use super::pattern::SystemPattern;

/// The least `Survey::dominance` at which the diagonal counts as dominant.
const CLEAR_DOMINANCE: f64 = 1e-6;

pub struct Survey<T> {
    pub is_finite: bool,
    pub has_positive_diagonal: bool,
    /// The least share of its own modulus by which a diagonal entry exceeds the sum of the sizes in the
    /// rest of its row. It is at most 0 if one does not exceed that sum.
    pub dominance: f64,
    /// The least modulus on the diagonal.
    pub least_diagonal: f64,
    /// The sum of the sizes in each row, in both parts of a complex number, and the largest of those sums.
    pub row_sums: Vec<T>,
    pub largest: f64,
}

impl<T: Scalar> Survey<T> {
    pub fn of(pattern: &SystemPattern, values: &[T], isa: Isa) -> Self {
        let mut survey = isa.run(Pass { pattern, values });
        // The sum of a row can overflow although its entries are finite.
        survey.is_finite = survey.is_finite || are_finite(values, isa);
        survey.dominance = if survey.least_diagonal > 0.0 { survey.dominance } else { f64::NEG_INFINITY };
        survey
    }

    /// Whether the diagonal is clearly dominant and the entries are far from overflow and underflow, so
    /// that elimination needs neither row exchanges nor scaling.
    pub fn is_dominant(&self) -> bool {
        self.dominance > CLEAR_DOMINANCE && self.least_diagonal > T::TINY && self.largest < 1.0 / T::TINY
    }

    /// Takes one row into account, and returns its sum.
    #[inline(always)]
    fn take<I: InstructionSet>(&mut self, row: &[T], diagonal: T) -> T {
        let (modulus, sum) = (diagonal.modulus(), sum_of_sizes::<T, I>(row));
        let margin = modulus - (sum - diagonal.size());
        // New extremes are rare. Updating them only behind a branch lets the processor start on a row
        // without waiting for the result of the one before.
        let is_usual =
            margin - self.dominance * modulus >= 0.0 && modulus >= self.least_diagonal && sum <= self.largest;
        if !is_usual || (self.has_positive_diagonal && diagonal.re() <= T::Real::ZERO) {
            (self.dominance, self.least_diagonal) =
                (self.dominance.min(margin / modulus), self.least_diagonal.min(modulus));
            self.largest = self.largest.max(sum);
            self.has_positive_diagonal &= diagonal.re() > T::Real::ZERO;
            self.is_finite &= margin.is_finite();
        }
        T::new(T::Real::rounded(sum), T::Real::rounded(sum))
    }

    /// Takes those rows of a full band that have all `L` entries, and returns their range. With a
    /// constant length, the compiler can unroll the sum of a row.
    #[inline(always)]
    fn take_regular<I: InstructionSet, const L: usize>(
        &mut self,
        pass: &Pass<T>,
        sums: &mut [T],
    ) -> Range<usize> {
        let rows = L / 2..(sums.len() - L / 2).max(L / 2);
        let entries = pass.values[pass.pattern.rows.starts[L / 2] as usize..].as_chunks::<L>().0;
        for (row, sum) in entries.iter().zip(&mut sums[rows.clone()]) {
            *sum = self.take::<I>(row, row[L / 2]);
        }
        rows
    }
}

/// The pass over the rows, as a job that is compiled for each instruction set.
struct Pass<'a, T> {
    pattern: &'a SystemPattern,
    values: &'a [T],
}

impl<T: Scalar> Job for Pass<'_, T> {
    type Output = Survey<T>;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Survey<T> {
        let Self { pattern, values } = self;
        let mut row_sums = bytemuck::zeroed_vec(pattern.n());
        let mut survey = Survey {
            is_finite: true,
            has_positive_diagonal: true,
            dominance: 1.0,
            least_diagonal: f64::INFINITY,
            row_sums: Vec::new(),
            largest: 0.0,
        };
        let regular = match pattern.extent_if_full {
            Some((1, 1)) => survey.take_regular::<I, 3>(&self, &mut row_sums),
            Some((2, 2)) => survey.take_regular::<I, 5>(&self, &mut row_sums),
            Some((3, 3)) => survey.take_regular::<I, 7>(&self, &mut row_sums),
            Some((4, 4)) => survey.take_regular::<I, 9>(&self, &mut row_sums),
            _ => 0..0,
        };
        for part in [0..regular.start, regular.end..pattern.n()] {
            for row in part {
                row_sums[row] =
                    survey.take::<I>(&values[pattern.rows.span(row)], values[pattern.diagonal[row] as usize]);
            }
        }
        Survey { row_sums, ..survey }
    }
}

/// A long row is summed in vectors of `T`. That sum is raised by an allowance for its rounding, so that
/// rounding cannot make a singular matrix look dominant. A short row is summed in double precision.
#[inline(always)]
fn sum_of_sizes<T: Scalar, I: InstructionSet>(values: &[T]) -> f64 {
    let Some(last) = values.last_chunk::<4>().filter(|_| values.len() > 7) else {
        return values.iter().map(|value| value.size()).reduce(|sum, size| sum + size).unwrap_or(0.0);
    };
    // The last four entries overlap those before, and only the new ones count.
    let (chunks, rest) = values.as_chunks::<4>();
    let zero = VectorOf::<T, I, 4>::zero();
    let mut sums = [zero.with_lanes_from(4 - rest.len(), Vector::load(last)).sizes(), zero];
    for chunk in chunks {
        sums = [sums[1], sums[0].add(VectorOf::<T, I, 4>::load(chunk).sizes())];
    }
    sums[0].add(sums[1]).sum().re().wide() * (1.0 + T::EPSILON * f64::from(chunks.len() as i32 / 4 + 3))
}
