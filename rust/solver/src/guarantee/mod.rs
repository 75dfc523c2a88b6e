//! The solver's guarantee: factors give only a first guess, and every solution is refined against the user's
//! own matrix. If it fails, another attempt takes over. If none is left, the best solution is returned with
//! a [`Warning`], which the caller words.
//!
//! That lets quick but risky factors go first, since a bad outcome costs time and not accuracy. The matrix
//! gets one `Verdict` on its condition (`condition`), and each solution gets a `Grade` (`refine`).

mod attempts;
mod batch;
mod condition;
mod inertia;
mod refine;
mod solve;
mod unrefined;

use std::sync::{Arc, OnceLock};

use hallband_band::Buffer;
use hallband_base::memory;

use attempts::Attempt;
pub use batch::{Batch, Outcome};
use condition::Verdict;
use refine::Grade;
pub use solve::Operation;

use crate::Number;
use crate::layout::{Analysis, Layout};
use crate::matrix::{Matrix, Start, Symmetry};
use crate::plans::{self, Context, Factored, Origin, Pivoted, Pivoting, Problem, Recipe, Slot};
use crate::report::{Error, Singularity, Warning};
use crate::settings::{Assumption, Method, Settings};

/// Working with factors takes at most this many vectors of the matrix's type, and half as many of doubles.
const WORKING_VECTORS: usize = 8;

/// A matrix and one set of its factors. Any set can be made again. Threads may share it.
pub struct System<T> {
    pub layout: Arc<Layout>,
    pub matrix: Matrix<T>,
    pub settings: Settings,
    /// Whether the matrix has Cholesky factors, even if a solve has needed others since.
    pub is_definite: bool,
    /// The warning about the condition of the matrix. It covers all later results too.
    pub warning: Option<Warning>,
    /// The responses of the matrix and of its transpose to the probe, once they are known.
    responses: [OnceLock<f64>; 2],
    slot: Slot<Attempt, T>,
    /// The method that each attempt has taken. Factors that are made again must be those that were judged.
    methods: [OnceLock<Method>; Attempt::ALL.len()],
    /// The pivots of the previous matrix, if that had a sparse LU.
    earlier: Option<Arc<Pivoted>>,
}

/// How the previous matrix of a loop was factored. The next one is likely to be much the same.
pub struct Precedent {
    analysis: Arc<Analysis>,
    /// The first attempt that is worth making.
    attempt: Attempt,
    pivoted: Option<Arc<Pivoted>>,
}

impl<T: Number> System<T> {
    /// Factors the matrix, by the attempts from the quickest to the safest, until some factors settle how
    /// well it is conditioned.
    pub(crate) fn new(
        layout: Arc<Layout>,
        matrix: Matrix<T>,
        settings: Settings,
        precedent: Option<Precedent>,
        context: &mut Context<T>,
    ) -> Result<Self, Error> {
        let precedent = precedent.filter(|precedent| Arc::ptr_eq(&precedent.analysis, &layout.analysis));
        // Only `L D Lᴴ` can tell whether a matrix with a positive diagonal is definite.
        let first = match &precedent {
            Some(precedent) if !matrix.survey.has_positive_diagonal => precedent.attempt,
            _ => Attempt::Hermitian,
        };
        let mut system = Self {
            layout,
            matrix,
            settings,
            is_definite: false,
            warning: None,
            responses: Default::default(),
            slot: Slot::empty(first),
            methods: Default::default(),
            earlier: precedent.and_then(|precedent| precedent.pivoted),
        };
        let examine = |factored: &Factored<T>, context: &mut Context<T>| {
            // Even without checks, a perturbation must not hide that the matrix is singular.
            let check = settings.check || system.slot.latest().0 == Attempt::Perturbed;
            condition::examine(&system.matrix, factored, check, context.meter)
        };
        let is_promised = settings.assumption == Assumption::Definite;
        let is_allowed = |attempt: Attempt| attempt.is_hermitian() || !is_promised;
        let best =
            system.until_good(is_allowed, context, |factored, context| Ok(examine(factored, context)?.grade));
        let factored = match best {
            Err(Error::Breakdown) if is_promised => return Err(Error::NotDefinite),
            Err(Error::Breakdown) => return Err(system.singularity(context)?.unwrap_or(Error::Breakdown)),
            Ok((Grade::Failed(_), factored)) => {
                drop(factored);
                system.singularity(context)?.map_or_else(|| system.current(context), Err)?
            }
            best => best?.1,
        };
        let Verdict { warning, response, .. } = examine(&factored, context)?;
        (system.is_definite, system.warning) =
            (factored.factors.is_cholesky(), warning.filter(|_| settings.check));
        system.responses[0] = response.into();
        Ok(system)
    }

    pub fn method(&self) -> Method {
        self.slot.latest().1.method()
    }

    /// If the factors are a band whose rows have their own order, its diagonals below and above the main one.
    pub fn extent_with_own_rows(&self) -> Option<(usize, usize)> {
        if let Origin::Band(extent) = self.slot.latest().1 { extent } else { None }
    }

    pub fn precedent(&self) -> Precedent {
        let (attempt, origin) = self.slot.latest();
        let attempt = match attempt {
            _ if self.matrix.symmetry == Symmetry::None || attempt < Attempt::Perturbed => Attempt::Hermitian,
            Attempt::Perturbed => attempt,
            _ => Attempt::Reused,
        };
        Precedent { analysis: self.layout.analysis.clone(), attempt, pivoted: origin.pivoted().cloned() }
    }

    /// Whether results go unmeasured. They do without checks, if the pivots make the factors stable in
    /// practice.
    fn is_trusted(&self, factored: &Factored<T>) -> bool {
        !self.settings.check
            && (factored.has_safe_pivots() || (factored.is_unpivoted && self.matrix.survey.is_dominant()))
    }

    /// How many numbers the factors store.
    pub(crate) fn stored(&self, context: &mut Context<T>) -> Result<usize, Error> {
        Ok(self.current(context)?.factors.stored())
    }

    /// Gives up the factors, and returns their memory unless another thread is using them.
    pub fn release(&self) -> Buffer<T> {
        self.slot.release()
    }

    fn current(&self, context: &mut Context<T>) -> Result<Arc<Factored<T>>, Error> {
        self.factors_of(self.slot.latest().0, context)?.ok_or(Error::Breakdown)
    }

    /// Returns `None` if the attempt does not apply to this matrix, or meets a zero pivot.
    ///
    /// All work with factors begins here, so this is where the memory for that work is asked for. A failed
    /// allocation would abort the process.
    fn factors_of(
        &self,
        attempt: Attempt,
        context: &mut Context<T>,
    ) -> Result<Option<Arc<Factored<T>>>, Error> {
        let Some(recipe) = attempt.recipe(&self.matrix, &self.settings, self.earlier.as_ref()) else {
            return Ok(None);
        };
        let taken = &self.methods[attempt as usize];
        let factored = self.slot.get_or_make(attempt, context, |context| {
            let settings =
                Settings { method: taken.get().copied().or(self.settings.method), ..self.settings };
            let problem = Problem::new(&self.layout.analysis, &self.matrix, &settings, recipe);
            let is_second_choice = attempt >= Attempt::OtherThreshold && taken.get().is_none();
            let made = match attempt.is_in_double() && T::IS_SINGLE {
                true => plans::factor_in_double(problem, context),
                false => plans::factor(problem, is_second_choice, context),
            }?;
            Ok(made.inspect(|factored| _ = taken.set(factored.origin.method())))
        })?;
        memory::require(WORKING_VECTORS * (size_of::<T>() + 4) * self.matrix.n())?;
        Ok(factored)
    }

    /// Runs `work` with the factors of each allowed attempt, beginning at the present one, until its grade is
    /// final. If it never is, the factors with the best grade are kept. Returns them and that grade.
    fn until_good(
        &self,
        is_allowed: impl Fn(Attempt) -> bool,
        context: &mut Context<T>,
        mut work: impl FnMut(&Factored<T>, &mut Context<T>) -> Result<Grade, Error>,
    ) -> Result<(Grade, Arc<Factored<T>>), Error> {
        let (mut attempts, mut best) = (Attempt::ALL, None);
        attempts.rotate_left(self.slot.latest().0 as usize);
        for attempt in attempts.into_iter().filter(|&attempt| is_allowed(attempt)) {
            let factored = match self.factors_of(attempt, context) {
                Ok(Some(factored)) => factored,
                Ok(None) => continue,
                Err(Error::TooLarge(..) | Error::TooManyEntries) if best.is_some() => continue,
                Err(error) => return Err(error),
            };
            let grade = work(&factored, context)?;
            if grade.is_final() {
                return Ok((grade, factored));
            }
            best = best.filter(|&(least, _)| least <= grade).or(Some((grade, attempt)));
        }
        let (grade, attempt) = best.ok_or(Error::Breakdown)?;
        Ok((grade, self.factors_of(attempt, context)?.ok_or(Error::Breakdown)?))
    }

    /// Finds out whether a singular matrix is the reason why no attempt has given stable factors.
    ///
    /// The matching shows whether the places of the nonzeros make it singular. If they do not, a slightly
    /// changed copy is factored. If that is stable and ill-conditioned, it points along a null vector.
    fn singularity(&self, context: &mut Context<T>) -> Result<Option<Error>, Error> {
        context.spare = self.release();
        self.matrix.matching(Start::Largest, context.meter)?;
        let nearby = self.matrix.nudged()?;
        let recipe = Recipe::Lu { pivoting: Pivoting::Partial, scaling: None };
        let problem = Problem::new(&self.layout.analysis, &nearby, &self.settings, recipe);
        for is_second_choice in [false, true] {
            let factored = match plans::factor(problem, is_second_choice, context) {
                Ok(Some(factored)) => factored,
                Ok(None) | Err(Error::TooLarge(..) | Error::TooManyEntries) => continue,
                Err(error) => return Err(error),
            };
            let estimate = condition::estimate(&nearby, &factored, context.meter)?;
            if estimate.is_stable::<T>() && condition::may_lose_half::<T>(estimate.radius) {
                return Ok(Some(Error::Singular(Singularity::Numerical(estimate.most_moved))));
            }
        }
        Ok(None)
    }
}
