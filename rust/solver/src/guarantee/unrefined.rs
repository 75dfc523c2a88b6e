//! Results that are read off the factors: the determinant, and entries of the inverse. Refinement cannot mend
//! them as it mends a solution, so the factors themselves are measured against the user's matrix.

use std::borrow::Cow;
use std::sync::Arc;

use hallband_core::runtime::memory;

use super::condition::{DOUBTFUL, estimate};
use super::{Attempt, Grade, System};
use crate::Number;
use crate::matrix::{Symmetry, SystemPattern};
use crate::plans::{Context, Estimate, LogDeterminant};
use crate::report::{Doubt, Error};
use crate::settings::{Assumption, Settings};

/// Any factors are good enough for a determinant if they err as if the matrix had changed by this many
/// roundings.
const DETERMINANT_ROUNDINGS: f64 = 100.0;

impl<T: Number> System<T> {
    /// Whether the matrix has a Cholesky factor, as half solves and inverses need. Under an assumption, the
    /// factors may be those of a matrix that is only near the user's.
    pub fn has_halves(&self) -> bool {
        self.is_definite && self.matrix.symmetry != Symmetry::None
    }

    /// Whether the factors alone give less than half of the digits of a solution, and any doubt about them.
    pub fn has_rough_factors(&self, context: &mut Context<T>) -> Result<(bool, Option<Doubt>), Error> {
        if !self.settings.check || self.matrix.n() == 0 {
            return Ok((false, None));
        }
        let current = match self.has_halves() {
            true => self.return_to(Attempt::Hermitian, context)?,
            false => self.current(context)?,
        };
        let change = estimate(&self.matrix, &current.factored, context.meter)?.change;
        Ok((change > T::EPSILON.sqrt(), self.doubt_of_factors(change)))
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
            if current.attempt == Attempt::Hermitian && !is_hermitian {
                return Ok(Grade::Failed(f64::INFINITY));
            }
            if !self.settings.check || self.matrix.n() == 0 {
                return Ok(Grade::Passed);
            }
            let Estimate { radius, change, .. } = *estimate(&self.matrix, &current.factored, context.meter)?;
            let is_good = change <= DETERMINANT_ROUNDINGS * T::EPSILON * radius
                || (current.factored.has_safe_pivots() && change <= T::EPSILON.sqrt());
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
    pub fn selected_inverse(&self, is_whole: bool, context: &mut Context<T>) -> Result<Vec<T>, Error> {
        // An entry without a mirror may lie outside the factor, which has read only one triangle.
        // Such a matrix is factored again on a pattern that has both.
        let Some(layout) = is_whole.then(|| self.layout.symmetrised()).transpose()?.flatten() else {
            return self.inverse_by_own_factors(&self.matrix.pattern, is_whole, context);
        };
        let settings = Settings { check: false, assumption: Assumption::Nothing, tol: 0.0, ..self.settings };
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
    ) -> Result<Vec<T>, Error> {
        let factored = self.return_to(Attempt::Hermitian, context)?.factored;
        let bytes = (factored.factors.stored() * size_of::<T>()) as f64;
        // The inverse is as large as the factors. The user's limit must cover both, whereas the machine's
        // available memory already excludes the factors.
        if !context.has_room_for(
            if self.settings.memory_limit.is_some() { 2.0 * bytes } else { bytes },
            &self.settings,
        ) {
            return Err(Error::InverseTooLarge(2.0 * bytes));
        }
        memory::require(bytes as usize + size_of::<T>() * pattern.stored())?;
        Ok(factored.selected_inverse(pattern, is_whole, context.meter)?)
    }
}
