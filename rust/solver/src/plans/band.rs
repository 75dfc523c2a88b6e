//! The plans in the band's order.

use hallband_band::{Entries, Scalar, cholesky, lu};

use super::{Context, Cost, Factored, Pivoting, Plan, Problem, Recipe, nanoseconds};
use crate::matrix::{DIAGONAL_BONUS, Start};
use crate::report::Error;
use crate::settings::Method;

/// Scaling brings whole runs of entries level with the best pivots, which must not lose such ties.
const LAX_THRESHOLD: f64 = 0.25;

pub(super) fn plan<'a, T: Scalar>(problem: &'a Problem<T>, recipe: Recipe) -> Box<dyn Plan<T> + 'a> {
    match recipe {
        Recipe::Hermitian { must_be_definite } => Box::new(Cholesky {
            problem,
            tiles: problem.analysis.band_cholesky(T::IS_COMPLEX),
            must_be_definite,
        }),
        Recipe::Lu { pivoting, scaling } => {
            Box::new(Lu { problem, tiles: problem.analysis.band_lu(T::IS_COMPLEX), pivoting, scaling })
        }
    }
}

/// Of the rates for tiles of side 1, 4 and 8.
fn rates_for(side: usize, rates: [[f64; 3]; 3]) -> [f64; 3] {
    rates[side / 4]
}

struct Cholesky<'a, T> {
    problem: &'a Problem<'a, T>,
    tiles: &'a cholesky::Plan,
    must_be_definite: bool,
}

impl<T: Scalar> Plan<T> for Cholesky<'_, T> {
    fn cost(&self) -> Cost {
        let counts = [self.problem.matrix.n() as f64, self.tiles.stored() as f64, self.tiles.multiplications];
        let rates = rates_for(self.tiles.side, [[15.0, 4.0, 0.7], [10.0, 1.5, 0.08], [10.0, 1.3, 0.05]]);
        Cost { nanoseconds: nanoseconds::<T>(counts, rates), bytes: counts[1] * size_of::<T>() as f64 }
    }

    fn carry_out(&self, context: &mut Context<T>) -> Result<Factored<T>, Error> {
        let Problem { analysis, matrix, .. } = self.problem;
        let lower =
            Entries { rows: analysis.band_rows(false), values: &matrix.values, floor: matrix.survey.floor };
        let factors = self.tiles.factor(lower, self.must_be_definite, context.workshop(matrix))?;
        Ok(Factored::new(factors, Method::Band, analysis.band.order.clone()))
    }
}

struct Lu<'a, T> {
    problem: &'a Problem<'a, T>,
    tiles: &'a std::sync::Arc<lu::Plan>,
    pivoting: Pivoting,
    scaling: Option<Start>,
}

impl<T: Scalar> Plan<T> for Lu<'_, T> {
    fn cost(&self) -> Cost {
        let ([least, most], stored) = (self.tiles.multiplications, self.tiles.stored() as f64);
        let multiplications =
            if self.pivoting == Pivoting::None { least } else { (3.0 * least + most) / 4.0 };
        let rates = rates_for(self.tiles.side, [[50.0, 3.0, 2.0], [40.0, 1.5, 0.15], [40.0, 1.2, 0.07]]);
        Cost {
            nanoseconds: nanoseconds::<T>([self.problem.matrix.n() as f64, stored, multiplications], rates),
            bytes: (stored + self.tiles.working() as f64) * size_of::<T>() as f64,
        }
    }

    fn carry_out(&self, context: &mut Context<T>) -> Result<Factored<T>, Error> {
        let Problem { analysis, matrix, .. } = self.problem;
        let matching = self.scaling.map(|start| matrix.matching(start, context.meter)).transpose()?;
        let scales = matching.map(|matching| &matching.scales);
        let scaled = scales.map(|scales| matrix.scaled_values(scales));
        let (values, floor) =
            scaled.as_ref().map_or((&matrix.values, matrix.survey.floor), |(values, floor)| (values, *floor));
        let threshold = match (self.pivoting, matching) {
            (Pivoting::None, _) => 0.0,
            // The matching has chosen the diagonal, and its scales leave that smaller by the bonus.
            (Pivoting::Lax, Some(matching)) if matching.row_of.is_sorted() => {
                LAX_THRESHOLD / 2.0_f64.powi(DIAGONAL_BONUS)
            }
            (Pivoting::Lax, Some(_)) => LAX_THRESHOLD,
            _ => 1.0,
        };
        let entries = Entries { rows: analysis.band_rows(true), values, floor };
        let factors = self.tiles.factor(entries, threshold, context.workshop(matrix))?;
        let is_strict = threshold == 1.0;
        Ok(Factored {
            scales: scales.cloned(),
            is_strict,
            ..Factored::new(factors, Method::Band, analysis.band.order.clone())
        })
    }
}
