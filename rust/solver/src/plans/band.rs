//! The plans that factor the matrix as a band with a border, by the kernels of `hallband-band`.

use std::sync::Arc;

use hallband_band::{Compiled, Entries, Scalar, cholesky, lu, narrow};

use super::{Context, Cost, Factored, Pivoting, Plan, Problem, Recipe, nanoseconds};
use crate::matrix::{DIAGONAL_BONUS, Start};
use crate::report::Error;
use crate::settings::Method;

/// Under threshold pivoting, the diagonal entry stays the pivot if it has this share of its column's largest.
/// Scaling brings many entries to about the size of the best pivot, and such near ties should not cause
/// row exchanges.
const PIVOT_THRESHOLD: f64 = 0.25;

pub(super) fn plan<'a, T: Compiled>(problem: &'a Problem<T>, recipe: Recipe) -> Box<dyn Plan<T> + 'a> {
    let (analysis, envelope) = (problem.analysis, &problem.analysis.band.envelope);
    match recipe {
        Recipe::Hermitian { must_be_definite } => {
            let kernel = narrow::Cholesky::new(envelope)
                .map_or_else(|| Kernel::Tiled(analysis.band_cholesky(T::IS_COMPLEX)), Kernel::Narrow);
            Box::new(Cholesky { problem, kernel, must_be_definite })
        }
        Recipe::Lu { pivoting, scaling } => {
            let kernel = narrow::Lu::new(envelope)
                .map_or_else(|| Kernel::Tiled(analysis.band_lu(T::IS_COMPLEX)), Kernel::Narrow);
            Box::new(Lu { problem, kernel, pivoting, scaling })
        }
    }
}

/// The narrowest bands have kernels that keep their last rows in registers.
enum Kernel<N, W> {
    Narrow(N),
    Tiled(W),
}

/// No sparse method is nearly as quick as a narrow kernel, so these rates need not be accurate.
fn narrow_cost<T: Scalar>(n: usize, stored: usize) -> Cost {
    Cost {
        nanoseconds: nanoseconds::<T>([n as f64, stored as f64, 0.0], [5.0, 3.0, 0.0]),
        bytes: (stored * size_of::<T>()) as f64,
    }
}

/// Picks the rates for this side of a tile from those for the sides 1, 4 and 8.
fn rates_for(side: usize, rates: [[f64; 3]; 3]) -> [f64; 3] {
    rates[side / 4]
}

struct Cholesky<'a, T> {
    problem: &'a Problem<'a, T>,
    kernel: Kernel<narrow::Cholesky, &'a cholesky::Analysis>,
    must_be_definite: bool,
}

impl<T: Compiled> Plan<T> for Cholesky<'_, T> {
    fn cost(&self) -> Cost {
        let tiles = match &self.kernel {
            Kernel::Narrow(narrow) => return narrow_cost::<T>(self.problem.matrix.n(), narrow.stored()),
            Kernel::Tiled(tiles) => tiles,
        };
        let counts = [self.problem.matrix.n() as f64, tiles.stored() as f64, tiles.multiplications];
        let rates = rates_for(tiles.side, [[20.0, 6.0, 0.7], [20.0, 2.5, 0.1], [10.0, 2.2, 0.05]]);
        Cost { nanoseconds: nanoseconds::<T>(counts, rates), bytes: counts[1] * size_of::<T>() as f64 }
    }

    fn carry_out(&self, context: &mut Context<T>) -> Result<Factored<T>, Error> {
        let Problem { analysis, matrix, .. } = self.problem;
        let values = matrix.hermitian_values();
        let lower = Entries { places: analysis.band_places(false), values: &values };
        let factors = match &self.kernel {
            Kernel::Narrow(narrow) => (T::kernels().narrow_cholesky)(
                narrow,
                lower,
                self.must_be_definite,
                context.workspace(matrix),
            ),
            Kernel::Tiled(tiles) => {
                (T::kernels().cholesky)(tiles, lower, self.must_be_definite, context.workspace(matrix))
            }
        }?;
        Ok(Factored::new(factors, Method::Band, analysis.band.order.clone()))
    }
}

struct Lu<'a, T> {
    problem: &'a Problem<'a, T>,
    kernel: Kernel<narrow::Lu, &'a Arc<lu::Analysis>>,
    pivoting: Pivoting,
    scaling: Option<Start>,
}

impl<T: Compiled> Plan<T> for Lu<'_, T> {
    fn cost(&self) -> Cost {
        let tiles = match &self.kernel {
            Kernel::Narrow(narrow) => return narrow_cost::<T>(self.problem.matrix.n(), narrow.stored()),
            Kernel::Tiled(tiles) => tiles,
        };
        let ([least, most], stored) = (tiles.multiplications, tiles.stored() as f64);
        // Row exchanges add work by an amount that is not known yet. A quarter of the most that they can
        // add is assumed.
        let multiplications =
            if self.pivoting == Pivoting::None { least } else { (3.0 * least + most) / 4.0 };
        let rates = rates_for(tiles.side, [[50.0, 3.0, 2.0], [40.0, 1.8, 0.2], [40.0, 1.5, 0.13]]);
        Cost {
            nanoseconds: nanoseconds::<T>([self.problem.matrix.n() as f64, stored, multiplications], rates),
            bytes: (stored + tiles.working() as f64) * size_of::<T>() as f64,
        }
    }

    fn carry_out(&self, context: &mut Context<T>) -> Result<Factored<T>, Error> {
        let Problem { analysis, matrix, .. } = self.problem;
        let matching = self.scaling.map(|start| matrix.matching(start, context.meter)).transpose()?;
        let scales = matching.map(|matching| &matching.scales);
        let scaled = scales.map(|scales| matrix.scaled_values(scales));
        let values = scaled.as_ref().unwrap_or(&matrix.values);
        let threshold = match (self.pivoting, matching) {
            (Pivoting::None, _) => 0.0,
            // The matching has chosen the diagonal. It counted those entries as larger by the bonus, so
            // its scales leave them smaller by that factor, and the threshold must allow for it.
            (Pivoting::Threshold, Some(matching)) if matching.row_of.is_sorted() => {
                PIVOT_THRESHOLD / 2.0_f64.powi(DIAGONAL_BONUS)
            }
            (Pivoting::Threshold, Some(_)) => PIVOT_THRESHOLD,
            _ => 1.0,
        };
        let entries = Entries { places: analysis.band_places(true), values };
        let factors = match &self.kernel {
            Kernel::Narrow(narrow) => {
                (T::kernels().narrow_lu)(narrow, entries, threshold, context.workspace(matrix))
            }
            Kernel::Tiled(tiles) => (T::kernels().lu)(tiles, entries, threshold, context.workspace(matrix)),
        }?;
        let is_strict = threshold == 1.0;
        Ok(Factored {
            scales: scales.cloned(),
            is_strict,
            ..Factored::new(factors, Method::Band, analysis.band.order.clone())
        })
    }
}
