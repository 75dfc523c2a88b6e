//! Factors in double precision for a matrix in single precision.
//!
//! A long row or a poor condition can leave factors in single precision too far from their matrix for
//! refinement to converge, or for results that cannot be refined.

use faer::c64;
use hallband_band::{Buffer, CholeskyFactors, Factors, Inverse, Scalar, Through};
use hallband_base::{Halt, Meter, memory};

use super::{Context, Factored, Problem};
use crate::Number;
use crate::report::Error;

pub(crate) fn factor_in_double<T: Number>(
    problem: Problem<T>,
    context: &mut Context<T>,
) -> Result<Option<Factored<T>>, Error> {
    let Problem { analysis, matrix, settings, recipe, .. } = problem;
    context.spare = Buffer::default();
    memory::require(2 * size_of::<T::Double>() * matrix.values.len())?;
    let matrix = matrix.converted()?;
    let mut context = Context { meter: context.meter, spare: Buffer::default() };
    Ok(super::factor(Problem::new(analysis, &matrix, settings, recipe), false, &mut context)?.map(|found| {
        let Factored { factors, origin, rows, columns, scales, is_strict, .. } = found;
        let unscaled = Factored::new(Box::new(InDouble(factors)), origin, columns);
        Factored { rows, scales, is_strict, is_in_double: true, ..unscaled }
    }))
}

struct InDouble<T: Number>(Box<dyn Factors<T::Double>>);

impl<T: Number> InDouble<T> {
    /// Runs `work` on a copy of `x` in double precision, and rounds the result back into `x`.
    fn on_copy<R>(x: &mut [T], work: impl FnOnce(&mut [T::Double]) -> R) -> R {
        let mut copy: Vec<T::Double> = x.iter().map(|value| value.converted()).collect();
        let outcome = work(&mut copy);
        x.iter_mut().zip(copy).for_each(|(value, wide)| *value = wide.converted());
        outcome
    }
}

impl<T: Number> Factors<T> for InDouble<T> {
    fn padded_rows(&self) -> usize {
        self.0.padded_rows()
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        Self::on_copy(x, |x| self.0.substitute(x, transposed, meter))
    }

    fn pivots(&self) -> Vec<c64> {
        self.0.pivots()
    }

    fn has_odd_exchanges(&self) -> bool {
        self.0.has_odd_exchanges()
    }

    fn stored(&self) -> usize {
        self.0.stored()
    }

    fn as_cholesky(&self) -> Option<&dyn CholeskyFactors<T>> {
        self.0.is_cholesky().then_some(self)
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        self.0.into_buffer();
        Buffer::default()
    }
}

impl<T: Number> CholeskyFactors<T> for InDouble<T> {
    fn sweep(&self, x: &mut [T], through: Through) {
        Self::on_copy(x, |x| self.0.cholesky().sweep(x, through));
    }

    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt> {
        let entry = self.0.cholesky().selected_inverse(meter)?;
        Ok(Box::new(move |row, column| entry(row, column).converted()))
    }
}
