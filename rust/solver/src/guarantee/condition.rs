//! Tests whether new factors are stable, and whether the matrix is too near a singular one.
//!
//! One solve with a random load, the *probe*, shows both in nearly all cases. Its backward error shows
//! whether the factors are stable. The norm of its solution, the *response*, is huge if the matrix is
//! nearly singular, unless the load happens to miss the direction that the inverse magnifies.
//!
//! Only if the response is large or a pivot is tiny is the condition number estimated, by inverse
//! iteration. The measure is the spectral radius of `|A⁻¹||A|`. No scaling of rows or columns changes it,
//! so a matrix is not called ill-conditioned merely for being in mixed units.

use std::sync::LazyLock;

use hallband_band::{Failure, Real, Scalar};
use hallband_core::runtime::Meter;

use super::refine::{self, Demand, Grade};
use crate::matrix::Matrix;
use crate::plans::Factored;
use crate::report::Doubt;

/// The user is warned if the condition number times the precision reaches this.
const DOUBTFUL: f64 = 0.03;
/// If that product reaches this and a pivot is tiny too, the matrix counts as singular.
const SINGULAR: f64 = 0.25;
/// Loads repeat after this many rows. It is a prime, so that no mesh is in step with it.
const PERIOD: usize = 4093;
/// A singular matrix gives a response of about 1 over the precision. Where the pivots cannot serve as a
/// second test, this share of that is already suspect. It is roughly the chance that the probe then
/// misses one.
const UNSEEN_PIVOTS_MARGIN: f64 = 1e-4;
/// Random signs can cancel, and so understate how far rounding can move a solution. The worst case is
/// therefore computed as soon as they show this share of a doubtful movement.
const CANCELLATION_MARGIN: f64 = 1e-4;
const ITERATIONS: usize = 4;

/// Numbers with random signs, between 1/2 and 1 in size so that no row is left out of a load. The seed is
/// fixed, so that verdicts repeat.
static RANDOM: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(0);
    (0..PERIOD).map(|_| (1.0 + rng.f64()) / if rng.bool() { 2.0 } else { -2.0 }).collect()
});

fn random_numbers(start: usize) -> impl Iterator<Item = f64> {
    RANDOM.iter().copied().cycle().skip(start)
}

/// The first `PERIOD` rows of the probe's load, which then repeats. It is biased towards positive values,
/// so that it does not cancel along a null vector that is nearly constant.
pub fn random_load(n: usize) -> Vec<f64> {
    let lean = (4.0 / (n as f64).sqrt()).min(0.25);
    RANDOM[..n.min(PERIOD)].iter().map(|random| random + lean).collect()
}

/// If the probe's response reaches this, the condition number is estimated.
pub fn suspect_response<T: Scalar>() -> f64 {
    T::EPSILON.powf(-0.75)
}

/// The condition number is also estimated if a pivot is this small relative to the entries, since the
/// probe's load can miss a null vector.
pub fn suspect_pivot<T: Scalar>() -> f64 {
    T::EPSILON.sqrt()
}

/// What the test says of new factors and their matrix. Verdicts compare from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Verdict {
    Sound,
    /// The factors are good, and show that the matrix has this condition number.
    IllConditioned(f64),
    /// The factors have a tiny pivot, and this unknown moves most in a null vector. Other factors can
    /// overrule that only with a verdict that `is_resolved`.
    Singular(usize),
    /// The matrix looks nearly singular, but the factors are too inaccurate to tell how nearly. The
    /// number is a rough estimate of the condition number.
    Unresolved(f64),
    /// The factors solve the probe only with this backward error, so they say nothing of the matrix.
    Unstable(f64),
}

impl Verdict {
    /// Whether the factors were accurate enough to tell how well the matrix is conditioned.
    pub fn is_resolved(self) -> bool {
        matches!(self, Self::Sound | Self::IllConditioned(_))
    }

    /// The warning for the user. Unstable factors cause none here, because each of their solutions is
    /// checked.
    pub fn doubt(self) -> Option<Doubt> {
        match self {
            Self::Sound | Self::Unstable(_) => None,
            Self::IllConditioned(condition) | Self::Unresolved(condition) => {
                Some(Doubt::IllConditioned(condition))
            }
            Self::Singular(unknown) => Some(Doubt::Singular(unknown)),
        }
    }
}

/// The test of one set of factors.
pub struct Test<'a, T> {
    matrix: &'a Matrix<T>,
    factored: &'a Factored<T>,
    /// Dividing the rows and the columns by these brings the largest entries near 1. Sizes are
    /// measured in these units, so that a matrix in mixed units does not look ill-conditioned.
    row_units: Vec<f64>,
    /// `None` if the columns have the same units as the rows.
    column_units: Option<Vec<f64>>,
    /// Whether a tiny pivot is evidence of a nearly singular matrix, as it is for Cholesky and for
    /// partial pivoting. Any other elimination may just have failed to avoid it.
    are_pivots_telling: bool,
}

/// What inverse iteration has found.
struct Estimate {
    /// A rough estimate of the norm of `|A⁻¹||A|`: the growth in the first round.
    norm: f64,
    /// A rough estimate of its spectral radius, which no scaling changes: the growth in the last round.
    radius: f64,
    /// Whether a step of refinement changes the last solution by less than half. Rounding can keep the
    /// radius of a singular matrix below the limit, but such a step then changes the whole solution.
    is_resolved: bool,
    /// The largest unknown of the last solution, which is nearly a null vector if the matrix has one.
    most_moved: usize,
}

impl<'a, T: Scalar> Test<'a, T> {
    pub fn new(matrix: &'a Matrix<T>, factored: &'a Factored<T>, is_hermitian: bool) -> Self {
        let is_cholesky = factored.factors.is_cholesky();
        let roots = |mut sizes: Vec<f64>| {
            sizes.iter_mut().for_each(|size| *size = size.sqrt());
            (sizes, None)
        };
        let (row_units, column_units) = match &factored.scales {
            _ if is_cholesky => roots(
                matrix.pattern.diagonal.iter().map(|&at| matrix.values[at as usize].re().wide()).collect(),
            ),
            Some(scales) if matrix.is_badly_scaled() => {
                let [rows, columns] =
                    scales.each_ref().map(|scales| scales.iter().map(|scale| 1.0 / scale).collect());
                (rows, Some(columns))
            }
            None if is_hermitian && matrix.is_badly_scaled() => {
                let [rows, _] = matrix.largest_entries();
                roots(rows)
            }
            _ => (vec![matrix.survey.largest.sqrt(); matrix.n()], None),
        };
        Self {
            matrix,
            factored,
            row_units,
            column_units,
            are_pivots_telling: is_cholesky || factored.is_strict,
        }
    }

    fn column_units(&self) -> &[f64] {
        self.column_units.as_ref().unwrap_or(&self.row_units)
    }

    fn load(&self) -> Vec<[T; 1]> {
        let (random, mut load) = (random_load(self.matrix.n()), Vec::with_capacity(self.matrix.n()));
        for units in self.row_units.chunks(PERIOD) {
            load.extend(units.iter().zip(&random).map(|(unit, random)| [T::from_f64(random * unit)]));
        }
        load
    }

    /// Solves the probe and checks it against the matrix, with at most two corrections. The demand is
    /// looser than for the user's solutions, since it only has to tell stable factors from unstable ones.
    pub fn checked_probe(&self, meter: &mut Meter) -> Result<refine::Checked<T, 1>, Failure> {
        let demand = Demand { backward_error: T::EPSILON.powf(0.6), most_steps: 2 };
        refine::solve(self.matrix.operator(false), self.factored, &self.load(), false, demand, meter)
    }

    /// Returns the probe's backward error if that shows the factors to be unstable.
    ///
    /// On a singular matrix even stable factors can overflow, or satisfy only the larger terms of each
    /// equation. So partial pivoting is not blamed for either of those.
    fn instability(&self, probe: &refine::Checked<T, 1>) -> Option<f64> {
        let Grade::Failed(error) = probe.grade else { return None };
        (!self.factored.is_strict || (T::EPSILON.powf(0.6)..f64::INFINITY).contains(&error)).then_some(error)
    }

    /// The Euclidean norm of a solution, with each unknown measured in the unit of its column.
    fn response(&self, x: &[[T; 1]]) -> f64 {
        let mut squares = [0.0; 4];
        for (values, units) in x.chunks(4).zip(self.column_units().chunks(4)) {
            (0..values.len().min(units.len()))
                .for_each(|at| squares[at] += (values[at][0].size() * units[at]).powi(2));
        }
        squares.iter().sum::<f64>().sqrt()
    }

    pub fn verdict(&self, is_stable_by_theory: bool, meter: &mut Meter) -> Result<Verdict, Failure> {
        let (x, error) = if is_stable_by_theory {
            (self.factored.substitute(&self.load(), false, meter)?, 0.0)
        } else {
            let probe = self.checked_probe(meter)?;
            if let Some(error) = self.instability(&probe) {
                return Ok(Verdict::Unstable(error));
            }
            (probe.x, probe.first_error.min(T::EPSILON.powf(0.6)))
        };
        // Factors with a large backward error belong to a matrix that may be much further from a
        // singular one, so a smaller solution is already suspect.
        let coarseness = if self.factored.is_strict { 1.0 } else { (error / (8.0 * T::EPSILON)).max(1.0) };
        let (limit, is_pivot_suspect) = match self.factored.factors.least_pivot() {
            // The pivots are a second test only if they are telling and cheap to read, which SuperLU's
            // are not. Without that test, a smaller response is already suspect.
            Some(least) if self.are_pivots_telling => (
                suspect_response::<T>(),
                self.may_have_suspect_pivot(least) && self.has_pivot_below(suspect_pivot::<T>())?,
            ),
            _ => (suspect_response::<T>().min(UNSEEN_PIVOTS_MARGIN / T::EPSILON), false),
        };
        if self.response(&x) * coarseness < limit && !is_pivot_suspect {
            return Ok(Verdict::Sound);
        }
        let Estimate { norm, radius, is_resolved, most_moved } = self.estimate(meter)?;
        if !(radius * T::EPSILON < SINGULAR && is_resolved) {
            // Rounding seldom leaves a singular matrix with a pivot of exactly zero.
            let tiny = suspect_pivot::<T>().max(10.0 * self.matrix.n() as f64 * T::EPSILON);
            if self.are_pivots_telling && self.has_pivot_below(tiny)? {
                return Ok(Verdict::Singular(most_moved));
            }
            if !(is_resolved && self.are_pivots_telling) {
                return Ok(Verdict::Unresolved(radius.max(1.0 / T::EPSILON)));
            }
        }
        // The radius describes the matrix under its best scaling, and can be small although the inverse
        // is huge. An LU of a matrix that is not badly scaled is therefore also judged in the units as
        // given.
        let counts_as_given = !self.factored.factors.is_cholesky() && !self.matrix.is_badly_scaled();
        Ok(match () {
            () if counts_as_given && norm * T::EPSILON >= 1.0 => Verdict::IllConditioned(norm),
            () if radius * T::EPSILON >= DOUBTFUL => Verdict::IllConditioned(radius),
            () => Verdict::Sound,
        })
    }

    /// Compares the `least` pivot with the largest unit that any pivot can have. That spares most
    /// matrices the pass of `has_pivot_below`.
    fn may_have_suspect_pivot(&self, least: f64) -> bool {
        least
            <= 2.0
                * suspect_pivot::<T>()
                * if self.factored.scales.is_some() { 1.0 } else { self.matrix.survey.largest }
    }

    /// Whether some pivot is NaN, or at most `limit` in the units of its row and column.
    fn has_pivot_below(&self, limit: f64) -> Result<bool, Failure> {
        let unit = |at: usize| if self.factored.scales.is_some() { 1.0 } else { self.row_units[at].powi(2) };
        Ok(!self.factored.pivot_sizes()?.into_iter().enumerate().all(|(at, size)| size > limit * unit(at)))
    }

    /// Inverse iteration. Each round solves for a load with about the sizes of `|A||x|` and the signs of
    /// `x`, where `x` is the previous solution scaled to a largest entry of 1. The largest entry of the
    /// new solution is the growth of that round.
    fn estimate(&self, meter: &mut Meter) -> Result<Estimate, Failure> {
        let (operator, unit) = (self.matrix.operator(false), |at: usize| self.column_units()[at]);
        let largest = |x: &[[T; 1]]| {
            let sizes = x.iter().enumerate().map(|(at, [value])| value.size() * unit(at));
            sizes.fold(0.0, |most: f64, size| if size.is_nan() { f64::INFINITY } else { most.max(size) })
        };
        let start = (0..self.matrix.n()).zip(random_numbers(1000));
        let mut x: Vec<[T; 1]> = start.map(|(at, random)| [T::from_f64(random / unit(at))]).collect();
        let (mut norms, mut load) = (vec![largest(&x)], Vec::new());
        for round in 1..=ITERATIONS {
            let sizes = operator.times_sizes(|at| x[at][0].size() / norms[round - 1]);
            // The sizes are varied at random, because in a matrix of small integers an exact load can
            // cancel along the null vector.
            let shaken =
                sizes.into_iter().zip(random_numbers(round * 701)).map(|(size, random)| size * random.abs());
            let phase =
                |value: T| if value == T::ZERO { T::ONE } else { value.scaled(1.0 / value.modulus()) };
            load = x.iter().zip(shaken).map(|([value], size)| [phase(*value).scaled(size)]).collect();
            let next = self.factored.substitute(&load, false, meter)?;
            norms.push(largest(&next));
            if !norms[round].is_finite() {
                break;
            }
            x = next;
        }
        let (residual, radius) = (operator.residual(&x, &load, true).0, norms[norms.len() - 1]);
        let is_resolved =
            radius.is_finite() && largest(&self.factored.substitute(&residual, false, meter)?) < 0.5 * radius;
        Ok(Estimate { norm: norms[1], radius, is_resolved, most_moved: most_moved(&x) })
    }

    /// For factors of a matrix that should be nearly singular, returns the unknown that moves most in a
    /// null vector. Returns `None` if the factors are unstable, or show that it is not nearly singular.
    pub fn null_unknown(&self, meter: &mut Meter) -> Result<Option<usize>, Failure> {
        let probe = self.checked_probe(meter)?;
        let is_singular =
            self.instability(&probe).is_none() && self.response(&probe.x) > T::EPSILON.powf(-0.3);
        Ok(is_singular.then(|| most_moved(&probe.x)))
    }
}

/// Returns a doubt if rounding each term of the equations could visibly change a solution.
///
/// Such rounding moves `x` by at most the precision times `|A⁻¹||A||x|`. One solve with random signs
/// finds the unknown that is likely to move most. If that looks large, a second solve gives its worst
/// case.
///
/// `x` lies by rows of `count` columns. One test serves them all: it takes the *envelope* of the
/// solutions, the largest size in each row after all columns have been scaled to the same height.
pub fn of_solutions<T: Scalar>(
    matrix: &Matrix<T>,
    factored: &Factored<T>,
    x: &[T],
    count: usize,
    transposed: bool,
    meter: &mut Meter,
) -> Result<Option<Doubt>, Failure> {
    let mut peaks = vec![0.0_f64; count];
    for row in x.chunks_exact(count) {
        peaks.iter_mut().zip(row).for_each(|(peak, value)| *peak = peak.max(value.size()));
    }
    // The common height is at most that of the lowest solution. The load is then no larger than terms
    // that the solutions have had themselves, and so cannot overflow.
    let height = peaks.iter().copied().filter(|&peak| peak > 0.0).fold(1.0, f64::min);
    let envelope = |row: &[T]| {
        let shares = row.iter().zip(&peaks).filter(|(_, peak)| **peak > 0.0);
        height * shares.map(|(value, peak)| value.size() / peak).fold(0.0, f64::max)
    };
    let sizes: Vec<f64> = x.chunks_exact(count).map(envelope).collect();
    let terms = matrix.operator(transposed).times_sizes(|at| sizes[at]);
    let load: Vec<[T; 1]> =
        terms.iter().zip(random_numbers(0)).map(|(size, random)| [T::from_f64(size * random)]).collect();
    let moved = factored.substitute(&load, transposed, meter)?;
    let unknown = most_moved(&moved);
    if moved[unknown][0].size() / height * T::EPSILON < DOUBTFUL * CANCELLATION_MARGIN {
        return Ok(None);
    }
    // Random signs can cancel, but this unknown's row of the inverse gives the worst case.
    let mut unit = vec![[T::ZERO]; matrix.n()];
    unit[unknown] = [T::ONE];
    let row = factored.substitute(&unit, !transposed, meter)?;
    let worst: f64 = row.iter().zip(terms).map(|([weight], size)| weight.size() * size).sum();
    Ok(if worst / height * T::EPSILON < DOUBTFUL { None } else { Some(Doubt::Sensitive) })
}

/// The index of the largest unknown, and the first of them if several are equal.
fn most_moved<T: Scalar>(x: &[[T; 1]]) -> usize {
    (0..x.len()).rev().max_by(|&a, &b| x[a][0].size().total_cmp(&x[b][0].size())).unwrap_or(0)
}
