//! Counts the positive and the negative eigenvalues of a Hermitian matrix, or refuses to.
//!
//! By Sylvester's law the signs of D are the inertia of `F = L D Lᴴ`, which is only near A. On the way from F
//! to A, an eigenvalue can cross zero only if `I - F⁻¹A` has an eigenvalue of 1 or more. Refinement
//! multiplies each error by that matrix, so the signs are those of A if it makes random errors vanish.

use hallband_band::{Buffer, Scalar};
use hallband_base::{Halt, Meter, memory};

use super::System;
use super::attempts::PERTURBATION;
use super::condition::contracts;
use crate::Number;
use crate::matrix::Matrix;
use crate::plans::{self, Context, Factored, Problem, Recipe};
use crate::report::Error;
use crate::settings::Settings;

/// So many random errors must each vanish.
const TRIALS: usize = 2;
/// The moves of the diagonal that are tried in turn. A larger one mends smaller pivots, but hides larger
/// eigenvalues.
const PERTURBATIONS: [f64; 5] = [0.0, PERTURBATION, 1e-8, 1e-5, 1e-14];

impl<T: Number> System<T> {
    /// The number of negative eigenvalues. All others are positive.
    pub(crate) fn negative_eigenvalues(&self, context: &mut Context<T>) -> Result<usize, Error> {
        if !self.matrix.is_nearly_hermitian() {
            return Err(Error::NotHermitian);
        }
        let attempt = self.slot.latest().0;
        if attempt.is_hermitian()
            && let Some(factored) = self.factors_of(attempt, context)?
            && let Some(count) = confirmed_negatives(&self.matrix, &factored, context.meter)?
        {
            return Ok(count);
        }
        if self.settings.memory_limit.is_some() {
            self.release();
        }
        // These factors serve nothing else, so either method may make them.
        let settings = Settings { method: None, ..self.settings };
        memory::require(size_of::<T::Double>() * (2 * self.matrix.values.len() + 16 * self.matrix.n()))?;
        let matrix = self.matrix.converted::<T::Double>()?;
        let mut context = Context { meter: context.meter, spare: Buffer::default() };
        for (is_second_choice, perturbation) in
            [false, true].into_iter().flat_map(|choice| PERTURBATIONS.map(|each| (choice, each)))
        {
            let recipe = Recipe::Hermitian { must_be_definite: false, perturbation };
            let problem = Problem::new(&self.layout.analysis, &matrix, &settings, recipe);
            if let Some(factored) = plans::factor(problem, is_second_choice, &mut context)?
                && let Some(count) = confirmed_negatives(&matrix, &factored, context.meter)?
            {
                return Ok(count);
            }
        }
        Err(Error::UnknownInertia)
    }
}

/// The number of negative pivots, if refinement with these factors contracts.
fn confirmed_negatives<T: Scalar>(
    matrix: &Matrix<T>,
    factored: &Factored<T>,
    meter: &mut Meter,
) -> Result<Option<usize>, Halt> {
    if !contracts(matrix, factored, &matrix.rough_units(), TRIALS, meter)? {
        return Ok(None);
    }
    Ok(Some(factored.factors.pivots().iter().filter(|pivot| pivot.re < 0.0).count()))
}
