//! One plan for each method of factoring. A plan estimates its time and memory before it is carried out.
//!
//! A [`Recipe`] says what kind of factors are wanted. It has a plan in the band and a sparse one, and
//! [`factor`] carries out the cheaper of those that fit in memory.

mod band;
mod factored;
mod in_double;
mod slot;
mod sparse_cholesky;
mod superlu;

use hallband_band::{Buffer, Factors, Failure, Scalar, Workspace};
use hallband_base::{Meter, memory};

pub(crate) use factored::{Estimate, Factored, LogDeterminant};
pub(crate) use in_double::factor_in_double;
pub(crate) use slot::Slot;
pub use superlu::Columns;

use crate::Number;
use crate::layout::Analysis;
use crate::matrix::{Matrix, Start};
use crate::report::Error;
use crate::settings::{Method, Settings};

/// Limits on the time of the slower method as a last resort. It is tried only if it takes at most the
/// first number times as long as the quicker method, or at most the second number in nanoseconds.
const AFFORDABLE: (f64, f64) = (30.0, 1e9);

/// What the solver needs from the program that it runs in.
pub trait Host<T>: Sync {
    /// The same host, for factors in double precision.
    fn in_double(&self) -> &dyn Host<T::Double>
    where
        T: Number;

    /// Factors by SuperLU. With `is_ordered` it keeps the order of the columns, and otherwise finds its
    /// own. A diagonal entry stays the pivot if it is at least `threshold` times the largest in its
    /// column. `is_brief` says that the call should end too soon to be worth interrupting.
    fn superlu(
        &self,
        matrix: Columns<T>,
        threshold: f64,
        is_ordered: bool,
        is_brief: bool,
    ) -> Result<Box<dyn Factors<T>>, Failure>;
}

/// What one call into the solver works with, beside the matrix.
pub struct Context<'a, 'm, T> {
    pub host: &'a dyn Host<T>,
    pub meter: &'a mut Meter<'m>,
    /// The memory of factors that are no longer needed, for the next ones to use.
    pub spare: Buffer<T>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Recipe {
    /// `L D Lᴴ` from one triangle, without pivoting.
    Hermitian { must_be_definite: bool },
    /// LU. With `scaling`, the matrix is first scaled by the matching from that start.
    Lu { pivoting: Pivoting, scaling: Option<Start> },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pivoting {
    /// Rows are never exchanged, which is stable if the diagonal is dominant.
    None,
    /// Threshold pivoting: the diagonal entry is the pivot unless it is clearly smaller than another in
    /// its column. Fewer exchanges keep the factors small. A band that is not scaled gets partial
    /// pivoting instead.
    Threshold,
    /// The pivot is the largest entry of its column.
    Partial,
}

/// What is to be factored.
pub(crate) struct Problem<'a, T> {
    pub analysis: &'a Analysis,
    pub matrix: &'a Matrix<T>,
    pub settings: &'a Settings,
}

/// Estimates of one factorisation's time and memory, for choosing a plan. The rates behind the times were
/// measured on one core with AVX2, in double precision. The choice depends only on their ratios.
#[derive(Clone, Copy)]
struct Cost {
    nanoseconds: f64,
    bytes: f64,
}

/// Estimates a time from the `counts` of rows, stored numbers and multiplications, and the `rates` in
/// nanoseconds for one of each. A complex number counts twice, and a complex multiplication four times.
fn nanoseconds<T: Scalar>(counts: [f64; 3], rates: [f64; 3]) -> f64 {
    let (stored, multiplied) = if T::IS_COMPLEX { (2.0, 4.0) } else { (1.0, 1.0) };
    counts[0] * rates[0] + stored * counts[1] * rates[1] + multiplied * counts[2] * rates[2]
}

trait Plan<T> {
    fn cost(&self) -> Cost;
    fn carry_out(&self, context: &mut Context<T>) -> Result<Factored<T>, Error>;
}

impl<'m, T: Scalar> Context<'_, 'm, T> {
    fn workspace(&mut self, matrix: &Matrix<T>) -> Workspace<'_, 'm, T> {
        Workspace { isa: matrix.isa, spare: std::mem::take(&mut self.spare), meter: self.meter }
    }

    /// Whether so many bytes are within the user's limit, or else available on the machine. The spare
    /// buffer counts as available, since it will be used again or freed.
    pub(crate) fn has_room_for(&self, bytes: f64, settings: &Settings) -> bool {
        let missing = bytes - size_of_val(&self.spare[..]) as f64;
        settings
            .memory_limit
            .map_or_else(|| memory::has_room(missing as usize), |limit| bytes <= limit as f64)
    }
}

/// Factors by the cheaper of the plans that fit in memory. With `is_second_choice` it takes the other
/// plan instead, unless it would take too long. Returns `None` if it does neither, or meets a zero pivot.
pub(crate) fn factor<T: Number>(
    problem: &Problem<T>,
    recipe: Recipe,
    is_second_choice: bool,
    context: &mut Context<T>,
) -> Result<Option<Factored<T>>, Error> {
    memory::require(3 * size_of::<T>() * problem.matrix.values.len())?;
    let method = if problem.matrix.n() == 0 { Some(Method::Band) } else { problem.settings.method };
    let (mut plans, mut refusal) = (Vec::<Box<dyn Plan<T>>>::new(), Error::TooManyEntries);
    if method != Some(Method::Sparse) {
        let band = band::plan(problem, recipe);
        refusal = Error::TooLarge(Method::Band, band.cost().bytes);
        plans.extend(context.has_room_for(band.cost().bytes, problem.settings).then_some(band));
    }
    // Estimating the cost of sparse factors needs an ordering, which takes time. That is skipped if the
    // band beats even an optimistic estimate for them.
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
            plans.extend(context.has_room_for(sparse.cost().bytes, problem.settings).then_some(sparse));
        }
    }
    plans.sort_by(|a, b| a.cost().nanoseconds.total_cmp(&b.cost().nanoseconds));
    let cheapest = plans.first().ok_or(refusal)?;
    let most_time = (AFFORDABLE.0 * cheapest.cost().nanoseconds).max(AFFORDABLE.1);
    let chosen = plans.get(usize::from(is_second_choice)).filter(|plan| plan.cost().nanoseconds <= most_time);
    match chosen.map(|plan| plan.carry_out(context)).transpose() {
        Err(Error::Failure(Failure::Pivot)) => Ok(None),
        made => made,
    }
}
