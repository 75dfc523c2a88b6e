//! Entries of the inverse of a positive definite matrix.

use std::borrow::Cow;
use std::sync::Arc;

use super::System;
use crate::Number;
use crate::matrix::SystemPattern;
use crate::plans::Context;
use crate::report::Error;
use crate::settings::{Assumption, Settings};

impl<T: Number> System<T> {
    /// The inverse at each entry of the pattern if `is_whole`, or else only on the diagonal. The factors
    /// must be Cholesky's.
    pub fn selected_inverse(&self, is_whole: bool, context: &mut Context<T>) -> Result<Vec<T>, Error> {
        // An entry without a mirror may lie outside the factor, which has read only one triangle.
        // Such a matrix is factored again on a pattern that has both.
        let Some(layout) = self.layout.symmetrised().filter(|_| is_whole) else {
            return self.inverse_by_own_factors(&self.matrix.pattern, is_whole, context);
        };
        let settings = Settings { check: false, assumption: Assumption::Nothing, tol: 0.0, ..self.settings };
        let matrix = layout.matrix(Cow::Borrowed(&self.matrix.values), &[], &settings)?;
        context.spare = self.release();
        let (symmetric, _) = Self::new(Arc::new(layout), matrix, settings, context)?;
        symmetric.inverse_by_own_factors(&self.matrix.pattern, true, context)
    }

    fn inverse_by_own_factors(
        &self,
        pattern: &SystemPattern,
        is_whole: bool,
        context: &mut Context<T>,
    ) -> Result<Vec<T>, Error> {
        let factored = self.current(context)?.factored;
        let bytes = (factored.factors.stored() * size_of::<T>()) as f64;
        // The inverse is as large as the factors. The user's limit must cover both, whereas the machine's
        // available memory already excludes the factors.
        if !context.has_room_for(
            if self.settings.memory_limit.is_some() { 2.0 * bytes } else { bytes },
            &self.settings,
        )? {
            return Err(Error::InverseTooLarge(2.0 * bytes));
        }
        Ok(factored.selected_inverse(pattern, is_whole, context.meter)?)
    }
}
