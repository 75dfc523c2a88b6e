//! The solver's guarantee: unless the factors are stable by theory, every solution is checked against the
//! user's own matrix. If it fails, another attempt takes over. If none is left, the best solution is
//! returned with a [`Doubt`], which the caller turns into a warning.
//!
//! That lets quick but risky factors go first, since a bad outcome costs time and not accuracy. There are
//! two kinds of check. New factors get a `Verdict` on their stability and on the condition of the matrix
//! (`condition`), and each solution gets a `Grade` for its backward error (`refine`).
//!
//! A system keeps only one set of factors at a time. It also keeps the matrix, so any set can be made
//! again.

mod attempts;
mod batch;
mod condition;
mod inverse;
mod refine;
mod solve;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hallband_band::{Buffer, Failure};

use attempts::Attempt;
pub use batch::{Batch, Outcome};
use condition::{Test, Verdict};
use refine::Grade;
pub use solve::{Operation, Solution};

use crate::Number;
use crate::layout::Layout;
use crate::matrix::{Matrix, Start, Symmetry};
use crate::plans::{self, Context, Factored, LogDeterminant, Pivoting, Problem, Recipe};
use crate::report::{Doubt, Error, Singularity};
use crate::settings::{Assumption, Method, Settings};

/// If the diagonal is dominant by this many roundings, the matrix is far from a singular one, and stable
/// factors of it need no test of the condition.
const SAFE_DOMINANCE: f64 = 100.0;
/// Factors without partial pivoting are good enough for a determinant if their backward error, before any
/// refinement, is at most this many roundings.
const DETERMINANT_ROUNDINGS: f64 = 100.0;

/// A matrix and its factors.
///
/// Threads may share it. A call holds its own `Arc` of the factors that it works with, so another thread
/// can replace or release them meanwhile. Two threads that both find the factors gone will both make
/// them.
pub struct System<T> {
    pub layout: Arc<Layout>,
    pub matrix: Matrix<T>,
    pub settings: Settings,
    state: Mutex<State<T>>,
}

struct State<T> {
    /// The attempt that made the latest factors.
    attempt: Attempt,
    /// `None` after `release`, and while other factors are being made.
    factored: Option<Arc<Factored<T>>>,
    method: Method,
    is_cholesky: bool,
    /// Whether some solve has tried all attempts, and none has passed. Later solves then keep to the
    /// present factors, instead of factoring the matrix in every way again.
    is_exhausted: bool,
    /// Whether the factorisation came with a doubt about the matrix. That warning covers its solutions
    /// too, so they are not tested for their sensitivity to rounding.
    is_doubted: bool,
}

/// The factors of one attempt.
struct Current<T> {
    attempt: Attempt,
    factored: Arc<Factored<T>>,
}

impl<T: Number> System<T> {
    /// Factors the matrix, and returns it with any doubt about its condition.
    ///
    /// The attempts are made from the quickest to the safest. That ends as soon as some factors settle
    /// how well the matrix is conditioned, or partial pivoting has been tried unscaled and has been
    /// stable at least once. The factors with the most trustworthy verdict are kept.
    pub fn new(
        layout: Arc<Layout>,
        matrix: Matrix<T>,
        settings: Settings,
        context: &mut Context<T>,
    ) -> Result<(Self, Option<Doubt>), Error> {
        let state = State {
            attempt: Attempt::Plain,
            factored: None,
            method: Method::Band,
            is_cholesky: false,
            is_exhausted: false,
            is_doubted: false,
        };
        let system = Self { layout, matrix, settings, state: Mutex::new(state) };
        let mut best = None::<(Verdict, Attempt)>;
        // `may_stand` says that the best factors can be used without asking whether the matrix is
        // singular: their verdict is final, partial pivoting has found factors, or a further attempt was
        // too large.
        let (mut has_tried_plain, mut has_stable_pivoting, mut may_stand) = (false, false, false);
        for attempt in Attempt::ALL {
            // An earlier attempt may have come down to partial pivoting without scales, which is the
            // plain one.
            if attempt == Attempt::Plain && has_tried_plain {
                continue;
            }
            let current = match system.try_attempt(attempt, context) {
                Ok(Some(current)) => current,
                Err(Error::TooLarge(..) | Error::TooManyEntries) if best.is_some() => {
                    may_stand = true;
                    continue;
                }
                Ok(None) => continue,
                Err(error) => return Err(error),
            };
            let verdict = system.verdict(&current, context)?;
            let Factored { is_strict, scales, factors, .. } = &*current.factored;
            // An indefinite `L D Lᴴ` has no pivoting, so what looks like a bad condition may only be the
            // growth of its own entries. Its verdict is final only if it is `Sound`.
            let is_final = verdict == Verdict::Sound
                || factors.is_cholesky()
                || (verdict.is_resolved() && attempt != Attempt::Hermitian);
            let replaces = match (best, verdict) {
                (None, _) => true,
                (Some((least, _)), Verdict::Unstable(_)) => verdict < least,
                // Once partial pivoting has been stable, a verdict is overruled only by factors that are
                // accurate enough to measure the condition.
                _ => verdict.is_resolved() || !has_stable_pivoting,
            };
            best = if replaces { Some((verdict, attempt)) } else { best };
            may_stand |= *is_strict || is_final;
            has_stable_pivoting |= *is_strict && !matches!(verdict, Verdict::Unstable(_));
            has_tried_plain |= *is_strict && scales.is_none();
            if is_final || (has_tried_plain && has_stable_pivoting) {
                break;
            }
        }
        // Without `may_stand`, partial pivoting has met only zero pivots, so any other factors are
        // suspect. They are used only if the matrix cannot be shown to be singular.
        let (verdict, attempt) = match best.filter(|_| may_stand) {
            Some(best) => best,
            None => match system.cause_of_failure(context) {
                Error::Breakdown => best.ok_or(Error::Breakdown)?,
                error => return Err(error),
            },
        };
        system.return_to(attempt, context)?;
        system.state().is_doubted = verdict.doubt().is_some();
        Ok((system, verdict.doubt()))
    }

    pub fn method(&self) -> Method {
        self.state().method
    }

    pub fn is_cholesky(&self) -> bool {
        self.state().is_cholesky
    }

    /// How many numbers the factors store.
    pub fn stored(&self, context: &mut Context<T>) -> Result<usize, Error> {
        Ok(self.current(context)?.factored.factors.stored())
    }

    /// Gives up the factors, and returns their memory unless another thread is using them. They are
    /// made again if they are needed after all.
    pub fn release(&self) -> Buffer<T> {
        let factored = self.state().factored.take();
        factored
            .and_then(Arc::into_inner)
            .map_or_else(Buffer::default, |factored| factored.factors.into_buffer())
    }

    /// The determinant comes from the pivots, so refinement cannot mend it as it mends a solution.
    /// Factors whose test solve needs refinement therefore make way for safer ones.
    pub fn log_determinant(
        &self,
        context: &mut Context<T>,
    ) -> Result<(LogDeterminant, Option<Doubt>), Error> {
        let (grade, attempt) = self.until_good(true, context, |current, context| {
            if !self.settings.check
                || self.is_stable_by_theory(current)
                || current.factored.factors.is_cholesky()
            {
                return Ok(Grade::Passed);
            }
            let error = self.test(current).checked_probe(context.meter)?.first_error;
            let good = if current.factored.is_strict {
                T::EPSILON.powf(0.7)
            } else {
                DETERMINANT_ROUNDINGS * T::EPSILON
            };
            Ok(match error {
                _ if error <= good => Grade::Passed,
                _ if error <= T::EPSILON.powf(0.3) => Grade::Tolerable(error),
                _ => Grade::Failed(error),
            })
        })?;
        // Another thread may have moved on to other factors, so the graded ones are asked for by name.
        Ok((self.return_to(attempt, context)?.factored.log_determinant()?, grade.doubt()))
    }

    /// The lock is held only to read or replace fields. It is never held while factors are made, used or
    /// dropped: that can run Python code, which might call this system again and deadlock.
    fn state(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The factors of the latest attempt, which are made again if they have been released.
    fn current(&self, context: &mut Context<T>) -> Result<Current<T>, Error> {
        let attempt = self.state().attempt;
        self.return_to(attempt, context)
    }

    /// The factors of an attempt that has succeeded before. They are made again if they are gone.
    fn return_to(&self, attempt: Attempt, context: &mut Context<T>) -> Result<Current<T>, Error> {
        let kept = Some(self.state())
            .filter(|state| state.attempt == attempt)
            .and_then(|state| state.factored.clone());
        match kept {
            Some(factored) => Ok(Current { attempt, factored }),
            None => self.try_attempt(attempt, context)?.ok_or(Error::Breakdown),
        }
    }

    /// Replaces the factors by those of `attempt`. Returns `None` if the attempt does not apply to this
    /// matrix, or meets a zero pivot. The old factors are released before the new ones are made, so after
    /// a failure there may be none.
    fn try_attempt(&self, attempt: Attempt, context: &mut Context<T>) -> Result<Option<Current<T>>, Error> {
        let Some(recipe) = attempt.recipe(&self.matrix, &self.settings) else { return Ok(None) };
        let released = self.release();
        if !released.is_empty() {
            context.spare = released;
        }
        let problem =
            Problem { analysis: &self.layout.analysis, matrix: &self.matrix, settings: &self.settings };
        let factored = match plans::factor(&problem, recipe, attempt == Attempt::OtherMethod, context) {
            Ok(None) | Err(Error::Failure(Failure::Pivot)) => return Ok(None),
            Ok(Some(factored)) => Arc::new(factored),
            Err(error) => return Err(error),
        };
        let mut state = self.state();
        (state.attempt, state.method, state.is_cholesky) =
            (attempt, factored.method, factored.factors.is_cholesky());
        let replaced = state.factored.replace(factored.clone());
        drop((state, replaced));
        Ok(Some(Current { attempt, factored }))
    }

    /// Runs `work` with the present factors, and then with those of each other attempt, until it passes.
    /// If it never does, the factors with the best grade are kept. Returns that grade and its attempt.
    ///
    /// Trying every attempt is slow. So once that has been in vain, later work gets only the present
    /// factors. Work that `is_persistent` stands outside this rule: it always tries the others, and its
    /// failure is not remembered.
    fn until_good(
        &self,
        is_persistent: bool,
        context: &mut Context<T>,
        mut work: impl FnMut(&Current<T>, &mut Context<T>) -> Result<Grade, Error>,
    ) -> Result<(Grade, Attempt), Error> {
        let current = self.current(context)?;
        let (first, mut best) = (current.attempt, (work(&current, context)?, current.attempt));
        drop(current);
        if best.0 == Grade::Passed || (self.state().is_exhausted && !is_persistent) {
            return Ok(best);
        }
        let mut others = Attempt::ALL;
        others.rotate_left(first as usize);
        for &attempt in &others[1..] {
            let grade = match self.try_attempt(attempt, context) {
                Ok(Some(current)) => work(&current, context)?,
                Ok(None) | Err(Error::TooLarge(..) | Error::TooManyEntries) => continue,
                Err(error) => return Err(error),
            };
            if grade == Grade::Passed {
                return Ok((grade, attempt));
            }
            best = if grade < best.0 { (grade, attempt) } else { best };
        }
        self.return_to(best.1, context)?;
        self.state().is_exhausted |= !is_persistent;
        Ok(best)
    }

    /// Whether these factors are known to be backward stable, so that their solutions need no residual.
    /// That holds for a definite or a dominant matrix, provided that a triangle read alone stands for
    /// both.
    fn is_stable_by_theory(&self, current: &Current<T>) -> bool {
        let (survey, factors) = (&self.matrix.survey, &current.factored.factors);
        match current.attempt {
            Attempt::Hermitian => {
                survey.symmetry == Symmetry::ToRounding && (factors.is_cholesky() || survey.is_dominant)
            }
            attempt => attempt == Attempt::Dominant,
        }
    }

    fn test<'a>(&'a self, current: &'a Current<T>) -> Test<'a, T> {
        Test::new(&self.matrix, &current.factored, current.attempt == Attempt::Hermitian)
    }

    fn verdict(&self, current: &Current<T>, context: &mut Context<T>) -> Result<Verdict, Failure> {
        let is_stable = self.is_stable_by_theory(current) || current.factored.factors.is_cholesky();
        let is_clearly_regular = is_stable && self.matrix.survey.dominance > SAFE_DOMINANCE * T::EPSILON;
        if !self.settings.check || self.matrix.n() == 0 || is_clearly_regular {
            return Ok(Verdict::Sound);
        }
        self.test(current).verdict(is_stable, context.meter)
    }

    /// Finds out why no attempt has given factors that can be trusted.
    ///
    /// The matching shows whether the places of the nonzeros make the matrix singular. If they do not, a
    /// slightly changed copy is factored. A huge solution of that copy shows that the matrix is singular,
    /// and points along a null vector.
    fn cause_of_failure(&self, context: &mut Context<T>) -> Error {
        if self.settings.assumption == Assumption::Definite {
            return Error::NotDefinite;
        }
        let mut null_unknown = || {
            context.spare = self.release();
            self.matrix.matching(Start::Largest, context.meter)?;
            let nearby = self.matrix.nudged();
            let problem =
                Problem { analysis: &self.layout.analysis, matrix: &nearby, settings: &self.settings };
            let recipe = Recipe::Lu { pivoting: Pivoting::Partial, scaling: None };
            let Some(factored) = plans::factor(&problem, recipe, false, context)? else { return Ok(None) };
            Ok(Test::new(&nearby, &factored, false).null_unknown(context.meter)?)
        };
        match null_unknown() {
            Ok(Some(unknown)) => Error::Singular(Singularity::ZeroPivot(unknown)),
            Ok(None) | Err(Error::Failure(Failure::Pivot)) => Error::Breakdown,
            Err(error) => error,
        }
    }
}
