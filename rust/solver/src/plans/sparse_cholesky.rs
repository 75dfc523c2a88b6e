//! The plan for a Hermitian matrix in a fill-reducing order.

use hallband_band::Failure;
use hallband_base::Meter;

use super::{Factored, Origin, Planned, Problem, Recipe, nanoseconds, offer};
use crate::Number;
use crate::report::Error;
use crate::sparse::{FillOrder, Purpose};

/// Nanoseconds for each row, each entry of the factor and each multiplication. A simplicial factor is
/// made column by column, and a supernodal one in dense blocks of columns.
const SIMPLICIAL_RATES: [f64; 3] = [25.0, 10.0, 1.1];
pub(super) const SUPERNODAL_RATES: [f64; 3] = [400.0, 12.0, 0.05];
/// Dense blocks store some zeros, and a whole square on the diagonal. Without the symbolic analysis, they
/// are assumed to store this many times the factor's entries.
pub(super) const SUPERNODAL_EXCESS: f64 = 1.3;

/// Dense blocks repay their bookkeeping only where columns are long.
fn uses_supernodes(fill: &FillOrder) -> bool {
    let counts = [fill.order.len() as f64, fill.entries, fill.multiplications];
    nanoseconds::<f64>(counts, SUPERNODAL_RATES) < nanoseconds::<f64>(counts, SIMPLICIAL_RATES)
}

/// What the order is for, if so many `sides` are computed: one for `L D Lᴴ`, and two for an LU.
pub(super) fn purpose<T: Number>(problem: Problem<T>, sides: f64) -> Purpose {
    let nanoseconds_per_multiplication = nanoseconds::<T>([0.0, 0.0, sides], SUPERNODAL_RATES);
    Purpose { nanoseconds_per_multiplication, is_for_one_solve: problem.settings.is_for_one_solve }
}

/// An optimistic estimate of this plan's time, which assumes no fill and so needs no ordering. A band
/// that is quicker than this is taken without making the plan.
fn least_nanoseconds<T: Number>(problem: Problem<T>) -> f64 {
    let (n, stored) = (problem.matrix.n(), problem.matrix.pattern.stored());
    // In the best case nothing fills in, and all columns are equally long.
    let (rows, below) = (n as f64, (stored - n) as f64 / 2.0);
    let counts = [rows, rows + below, below * below / (2.0 * rows)];
    let times = [SIMPLICIAL_RATES, SUPERNODAL_RATES].map(|rates| nanoseconds::<T>(counts, rates));
    let ordering =
        if problem.settings.is_for_one_solve { 2.0 * FillOrder::nanoseconds(n, stored) } else { 5000.0 };
    times[0].min(times[1]) + ordering
}

pub(super) fn plan<'a, T: Number>(problem: Problem<'a, T>, meter: &mut Meter) -> Planned<'a, T> {
    let Recipe::Hermitian { must_be_definite, perturbation } = problem.recipe else { return Ok(None) };
    if problem.to_beat < least_nanoseconds(problem) {
        return Ok(None);
    }
    let Problem { analysis, matrix, settings, .. } = problem;
    let fill = analysis.cholesky_order(matrix, purpose(problem, 1.0), meter)?;
    if fill.entries >= f64::from(i32::MAX) {
        return Err(Error::TooManyEntries);
    }
    let (numbers, indices) = match settings.memory_limit {
        _ if !uses_supernodes(fill) => (fill.entries, fill.entries),
        // The user has set a limit that the factor may just meet, so its exact size is worth the analysis.
        Some(limit) if fill.entries * size_of::<T>() as f64 <= limit as f64 => {
            let (numbers, indices) = analysis.symbolic(fill, true, meter)?.stored();
            (numbers as f64, indices as f64)
        }
        _ => (SUPERNODAL_EXCESS * fill.entries, 0.0),
    };
    let bytes = (numbers + matrix.n() as f64) * size_of::<T>() as f64 + 4.0 * indices;
    let rates = if uses_supernodes(fill) { SUPERNODAL_RATES } else { SIMPLICIAL_RATES };
    let time = nanoseconds::<T>([matrix.n() as f64, fill.entries, fill.multiplications], rates);
    offer(time, bytes, move |context| {
        let symbolic = analysis.symbolic(fill, uses_supernodes(fill), context.meter)?;
        let factors =
            symbolic.factor(&matrix.hermitian_values(perturbation), 0.0, time, context.workspace(matrix))?;
        if must_be_definite && !factors.is_cholesky() {
            return Err(Failure::Pivot.into());
        }
        Ok(Factored::new(factors, Origin::SparseHermitian, Some(fill.order.clone())))
    })
}
