//! The plan for a sparse LU, which SciPy's SuperLU carries out.
//!
//! By itself SuperLU orders the columns to suit any row exchanges, which is safe but leaves two or
//! three times the fill. So unless partial pivoting is asked for, a matching first puts large
//! entries on the diagonal, and SuperLU gets the order of a Cholesky factor and is told to stay on
//! that diagonal.

use std::sync::Arc;

use hallband_band::{Buffer, Scalar};
use hallband_base::permutation::inverse;
use hallband_base::{Csr, Meter};

use super::{Context, Cost, Factored, Pivoting, Plan, Problem, nanoseconds};
use crate::layout::MatchedOrder;
use crate::matrix::Start;
use crate::report::Error;
use crate::settings::Method;
use crate::sparse::{BRIEF, FillOrder, Purpose};

/// Nanoseconds for each row, each entry of the factors and each multiplication.
const RATES: [f64; 3] = [250.0, 20.0, 0.2];
const NANOSECONDS_PER_CALL: f64 = 200_000.0;
/// In its own order, SuperLU's factors are taken to have this many times the entries.
const FILL_IN_OWN_ORDER: f64 = 3.0;
/// The memory for each entry beside its value. It is more than a 32-bit index, because SuperLU's arrays
/// grow by copying.
const BYTES_PER_INDEX: f64 = 6.0;
/// The memory of SuperLU's working arrays, for each row.
const BYTES_PER_ROW: f64 = 200.0;
/// The most entries that a matrix may have. SuperLU first allocates 30 times as many, and counts those in
/// 32 bits.
const MOST_ENTRIES: usize = i32::MAX as usize / 30;

/// A matrix compressed by columns, with sorted rows and without zeros.
pub struct Columns<T> {
    pub starts: Vec<i32>,
    pub rows: Vec<i32>,
    pub values: Vec<T>,
}

/// An optimistic estimate of this plan's time, which needs no new ordering. A band that is quicker than
/// this is taken without making the plan.
pub(super) fn least_nanoseconds<T: Scalar>(problem: &Problem<T>) -> f64 {
    let (n, stored) = (problem.matrix.n(), problem.matrix.pattern.stored());
    // If earlier values have left an order, its fill predicts the cost without the time for a new
    // matching.
    let (entries, multiplications) = match problem.analysis.last_lu_order() {
        Some(order) => (order.fill.entries, order.fill.multiplications),
        None => FillOrder::least(n, stored),
    };
    let analysis =
        if problem.settings.is_for_one_solve { 3.0 * FillOrder::nanoseconds(n, stored) } else { 0.0 };
    NANOSECONDS_PER_CALL
        + nanoseconds::<T>([n as f64, 2.0 * entries, 2.0 * multiplications], RATES)
        + analysis
}

/// Returns `None` if the matrix or its factors have too many entries for SuperLU's 32-bit indices.
pub(super) fn plan<'a, T: Scalar>(
    problem: &'a Problem<T>,
    pivoting: Pivoting,
    scaling: Option<Start>,
    meter: &mut Meter,
) -> Result<Option<Box<dyn Plan<T> + 'a>>, Error> {
    let Problem { analysis, matrix, settings } = problem;
    if matrix.pattern.stored() > MOST_ENTRIES {
        return Ok(None);
    }
    // The matching also shows that each column has a pivot. SuperLU can crash where one has none.
    let matching =
        (pivoting != Pivoting::None).then(|| matrix.matching(Start::Largest, meter)).transpose()?;
    let nanoseconds_per_multiplication = nanoseconds::<T>([0.0, 0.0, 2.0], RATES);
    let purpose = Purpose { nanoseconds_per_multiplication, is_for_one_solve: settings.is_for_one_solve };
    let order = analysis.lu_order(matrix, matching.map(|matching| &matching.row_of[..]), purpose, meter)?;
    let plan = SuperLu {
        problem,
        order,
        pivoting,
        scaling: scaling.or((pivoting == Pivoting::Threshold).then_some(Start::Largest)),
    };
    Ok((plan.entries() < f64::from(i32::MAX)).then(|| Box::new(plan) as Box<dyn Plan<T>>))
}

struct SuperLu<'a, T> {
    problem: &'a Problem<'a, T>,
    order: Arc<MatchedOrder>,
    pivoting: Pivoting,
    scaling: Option<Start>,
}

impl<T> SuperLu<'_, T> {
    /// How many times the fill of our order the factors are expected to have.
    fn excess(&self) -> f64 {
        if self.pivoting == Pivoting::Partial { FILL_IN_OWN_ORDER } else { 1.0 }
    }

    /// An estimate of the entries of L and U together.
    fn entries(&self) -> f64 {
        2.0 * self.order.fill.entries * self.excess()
    }
}

impl<T: Scalar> Plan<T> for SuperLu<'_, T> {
    fn cost(&self) -> Cost {
        let n = self.problem.matrix.n() as f64;
        let counts = [n, self.entries(), 2.0 * self.order.fill.multiplications * self.excess()];
        Cost {
            nanoseconds: NANOSECONDS_PER_CALL + nanoseconds::<T>(counts, RATES),
            bytes: self.entries() * (size_of::<T>() as f64 + BYTES_PER_INDEX) + n * BYTES_PER_ROW,
        }
    }

    fn carry_out(&self, context: &mut Context<T>) -> Result<Factored<T>, Error> {
        let (matrix, MatchedOrder { row_of, fill }) = (self.problem.matrix, &*self.order);
        // SuperLU allocates its own memory, so that of the old factors is freed first.
        context.spare = Buffer::default();
        let is_ordered = self.pivoting != Pivoting::Partial;
        let columns = is_ordered.then(|| fill.order.clone());
        let rows = match (&columns, row_of) {
            (Some(columns), Some(row_of)) => {
                Some(Arc::new(columns.iter().map(|&column| row_of[column as usize]).collect()))
            }
            _ => columns.clone(),
        };
        let scales = self
            .scaling
            .map(|start| matrix.matching(start, context.meter))
            .transpose()?
            .map(|matching| matching.scales.clone());
        let scaled = scales.as_ref().map(|scales| matrix.scaled_values(scales));
        let reordered = by_columns(
            &matrix.pattern.rows,
            scaled.as_ref().unwrap_or(&matrix.values),
            &matrix.values,
            [&rows, &columns],
        );
        drop(scaled);
        let threshold = match self.pivoting {
            Pivoting::None => 0.0,
            // The threshold is very low, because every row exchange adds fill that the order has not
            // planned for. Any loss of accuracy is caught when the solutions are checked.
            Pivoting::Threshold => T::EPSILON.powf(0.3),
            Pivoting::Partial => 1.0,
        };
        let factors =
            context.host.superlu(reordered, threshold, is_ordered, self.cost().nanoseconds < BRIEF / 3.0)?;
        Ok(Factored {
            rows,
            scales,
            is_strict: !is_ordered,
            ..Factored::new(factors, Method::Sparse, columns)
        })
    }
}

/// The matrix of `values` as SuperLU takes it, with its rows and its columns in these two orders. An
/// entry is left out if it is zero in `given`, the values before scaling.
fn by_columns<T: Scalar>(
    pattern: &Csr,
    values: &[T],
    given: &[T],
    orders: [&Option<Arc<Vec<u32>>>; 2],
) -> Columns<T> {
    let [rows, columns] =
        orders.map(|order| order.clone().unwrap_or_else(|| Arc::new((0..pattern.n() as u32).collect())));
    let (positions, mut sources) = (inverse(&columns), Vec::with_capacity(pattern.stored()));
    let by_rows = Csr::from_fn(pattern.n(), pattern.stored(), |position, indices| {
        for at in pattern.span(rows[position] as usize).filter(|&at| given[at] != T::ZERO) {
            indices.push(positions[pattern.indices[at] as usize]);
            sources.push(at as u32);
        }
    });
    let (lines, places) = by_rows.transposed_with_sources();
    Columns {
        starts: bytemuck::cast_vec(lines.starts),
        rows: bytemuck::cast_vec(lines.indices),
        values: places.into_iter().map(|at| values[sources[at as usize] as usize]).collect(),
    }
}
