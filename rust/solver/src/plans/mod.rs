//! One plan for each method of factoring. A plan knows its cost before it is carried out.
//!
//! A [`Recipe`] says what kind of factors are wanted. It has a plan in the band and a sparse one,
//! and [`factor`] carries out the cheaper of those that fit in memory.

mod band;
mod factored;
mod sparse_cholesky;
mod superlu;

use hallband_band::{Buffer, Factors, Failure, Scalar, Workshop};
use hallband_core::runtime::Meter;

pub(crate) use factored::{Factored, LogDeterminant};
pub use superlu::Columns;

use crate::Number;
use crate::layout::Analysis;
use crate::matrix::{Matrix, Start};
use crate::report::Error;
use crate::settings::{Method, Settings};

/// The dearer method is a last resort only if it takes at most this many times as long as the
/// cheaper, or this many nanoseconds.
const AFFORDABLE: (f64, f64) = (30.0, 1e9);

/// What the solver needs from the program that it runs in.
pub trait Host<T>: Sync {
    /// Whether the system has so many bytes free.
    fn has_available(&self, bytes: f64) -> Result<bool, Failure>;

    /// Factors by SuperLU. With `is_ordered` it keeps the order of the columns, and otherwise finds
    /// its own. A diagonal entry is the pivot if it has `threshold` times the largest. With
    /// `is_brief` it will end too soon to be worth interrupting.
    fn superlu(
        &self,
        matrix: Columns<T>,
        threshold: f64,
        is_ordered: bool,
        is_brief: bool,
    ) -> Result<Box<dyn Factors<T>>, Failure>;
}

/// What one call works with.
pub struct Context<'a, 'm, T> {
    pub host: &'a dyn Host<T>,
    pub meter: &'a mut Meter<'m>,
    /// The memory of factors that are no longer needed, for the next ones to use.
    pub spare: Buffer<T>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Recipe {
    /// `L D Lᴴ` from one triangle, without pivoting.
    Hermitian {
        must_be_definite: bool,
    },
    Lu {
        pivoting: Pivoting,
        scaling: Option<Start>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pivoting {
    /// For a dominant diagonal.
    None,
    /// It stays on the diagonal unless that is clearly worse, which keeps the factors small.
    Lax,
    /// It takes the largest entry of each column.
    Partial,
}

/// What is to be factored.
pub(crate) struct Problem<'a, T> {
    pub analysis: &'a Analysis,
    pub matrix: &'a Matrix<T>,
    pub settings: &'a Settings,
}

/// Estimates. The rates behind the times were measured on one core with AVX2, in double precision,
/// and only their ratios matter.
#[derive(Clone, Copy)]
struct Cost {
    nanoseconds: f64,
    bytes: f64,
}

/// The time for so many rows, stored numbers and multiplications, at so many nanoseconds for each.
fn nanoseconds<T: Scalar>(counts: [f64; 3], rates: [f64; 3]) -> f64 {
    let (stored, multiplied) = if T::IS_COMPLEX { (2.0, 4.0) } else { (1.0, 1.0) };
    counts[0] * rates[0] + stored * counts[1] * rates[1] + multiplied * counts[2] * rates[2]
}

trait Plan<T> {
    fn cost(&self) -> Cost;
    fn carry_out(&self, context: &mut Context<T>) -> Result<Factored<T>, Error>;
}

impl<'m, T: Scalar> Context<'_, 'm, T> {
    fn workshop(&mut self, matrix: &Matrix<T>) -> Workshop<'_, 'm, T> {
        Workshop { isa: matrix.isa, spare: std::mem::take(&mut self.spare), meter: self.meter }
    }

    pub(crate) fn has_room_for(&self, bytes: f64, settings: &Settings) -> Result<bool, Failure> {
        let missing = bytes - size_of_val(&self.spare[..]) as f64;
        settings
            .memory_limit
            .map_or_else(|| self.host.has_available(missing), |limit| Ok(bytes <= limit as f64))
    }
}

/// Factors by the cheaper plan, or with `is_second_choice` by the other. `None` if there is no other.
pub(crate) fn factor<T: Number>(
    problem: &Problem<T>,
    recipe: Recipe,
    is_second_choice: bool,
    context: &mut Context<T>,
) -> Result<Option<Factored<T>>, Error> {
    let method = if problem.matrix.n() == 0 { Some(Method::Band) } else { problem.settings.method };
    let (mut plans, mut refusal) = (Vec::<Box<dyn Plan<T>>>::new(), Error::TooManyEntries);
    if method != Some(Method::Sparse) {
        let band = band::plan(problem, recipe);
        refusal = Error::TooLarge(Method::Band, band.cost().bytes);
        plans.extend(context.has_room_for(band.cost().bytes, problem.settings)?.then_some(band));
    }
    // Finding out what sparse factors would cost takes time, which a narrow band can be spared.
    let least_time = match recipe {
        Recipe::Hermitian { .. } => sparse_cholesky::least_nanoseconds(problem),
        Recipe::Lu { .. } => superlu::least_nanoseconds(problem),
    };
    // In a full band nothing fills in, so no order can do better.
    let least_time = if problem.matrix.pattern.full_band().is_some() { f64::INFINITY } else { least_time };
    let is_band_enough =
        plans.first().is_some_and(|band| band.cost().nanoseconds < least_time && !is_second_choice);
    if method != Some(Method::Band) && !is_band_enough {
        let sparse = match recipe {
            Recipe::Hermitian { must_be_definite } => {
                sparse_cholesky::plan(problem, must_be_definite, context.meter)?
            }
            Recipe::Lu { pivoting, scaling } => superlu::plan(problem, pivoting, scaling, context.meter)?,
        };
        refusal = sparse
            .as_ref()
            .map_or(Error::TooManyEntries, |plan| Error::TooLarge(Method::Sparse, plan.cost().bytes));
        if let Some(sparse) = sparse {
            plans.extend(context.has_room_for(sparse.cost().bytes, problem.settings)?.then_some(sparse));
        }
    }
    plans.sort_by(|a, b| a.cost().nanoseconds.total_cmp(&b.cost().nanoseconds));
    let cheapest = plans.first().ok_or(refusal)?;
    if !is_second_choice {
        return cheapest.carry_out(context).map(Some);
    }
    let most_time = (AFFORDABLE.0 * cheapest.cost().nanoseconds).max(AFFORDABLE.1);
    plans
        .get(1)
        .filter(|plan| plan.cost().nanoseconds <= most_time)
        .map(|plan| plan.carry_out(context))
        .transpose()
}
