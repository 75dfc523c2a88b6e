//! The one guarantee: unless factors are stable by theory, every solution is checked against the
//! user's own matrix. If it fails, a safer attempt takes over. If none is left, there is a doubt.
//!
//! Only one set of factors exists at a time. The matrix is kept, so any set can be made again.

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

/// A diagonal that is dominant by this many roundings keeps the matrix far from a singular one.
const SAFE_DOMINANCE: f64 = 100.0;
/// A determinant is taken only from factors whose backward error is below this many roundings.
const DETERMINANT_ROUNDINGS: f64 = 100.0;

/// A matrix and its factors. Threads may share it.
pub struct System<T> {
    pub layout: Arc<Layout>,
    pub matrix: Matrix<T>,
    pub settings: Settings,
    state: Mutex<State<T>>,
}

struct State<T> {
    attempt: Attempt,
    /// `None` after their memory has been given to other factors.
    factored: Option<Arc<Factored<T>>>,
    method: Method,
    is_cholesky: bool,
    /// Whether all attempts have once failed a check. Later solves do not try them all again.
    is_exhausted: bool,
    /// Whether the user has been warned of the matrix, and so of every solution.
    is_doubted: bool,
}

/// The factors of one attempt.
struct Current<T> {
    attempt: Attempt,
    factored: Arc<Factored<T>>,
}

impl<T: Number> System<T> {
    /// Takes the first attempt whose factors pass their test, or else the best.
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
        let (mut has_tried_plain, mut has_stable_pivoting, mut may_stand) = (false, false, false);
        for attempt in Attempt::ALL {
            // A lax attempt that happened to be strict was the plain one already.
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
            // An elimination without pivoting may blame the matrix for its own growth.
            let is_final = verdict == Verdict::Sound
                || factors.is_cholesky()
                || (verdict.is_resolved() && attempt != Attempt::Hermitian);
            let replaces = match (best, verdict) {
                (None, _) => true,
                (Some((least, _)), Verdict::Unstable(_)) => verdict < least,
                // Once partial pivoting has been stable, only factors that resolve the matrix know better.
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
        // Doubtful factors do not stand if partial pivoting has met only zero pivots, and rightly so.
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

    /// Refinement cannot mend a determinant, so factors that need it make way for safer ones.
    pub fn log_determinant(
        &self,
        context: &mut Context<T>,
    ) -> Result<(LogDeterminant, Option<Doubt>), Error> {
        let grade = self.until_good(true, context, |current, context| {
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
        Ok((self.current(context)?.factored.log_determinant()?, grade.doubt()))
    }

    /// The lock is never held while other code runs, which might ask for it again.
    fn state(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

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

    /// Replaces the factors. `None` if the attempt is not for this matrix, or meets a zero pivot.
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

    /// Runs `work` with the present factors, and then with those of each other attempt, until it
    /// passes. If it never does, the factors with the best grade are kept. Returns that grade.
    /// After that has once happened, only work that `is_persistent` tries the others again.
    fn until_good(
        &self,
        is_persistent: bool,
        context: &mut Context<T>,
        mut work: impl FnMut(&Current<T>, &mut Context<T>) -> Result<Grade, Error>,
    ) -> Result<Grade, Error> {
        let current = self.current(context)?;
        let (first, mut best) = (current.attempt, (work(&current, context)?, current.attempt));
        drop(current);
        if best.0 == Grade::Passed || (self.state().is_exhausted && !is_persistent) {
            return Ok(best.0);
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
                return Ok(grade);
            }
            best = if grade < best.0 { (grade, attempt) } else { best };
        }
        self.return_to(best.1, context)?;
        self.state().is_exhausted |= !is_persistent;
        Ok(best.0)
    }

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

    /// Why no attempt has given factors.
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
