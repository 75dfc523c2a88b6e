//! The solver's guarantee: factors give only a first guess, and every solution is refined against the user's
//! own matrix. If it fails, another attempt takes over. If none is left, the best solution is returned with
//! a [`Doubt`], which the caller turns into a warning.
//!
//! That lets quick but risky factors go first, since a bad outcome costs time and not accuracy. The matrix
//! gets one `Verdict` on its condition (`condition`), and each solution gets a `Grade` (`refine`).

mod attempts;
mod batch;
mod condition;
mod current;
mod refine;
mod solve;
mod unrefined;

use std::sync::{Arc, OnceLock};

use hallband_band::Failure;

use attempts::Attempt;
pub use batch::{Batch, Outcome};
use condition::Verdict;
use current::{Current, Slot};
use refine::Grade;
pub use solve::Operation;

use crate::Number;
use crate::layout::Layout;
use crate::matrix::{Matrix, Start};
use crate::plans::{self, Context, Pivoting, Problem, Recipe};
use crate::report::{Doubt, Error, Singularity};
use crate::settings::{Assumption, Settings};

/// A matrix and its factors. Threads may share it.
pub struct System<T> {
    pub layout: Arc<Layout>,
    pub matrix: Matrix<T>,
    pub settings: Settings,
    /// Whether the matrix has Cholesky factors, even if a solve has needed others since.
    pub is_definite: bool,
    /// The doubt about the condition of the matrix. Its warning covers all later results too.
    pub doubt: Option<Doubt>,
    /// The responses of the matrix and of its transpose to the probe, once they are known.
    responses: [OnceLock<f64>; 2],
    /// The attempt whose Cholesky factors serve half solves and inverses, and any doubt about them.
    halves: OnceLock<(Attempt, Option<Doubt>)>,
    slot: Slot<T>,
}

impl<T: Number> System<T> {
    /// Factors the matrix, by the attempts from the quickest to the safest.
    ///
    /// That ends as soon as some factors measure the condition, or stable factors of the unscaled matrix
    /// in double precision have failed to. The factors with the most trustworthy verdict are kept.
    pub fn new(
        layout: Arc<Layout>,
        matrix: Matrix<T>,
        settings: Settings,
        context: &mut Context<T>,
    ) -> Result<Self, Error> {
        let (responses, halves, slot) = Default::default();
        let mut system =
            Self { layout, matrix, settings, is_definite: false, doubt: None, responses, halves, slot };
        let mut best = None::<(Verdict, f64, Attempt)>;
        let is_promised = settings.assumption == Assumption::Definite;
        for attempt in Attempt::ALL.into_iter().filter(|attempt| attempt.is_hermitian() || !is_promised) {
            let factored = match system.factors_of(attempt, context) {
                Ok(Some(current)) => current.factored,
                Ok(None) => continue,
                Err(Error::TooLarge(..) | Error::TooManyEntries) if best.is_some() => continue,
                Err(error) => return Err(error),
            };
            // Dividing each row by its diagonal entry leaves `I - E` with `‖E‖ ≤ 1 - dominance`. So the
            // response is at most this bound, and a small one needs no probe.
            let bound = 2.0 / system.matrix.survey.dominance.max(0.0);
            let (verdict, response) = match settings.check && condition::may_lose_half::<T>(bound) {
                true => condition::examine(&system.matrix, &factored, context.meter)?,
                false => (Verdict::Measured(None), bound),
            };
            let is_better = |least: Verdict| {
                verdict.rank() < least.rank() || (verdict.rank() == least.rank() && attempt.is_in_double())
            };
            if best.is_none_or(|(least, ..)| is_better(least)) {
                (best, system.is_definite) =
                    (Some((verdict, response, attempt)), factored.factors.is_cholesky());
            }
            match verdict {
                Verdict::Measured(_) => break,
                Verdict::Beyond(_)
                    if factored.scales.is_none() && (attempt.is_in_double() || !T::IS_SINGLE) =>
                {
                    break;
                }
                _ => {}
            }
        }
        if is_promised && best.is_none() {
            return Err(Error::NotDefinite);
        }
        if best.is_none_or(|(verdict, ..)| matches!(verdict, Verdict::Unstable(_))) {
            match system.null_unknown(context) {
                Ok(Some(unknown)) => return Err(Error::Singular(Singularity::Numerical(unknown))),
                Ok(None)
                | Err(Error::TooLarge(..) | Error::TooManyEntries | Error::Failure(Failure::Pivot)) => {}
                Err(error) => return Err(error),
            }
        }
        let (verdict, response, attempt) = best.ok_or(Error::Breakdown)?;
        system.doubt = match verdict {
            Verdict::Measured(doubt) => doubt,
            Verdict::Beyond(doubt) => Some(doubt),
            Verdict::Unstable(_) => None,
        };
        system.responses[0] = response.into();
        system.return_to(attempt, context)?;
        Ok(system)
    }

    /// Runs `work` with the present factors, and then with those of each other attempt, until its grade is
    /// final. If it never is, the factors with the best grade are kept. Returns that grade and its attempt.
    fn until_good(
        &self,
        context: &mut Context<T>,
        mut work: impl FnMut(&Current<T>, &mut Context<T>) -> Result<Grade, Error>,
    ) -> Result<(Grade, Attempt), Error> {
        let current = self.current(context)?;
        let (first, mut best) = (current.attempt, (work(&current, context)?, current.attempt));
        drop(current);
        let mut others = Attempt::ALL;
        others.rotate_left(first as usize);
        for &attempt in &others[1..] {
            if best.0.is_final() {
                return Ok(best);
            }
            let grade = match self.factors_of(attempt, context) {
                Ok(Some(current)) => work(&current, context)?,
                Ok(None) | Err(Error::TooLarge(..) | Error::TooManyEntries) => continue,
                Err(error) => return Err(error),
            };
            best = if grade < best.0 { (grade, attempt) } else { best };
        }
        self.return_to(best.1, context)?;
        Ok(best)
    }

    /// Finds out whether a singular matrix is the reason why no attempt has given stable factors.
    ///
    /// The matching shows whether the places of the nonzeros make it singular. If they do not, a slightly
    /// changed copy is factored. If that is stable and ill-conditioned, it points along a null vector, and
    /// the unknown that moves most there is returned.
    fn null_unknown(&self, context: &mut Context<T>) -> Result<Option<usize>, Error> {
        context.spare = self.release();
        self.matrix.matching(Start::Largest, context.meter)?;
        let nearby = self.matrix.nudged()?;
        let problem = Problem { analysis: &self.layout.analysis, matrix: &nearby, settings: &self.settings };
        let recipe = Recipe::Lu { pivoting: Pivoting::Partial, scaling: None };
        let Some(factored) = plans::factor(&problem, recipe, false, context)? else { return Ok(None) };
        let estimate = condition::estimate(&nearby, &factored, context.meter)?;
        let is_singular =
            estimate.error < T::EPSILON.powf(0.6) && condition::may_lose_half::<T>(estimate.radius);
        Ok(is_singular.then_some(estimate.most_moved))
    }
}
