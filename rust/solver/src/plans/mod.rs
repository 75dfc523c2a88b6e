//! The table of the methods of factoring. Each makes a plan, which estimates its time and memory before it is
//! carried out.
//!
//! A [`Recipe`] says what kind of factors are wanted, and [`factor`] carries out the cheapest plan for it
//! that fits in memory.

mod band;
mod factored;
mod in_double;
mod slot;
mod sparse_cholesky;
mod sparse_lu;

use hallband_band::{Buffer, Failure, Scalar, Workspace};
use hallband_base::{Meter, memory};

pub(crate) use factored::{Estimate, Factored, LogDeterminant, Origin};
pub(crate) use in_double::factor_in_double;
pub(crate) use slot::Slot;
pub(crate) use sparse_lu::Pivoted;

use crate::Number;
use crate::layout::Analysis;
use crate::matrix::{Matrix, Start};
use crate::report::Error;
use crate::settings::{Method, Settings};

/// Limits on the time of the slower method as a last resort. It is tried only if it takes at most the
/// first number times as long as the quicker method, or at most the second number in nanoseconds.
const AFFORDABLE: (f64, f64) = (30.0, 1e9);

/// What one call into the solver works with, beside the matrix.
pub struct Context<'a, 'm, T> {
    pub meter: &'a mut Meter<'m>,
    /// The memory of factors that are no longer needed, for the next ones to use.
    pub spare: Buffer<T>,
}

#[derive(Clone, Copy)]
pub(crate) enum Recipe<'a> {
    /// `L D Lᴴ` from one triangle, without pivoting. The diagonal is first moved by the `perturbation`.
    Hermitian { must_be_definite: bool, perturbation: f64 },
    /// LU. With `scaling`, the matrix is first scaled by the matching from that start.
    Lu { pivoting: Pivoting, scaling: Option<Start> },
    /// A sparse LU with the pivots and the scales of an earlier matrix.
    Reuse(&'a std::sync::Arc<Pivoted>),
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

/// What is to be factored, and how.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a, T> {
    pub analysis: &'a Analysis,
    pub matrix: &'a Matrix<T>,
    pub settings: &'a Settings,
    pub recipe: Recipe<'a>,
    /// The nanoseconds of the quickest rival so far. No plan needs to be made that would take longer.
    to_beat: f64,
}

impl<'a, T> Problem<'a, T> {
    pub fn new(
        analysis: &'a Analysis,
        matrix: &'a Matrix<T>,
        settings: &'a Settings,
        recipe: Recipe<'a>,
    ) -> Self {
        Self { analysis, matrix, settings, recipe, to_beat: f64::INFINITY }
    }
}

/// One way to carry out a recipe. The rates behind the times were measured on one core with AVX2, in double
/// precision. The choice depends only on their ratios.
struct Plan<'a, T> {
    nanoseconds: f64,
    bytes: f64,
    carry_out: Work<'a, T>,
}

/// Offers to carry out a recipe in this time and with factors of this size.
fn offer<'a, T>(
    nanoseconds: f64,
    bytes: f64,
    work: impl FnOnce(&mut Context<T>) -> Made<T> + 'a,
) -> Planned<'a, T> {
    Ok(Some(Plan { nanoseconds, bytes, carry_out: Box::new(work) }))
}

type Work<'a, T> = Box<dyn FnOnce(&mut Context<T>) -> Made<T> + 'a>;
type Made<T> = Result<Factored<T>, Error>;

/// Returns `None` if the method does not apply to the recipe, or if it cannot beat a time. Finding that out
/// must be quick, since a plan may need an ordering.
type Planner<T> = for<'a> fn(Problem<'a, T>, &mut Meter) -> Planned<'a, T>;
type Planned<'a, T> = Result<Option<Plan<'a, T>>, Error>;

fn methods<T: Number>() -> [(Method, Planner<T>); 7] {
    [
        (Method::Band, band::hermitian),
        (Method::Band, band::own_rows_lu),
        (Method::Band, band::lu),
        (Method::Sparse, sparse_cholesky::plan),
        (Method::Sparse, sparse_lu::reuse),
        (Method::Sparse, sparse_lu::by_columns),
        (Method::Sparse, sparse_lu::by_supernodes),
    ]
}

/// Estimates a time from the `counts` of rows, stored numbers and multiplications, and the `rates` in
/// nanoseconds for one of each. A complex number counts twice, and a complex multiplication four times.
fn nanoseconds<T: Scalar>(counts: [f64; 3], rates: [f64; 3]) -> f64 {
    let (stored, multiplied) = if T::IS_COMPLEX { (2.0, 4.0) } else { (1.0, 1.0) };
    counts[0] * rates[0] + stored * counts[1] * rates[1] + multiplied * counts[2] * rates[2]
}

impl<'m, T: Scalar> Context<'_, 'm, T> {
    fn workspace(&mut self, matrix: &Matrix<T>) -> Workspace<'_, 'm, T> {
        Workspace { isa: matrix.isa, spare: std::mem::take(&mut self.spare), meter: self.meter }
    }

    /// Whether so many bytes are within the user's limit, or else available on the machine. The spare
    /// buffer counts as available, since it will be used again or freed.
    pub(crate) fn has_room_for(&self, bytes: f64, settings: &Settings) -> bool {
        let missing = bytes - self.spare.bytes() as f64;
        settings
            .memory_limit
            .map_or_else(|| memory::has_room(missing as usize), |limit| bytes <= limit as f64)
    }
}

/// Factors by the cheapest plan that fits in memory. With `is_second_choice` it takes the cheapest of the
/// other kind, band or sparse, unless that would take too long. Returns `None` if there is no such plan, or
/// it meets a zero pivot.
pub(crate) fn factor<T: Number>(
    problem: Problem<T>,
    is_second_choice: bool,
    context: &mut Context<T>,
) -> Result<Option<Factored<T>>, Error> {
    memory::require(3 * size_of::<T>() * problem.matrix.values.len())?;
    let wanted = if problem.matrix.n() == 0 { Some(Method::Band) } else { problem.settings.method };
    let (mut plans, mut refusal) = (Vec::<(Method, Plan<T>)>::new(), None);
    // In a full band nothing fills in, so no order can do better.
    let is_full = problem.matrix.pattern.full_band().is_some();
    for (method, planner) in methods().into_iter().filter(|row| wanted.is_none_or(|wanted| wanted == row.0)) {
        let rivals = plans.iter().filter(|(other, _)| *other == method || !is_second_choice);
        let time = |(other, plan): &(Method, Plan<T>)| {
            if is_full && *other != method { 0.0 } else { plan.nanoseconds }
        };
        let to_beat = rivals.map(time).fold(f64::INFINITY, f64::min);
        match planner(Problem { to_beat, ..problem }, context.meter) {
            Ok(Some(plan)) if !context.has_room_for(plan.bytes, problem.settings) => {
                refusal = Some(Error::TooLarge(method, plan.bytes))
            }
            Ok(plan) => plans.extend(plan.map(|plan| (method, plan))),
            Err(Error::TooManyEntries) => refusal = Some(Error::TooManyEntries),
            Err(error) => return Err(error),
        }
    }
    plans.sort_by(|a, b| a.1.nanoseconds.total_cmp(&b.1.nanoseconds));
    let Some((first, cheapest)) = plans.first() else { return refusal.map_or(Ok(None), Err) };
    let (first, most_time) = (*first, (AFFORDABLE.0 * cheapest.nanoseconds).max(AFFORDABLE.1));
    let chosen = plans
        .into_iter()
        .find(|(method, plan)| (*method != first) == is_second_choice && plan.nanoseconds <= most_time);
    match chosen.map(|(_, plan)| (plan.carry_out)(context)).transpose() {
        Err(Error::Failure(Failure::Pivot)) => Ok(None),
        made => made,
    }
}
