//! Checks a solution against the user's matrix, and refines it until it passes.
//!
//! Each step of refinement solves for the residual with the same factors, and adds that correction. This
//! mends the solutions of factors that are only mildly unstable. The check itself uses only the matrix
//! and the solution, so it does not have to trust the factors.
//!
//! A solution passes if its componentwise backward error is a few roundings. That cannot always be had:
//! where b is 0 and the unknowns should be too, an equation has nothing but noise in it. So it also
//! passes if only such equations fall short, the corrections have become small, and each equation holds
//! to a few roundings of its largest possible terms (after Arioli, Demmel and Duff, 1989).

use hallband_band::kernel::{LaneCount, Lanes};
use hallband_band::{Failure, Scalar};
use hallband_core::runtime::Meter;

use crate::matrix::Operator;
use crate::plans::Factored;
use crate::report::Doubt;

/// How good a solution must be, and how many corrections it may get.
#[derive(Clone, Copy)]
pub struct Demand {
    pub backward_error: f64,
    pub most_steps: usize,
}

impl Demand {
    /// The demand on the solutions that the user gets.
    pub fn full<T: Scalar>() -> Self {
        Self { backward_error: 8.0 * T::EPSILON, most_steps: 10 }
    }
}

/// From this step on, counted from 0, residuals are computed in twice double precision. That takes a few
/// times as long, and most solutions have passed before.
const FIRST_PRECISE_STEP: usize = 2;

/// How well a solution satisfies its system. Grades compare from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Grade {
    Passed,
    /// Refinement has settled and the solution is as good as LAPACK promises, but unknowns far smaller
    /// than the largest may have lost their digits. Other factors may do better. The number is the
    /// componentwise backward error of the equations in which b is not 0.
    Tolerable(f64),
    /// The solution does not satisfy the system. The number is its normwise backward error, which is
    /// infinite after an overflow.
    Failed(f64),
}

impl Grade {
    pub fn doubt(self) -> Option<Doubt> {
        if let Self::Failed(error) = self { Some(Doubt::Inaccurate(error)) } else { None }
    }

    pub fn worse(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

pub struct Checked<T, const R: usize> {
    pub x: Vec<[T; R]>,
    /// The componentwise backward error before any correction, which shows how good the factors are by
    /// themselves.
    pub first_error: f64,
    pub grade: Grade,
}

/// Solves and refines, until the solution meets the demand, stops improving, or has had all its steps.
/// `operator` must be the transpose of the matrix exactly if `transposed` is set.
pub fn solve<T: Scalar, const R: usize>(
    operator: Operator<T>,
    factored: &Factored<T>,
    b: &[[T; R]],
    transposed: bool,
    demand: Demand,
    meter: &mut Meter,
) -> Result<Checked<T, R>, Failure>
where
    Lanes: LaneCount<R>,
{
    let mut x = factored.substitute(b, transposed, meter)?;
    // `changes` holds the sizes of the last correction and of the one before, relative to the solution.
    let (mut first_error, mut last_error, mut changes) = (0.0, f64::INFINITY, [f64::INFINITY; 2]);
    for step in 0.. {
        let (residual, error) = operator.residual(&x, b, step >= FIRST_PRECISE_STEP);
        meter.spend(R * operator.values.len())?;
        first_error = if step == 0 { error } else { first_error };
        let is_improving = error < last_error / 2.0;
        let is_stuck = step > FIRST_PRECISE_STEP && !is_improving && changes[0] >= changes[1] / 2.0;
        let (is_last, has_settled) = (is_stuck || step == demand.most_steps, changes[0] <= T::EPSILON.sqrt());
        let grade = if error <= demand.backward_error {
            Grade::Passed
        } else if !error.is_finite() {
            Grade::Failed(error)
        } else if is_last || (has_settled && !is_improving) {
            let (normwise, loaded) = other_errors(operator, &x, b, &residual);
            match has_settled && normwise <= demand.backward_error {
                true if loaded <= demand.backward_error => Grade::Passed,
                true => Grade::Tolerable(loaded),
                false => Grade::Failed(normwise),
            }
        } else {
            Grade::Failed(error)
        };
        if grade == Grade::Passed || is_last || !error.is_finite() {
            return Ok(Checked { x, first_error, grade });
        }
        let correction = factored.substitute(&residual, transposed, meter)?;
        x.as_flattened_mut()
            .iter_mut()
            .zip(correction.as_flattened())
            .for_each(|(value, &by)| *value = *value + by);
        let ratios = largest(&correction)
            .into_iter()
            .zip(largest(&x))
            .map(|(by, of)| if by == 0.0 { 0.0 } else { by / of });
        (last_error, changes) = (error, [ratios.fold(0.0, f64::max), changes[0]]);
    }
    unreachable!("the last step returns")
}

/// The largest size in each column.
fn largest<T: Scalar, const R: usize>(rows: &[[T; R]]) -> [f64; R] {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    rows.iter().fold([0.0; R], |most, row| std::array::from_fn(|lane| larger(most[lane], row[lane].size())))
}

/// Two weaker backward errors, for a solution that misses the componentwise demand.
///
/// The *normwise* error compares each residual with the terms that its row would have if every unknown
/// were as large as the largest. The *loaded* error is the componentwise one, but only of the equations
/// in which `b` is not 0.
fn other_errors<T: Scalar, const R: usize>(
    operator: Operator<T>,
    x: &[[T; R]],
    b: &[[T; R]],
    residual: &[[T; R]],
) -> (f64, f64) {
    let (row_sums, largest) = (operator.times_sizes(|_| 1.0), largest(x));
    let (mut normwise, mut loaded) = (0.0_f64, 0.0_f64);
    for lane in 0..R {
        let terms = operator.times_sizes(|at| x[at][lane].size());
        for row in (0..b.len()).filter(|&row| residual[row][lane].size() > T::TINY * T::TINY) {
            let (left, load) = (residual[row][lane].size(), b[row][lane].size());
            normwise = normwise.max(left / (row_sums[row] * largest[lane] + load));
            loaded = loaded.max(if load > 0.0 { left / (terms[row] + load) } else { 0.0 });
        }
    }
    (normwise, loaded)
}
