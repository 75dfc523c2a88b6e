//! The plans for a sparse LU: by columns where the fill is light, by supernodes where it is heavy, and either
//! again with the pivots of an earlier matrix.
//!
//! Supernodes exchange no rows. They stay on the diagonal that the matching has chosen, and replace a pivot
//! that has cancelled, after Li and Demmel (1998). Refinement makes up for that, or else the next attempt
//! does.

use std::sync::Arc;

use hallband_band::{Factors, Failure, Scalar};
use hallband_base::{Halt, Meter};

use super::sparse_cholesky::{SUPERNODAL_EXCESS, SUPERNODAL_RATES, purpose};
use super::{Context, Factored, Made, Origin, Pivoting, Planned, Problem, Recipe, nanoseconds, offer};
use crate::Number;
use crate::layout::LuOrder;
use crate::matrix::{Matrix, Scales, Start};
use crate::report::Error;
use crate::settings::Method;
use crate::sparse::left_looking::{self, BYTES_OF_INDICES, Shape};
use crate::sparse::{FillOrder, Symbolic};

/// Nanoseconds for each row, each entry of the factors and each multiplication, by columns: with a search for
/// the pivots and the pattern, and without.
const COLUMN_RATES: [[f64; 3]; 2] = [[80.0, 16.0, 1.0], [15.0, 5.0, 0.8]];
/// In an order that suits any pivots, the factors are taken to have this many times the entries.
const FILL_FOR_ANY_PIVOTS: f64 = 3.0;
/// By columns, the diagonal entry stays the pivot if it has this share of its column's largest. It is low,
/// because each exchange adds fill that the order has not planned for.
const PIVOT_THRESHOLD: f64 = 1e-3;

/// All that an LU has chosen by the values of its matrix.
pub(crate) struct Pivoted {
    order: Arc<LuOrder>,
    /// The row and the column at each position.
    orders: [Arc<Vec<u32>>; 2],
    pub scales: Option<Arc<Scales>>,
    elimination: Elimination,
}

enum Elimination {
    Columns(Arc<Shape>),
    /// With the expected time.
    Supernodes(Arc<Symbolic>, f64),
}

impl Pivoted {
    fn factor<T: Number>(self: &Arc<Self>, matrix: &Matrix<T>, context: &mut Context<T>) -> Made<T> {
        let workspace = context.workspace(matrix);
        Ok(match &self.elimination {
            // The scales are powers of two. Once the pivots are chosen, they would change no rounding.
            Elimination::Columns(shape) => {
                self.with(Box::new(shape.refactor(&matrix.values, workspace)?), None)
            }
            Elimination::Supernodes(symbolic, time) => {
                let values = matrix.scaled_values(self.scales.as_deref());
                let least_pivot = if self.scales.is_some() { T::EPSILON.sqrt() } else { 0.0 };
                self.with(symbolic.factor(&values, least_pivot, *time, workspace)?, self.scales.clone())
            }
        })
    }

    fn with<T: Scalar>(
        self: &Arc<Self>,
        factors: Box<dyn Factors<T>>,
        scales: Option<Arc<Scales>>,
    ) -> Factored<T> {
        let [rows, columns] = self.orders.clone().map(Some);
        let is_exact = self.scales.is_none() || matches!(self.elimination, Elimination::Columns(_));
        let is_unpivoted = is_exact && rows == columns;
        let unscaled = Factored::new(factors, Origin::SparseLu(self.clone()), columns);
        Factored { rows, scales, is_unpivoted, ..unscaled }
    }
}

pub(super) fn reuse<'a, T: Number>(problem: Problem<'a, T>, _: &mut Meter) -> Planned<'a, T> {
    let Recipe::Reuse(pivoted) = problem.recipe else { return Ok(None) };
    if !problem.matrix.has_zeros_at(&pivoted.order.is_zero) {
        return Ok(None);
    }
    let numbers = match &pivoted.elimination {
        Elimination::Columns(shape) => shape.stored(),
        Elimination::Supernodes(symbolic, _) => symbolic.stored().0,
    };
    offer(0.0, (numbers * size_of::<T>()) as f64, move |context| {
        Ok(Factored { is_reused: true, ..pivoted.factor(problem.matrix, context)? })
    })
}

/// The rows, the entries and the multiplications of an LU with this symmetric fill.
fn counts(fill: &FillOrder) -> [f64; 3] {
    [fill.order.len() as f64, 2.0 * fill.entries, 2.0 * fill.multiplications]
}

/// Matches and orders the matrix, unless even an optimistic estimate at these rates cannot beat a time.
fn order_for<T: Scalar>(
    Problem { analysis, matrix, settings, to_beat, .. }: Problem<T>,
    pivoting: Pivoting,
    rates: [f64; 3],
    meter: &mut Meter,
) -> Result<Option<Arc<LuOrder>>, Error> {
    let (n, stored) = (matrix.n(), matrix.pattern.stored());
    // If earlier values have left an order, its fill predicts the cost without the time for a new matching.
    let least = match analysis.last_lu_order() {
        Some(order) => nanoseconds::<T>(counts(&order.within_blocks), rates),
        None => {
            let ordering =
                if settings.is_for_one_solve { 3.0 * FillOrder::nanoseconds(n, stored) } else { 5000.0 };
            nanoseconds::<T>([n as f64, stored as f64, 0.0], rates) + ordering
        }
    };
    if to_beat < least {
        return Ok(None);
    }
    let matching =
        (pivoting != Pivoting::None).then(|| matrix.matching(Start::Largest, meter)).transpose()?;
    Ok(Some(analysis.lu_order(matrix, matching.map(|matching| &matching.row_of[..]), meter)?))
}

/// Pivots can stay on the matched diagonal only in the matching's scales.
fn scales_for<T: Scalar>(problem: Problem<T>, meter: &mut Meter) -> Result<Option<Arc<Scales>>, Error> {
    let start = match problem.recipe {
        Recipe::Lu { scaling: Some(start), .. } => start,
        Recipe::Lu { pivoting: Pivoting::Threshold, .. } => Start::Largest,
        _ => return Ok(None),
    };
    Ok(Some(problem.matrix.matching(start, meter)?.scales.clone()))
}

pub(super) fn by_columns<'a, T: Number>(problem: Problem<'a, T>, meter: &mut Meter) -> Planned<'a, T> {
    let Recipe::Lu { pivoting, .. } = problem.recipe else { return Ok(None) };
    let (Problem { matrix, settings, .. }, is_strict) = (problem, pivoting == Pivoting::Partial);
    let rates = COLUMN_RATES[usize::from(!settings.is_for_one_solve)];
    let Some(order) = order_for(problem, pivoting, rates, meter)? else { return Ok(None) };
    let [n, entries, multiplications] = counts(&order.within_blocks);
    let excess = if is_strict { FILL_FOR_ANY_PIVOTS } else { 1.0 };
    let entries = (excess * entries - n).min(n * n).max(matrix.values.len() as f64);
    let multiplications = (excess * excess * multiplications).min(n * n * n / 3.0);
    if entries >= f64::from(i32::MAX) {
        return Err(Error::TooManyEntries);
    }
    let size = size_of::<T>() + BYTES_OF_INDICES;
    offer(nanoseconds::<T>([n, entries, multiplications], rates), entries * size as f64, move |context| {
        let scales = scales_for(problem, context.meter)?;
        let ([mut rows, columns], entries) = order.by_blocks(&matrix.pattern, is_strict, context.meter)?;
        let threshold = match pivoting {
            Pivoting::None => 0.0,
            Pivoting::Threshold => PIVOT_THRESHOLD,
            Pivoting::Partial => 1.0,
        };
        // Row exchanges can add fill that no estimate foresees.
        let most = settings.memory_limit.map_or(usize::MAX, |limit| limit / size).min(i32::MAX as usize);
        let (values, workspace) = (matrix.scaled_values(scales.as_deref()), context.workspace(matrix));
        let factors = left_looking::factor((entries, &values), &mut rows, (threshold, most), workspace);
        if let Err(Failure::Halt(Halt::MemoryLimit)) = factors {
            return Err(Error::TooLarge(Method::Sparse, ((most + 1) * size) as f64));
        }
        let (factors, orders) = (factors?, [rows, columns].map(Arc::new));
        let elimination = Elimination::Columns(factors.shape.clone());
        let pivoted = Arc::new(Pivoted { order, orders, scales: scales.clone(), elimination });
        Ok(Factored { is_strict, ..pivoted.with(Box::new(factors), scales) })
    })
}

pub(super) fn by_supernodes<'a, T: Number>(problem: Problem<'a, T>, meter: &mut Meter) -> Planned<'a, T> {
    let Recipe::Lu { pivoting: pivoting @ (Pivoting::None | Pivoting::Threshold), .. } = problem.recipe
    else {
        return Ok(None);
    };
    let (matrix, [per_row, per_entry, per_multiplication]) = (problem.matrix, SUPERNODAL_RATES);
    // Dissection may yet save most of the multiplications.
    let hoped = [2.0 * per_row, per_entry, per_multiplication / 4.0];
    let Some(order) = order_for(problem, pivoting, hoped, meter)? else { return Ok(None) };
    let purpose = purpose(problem, 2.0);
    let counts = counts(&order.whole(purpose, meter)?.1);
    if counts[1] >= f64::from(u32::MAX) {
        return Err(Error::TooManyEntries);
    }
    let time = nanoseconds::<T>(counts, [2.0 * per_row, per_entry, per_multiplication]);
    let numbers = match problem.settings.memory_limit {
        Some(limit) if counts[1] * size_of::<T>() as f64 <= limit as f64 => {
            order.symbolic(&matrix.pattern, purpose, meter)?.stored().0 as f64
        }
        _ => SUPERNODAL_EXCESS * counts[1],
    };
    offer(time, numbers * size_of::<T>() as f64, move |context| {
        let columns = order.whole(purpose, context.meter)?.1.order.clone();
        let symbolic = order.symbolic(&matrix.pattern, purpose, context.meter)?.clone();
        let orders = [Arc::new(order.rows_for(&columns)), columns];
        let (scales, elimination) =
            (scales_for(problem, context.meter)?, Elimination::Supernodes(symbolic, time));
        Arc::new(Pivoted { order, orders, scales, elimination }).factor(matrix, context)
    })
}
