//! Estimates how far rounding can move the solutions of a matrix.
//!
//! One solve, the *probe*, shows that for nearly all matrices. Its right-hand side is the sums of the sizes
//! in each row, with random signs. So its largest unknown, the *response*, estimates the norm of `|A⁻¹||A|`,
//! which is Skeel's condition number in the user's own units.
//!
//! A large response can come from those units alone. Only then is the spectral radius of `|A⁻¹||A|`
//! estimated, by inverse iteration. No scaling of rows or columns changes that, so a matrix is not called
//! ill-conditioned merely for being in mixed units.

use std::sync::LazyLock;

use hallband_band::kernel::Lanes;
use hallband_band::{Real, Scalar, largest_size};
use hallband_base::{Halt, Meter};

use super::refine::{self, Grade, Refiner, peaks};
use crate::Number;
use crate::matrix::{Matrix, Operator, cached};
use crate::plans::{Estimate, Factored};
use crate::report::Warning;

/// The user is warned if rounding can move a result by this share of it.
pub const DOUBTFUL: f64 = 0.03;
/// If the condition number times the precision reaches this and a pivot is tiny too, the matrix counts as
/// singular.
const SINGULAR: f64 = 0.25;
/// Random signs can cancel, and so understate a movement. They are believed only if they show less than
/// this share of one that would matter, and it is roughly the chance that they then mislead.
const CANCELLATION_MARGIN: f64 = 1e-4;
/// The same share for the probe. It is larger because every factorisation pays for the second solve, and
/// because a miss by just this much still leaves a solution half of its digits.
const PROBE_MARGIN: f64 = 0.01;
/// Right-hand sides repeat after this many rows. It is a prime, so that no mesh is in step with it.
const PERIOD: usize = 4093;
const MOST_ITERATIONS: usize = 4;
/// A random error has vanished once it has shrunk to this norm, from entries of about 1. Its part along a
/// given direction is that small with about the same chance.
const VANISHED: f64 = 1e-6;
/// After this many steps, each must halve a random error.
const FREE_STEPS: usize = 2;

/// Numbers with random signs, between 1/2 and 1 in size so that no row is left out of a right-hand side. The
/// seed is fixed, so that verdicts repeat.
static RANDOM: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(0);
    (0..PERIOD).map(|_| (1.0 + rng.f64()) / if rng.bool() { 2.0 } else { -2.0 }).collect()
});

/// What the probe multiplies the sums of the rows by. It leans to positive values, so that it does not
/// cancel along a null vector that is nearly constant.
pub static PROBE: LazyLock<Vec<f64>> =
    LazyLock::new(|| RANDOM.iter().map(|random| 0.8 * random + 0.2).collect());

fn random_numbers(start: usize) -> impl Iterator<Item = f64> {
    RANDOM.iter().copied().cycle().skip(start)
}

/// Whether a solution with a backward error of one rounding could have lost half of its digits.
pub fn may_lose_half<T: Scalar>(condition: f64) -> bool {
    condition.is_nan() || condition * T::EPSILON.sqrt() >= 1.0
}

/// A response up to this is believed without a second solve.
pub fn trusted_response<T: Scalar>() -> f64 {
    PROBE_MARGIN / T::EPSILON.sqrt()
}

/// Whether a probe rules out a nearly singular matrix. Factors with a large backward `error` belong to a
/// matrix that may be much further from one.
pub fn is_clearly_regular<T: Scalar>(response: f64, error: f64) -> bool {
    !may_lose_half::<T>(response * (error / (refine::ROUNDINGS * T::EPSILON)).max(1.0))
}

/// Returns the response of the matrix or its transpose to the probe, and the backward error of its solution.
/// Each is solved only once with these factors.
pub fn probe<T: Scalar>(
    matrix: &Matrix<T>,
    factored: &Factored<T>,
    transposed: bool,
    meter: &mut Meter,
) -> Result<(f64, f64), Halt> {
    cached(&factored.probes[usize::from(transposed)], || {
        let operator @ Operator { row_sums, isa, .. } = matrix.operator(transposed);
        let mut rhs = Vec::with_capacity(row_sums.len());
        for sums in row_sums.chunks(PERIOD) {
            rhs.extend(
                sums.iter().zip(&*PROBE).map(|(sum, &random)| [sum.times_real(T::Real::rounded(random))]),
            );
        }
        let mut x = Refiner { operator, factored, transposed, b: &rhs }.substitute(&rhs, meter)?;
        let (response, error) = (largest_size(x.as_flattened(), isa), operator.residual(&x, &rhs).error);
        if may_lose_half::<T>(response) || response <= trusted_response::<T>() {
            return Ok((response, error));
        }
        // The solution leans to the directions that the inverse magnifies, even if the right-hand side has
        // all but missed them. So a step of the power method shows what the signs have hidden.
        x.iter_mut().for_each(|[value]| *value = value.conj());
        let mut back = factored.substitute(&x, !transposed, meter)?;
        back.iter_mut().zip(row_sums).for_each(|([value], sum)| *value = value.times_real(sum.re()));
        Ok((response.max(largest_size(back.as_flattened(), isa) / response), error))
    })
    .copied()
}

/// What some factors say of their matrix.
pub struct Verdict {
    /// They have failed if they are unstable, and so say nothing. They are unsettled if they show the matrix
    /// to be nearly singular, but safer ones might still measure it.
    pub grade: Grade,
    pub warning: Option<Warning>,
    pub response: f64,
}

pub fn examine<T: Number>(
    matrix: &Matrix<T>,
    factored: &Factored<T>,
    check: bool,
    meter: &mut Meter,
) -> Result<Verdict, Halt> {
    // Dividing each row by its diagonal entry leaves `I - E` with `‖E‖ ≤ 1 - dominance`. So the response is
    // at most this bound, and a small one needs no probe.
    let bound = 2.0 / matrix.survey.dominance.max(0.0);
    let needs_probe = check && may_lose_half::<T>(bound);
    let (response, error) = if needs_probe { probe(matrix, factored, false, meter)? } else { (bound, 0.0) };
    if !check || is_clearly_regular::<T>(response, error) {
        return Ok(Verdict { grade: Grade::Passed, warning: None, response });
    }
    let found @ Estimate { radius, change, error, most_moved, .. } = *estimate(matrix, factored, meter)?;
    // Rounding can keep the radius of a singular matrix small, but a step of refinement then changes the
    // whole solution. Less is tolerated of factors that may be unstable.
    let most_change = if factored.has_safe_pivots() { SINGULAR } else { DOUBTFUL };
    // Pivots and scales that were chosen for another matrix must not cause a warning, nor slow every solve.
    let is_stale = factored.is_reused && !(found.is_stable::<T>() && radius * T::EPSILON < DOUBTFUL);
    if change < most_change && radius * T::EPSILON < SINGULAR && !is_stale {
        let warning = (radius * T::EPSILON >= DOUBTFUL).then_some(Warning::IllConditioned(radius));
        return Ok(Verdict { grade: Grade::Passed, warning, response: response.max(radius) });
    }
    // On a singular matrix even stable factors can overflow, so they are not blamed for that.
    let is_stable = factored.is_strict && (found.is_stable::<T>() || error.is_infinite());
    if !(is_stable || factored.factors.is_cholesky()) {
        return Ok(Verdict { grade: Grade::Failed(error), warning: None, response: f64::INFINITY });
    }
    let warning = match has_tiny_pivot(matrix, factored) {
        true => Warning::Singular(most_moved),
        false => Warning::IllConditioned(radius.max(1.0 / T::EPSILON)),
    };
    // Only Cholesky in double precision has the last word. Long rows can spoil single precision, and
    // exchanges of rows a triangular matrix.
    let grade = match (factored.is_in_double || !T::IS_SINGLE, factored.factors.is_cholesky()) {
        (true, true) => Grade::Passed,
        (is_in_double, _) => Grade::Unsettled(if is_in_double { 1.0 } else { 2.0 }),
    };
    Ok(Verdict { grade, warning: Some(warning), response: f64::INFINITY })
}

/// Multiplying the unknowns by these puts them on one scale, whatever units the user has chosen.
fn units<T: Scalar>(matrix: &Matrix<T>, factored: &Factored<T>) -> Vec<f64> {
    let earlier = factored.origin.pivoted().and_then(|pivoted| pivoted.scales.as_ref());
    match factored.scales.as_ref().or(earlier) {
        _ if factored.factors.is_cholesky() => {
            (0..matrix.n()).map(|row| matrix.diagonal(row).size().sqrt()).collect()
        }
        _ if !matrix.is_badly_scaled() => vec![matrix.survey.largest.sqrt(); matrix.n()],
        Some(scales) => scales[1].iter().map(|scale| 1.0 / scale).collect(),
        None => matrix.largest_entries()[1].iter().map(|size| size.sqrt()).collect(),
    }
}

/// Rounding seldom leaves a singular matrix with a pivot of exactly zero.
fn has_tiny_pivot<T: Scalar>(matrix: &Matrix<T>, factored: &Factored<T>) -> bool {
    let (tiny, units) =
        (T::EPSILON.sqrt().max(10.0 * matrix.n() as f64 * T::EPSILON), units(matrix, factored));
    let least = |unit: f64| if factored.scales.is_some() { tiny } else { tiny * unit * unit };
    !factored.pivot_sizes().into_iter().zip(units).all(|(size, unit)| size > least(unit))
}

/// Inverse iteration. Each round solves for a right-hand side with about the sizes of `|A||x|` and the signs
/// of `x`, where `x` is the previous solution scaled to a largest entry of 1. The largest entry of the new
/// solution is the growth of that round.
pub fn estimate<'a, T: Scalar>(
    matrix: &Matrix<T>,
    factored: &'a Factored<T>,
    meter: &mut Meter,
) -> Result<&'a Estimate, Halt> {
    cached(&factored.estimate, || {
        let (operator, units) = (matrix.operator(false), units(matrix, factored));
        let largest = |x: &[[T; 1]]| {
            let sizes: Vec<f64> = x.iter().zip(&units).map(|([value], unit)| value.size() * unit).collect();
            largest_size(&sizes, matrix.isa)
        };
        let start = units.iter().zip(random_numbers(1000));
        let mut x: Vec<[T; 1]> = start.map(|(unit, random)| [T::from_f64(random / unit)]).collect();
        // A singular matrix grows by about 1 over the precision in each round, unless the right-hand side
        // misses its null vector. `chance` is roughly that of all the misses that would explain the growth so
        // far.
        let (mut radius, mut rhs, mut chance) = (largest(&x), Vec::new(), 1.0);
        for round in 1..=MOST_ITERATIONS {
            let shrinking = 1.0 / radius;
            let sizes = operator.times_sizes(|at| [x[at][0].size() * shrinking]);
            // The sizes are varied at random, because in a matrix of small integers an exact right-hand side
            // can cancel along the null vector.
            let shaken = sizes
                .into_iter()
                .zip(random_numbers(round * 701))
                .map(|([size], random)| size * random.abs());
            let phase =
                |value: T| if value == T::ZERO { T::ONE } else { value.scaled(1.0 / value.modulus()) };
            rhs = x.iter().zip(shaken).map(|([value], size)| [phase(*value).scaled(size)]).collect();
            let next = factored.substitute(&rhs, false, meter)?;
            radius = largest(&next);
            if !radius.is_finite() {
                let (change, mean_change, error) = (radius, radius, radius);
                return Ok(Estimate { radius, change, mean_change, error, most_moved: most_moved(&x, 0) });
            }
            (x, chance) = (next, chance * radius * T::EPSILON);
            if chance < CANCELLATION_MARGIN.powi(2) {
                break;
            }
        }
        let residual = operator.precise_residual(&x, &rhs, 0.0).values;
        let correction = factored.substitute(&residual, false, meter)?;
        let share = |([by], [of]): (&[T; 1], &[T; 1])| (by.size() / (of.size() + T::LEAST_NORMAL)).min(1.0);
        let mean_change = correction.iter().zip(&x).map(share).sum::<f64>() / x.len() as f64;
        let terms = operator.times_sizes(|at| [radius / units[at]]);
        let error = residual.iter().zip(terms).map(|([left], [sum])| left.size() / sum).fold(0.0, f64::max);
        let mut change = largest(&correction) / radius;
        // Only the mode that grows most has been seen. Factors that err by more than it allows may have
        // spoilt another, and so hide that the matrix is singular.
        if change < DOUBTFUL && !factored.has_safe_pivots() {
            let may_hide =
                (DOUBTFUL..f64::INFINITY).contains(&(probe(matrix, factored, false, meter)?.1 * radius));
            if may_hide && !contracts(matrix, factored, &units, 1, meter)? {
                change = 1.0;
            }
        }
        Ok(Estimate { radius, change, mean_change, error, most_moved: most_moved(&x, 0) })
    })
}

/// Whether refinement with these factors makes so many random errors vanish, in these `units`.
pub fn contracts<T: Scalar>(
    matrix: &Matrix<T>,
    factored: &Factored<T>,
    units: &[f64],
    trials: usize,
    meter: &mut Meter,
) -> Result<bool, Halt> {
    let (zero, mut rng) = (vec![[T::ZERO]; matrix.n()], fastrand::Rng::with_seed(0));
    let norm = |x: &[[T; 1]]| {
        x.iter().zip(units).map(|([value], unit)| (value.size() * unit).powi(2)).sum::<f64>().sqrt()
    };
    for _ in 0..trials {
        let random = |unit: &f64| [T::from_f64((2.0 * rng.f64() - 1.0) / unit)];
        let (mut error, mut last) = (Vec::from_iter(units.iter().map(random)), f64::INFINITY);
        for step in 0.. {
            let residual = matrix.operator(false).precise_residual(&error, &zero, 0.0).values;
            let correction = factored.substitute(&residual, false, meter)?;
            error.iter_mut().zip(correction).for_each(|([value], [by])| *value = *value + by);
            match norm(&error) {
                left if left <= VANISHED => break,
                left if left.is_finite() && (step < FREE_STEPS || left <= last / 2.0) => last = left,
                _ => return Ok(false),
            }
        }
    }
    Ok(true)
}

/// Whether rounding each term of the equations could visibly change one of the solutions `x`, given a rough
/// `condition` number.
///
/// Such rounding moves `x` by at most the precision times `|A⁻¹||A||x|`. One solve with random signs finds
/// the unknown that is likely to move most. If that looks large, a second solve gives its worst case.
pub fn is_sensitive<T: Lanes<R>, const R: usize>(
    refiner: &Refiner<T, R>,
    x: &[[T; R]],
    condition: f64,
    meter: &mut Meter,
) -> Result<bool, Halt> {
    let is_negligible = |condition: f64| condition * T::EPSILON < DOUBTFUL * CANCELLATION_MARGIN;
    if !may_lose_half::<T>(condition) || is_negligible(condition) {
        return Ok(false);
    }
    // No solution is scaled up, so no right-hand side is larger than terms that the solutions have had
    // themselves.
    let heights = peaks(x);
    let shrinking = heights.map(|height| 1.0 / height.max(1.0));
    let terms = refiner
        .operator
        .times_sizes::<R>(|at| std::array::from_fn(|lane| x[at][lane].size() * shrinking[lane]));
    let heights = heights.map(|height| height.clamp(T::LEAST_NORMAL, 1.0));
    let rhs = terms
        .iter()
        .zip(random_numbers(0))
        .map(|(sizes, random)| sizes.map(|size| T::from_f64(size * random)));
    let moved = refiner.substitute(&rhs.collect::<Vec<_>>(), meter)?;
    if peaks(&moved).into_iter().zip(heights).all(|(moved, height)| is_negligible(moved / height)) {
        return Ok(false);
    }
    let mut units = vec![[T::ZERO; R]; x.len()];
    (0..R).for_each(|lane| units[most_moved(&moved, lane)][lane] = T::ONE);
    let rows = refiner.factored.substitute(&units, !refiner.transposed, meter)?;
    let worst =
        |lane: usize| rows.iter().zip(&terms).map(|(row, sizes)| row[lane].size() * sizes[lane]).sum::<f64>();
    Ok(!(0..R).all(|lane| worst(lane) / heights[lane] * T::EPSILON < DOUBTFUL))
}

/// The index of the largest unknown in one lane, and the first of them if several are equal.
fn most_moved<T: Scalar, const R: usize>(x: &[[T; R]], lane: usize) -> usize {
    (0..x.len()).rev().max_by(|&a, &b| x[a][lane].size().total_cmp(&x[b][lane].size())).unwrap_or(0)
}
