//! Finds out whether new values are finite, Hermitian and diagonally dominant, and how large they are.
//! That decides how they are factored, and what must be checked afterwards.

use std::ops::Range;

use hallband_band::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use hallband_band::{Real, Scalar, are_finite, extreme_sizes};

use super::pattern::SystemPattern;

/// Mirrored entries count as equal if they are this many roundings apart. Assembling a symmetric matrix
/// often leaves such differences, because the two are summed in different sequences.
const ROUNDINGS: f64 = 20.0;
/// The least `Survey::dominance` at which the diagonal counts as dominant.
const CLEAR_DOMINANCE: f64 = 1e-6;
/// So many entries are compared with their mirrors before all mirrors are looked for.
const SAMPLES: usize = 16;

/// How near the matrix is to being Hermitian.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symmetry {
    None,
    /// Mirrored entries differ only by roundings of the diagonal entries in their rows. One triangle is
    /// worth factoring, but the solutions must be checked: such a difference can still matter where it
    /// multiplies a huge unknown.
    Near,
    /// Mirrored entries differ at most by roundings of themselves, or of the entries off the diagonal in
    /// their rows. That is within the backward error of Cholesky itself.
    ToRounding,
}

#[derive(Debug, Clone, Copy)]
pub struct Survey {
    pub is_finite: bool,
    /// If the diagonal has a zero, this is `Symmetry::None` without a test, since `L D Lᴴ` is not tried
    /// then.
    pub symmetry: Symmetry,
    pub has_positive_diagonal: bool,
    /// The least share of its own modulus by which a diagonal entry exceeds the sum of the sizes in the
    /// rest of its row. It is at most 0 if one does not exceed that sum. If it is positive, the matrix
    /// with each row divided by its diagonal entry has a condition number below `2 / dominance`.
    pub dominance: f64,
    /// Whether the diagonal is clearly dominant and the entries are far from overflow and underflow, so
    /// that elimination needs neither row exchanges nor scaling.
    pub is_dominant: bool,
    /// The least modulus on the diagonal.
    pub least_diagonal: f64,
    /// The size of the largest entry.
    pub largest: f64,
    /// Band factors drop fill below this, because subnormal numbers are very slow. It is far below the
    /// rounding error of the smallest nonzero entry.
    pub floor: f64,
}

impl Survey {
    pub fn of<T: Scalar>(pattern: &SystemPattern, values: &[T], isa: Isa) -> Self {
        let mut survey = isa.run(Pass { pattern, values, extremes: extreme_sizes(values, isa) });
        // The sum of a row can overflow although its entries are finite.
        survey.is_finite = survey.is_finite || are_finite(values, isa);
        if survey.is_finite && survey.least_diagonal > 0.0 && sample_is_hermitian(pattern, values) {
            survey.symmetry = match pattern.full_band().is_some_and(|band| band.is_hermitian(values, isa)) {
                true => Symmetry::ToRounding,
                false => symmetry(pattern, values, true).unwrap_or(Symmetry::None),
            };
        }
        survey
    }
}

/// The pass over the rows, as a job that is compiled for each instruction set.
struct Pass<'a, T> {
    pattern: &'a SystemPattern,
    values: &'a [T],
    extremes: (f64, f64),
}

impl<T: Scalar> Job for Pass<'_, T> {
    type Output = Survey;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Survey {
        let Self { pattern, values, extremes: (least_nonzero, largest) } = self;
        let mut rows =
            Diagonal { dominance: 1.0, least: f64::INFINITY, is_positive: true, are_sums_finite: true };
        let regular = match pattern.full_band().filter(|band| band.lower == band.upper).map(|band| band.lower)
        {
            Some(1) => rows.take_regular::<T, I, 3>(pattern, values),
            Some(2) => rows.take_regular::<T, I, 5>(pattern, values),
            Some(3) => rows.take_regular::<T, I, 7>(pattern, values),
            Some(4) => rows.take_regular::<T, I, 9>(pattern, values),
            _ => 0..0,
        };
        for part in [0..regular.start, regular.end..pattern.n()] {
            for row in part {
                rows.take::<T, I>(&values[pattern.rows.span(row)], values[pattern.diagonal[row] as usize]);
            }
        }
        let Diagonal {
            dominance,
            least: least_diagonal,
            is_positive: has_positive_diagonal,
            are_sums_finite,
        } = rows;
        Survey {
            is_finite: are_sums_finite,
            symmetry: Symmetry::None,
            has_positive_diagonal,
            dominance: if least_diagonal > 0.0 { dominance } else { f64::NEG_INFINITY },
            is_dominant: dominance > CLEAR_DOMINANCE && least_diagonal > T::TINY && largest < 1.0 / T::TINY,
            least_diagonal,
            largest,
            floor: T::TINY * least_nonzero,
        }
    }
}

/// What the rows so far have shown of the diagonal.
struct Diagonal {
    dominance: f64,
    least: f64,
    is_positive: bool,
    are_sums_finite: bool,
}

impl Diagonal {
    #[inline(always)]
    fn take<T: Scalar, I: InstructionSet>(&mut self, row: &[T], diagonal: T) {
        let modulus = diagonal.modulus();
        let margin = modulus - (sum_of_sizes::<T, I>(row) - diagonal.size());
        // New extremes are rare. Updating them only behind a branch lets the processor start on a row
        // without waiting for the result of the one before.
        let is_usual = margin - self.dominance * modulus >= 0.0 && modulus >= self.least;
        if !is_usual || (self.is_positive && diagonal.re() <= T::Real::ZERO) {
            (self.dominance, self.least) = (self.dominance.min(margin / modulus), self.least.min(modulus));
            self.is_positive &= diagonal.re() > T::Real::ZERO;
            self.are_sums_finite &= margin.is_finite();
        }
    }

    /// Takes those rows of a full band that have all `L` entries, and returns their range. With a
    /// constant length, the compiler can unroll the sum of a row.
    #[inline(always)]
    fn take_regular<T: Scalar, I: InstructionSet, const L: usize>(
        &mut self,
        pattern: &SystemPattern,
        values: &[T],
    ) -> Range<usize> {
        let rows = L / 2..(pattern.n() - L / 2).max(L / 2);
        for row in &values[pattern.rows.starts[L / 2] as usize..].as_chunks::<L>().0[..rows.len()] {
            self.take::<T, I>(row, row[L / 2]);
        }
        rows
    }
}

/// A long row is summed in vectors of `T`. That sum is raised by an allowance for its rounding, so that
/// rounding cannot make a singular matrix look dominant. A short row is summed in double precision.
#[inline(always)]
fn sum_of_sizes<T: Scalar, I: InstructionSet>(values: &[T]) -> f64 {
    let Some(last) = values.last_chunk::<4>().filter(|_| values.len() > 7) else {
        return values.iter().map(|value| value.size()).reduce(|sum, size| sum + size).unwrap_or(0.0);
    };
    // The last four entries overlap those before, and only the new ones count.
    let (chunks, rest) = values.as_chunks::<4>();
    let zero = VectorOf::<T, I, 4>::zero();
    let mut sums = [zero.with_lanes_from(4 - rest.len(), Vector::load(last)).sizes(), zero];
    for chunk in chunks {
        sums = [sums[1], sums[0].add(VectorOf::<T, I, 4>::load(chunk).sizes())];
    }
    sums[0].add(sums[1]).sum().re().wide() * (1.0 + T::EPSILON * f64::from(chunks.len() as i32 / 4 + 3))
}

/// Whether an entry differs from its mirror by at most a few roundings of itself, or of both `scales`.
/// Those belong to the entry's row and to its mirror's. Both must allow the difference, because otherwise
/// one huge entry on the diagonal would excuse anything beside it.
fn is_near<T: Scalar>(value: T, mirror: T, scales: impl FnOnce() -> [f64; 2]) -> bool {
    let gap = (value - mirror).size() / (ROUNDINGS * T::EPSILON);
    gap <= value.size() || scales().into_iter().all(|scale| gap <= scale)
}

/// Compares a few entries with their mirrors. Most unsymmetric matrices already fail here, which spares
/// them the search for all mirrors.
fn sample_is_hermitian<T: Scalar>(pattern: &SystemPattern, values: &[T]) -> bool {
    (0..pattern.n()).step_by(pattern.n() / SAMPLES + 1).all(|row| {
        let at = pattern.rows.starts[row] as usize;
        let column = pattern.rows.indices[at] as usize;
        let mirror = pattern.entry(column, row).map_or(T::ZERO, |at| values[at].conj());
        is_near(values[at], mirror, || [row, column].map(|end| values[pattern.diagonal[end] as usize].size()))
    })
}

/// How near the matrix is to its conjugate transpose, or to its transpose. If it is not near, the
/// error is the row and the column of an entry that shows it.
pub fn symmetry<T: Scalar>(
    pattern: &SystemPattern,
    values: &[T],
    is_conjugate: bool,
) -> Result<Symmetry, (usize, usize)> {
    let (mirrors, value) = (pattern.mirrors(), |at: u32| values[at as usize]);
    let mirror = |at: u32| if is_conjugate { value(at).conj() } else { value(at) };
    let is_exact = mirrors.pairs.iter().all(|&[a, b]| value(a) == mirror(b))
        && mirrors.lone.iter().all(|&[at, _]| value(at) == T::ZERO)
        && (!T::IS_COMPLEX || pattern.diagonal.iter().all(|&at| value(at) == mirror(at)));
    if is_exact {
        return Ok(Symmetry::ToRounding);
    }
    let (columns, mut found) = (&pattern.rows.indices, Symmetry::ToRounding);
    let diagonal = |row: usize| value(pattern.diagonal[row]).size();
    let rest = |row: usize| {
        let others = pattern.rows.span(row).filter(|&at| at != pattern.diagonal[row] as usize);
        others.map(|at| values[at].size()).sum::<f64>()
    };
    let mut rests = Vec::new();
    let mut compare = |at: u32, row: u32, mirror: T| {
        let ends = [row as usize, columns[at as usize] as usize];
        if is_near(value(at), mirror, || [0.0; 2]) {
            return Ok(());
        }
        if !is_near(value(at), mirror, || ends.map(diagonal)) {
            return Err((ends[0], ends[1]));
        }
        if rests.is_empty() {
            rests = (0..pattern.n()).map(rest).collect();
        }
        if !is_near(value(at), mirror, || ends.map(|end| rests[end])) {
            found = Symmetry::Near;
        }
        Ok(())
    };
    mirrors.pairs.iter().try_for_each(|&[a, b]| compare(a, columns[b as usize], mirror(b)))?;
    mirrors.lone.iter().try_for_each(|&[at, row]| compare(at, row, T::ZERO))?;
    (0..).zip(&pattern.diagonal).try_for_each(|(row, &at)| compare(at, row, mirror(at)))?;
    Ok(found)
}

/// Completes a matrix that was given as one triangle: if all entries on one side of the diagonal are
/// zero, they get the values of their mirrors.
pub fn mirror_lone_triangle<T: Scalar>(pattern: &SystemPattern, values: &mut [T], is_conjugate: bool) {
    let pairs = &pattern.mirrors().pairs;
    if let Some(empty) = (0..2).find(|&side| pairs.iter().all(|pair| values[pair[side] as usize] == T::ZERO))
    {
        for pair in pairs {
            let value = values[pair[1 - empty] as usize];
            values[pair[empty] as usize] = if is_conjugate { value.conj() } else { value };
        }
    }
}
