//! Whether new factors are stable, and whether the matrix is too near a singular one.
//!
//! One solve with a random load, the *probe*, shows both in nearly all cases. Only where its
//! solution is large or a pivot is tiny is the condition number estimated, by inverse iteration.

use std::sync::LazyLock;

use hallband_band::{Failure, Real, Scalar};
use hallband_core::runtime::Meter;

use super::refine::{self, Demand, Grade};
use crate::matrix::Matrix;
use crate::plans::Factored;
use crate::report::Doubt;

/// The condition number times the precision from which to warn, and to refuse.
const DOUBTFUL: f64 = 0.03;
const SINGULAR: f64 = 0.25;
/// Loads repeat after this many rows. It is a prime, so that no mesh is in step with it.
const PERIOD: usize = 4093;
/// The chance that a probe misses a singular matrix, where no pivot can show it instead.
const UNSEEN_PIVOTS_MARGIN: f64 = 1e-4;
/// The chance that random signs hide how far rounding can move a solution.
const CANCELLATION_MARGIN: f64 = 1e-4;
const ITERATIONS: usize = 4;

/// Between 1/2 and 1 in size, so that no row is missed, and with random signs.
static RANDOM: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(0);
    (0..PERIOD).map(|_| (1.0 + rng.f64()) / if rng.bool() { 2.0 } else { -2.0 }).collect()
});

fn random_numbers(start: usize) -> impl Iterator<Item = f64> {
    RANDOM.iter().copied().cycle().skip(start)
}

/// The start of the probe's load, which repeats. It leans to one side, so that it always meets a null
/// vector that is nearly constant.
pub fn random_load(n: usize) -> Vec<f64> {
    let lean = (4.0 / (n as f64).sqrt()).min(0.25);
    RANDOM[..n.min(PERIOD)].iter().map(|random| random + lean).collect()
}

/// The norm of the probe's solution from which the condition number is estimated.
pub fn suspect_response<T: Scalar>() -> f64 {
    T::EPSILON.powf(-0.75)
}

/// It is estimated too if a pivot is this small, since the probe's load can miss a null vector.
pub fn suspect_pivot<T: Scalar>() -> f64 {
    T::EPSILON.sqrt()
}

/// From the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Verdict {
    Sound,
    /// The factors are good, and show that the matrix has this condition number.
    IllConditioned(f64),
    /// The factors have a tiny pivot, and this unknown moves most in a null vector. Only factors
    /// that resolve the matrix can overrule that.
    Singular(usize),
    /// The factors are too coarse to tell how bad the condition is. This is an estimate.
    Unresolved(f64),
    /// Their solution of the probe has this backward error, so they say nothing of the matrix.
    Unstable(f64),
}

impl Verdict {
    pub fn is_resolved(self) -> bool {
        matches!(self, Self::Sound | Self::IllConditioned(_))
    }

    /// Unstable factors raise none, because each of their solutions is checked.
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

pub struct Test<'a, T> {
    matrix: &'a Matrix<T>,
    factored: &'a Factored<T>,
    /// Dividing the rows and the columns by these brings the largest entries near 1. Sizes are
    /// measured in these units, so that a matrix in mixed units does not look ill-conditioned.
    row_units: Vec<f64>,
    /// `None` where they are those of the rows.
    column_units: Option<Vec<f64>>,
    /// A tiny pivot says nothing of the matrix if the elimination did not try to avoid it.
    are_pivots_telling: bool,
}

/// What inverse iteration has found.
struct Estimate {
    /// Roughly the norm of |A⁻¹||A|, and its spectral radius. No scaling changes that radius.
    norm: f64,
    radius: f64,
    /// Rounding can keep the radius of a singular matrix below the limit. But then one step of
    /// refinement changes the whole solution, and this is false.
    is_resolved: bool,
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

    /// The probe, checked against the matrix. It may have two corrections.
    pub fn checked_probe(&self, meter: &mut Meter) -> Result<refine::Checked<T, 1>, Failure> {
        let demand = Demand { backward_error: T::EPSILON.powf(0.6), most_steps: 2 };
        refine::solve(self.matrix.operator(false), self.factored, &self.load(), false, demand, meter)
    }

    /// The probe's backward error, if that shows the factors to be unstable. On a singular matrix
    /// even stable ones can overflow, or satisfy only the larger terms of each equation.
    fn instability(&self, probe: &refine::Checked<T, 1>) -> Option<f64> {
        let Grade::Failed(error) = probe.grade else { return None };
        (!self.factored.is_strict || (T::EPSILON.powf(0.6)..f64::INFINITY).contains(&error)).then_some(error)
    }

    /// The norm of a solution, in units.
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
            // Pivots that no one has tried to keep large say nothing, and SuperLU's cannot be seen.
            // Then a smaller response is suspect instead.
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
        // Scaling could blunt a large inverse, but a matrix that needs none is in the right units.
        let counts_as_given = !self.factored.factors.is_cholesky() && !self.matrix.is_badly_scaled();
        Ok(match () {
            () if counts_as_given && norm * T::EPSILON >= 1.0 => Verdict::IllConditioned(norm),
            () if radius * T::EPSILON >= DOUBTFUL => Verdict::IllConditioned(radius),
            () => Verdict::Sound,
        })
    }

    /// A quick test that spares most matrices the look at each pivot in its own units.
    fn may_have_suspect_pivot(&self, least: f64) -> bool {
        least
            <= 2.0
                * suspect_pivot::<T>()
                * if self.factored.scales.is_some() { 1.0 } else { self.matrix.survey.largest }
    }

    fn has_pivot_below(&self, limit: f64) -> Result<bool, Failure> {
        let unit = |at: usize| if self.factored.scales.is_some() { 1.0 } else { self.row_units[at].powi(2) };
        Ok(!self.factored.pivot_sizes()?.into_iter().enumerate().all(|(at, size)| size > limit * unit(at)))
    }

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
            // In a matrix of small integers, an exact load can cancel along the null vector.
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

    /// The unknown that moves most in a null vector, for factors of a matrix near a singular one.
    /// `None` if they are unstable, or show that it is not near one.
    pub fn null_unknown(&self, meter: &mut Meter) -> Result<Option<usize>, Failure> {
        let probe = self.checked_probe(meter)?;
        let is_singular =
            self.instability(&probe).is_none() && self.response(&probe.x) > T::EPSILON.powf(-0.3);
        Ok(is_singular.then(|| most_moved(&probe.x)))
    }
}

/// A doubt if rounding each term of the equations could visibly change a solution.
/// `x` lies by rows of `count` columns. One test serves them all, with the envelope of their shapes.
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
    // At this height the load is no larger than terms that the solutions have had, and cannot overflow.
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

fn most_moved<T: Scalar>(x: &[[T; 1]]) -> usize {
    (0..x.len()).rev().max_by(|&a, &b| x[a][0].size().total_cmp(&x[b][0].size())).unwrap_or(0)
}
