//! Iterative refinement: solves with some factors, and corrects the solution against the user's matrix.
//!
//! A solution must meet two demands. Its componentwise backward error must be a few roundings. And if the
//! matrix is so ill-conditioned that this could leave it less than half of its digits, corrections from
//! precise residuals must have settled to that many.

use hallband_band::kernel::Lanes;
use hallband_band::{Real, Scalar};
use hallband_base::{Halt, Meter};

use super::condition::{is_sensitive, may_lose_half};
use crate::matrix::{Operator, Residual};
use crate::plans::Factored;
use crate::report::Warning;

/// The backward error at which a solution passes, in roundings.
pub const ROUNDINGS: f64 = 8.0;
/// Each correction can uncover unknowns that are smaller by the precision. So this many go through the
/// whole range of a double, with some to spare.
const MOST_STEPS: usize = 40;
/// Refinement is given up after this many steps in a row without progress.
const MOST_IDLE_STEPS: usize = 4;

/// How well a solution satisfies its system. Grades compare from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Grade {
    Passed,
    /// It has passed, but rounding the entries of the system could change it visibly.
    Sensitive,
    /// Its backward error is small, but the corrections have stalled at this share of it.
    Unsettled(f64),
    /// It has this backward error, which is infinite after an overflow.
    Failed(f64),
}

impl Grade {
    /// Whether no other factors could do better.
    pub fn is_final(self) -> bool {
        self <= Self::Sensitive
    }

    pub fn warning(self) -> Option<Warning> {
        match self {
            Self::Passed => None,
            Self::Sensitive | Self::Unsettled(_) => Some(Warning::Sensitive),
            Self::Failed(error) => Some(Warning::Inaccurate(error)),
        }
    }

    pub fn worse(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

/// Solutions, and their grade.
pub type Graded<T> = (Vec<T>, Grade);

/// The user's matrix or its transpose, `R` right-hand sides, and the factors that give first guesses.
pub struct Refiner<'a, T: Scalar, const R: usize> {
    pub operator: Operator<'a, T>,
    pub factored: &'a Factored<T>,
    pub transposed: bool,
    pub b: &'a [[T; R]],
}

impl<T: Lanes<R>, const R: usize> Refiner<'_, T, R> {
    pub fn substitute(&self, rhs: &[[T; R]], meter: &mut Meter) -> Result<Vec<[T; R]>, Halt> {
        meter.spend(R * self.operator.values.len())?;
        self.factored.substitute(rhs, self.transposed, meter)
    }

    /// Solves and refines until the backward error is at most `tolerance`. `response` is that of the matrix
    /// to its probe.
    pub fn solve(&self, response: f64, tolerance: f64, meter: &mut Meter) -> Result<Graded<[T; R]>, Halt> {
        let mut x = self.substitute(self.b, meter)?;
        let change = if may_lose_half::<T>(response) { self.settle(&mut x, meter)? } else { 0.0 };
        let mut residual = self.operator.residual(&x, self.b);
        if !may_lose_half::<T>(response) && (tolerance..f64::INFINITY).contains(&residual.error) {
            // Most solutions that fail need no more than one plain step.
            self.correct(&mut x, &residual.values, meter)?;
            residual = self.operator.residual(&x, self.b);
        }
        let error = self.polish(&mut x, residual.error, tolerance, meter)?;
        let grade = match () {
            () if error > tolerance => Grade::Failed(error),
            () if change > T::EPSILON.sqrt() => Grade::Unsettled(change),
            () if is_sensitive(self, &x, response, meter)? => Grade::Sensitive,
            () => Grade::Passed,
        };
        Ok((x, grade))
    }

    /// Corrects `x` until half of its digits stay, or the corrections no longer halve. Returns the last
    /// change, relative to `x`.
    fn settle(&self, x: &mut [[T; R]], meter: &mut Meter) -> Result<f64, Halt> {
        let mut last = f64::INFINITY;
        loop {
            let change = self.correct(x, &self.operator.precise_residual(x, self.b, 0.0).values, meter)?;
            if change <= T::EPSILON.sqrt() || change >= last / 2.0 {
                return Ok(change);
            }
            last = change;
        }
    }

    /// Corrects `x`, which has this backward `error`, until that is small enough, and returns it.
    ///
    /// Only the equations that fall short are corrected. The residuals of the others are rounding errors,
    /// and solving for those would bury the smallest unknowns in new noise at every step.
    fn polish(&self, x: &mut [[T; R]], error: f64, tolerance: f64, meter: &mut Meter) -> Result<f64, Halt> {
        if error <= tolerance {
            return Ok(error);
        }
        let (mut least_error, mut least_change, mut idle) = (f64::INFINITY, f64::INFINITY, 0);
        for step in 0.. {
            let Residual { values, error } = self.operator.precise_residual(x, self.b, tolerance);
            let is_hopeless = idle == MOST_IDLE_STEPS || error.is_infinite();
            if error <= tolerance || step == MOST_STEPS || is_hopeless {
                return Ok(error);
            }
            let change = self.correct(x, &values, meter)?;
            idle = if error < least_error / 2.0 || change < least_change / 2.0 { 0 } else { idle + 1 };
            (least_error, least_change) = (least_error.min(error), least_change.min(change));
        }
        unreachable!("the last step returns")
    }

    /// Adds the solution for `residual` to `x`, and returns the greatest change in any column, relative to
    /// the largest unknown of that column.
    fn correct(&self, x: &mut [[T; R]], residual: &[[T; R]], meter: &mut Meter) -> Result<f64, Halt> {
        let correction = self.substitute(residual, meter)?;
        // An unknown that its correction all but cancels was noise. If it should be exactly zero, as a
        // fixed one often should, no number of steps would get it there.
        let cancelled = T::Real::rounded(T::EPSILON.sqrt());
        let sum = |old: T::Real, by: T::Real| {
            if (old + by).magnitude() < cancelled * old.magnitude() { T::Real::ZERO } else { old + by }
        };
        for (value, by) in x.as_flattened_mut().iter_mut().zip(correction.as_flattened()) {
            *value = T::new(sum(value.re(), by.re()), sum(value.im(), by.im()));
        }
        let changes = peaks(&correction).into_iter().zip(peaks(x)).filter(|&(by, _)| by > 0.0);
        Ok(changes.map(|(by, of)| if of.is_finite() { by / of } else { of }).fold(0.0, f64::max))
    }
}

/// The largest size in each column, which is infinite if the column holds a NaN.
pub fn peaks<T: Scalar, const R: usize>(rows: &[[T; R]]) -> [f64; R] {
    // Sizes are not negative, so they sort as their bit patterns do, with NaN after infinity.
    let larger =
        |most: [u64; R], row: &[T; R]| std::array::from_fn(|at| most[at].max(row[at].size().to_bits()));
    rows.iter().fold([0; R], larger).map(|bits| f64::from_bits(bits.min(f64::INFINITY.to_bits())))
}
