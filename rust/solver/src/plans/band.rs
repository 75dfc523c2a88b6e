//! The plans that factor the matrix as a band with a border, by the kernels of `hallband-band`.

use hallband_band::{Entries, Scalar, narrow};
use hallband_base::Meter;

use super::{Factored, Origin, Pivoting, Planned, Problem, Recipe, nanoseconds, offer};
use crate::Number;
use crate::layout::{Band, BandOrder};
use crate::matrix::DIAGONAL_BONUS;

/// Under threshold pivoting, the diagonal entry stays the pivot if it has this share of its column's largest.
/// Scaling brings many entries to about the size of the best pivot, and such near ties should not cause
/// row exchanges.
const PIVOT_THRESHOLD: f64 = 0.25;

/// The time to match and scale a matrix, for each row and each entry. A band needs that for each new set of
/// values.
const SCALING_RATES: [f64; 3] = [40.0, 15.0, 0.0];

/// No sparse method is nearly as quick as a narrow kernel, so these rates need not be accurate.
fn narrow_time<T: Scalar>(n: usize, stored: f64) -> f64 {
    nanoseconds::<T>([n as f64, stored, 0.0], [5.0, 3.0, 0.0])
}

/// Picks the rates for this side of a tile from those for the sides 1, 4 and 8.
fn rates_for(side: usize, rates: [[f64; 3]; 3]) -> [f64; 3] {
    rates[side / 4]
}

pub(super) fn hermitian<'a, T: Number>(problem: Problem<'a, T>, meter: &mut Meter) -> Planned<'a, T> {
    let Recipe::Hermitian { must_be_definite, perturbation } = problem.recipe else { return Ok(None) };
    let (matrix, band) = (problem.matrix, problem.analysis.band(meter.control)?);
    let analysis = band.ldl(T::IS_COMPLEX);
    let stored = analysis.stored() as f64;
    let time = analysis.tiles().map_or(narrow_time::<T>(matrix.n(), stored), |(side, multiplications)| {
        let rates = rates_for(side, [[20.0, 6.0, 0.7], [20.0, 2.5, 0.1], [10.0, 2.2, 0.05]]);
        nanoseconds::<T>([matrix.n() as f64, stored, multiplications], rates)
    });
    offer(time, stored * size_of::<T>() as f64, move |context| {
        let values = matrix.hermitian_values(perturbation);
        let lower =
            band.halves(&matrix.pattern, T::IS_COMPLEX).map(|places| Entries { places, values: &values });
        let factors = (T::kernels().ldl)(analysis, lower, must_be_definite, context.workspace(matrix))?;
        Ok(Factored::new(factors, Origin::Band(None), band.rows.clone()))
    })
}

pub(super) fn own_rows_lu<'a, T: Number>(problem: Problem<'a, T>, meter: &mut Meter) -> Planned<'a, T> {
    let Recipe::Lu { .. } = problem.recipe else { return Ok(None) };
    let band = problem.analysis.band_with_own_rows(problem.matrix, meter.control)?;
    band.map_or(Ok(None), |band| lu_in(problem, band, Origin::Band(Some(band.envelope.extent))))
}

pub(super) fn lu<'a, T: Number>(problem: Problem<'a, T>, meter: &mut Meter) -> Planned<'a, T> {
    // Where rows have their own order, it is not worth looking for a common one.
    let has_rival = problem.to_beat.is_finite() && matches!(problem.analysis.order.0, BandOrder::Quick(None));
    if has_rival || !matches!(problem.recipe, Recipe::Lu { .. }) {
        return Ok(None);
    }
    lu_in(problem, problem.analysis.band(meter.control)?, Origin::Band(None))
}

fn lu_in<'a, T: Number>(problem: Problem<'a, T>, band: &'a Band, origin: Origin) -> Planned<'a, T> {
    let Recipe::Lu { pivoting, scaling } = problem.recipe else { return Ok(None) };
    let Problem { matrix, settings, .. } = problem;
    let (n, narrow) = (matrix.n(), narrow::Lu::new(&band.envelope));
    let (mut time, numbers) = match narrow {
        Some(narrow) => (narrow_time::<T>(n, narrow.stored() as f64), narrow.stored()),
        None => {
            let tiles = band.lu(T::IS_COMPLEX);
            // Row exchanges add work by an amount that is not known yet. A quarter of the most that they can
            // add is assumed.
            let [least, most] = tiles.multiplications;
            let multiplications = if pivoting == Pivoting::None { least } else { (3.0 * least + most) / 4.0 };
            let rates = rates_for(tiles.side, [[50.0, 3.0, 2.0], [40.0, 1.8, 0.2], [40.0, 1.5, 0.13]]);
            let counts = [n as f64, tiles.stored() as f64, multiplications];
            (nanoseconds::<T>(counts, rates), tiles.stored() + tiles.working())
        }
    };
    if scaling.is_some() && !settings.is_for_one_solve {
        time += nanoseconds::<T>([n as f64, matrix.values.len() as f64, 0.0], SCALING_RATES);
    }
    offer(time, (numbers * size_of::<T>()) as f64, move |context| {
        let matching = scaling.map(|start| matrix.matching(start, context.meter)).transpose()?;
        let scales = matching.map(|matching| matching.scales.clone());
        let threshold = match (pivoting, matching) {
            (Pivoting::None, _) => 0.0,
            // The matching has chosen the diagonal. It counted those entries as larger by the bonus, so
            // its scales leave them smaller by that factor, and the threshold must allow for it.
            (Pivoting::Threshold, Some(matching)) if matching.row_of.is_sorted() => {
                PIVOT_THRESHOLD / 2.0_f64.powi(DIAGONAL_BONUS)
            }
            (Pivoting::Threshold, Some(_)) => PIVOT_THRESHOLD,
            _ => 1.0,
        };
        let values = matrix.scaled_values(scales.as_deref());
        let entries = Entries { places: band.places(&matrix.pattern), values: &values };
        let workspace = context.workspace(matrix);
        let factors = match narrow {
            Some(narrow) => (T::kernels().narrow_lu)(&narrow, entries, threshold, workspace),
            None => (T::kernels().lu)(band.lu(T::IS_COMPLEX), entries, threshold, workspace),
        }?;
        Ok(Factored {
            rows: band.rows.clone(),
            scales,
            is_strict: threshold == 1.0,
            is_unpivoted: pivoting == Pivoting::None,
            ..Factored::new(factors, origin, band.columns.clone())
        })
    })
}
