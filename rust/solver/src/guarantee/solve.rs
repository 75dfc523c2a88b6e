//! Takes right-hand sides through the factors in groups, and through safer factors where they fail.

use std::ops::Range;
use std::sync::Mutex;

use hallband_band::kernel::Lanes;
use hallband_band::{GROUP, Scalar, Through, are_finite};
use hallband_base::{Halt, Meter, lock, memory};

use super::refine::{Grade, Graded, ROUNDINGS, Refiner};
use super::{System, condition};
use crate::Number;
use crate::matrix::cached;
use crate::plans::{Context, Factored};
use crate::report::{Answer, Error, Warning};

/// Fewer columns than this are quicker one by one than as a group that is nearly empty.
const FEWEST_IN_GROUP: usize = 3;
/// Threads are used only if the stored numbers of the factors, times the groups, come to at least this.
const LEAST_SHARED_WORK: usize = 400_000;
/// Without checks, a solution is refined until its backward error has this share of the digits.
const UNCHECKED_DIGITS: f64 = 0.75;

/// Which matrix a solve applies the inverse of.
#[derive(Clone, Copy)]
pub enum Operation {
    /// The matrix or its transpose.
    Whole { transposed: bool },
    /// One of its two Cholesky factors. The matrix must have those.
    Half(Through),
}

/// Columns of the right-hand sides that go through the factors together, until their solution passes.
struct Group<T> {
    columns: Range<usize>,
    /// The best solution so far, by rows of 1 or `GROUP` columns, and its grade.
    best: Option<Graded<T>>,
}

impl<T> Group<T> {
    fn grade(&self) -> Grade {
        self.best.as_ref().map_or(Grade::Failed(f64::INFINITY), |best| best.1)
    }
}

/// The right-hand sides by rows. Each column is replaced by its solution once that has passed.
struct Sides<T> {
    cells: Mutex<Vec<T>>,
    count: usize,
}

impl<T: Scalar> Sides<T> {
    fn read<const R: usize>(&self, columns: &Range<usize>) -> Vec<[T; R]> {
        let cells = lock(&self.cells);
        let lanes = |row: &[T]| {
            std::array::from_fn(|lane| if lane < columns.len() { row[columns.start + lane] } else { T::ZERO })
        };
        cells.chunks_exact(self.count).map(lanes).collect()
    }

    fn write(&self, columns: &Range<usize>, x: &[T]) {
        let mut cells = lock(&self.cells);
        let lanes = x.len() * self.count / cells.len();
        for (row, found) in cells.chunks_exact_mut(self.count).zip(x.chunks_exact(lanes)) {
            row[columns.clone()].copy_from_slice(&found[..columns.len()]);
        }
    }
}

impl<T: Number> System<T> {
    /// Solves for `count` right-hand sides. `b` must be finite, and lies by rows as the solutions do.
    pub(crate) fn solve(
        &self,
        b: Vec<T>,
        count: usize,
        operation: Operation,
        context: &mut Context<T>,
    ) -> Answer<Vec<T>> {
        let is_transposed = matches!(operation, Operation::Whole { transposed: true });
        let transpose = usize::from(is_transposed) * 3 * self.matrix.values.len();
        memory::require((8 * self.matrix.n() * count.min(2 * GROUP) + transpose) * size_of::<T>())?;
        match count {
            _ if b.is_empty() => Ok((b, None)),
            1 => self.solve_one(&b, operation, context),
            _ => self.solve_several(Sides { cells: Mutex::new(b), count }, operation, context),
        }
    }

    /// Runs `work` with each set of factors that can carry out `operation`, until its grade is final.
    fn with_factors(
        &self,
        operation: Operation,
        context: &mut Context<T>,
        mut work: impl FnMut(&Factored<T>, &mut Context<T>) -> Result<Grade, Error>,
    ) -> Result<Option<Warning>, Error> {
        if let Operation::Whole { .. } = operation {
            return Ok(self.until_good(|_| true, context, work)?.0.warning());
        }
        let (factored, warning) = self.halves(context)?;
        Ok(work(&factored, context)?.warning().or(warning))
    }

    fn solve_one(&self, b: &[T], operation: Operation, context: &mut Context<T>) -> Answer<Vec<T>> {
        let mut best = None;
        let warning = self.with_factors(operation, context, |factored, context| {
            let found = self.checked::<1>(factored, b.as_chunks().0, operation, context.meter)?;
            Ok(keep_better(&mut best, found))
        })?;
        Ok((best.expect("there is at least one attempt").0, warning))
    }

    fn solve_several(
        &self,
        sides: Sides<T>,
        operation: Operation,
        context: &mut Context<T>,
    ) -> Answer<Vec<T>> {
        let count = sides.count;
        let grouped = if count % GROUP < FEWEST_IN_GROUP { count - count % GROUP } else { count };
        let spans = (0..grouped).step_by(GROUP).map(|first| first..grouped.min(first + GROUP));
        let spans = spans.chain((grouped..count).map(|column| column..column + 1));
        let mut groups: Vec<Group<T>> = spans.map(|columns| Group { columns, best: None }).collect();
        let warning = self.with_factors(operation, context, |factored, context| {
            let work = |group: &mut Group<T>, meter: &mut Meter| {
                let found = match group.columns.len() {
                    _ if group.grade().is_final() => return Ok(()),
                    1 => self.checked::<1>(factored, &sides.read(&group.columns), operation, meter),
                    _ => self.checked::<GROUP>(factored, &sides.read(&group.columns), operation, meter),
                };
                match found? {
                    (x, grade) if grade.is_final() => {
                        sides.write(&group.columns, &x);
                        group.best = Some((Vec::new(), grade));
                    }
                    found => drop(keep_better(&mut group.best, found)),
                }
                Ok(())
            };
            let is_small = groups.len() * factored.factors.stored() < LEAST_SHARED_WORK;
            context.meter.alone_if(is_small, |meter| meter.fan_out(&mut groups, work))?;
            Ok(groups.iter().map(Group::grade).fold(Grade::Passed, Grade::worse))
        })?;
        for Group { columns, best } in groups {
            best.filter(|best| !best.1.is_final()).inspect(|(x, _)| sides.write(&columns, x));
        }
        Ok((std::mem::take(&mut *lock(&sides.cells)), warning))
    }

    /// Solves with these factors and grades the result. A half solve has no residual, and can fail
    /// only by overflowing.
    fn checked<const R: usize>(
        &self,
        factored: &Factored<T>,
        b: &[[T; R]],
        operation: Operation,
        meter: &mut Meter,
    ) -> Result<Graded<T>, Halt>
    where
        T: Lanes<R>,
    {
        let check = self.settings.check;
        let (x, grade) = match operation {
            Operation::Half(through) => {
                let x = factored.half_substitute(b, through, meter)?;
                let has_overflowed = check && !are_finite(x.as_flattened(), self.matrix.isa);
                (x, if has_overflowed { Grade::Failed(f64::INFINITY) } else { Grade::Passed })
            }
            Operation::Whole { transposed } if self.is_trusted(factored) => {
                (factored.substitute(b, transposed, meter)?, Grade::Passed)
            }
            Operation::Whole { transposed } => {
                let probe =
                    || condition::probe(&self.matrix, factored, transposed, meter).map(|found| found.0);
                let (response, tolerance) = match check {
                    true => {
                        (*cached(&self.responses[usize::from(transposed)], probe)?, ROUNDINGS * T::EPSILON)
                    }
                    false => (0.0, T::EPSILON.powf(UNCHECKED_DIGITS)),
                };
                let operator = self.matrix.operator(transposed);
                Refiner { operator, factored, transposed, b }.solve(response, tolerance, meter)?
            }
        };
        let grade = match grade {
            Grade::Sensitive | Grade::Unsettled(_) if self.warning.is_some() => Grade::Passed,
            // Unstable factors overstate the inverse, so others must confirm what they say.
            Grade::Sensitive if !condition::estimate(&self.matrix, factored, meter)?.is_stable::<T>() => {
                Grade::Unsettled(0.0)
            }
            _ => grade,
        };
        Ok((x.into_flattened(), grade))
    }
}

/// Keeps `found` if it is better than `best`. Returns the grade of `found` either way.
fn keep_better<T>(best: &mut Option<Graded<T>>, found: Graded<T>) -> Grade {
    let grade = found.1;
    if best.as_ref().is_none_or(|best| grade < best.1) {
        *best = Some(found);
    }
    grade
}
