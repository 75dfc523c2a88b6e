//! The user's matrix, in the user's numbering and units. Every solution is checked against it.

mod matching;
mod pattern;
mod precise;
mod residual;
mod structure;
mod survey;
mod symmetry;
mod value_map;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use hallband_band::kernel::Isa;
use hallband_band::{Real, Scalar};

pub use matching::{DIAGONAL_BONUS, Matching, Scales, Start};
pub use pattern::SystemPattern;
pub use residual::{Operator, Residual};
pub use structure::{Format, Structure, transposed};
use survey::Survey;
pub use symmetry::{ROUNDINGS as MIRROR_ROUNDINGS, Symmetry};
pub use value_map::ValueMap;

use crate::report::Error;
use crate::settings::Assumption;

/// Rows and columns whose largest entries are within this factor of each other need no scaling.
const HARMLESS_SPREAD: f64 = 1024.0;
const EQUILIBRATION_SWEEPS: usize = 3;

/// One set of values on a pattern. What is derived from them is made when it is first needed.
pub struct Matrix<T> {
    pub(crate) pattern: Arc<SystemPattern>,
    /// The value of each entry of the pattern.
    pub values: Vec<T>,
    pub(crate) survey: Survey<T>,
    pub(crate) symmetry: Symmetry,
    pub isa: Isa,
    is_badly_scaled: OnceLock<bool>,
    /// One matching for each [`Start`].
    matching: [OnceLock<Matching>; 2],
    /// The values in the order of `SystemPattern::columns`, and the sum of the sizes in each column, for
    /// multiplying by the transpose.
    by_columns: OnceLock<[Vec<T>; 2]>,
}

/// Stands in for `OnceLock::get_or_try_init`, which is not stable yet. Two threads may both run `make`,
/// but neither waits for the other's work, and both get the same result.
pub fn cached<T, E>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

impl<T: Scalar> Matrix<T> {
    pub(crate) fn new(
        pattern: Arc<SystemPattern>,
        mut values: Vec<T>,
        assumption: Assumption,
        isa: Isa,
    ) -> Result<Self, Error> {
        let is_conjugate = assumption != Assumption::Symmetric;
        if assumption.mirrors() {
            symmetry::mirror_lone_triangle(&pattern, &mut values, is_conjugate);
        }
        let survey = Survey::of(&pattern, &values, isa);
        if !survey.is_finite {
            return Err(Error::NotFinite);
        }
        if let Assumption::Within(lower, upper) = assumption {
            let mut stray = None;
            pattern.rows.for_each(|row, column, at| {
                let is_outside = row.saturating_sub(column) > lower || column.saturating_sub(row) > upper;
                if is_outside && values[at] != T::ZERO {
                    stray.get_or_insert(Error::Outside(row, column));
                }
            });
            stray.map_or(Ok(()), Err)?;
        }
        let symmetry = Symmetry::of(&pattern, &values, isa);
        if assumption.mirrors()
            && (symmetry == Symmetry::None || !is_conjugate)
            && let Some([row, column]) = symmetry::contradiction(&pattern, &values, is_conjugate)
        {
            return Err(Error::Unsymmetric(row, column));
        }
        let (is_badly_scaled, matching, by_columns) = Default::default();
        Ok(Self { pattern, values, survey, symmetry, isa, is_badly_scaled, matching, by_columns })
    }

    pub fn n(&self) -> usize {
        self.pattern.n()
    }

    /// The starts of the rows, and the column of each entry.
    pub fn places(&self) -> (&[u32], &[u32]) {
        (&self.pattern.rows.starts, &self.pattern.rows.indices)
    }

    pub(crate) fn diagonal(&self, row: usize) -> T {
        self.values[self.pattern.diagonal[row] as usize]
    }

    /// Whether each row has a zero on the diagonal.
    pub(crate) fn zero_diagonal(&self) -> Vec<bool> {
        (0..self.n()).map(|row| self.diagonal(row) == T::ZERO).collect()
    }

    /// Whether the diagonal is zero in at least these rows.
    pub(crate) fn has_zeros_at(&self, is_zero: &[bool]) -> bool {
        (0..self.n()).fold(true, |all, row| all & (!is_zero[row] | (self.diagonal(row) == T::ZERO)))
    }

    /// Whether no entry differs from the conjugate of its mirror by more than rounding.
    pub(crate) fn is_nearly_hermitian(&self) -> bool {
        self.symmetry != Symmetry::None
            || symmetry::contradiction(&self.pattern, &self.values, true).is_none()
    }

    /// The values from which `L D Lᴴ` is made. Each entry of the diagonal moves away from zero by about
    /// `perturbation`, in units that equilibrate the matrix. The amounts are random, so that no pivot cancels
    /// exactly.
    pub(crate) fn hermitian_values(&self, perturbation: f64) -> Cow<'_, [T]> {
        let mut values = match self.symmetry {
            Symmetry::Exact => Cow::Borrowed(&self.values[..]),
            _ => Cow::Owned(symmetry::hermitian_part(&self.pattern, &self.values)),
        };
        if perturbation > 0.0 {
            let (mut units, mut rng) = (self.rough_units(), fastrand::Rng::with_seed(0));
            for _ in 0..EQUILIBRATION_SWEEPS {
                let sums = self.operator(false).times_sizes(|at| [1.0 / units[at]]);
                units.iter_mut().zip(sums).for_each(|(unit, [sum])| *unit = unit.sqrt() * sum.sqrt());
            }
            let values = values.to_mut();
            for (&at, unit) in self.pattern.diagonal.iter().zip(units) {
                let (value, amount) =
                    (&mut values[at as usize], perturbation * unit * unit * (0.5 + rng.f64()));
                *value = *value + T::from_f64(if value.re() > T::Real::ZERO { amount } else { -amount });
            }
        }
        values
    }

    /// Dividing the rows and the columns of a Hermitian matrix by these leaves no entry above 1.
    pub(crate) fn rough_units(&self) -> Vec<f64> {
        self.survey.row_sums.iter().map(|sum| sum.re().wide().sqrt()).collect()
    }

    /// The matrix or its transpose, to multiply by.
    pub(crate) fn operator(&self, transposed: bool) -> Operator<'_, T> {
        let (extent, isa) = (self.pattern.extent_if_full, self.isa);
        if !transposed {
            let (lines, values, row_sums) = (&self.pattern.rows, &self.values, &self.survey.row_sums);
            return Operator { lines, extent_if_full: extent, values, row_sums, isa };
        }
        let (lines, sources) = self.pattern.columns();
        let [values, row_sums] = self.by_columns.get_or_init(|| {
            let values: Vec<T> = sources.iter().map(|&at| self.values[at as usize]).collect();
            let sum =
                |line| T::Real::rounded(values[lines.span(line)].iter().map(|value| value.size()).sum());
            let sums = (0..lines.n()).map(sum).map(|sum| T::new(sum, sum)).collect();
            [values, sums]
        });
        Operator { lines, extent_if_full: extent.map(|(lower, upper)| (upper, lower)), values, row_sums, isa }
    }

    /// The size of the largest entry in each row, and in each column.
    pub(crate) fn largest_entries(&self) -> [Vec<f64>; 2] {
        let (rows, mut in_columns) = (&self.pattern.rows, vec![0.0; self.n()]);
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let in_row = |row: usize| {
            rows.row(row).iter().zip(&self.values[rows.span(row)]).fold(0.0, |largest, (&column, value)| {
                in_columns[column as usize] = larger(in_columns[column as usize], value.size());
                larger(largest, value.size())
            })
        };
        [(0..self.n()).map(in_row).collect(), in_columns]
    }

    /// Whether the largest entries of the rows and columns differ so much that pivots cannot be compared,
    /// or are so extreme that their products could overflow or underflow. Such a matrix is scaled first.
    pub(crate) fn is_badly_scaled(&self) -> bool {
        let is_harmless = |least: f64, largest: f64| {
            largest <= HARMLESS_SPREAD * least && T::TINY < least && largest < 1.0 / T::TINY
        };
        let is_harmless_by_lines = || {
            let extremes = |(least, most): (f64, f64), &size: &f64| {
                (if size < least { size } else { least }, if size > most { size } else { most })
            };
            let (least, most) = self.largest_entries().iter().flatten().fold((f64::INFINITY, 0.0), extremes);
            is_harmless(least, most)
        };
        // Every row and column holds a diagonal entry, so the least of those often saves a pass.
        *self.is_badly_scaled.get_or_init(|| {
            !is_harmless(self.survey.least_diagonal, self.survey.largest) && !is_harmless_by_lines()
        })
    }

    /// The values times any scales of their rows and columns.
    pub(crate) fn scaled_values(&self, scales: Option<&Scales>) -> Cow<'_, [T]> {
        let Some([rows, columns]) = scales else { return Cow::Borrowed(&self.values) };
        let mut values = self.values.clone();
        self.pattern.rows.for_each(|row, column, at| {
            let (a, b) = (rows[row], columns[column]);
            values[at] =
                if (a * b).is_normal() { values[at].scaled(a * b) } else { values[at].scaled(a).scaled(b) };
        });
        Cow::Owned(values)
    }

    /// The same matrix in another precision. What was a rounding error in its symmetry still counts as one.
    pub(crate) fn converted<U: Scalar>(&self) -> Result<Matrix<U>, Error> {
        let values = self.values.iter().map(|value| value.converted()).collect();
        let matrix = Matrix::new(self.pattern.clone(), values, Assumption::General, self.isa)?;
        Ok(Matrix { symmetry: self.symmetry, ..matrix })
    }

    /// A copy with a small random change to each entry, well above its rounding error. If the matrix is
    /// singular but its pattern does not force that, the copy can be factored, and its solutions point
    /// nearly along a null vector of the original.
    pub(crate) fn nudged(&self) -> Result<Self, Error> {
        let mut rng = fastrand::Rng::with_seed(0);
        let values =
            self.values.iter().map(|value| value.scaled(1.0 - T::EPSILON.powf(0.7) * rng.f64())).collect();
        Self::new(self.pattern.clone(), values, Assumption::General, self.isa)
    }
}
