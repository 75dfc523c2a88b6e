//! Factors together with their orders and scales, so that they solve in the user's numbering and units.

use std::sync::{Arc, OnceLock};

use faer::c64;
use hallband_band::{Factors, Real, Scalar, Through};
use hallband_base::permutation::inverse;
use hallband_base::{Halt, Meter};

use super::Pivoted;
use crate::layout::Order;
use crate::matrix::{Scales, SystemPattern};
use crate::settings::Method;

/// What is worth knowing of some factors even after they are gone.
#[derive(Clone)]
pub(crate) enum Origin {
    /// If its rows have their own order, it has so many diagonals below and above the main one.
    Band(Option<(usize, usize)>),
    SparseHermitian,
    SparseLu(Arc<Pivoted>),
}

impl Origin {
    pub fn pivoted(&self) -> Option<&Arc<Pivoted>> {
        if let Self::SparseLu(pivoted) = self { Some(pivoted) } else { None }
    }

    pub fn method(&self) -> Method {
        if let Self::Band(_) = self { Method::Band } else { Method::Sparse }
    }
}

/// The real and imaginary parts of the determinant's sign, and the natural logarithm of its modulus.
pub type LogDeterminant = ([f64; 2], f64);

pub(crate) struct Factored<T> {
    pub factors: Box<dyn Factors<T>>,
    pub origin: Origin,
    pub rows: Order,
    pub columns: Order,
    pub scales: Option<Arc<Scales>>,
    /// Whether these are an LU with partial pivoting. Such *strict* factors take the largest pivot that
    /// each column offers, so a tiny one is a sign that the matrix itself is nearly singular.
    pub is_strict: bool,
    /// Whether they are an LU whose pivots are all on the matrix's own diagonal.
    pub is_unpivoted: bool,
    /// Whether their pivots were chosen for an earlier matrix.
    pub is_reused: bool,
    /// Whether they are in double precision, though the matrix is in single.
    pub is_in_double: bool,
    /// The diagonal of `D^(-1/2)`, once a half solve has needed it.
    pub roots: OnceLock<Vec<f64>>,
    /// The response and the backward error of the probe, for the matrix and for its transpose, and the
    /// estimate, once they have been needed.
    pub probes: [OnceLock<(f64, f64)>; 2],
    pub estimate: OnceLock<Estimate>,
}

/// What inverse iteration with some factors has found.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    /// A rough estimate of the spectral radius of `|A⁻¹||A|`: the growth in the last round.
    pub radius: f64,
    /// The share by which a step of refinement changes the last solution, or 1 if the factors are found to
    /// have spoilt another mode.
    pub change: f64,
    /// The mean of that share for each unknown by itself, which also shows errors in the small ones.
    pub mean_change: f64,
    /// The normwise backward error of that solution.
    pub error: f64,
    /// Its largest unknown. It is nearly a null vector if the matrix has one.
    pub most_moved: usize,
}

impl Estimate {
    /// The demand is loose, since it only has to tell rounding errors from entries that have grown.
    pub fn is_stable<T: Scalar>(&self) -> bool {
        self.error < T::EPSILON.powf(0.6)
    }
}

impl<T: Scalar> Factored<T> {
    /// Factors of a matrix that was not scaled, and whose rows and columns have the same order.
    pub fn new(factors: Box<dyn Factors<T>>, origin: Origin, order: Order) -> Self {
        Self {
            factors,
            origin,
            rows: order.clone(),
            columns: order,
            scales: None,
            is_strict: false,
            is_unpivoted: false,
            is_reused: false,
            is_in_double: false,
            roots: OnceLock::new(),
            probes: Default::default(),
            estimate: OnceLock::new(),
        }
    }

    /// Whether the factors are Cholesky's or strict. Any other elimination may just have failed to avoid a
    /// tiny pivot.
    pub fn has_safe_pivots(&self) -> bool {
        self.is_strict || self.factors.is_cholesky()
    }

    /// Computes `A⁻¹ b` or `A⁻ᵀ b` with these factors, without any check or refinement. `R`, the number
    /// of right-hand sides, is 1 or `GROUP`.
    pub fn substitute<const R: usize>(
        &self,
        b: &[[T; R]],
        transposed: bool,
        meter: &mut Meter,
    ) -> Result<Vec<[T; R]>, Halt> {
        let (first, second) = if transposed { (1, 0) } else { (0, 1) };
        let (orders, scales) = ([&self.rows, &self.columns], self.scales.as_deref());
        let mut x = self.gathered(b, orders[first], scales.map(|scales| &scales[first][..]));
        self.factors.substitute(x.as_flattened_mut(), transposed, meter)?;
        x.truncate(b.len());
        let mut x = scattered(x, orders[second]);
        for (row, &scale) in x.iter_mut().zip(scales.map_or(&[][..], |scales| &scales[second])) {
            *row = row.map(|value| value.scaled(scale));
        }
        Ok(x)
    }

    /// Computes `C⁻¹ b`, or `C⁻ᴴ b` for [`Through::Upper`], where `C` is `L D^(1/2)` in the user's
    /// numbering, so that `A = C Cᴴ`. The factors must be Cholesky's.
    pub fn half_substitute<const R: usize>(
        &self,
        b: &[[T; R]],
        through: Through,
        meter: &mut Meter,
    ) -> Result<Vec<[T; R]>, Halt> {
        let root = |pivot: c64| 1.0 / pivot.re.sqrt();
        let roots = self.roots.get_or_init(|| self.factors.pivots().into_iter().map(root).collect());
        let scale = |x: &mut [[T; R]]| {
            x.iter_mut()
                .zip(roots)
                .for_each(|(row, &root)| *row = row.map(|value| value.times_real(T::Real::rounded(root))));
        };
        let mut x = self.gathered(b, &self.rows, None);
        if through == Through::Upper {
            scale(&mut x);
        }
        self.factors.cholesky().sweep(x.as_flattened_mut(), through);
        if through == Through::Lower {
            scale(&mut x);
        }
        x.truncate(b.len());
        meter.spend(self.factors.stored())?;
        Ok(scattered(x, &self.rows))
    }

    /// The inverse at each entry of `pattern` if `is_whole`, or else only on the diagonal. Each entry or
    /// its mirror must lie within the pattern of the factor, which must be Cholesky's.
    pub fn selected_inverse(
        &self,
        pattern: &SystemPattern,
        is_whole: bool,
        meter: &mut Meter,
    ) -> Result<Vec<T>, Halt> {
        let entry = self.factors.cholesky().selected_inverse(meter)?;
        let positions = self.rows.as_ref().map(|order| inverse(order));
        let position = |index: usize| positions.as_ref().map_or(index, |positions| positions[index] as usize);
        let at = |row: usize, column: usize| match (position(row), position(column)) {
            (row, column) if row == column => T::new(entry(row, row).re(), T::Real::ZERO),
            (row, column) if row > column => entry(row, column),
            (row, column) => entry(column, row).conj(),
        };
        if !is_whole {
            return Ok((0..pattern.n()).map(|row| at(row, row)).collect());
        }
        let mut values = Vec::with_capacity(pattern.stored());
        for row in 0..pattern.n() {
            values.extend(pattern.rows.row(row).iter().map(|&column| at(row, column as usize)));
            meter.spend(10 * pattern.rows.span(row).len())?;
        }
        Ok(values)
    }

    /// The rows of `b` in this order, each times its scale, with the padding that the factors need.
    fn gathered<const R: usize>(&self, b: &[[T; R]], order: &Order, scales: Option<&[f64]>) -> Vec<[T; R]> {
        let mut x = Vec::with_capacity(self.factors.padded_rows());
        let row = |at: usize| scales.map_or(b[at], |scales| b[at].map(|value| value.scaled(scales[at])));
        match order {
            None if scales.is_none() => x.extend_from_slice(b),
            None => x.extend((0..b.len()).map(row)),
            Some(order) => x.extend(order.iter().map(|&at| row(at as usize))),
        }
        x.resize(self.factors.padded_rows(), [T::ZERO; R]);
        x
    }

    /// The size of each column's pivot, in the user's numbering. If the matrix was scaled, so are the
    /// pivots.
    pub fn pivot_sizes(&self) -> Vec<f64> {
        scattered(self.factors.pivots().into_iter().map(c64::size).collect(), &self.columns)
    }

    pub fn log_determinant(&self) -> LogDeterminant {
        let is_odd = self.factors.has_odd_exchanges()
            ^ (self.rows != self.columns && is_odd(&self.rows) != is_odd(&self.columns));
        let (pivots, first) = (self.factors.pivots(), if is_odd { -c64::ONE } else { c64::ONE });
        let sign = pivots.iter().fold(first, |sign, pivot| sign * (pivot / pivot.modulus()));
        let logarithms = Vec::from_iter(pivots.into_iter().map(|pivot| pivot.modulus().ln()));
        let exponents: f64 =
            self.scales.iter().flat_map(|scales| scales.iter().flatten()).map(|scale| scale.log2()).sum();
        (
            [sign.re, sign.im].map(|part| part / sign.re.hypot(sign.im)),
            pairwise_sum(&logarithms) - exponents * 2.0_f64.ln(),
        )
    }
}

/// Moves values from their positions in `order` back to the user's numbering.
fn scattered<X: Copy>(by_position: Vec<X>, order: &Order) -> Vec<X> {
    let Some(order) = order else { return by_position };
    let mut by_index = by_position.clone();
    order.iter().zip(by_position).for_each(|(&at, value)| by_index[at as usize] = value);
    by_index
}

/// Whether a permutation is made of an odd number of exchanges.
fn is_odd(order: &Order) -> bool {
    let (mut order, mut is_odd) = (order.as_deref().cloned().unwrap_or_default(), false);
    for at in 0..order.len() {
        while order[at] as usize != at {
            let home = order[at] as usize;
            order.swap(at, home);
            is_odd = !is_odd;
        }
    }
    is_odd
}

/// Sums by halves, so that the rounding error grows only with the logarithm of the length.
fn pairwise_sum(terms: &[f64]) -> f64 {
    let (first, second) = terms.split_at(terms.len() / 2);
    if terms.len() <= 64 { terms.iter().sum() } else { pairwise_sum(first) + pairwise_sum(second) }
}
