//! Results that are read off the factors: the determinant, and entries of the inverse. Refinement cannot mend
//! them as it mends a solution, so the factors themselves are measured against the user's matrix.

use std::borrow::Cow;
use std::sync::Arc;

use hallband_band::are_finite;
use hallband_core::runtime::memory;

use super::condition::{DOUBTFUL, estimate, is_clearly_regular, own_probe};
use super::{Attempt, Current, Grade, System};
use crate::Number;
use crate::matrix::{Symmetry, SystemPattern, cached};
use crate::plans::{Context, Estimate, LogDeterminant};
use crate::report::{Doubt, Error};
use crate::settings::{Assumption, Settings};

/// Factors count as stable if they err as if the matrix had changed by this many roundings.
const STABLE_ROUNDINGS: f64 = 100.0;

impl<T: Number> System<T> {
    /// Whether the matrix has a Cholesky factor, as half solves and inverses need. Under an assumption, the
    /// factors may be those of a matrix that is only near the user's.
    pub fn has_halves(&self) -> bool {
        self.is_definite && self.matrix.symmetry != Symmetry::None
    }

    /// The Cholesky factors of a matrix that has halves, and any doubt about them. They are in double
    /// precision if single would leave a result less than half of its digits.
    pub(super) fn halves(&self, context: &mut Context<T>) -> Result<(Current<T>, Option<Doubt>), Error> {
        let &(attempt, doubt) = cached(&self.halves, || {
            let mut best = (Attempt::Hermitian, f64::INFINITY);
            for attempt in [Attempt::Hermitian, Attempt::HermitianInDouble] {
                match self.factors_of(attempt, context) {
                    Ok(Some(current)) if current.factored.factors.is_cholesky() => {
                        best = (attempt, self.estimate(&current, context)?.map_or(0.0, |found| found.change));
                    }
                    Ok(_) | Err(Error::TooLarge(..)) => {}
                    Err(error) => return Err(error),
                }
                if best.1 <= T::EPSILON.sqrt() {
                    break;
                }
            }
            Ok((best.0, self.doubt_of_factors(best.1)))
        })?;
        Ok((self.return_to(attempt, context)?, doubt))
    }

    /// Measures the factors against the matrix. Returns `None` if checks are off, or if the probe already
    /// shows the factors to be stable and the matrix well conditioned.
    fn estimate(&self, current: &Current<T>, context: &mut Context<T>) -> Result<Option<Estimate>, Error> {
        if !self.settings.check {
            return Ok(None);
        }
        let (response, error) = own_probe(&self.matrix, &current.factored, context.meter)?;
        if is_clearly_regular::<T>(response, error) && error <= STABLE_ROUNDINGS * T::EPSILON {
            return Ok(None);
        }
        Ok(Some(*estimate(&self.matrix, &current.factored, context.meter)?))
    }

    fn doubt_of_factors(&self, change: f64) -> Option<Doubt> {
        (change >= DOUBTFUL && self.doubt.is_none()).then_some(Doubt::RoughFactors)
    }

    pub fn log_determinant(
        &self,
        context: &mut Context<T>,
    ) -> Result<(LogDeterminant, Option<Doubt>), Error> {
        // A complex determinant has an imaginary part, however small, unless the matrix is exactly Hermitian.
        let symmetry = self.matrix.symmetry;
        let is_hermitian = symmetry == Symmetry::Exact || (symmetry == Symmetry::Rounded && !T::IS_COMPLEX);
        let (grade, attempt) = self.until_good(context, |current, context| {
            if current.attempt.is_hermitian() && !is_hermitian {
                return Ok(Grade::Failed(f64::INFINITY));
            }
            let Some(Estimate { radius, change, .. }) = self.estimate(current, context)? else {
                return Ok(Grade::Passed);
            };
            let is_stable = change <= STABLE_ROUNDINGS * T::EPSILON * radius;
            let is_good = match change <= T::EPSILON.sqrt() {
                true => is_stable || current.factored.has_safe_pivots(),
                false => is_stable && !T::IS_SINGLE,
            };
            Ok(if is_good && radius.is_finite() { Grade::Passed } else { Grade::Unsettled(change) })
        })?;
        let doubt = match grade {
            Grade::Unsettled(change) | Grade::Failed(change) => self.doubt_of_factors(change),
            _ => None,
        };
        // Another thread may have moved on to other factors, so the graded ones are asked for by name.
        Ok((self.return_to(attempt, context)?.factored.log_determinant()?, doubt))
    }

    /// The inverse at each entry of the pattern if `is_whole`, or else only on the diagonal. The matrix
    /// must have halves.
    pub fn selected_inverse(
        &self,
        is_whole: bool,
        context: &mut Context<T>,
    ) -> Result<(Vec<T>, Option<Doubt>), Error> {
        // An entry without a mirror may lie outside the factor, which has read only one triangle.
        // Such a matrix is factored again on a pattern that has both.
        let Some(layout) = is_whole.then(|| self.layout.symmetrised()).transpose()?.flatten() else {
            return self.inverse_by_own_factors(&self.matrix.pattern, is_whole, context);
        };
        let settings = Settings { assumption: Assumption::Nothing, tol: 0.0, ..self.settings };
        let matrix = layout.matrix(Cow::Borrowed(&self.matrix.values), &[], &settings)?;
        context.spare = self.release();
        let symmetric = Self::new(Arc::new(layout), matrix, settings, context)?;
        symmetric.inverse_by_own_factors(&self.matrix.pattern, true, context)
    }

    fn inverse_by_own_factors(
        &self,
        pattern: &SystemPattern,
        is_whole: bool,
        context: &mut Context<T>,
    ) -> Result<(Vec<T>, Option<Doubt>), Error> {
        let (Current { attempt, factored }, doubt) = self.halves(context)?;
        let size = if attempt.is_in_double() { size_of::<T::Double>() } else { size_of::<T>() };
        let bytes = (factored.factors.stored() * size) as f64;
        // The inverse is as large as the factors. The user's limit must cover both, whereas the machine's
        // available memory already excludes the factors.
        if !context.has_room_for(
            if self.settings.memory_limit.is_some() { 2.0 * bytes } else { bytes },
            &self.settings,
        ) {
            return Err(Error::InverseTooLarge(2.0 * bytes));
        }
        memory::require(bytes as usize + size_of::<T>() * pattern.stored())?;
        let values = factored.selected_inverse(pattern, is_whole, context.meter)?;
        let has_overflowed = self.settings.check && !are_finite(&values, self.matrix.isa);
        Ok((values, if has_overflowed { Some(Doubt::Inaccurate(f64::INFINITY)) } else { doubt }))
    }
}
