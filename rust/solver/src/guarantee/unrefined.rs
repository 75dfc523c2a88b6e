//! Results that are read off the factors: the determinant, and entries of the inverse. Refinement cannot mend
//! them as it mends a solution, so the factors themselves are measured against the user's matrix.

use std::borrow::Cow;
use std::sync::Arc;

use hallband_band::are_finite;
use hallband_base::memory;

use super::condition::{DOUBTFUL, estimate, is_clearly_regular, probe};
use super::{Attempt, Grade, System};
use crate::Number;
use crate::matrix::{Symmetry, SystemPattern};
use crate::plans::{Context, Estimate, Factored, LogDeterminant};
use crate::report::{Answer, Error, Warning};
use crate::settings::{Assumption, Settings};

/// Factors count as stable if they err as if the matrix had changed by this many roundings.
const STABLE_ROUNDINGS: f64 = 100.0;

impl<T: Number> System<T> {
    /// Whether the matrix has a Cholesky factor, as half solves and inverses need. Under an assumption, the
    /// factors may be those of a matrix that is only near the user's.
    pub fn has_halves(&self) -> bool {
        self.is_definite && self.matrix.symmetry != Symmetry::None
    }

    /// The best factors of the allowed attempts, and any warning about them. A matrix in single precision
    /// gets them in double if its own would leave a result less than half of its digits.
    fn accurate_factors(
        &self,
        is_allowed: impl Fn(Attempt) -> bool,
        context: &mut Context<T>,
    ) -> Answer<Arc<Factored<T>>> {
        let stable_error = STABLE_ROUNDINGS * T::EPSILON;
        let (grade, factored) = self.until_good(is_allowed, context, |factored, context| {
            if self.is_trusted(factored) {
                return Ok(Grade::Passed);
            }
            let (response, error) = probe(&self.matrix, factored, false, context.meter)?;
            if is_clearly_regular::<T>(response, error) && error <= stable_error {
                return Ok(Grade::Passed);
            }
            let Estimate { radius, change, mean_change, .. } =
                *estimate(&self.matrix, factored, context.meter)?;
            // Inverse iteration sees only the mode that the inverse magnifies most. A bad pivot may have
            // spoilt another, which the probe's backward error shows, since that looks at each equation.
            let is_suspect = !factored.has_safe_pivots() && error.is_finite() && error > stable_error;
            let unseen = if is_suspect && error * radius > T::EPSILON.sqrt() { error * radius } else { 0.0 };
            let change = change.max(mean_change).max(unseen);
            let is_stable = radius.is_finite() && change <= stable_error * radius;
            let is_good = match change <= T::EPSILON.sqrt() {
                true => is_stable || factored.has_safe_pivots(),
                false => is_stable && !T::IS_SINGLE,
            };
            Ok(if is_good { Grade::Passed } else { Grade::Unsettled(change) })
        })?;
        let is_doubted = grade >= Grade::Unsettled(DOUBTFUL) && self.warning.is_none();
        Ok((factored, is_doubted.then_some(Warning::RoughFactors)))
    }

    /// The Cholesky factors of a matrix that has halves, and any warning about them.
    pub(super) fn halves(&self, context: &mut Context<T>) -> Answer<Arc<Factored<T>>> {
        let found = self.accurate_factors(Attempt::is_hermitian, context)?;
        if found.0.factors.is_cholesky() { Ok(found) } else { Err(Error::Breakdown) }
    }

    pub(crate) fn log_determinant(&self, context: &mut Context<T>) -> Answer<LogDeterminant> {
        // A complex determinant has an imaginary part, however small, unless the matrix is exactly Hermitian.
        let symmetry = self.matrix.symmetry;
        let is_hermitian = symmetry == Symmetry::Exact || (symmetry == Symmetry::Rounded && !T::IS_COMPLEX);
        let (factored, warning) =
            self.accurate_factors(|attempt| is_hermitian || !attempt.is_hermitian(), context)?;
        Ok((factored.log_determinant(), warning))
    }

    /// The inverse at each entry of the pattern if `is_whole`, or else only on the diagonal. The matrix
    /// must have halves.
    pub(crate) fn selected_inverse(&self, is_whole: bool, context: &mut Context<T>) -> Answer<Vec<T>> {
        // An entry without a mirror may lie outside the factor, which has read only one triangle.
        // Such a matrix is factored again on a pattern that has both.
        let Some(layout) = is_whole.then(|| self.layout.symmetrised()).transpose()?.flatten() else {
            return self.inverse_by_own_factors(&self.matrix.pattern, is_whole, context);
        };
        let settings = Settings { assumption: Assumption::Nothing, tol: 0.0, ..self.settings };
        let matrix = layout.matrix(Cow::Borrowed(&self.matrix.values), &[], &settings)?;
        context.spare = self.release();
        let symmetric = Self::new(Arc::new(layout), matrix, settings, None, context)?;
        symmetric.inverse_by_own_factors(&self.matrix.pattern, true, context)
    }

    fn inverse_by_own_factors(
        &self,
        pattern: &SystemPattern,
        is_whole: bool,
        context: &mut Context<T>,
    ) -> Answer<Vec<T>> {
        let (factored, warning) = self.halves(context)?;
        let size = if factored.is_in_double { size_of::<T::Double>() } else { size_of::<T>() };
        let bytes = (factored.factors.stored() * size) as f64;
        // The inverse is as large as the factors. The user's limit must cover both, whereas the machine's
        // available memory already excludes the factors.
        let needed = if self.settings.memory_limit.is_some() { 2.0 * bytes } else { bytes };
        if !context.has_room_for(needed, &self.settings) {
            return Err(Error::InverseTooLarge(2.0 * bytes));
        }
        memory::require(bytes as usize + size_of::<T>() * pattern.stored())?;
        let values = factored.selected_inverse(pattern, is_whole, context.meter)?;
        let has_overflowed = self.settings.check && !are_finite(&values, self.matrix.isa);
        Ok((values, if has_overflowed { Some(Warning::Inaccurate(f64::INFINITY)) } else { warning }))
    }
}
