//! One look at new values, which decides how they are factored and what must be checked after.

use hallband_band::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use hallband_band::{Extremes, Real, Scalar};

use super::pattern::Pattern;

/// An assembly may leave two mirrored entries this many roundings apart.
const ROUNDINGS: f64 = 20.0;
const CLEAR_DOMINANCE: f64 = 1e-6;
/// So many entries are compared with their mirrors before all mirrors are looked for.
const SAMPLES: usize = 16;

/// How near the matrix is to being Hermitian.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symmetry {
    None,
    /// Mirrored entries differ only by roundings of the diagonal. One triangle is worth factoring,
    /// but such a difference can still matter where it multiplies a huge unknown.
    Near,
    /// They differ only by roundings of the other entries in their rows, if at all. That is within
    /// the backward error of Cholesky itself.
    ToRounding,
}

#[derive(Debug, Clone, Copy)]
pub struct Survey {
    pub is_finite: bool,
    /// It is not looked for if the diagonal has a zero.
    pub symmetry: Symmetry,
    pub has_positive_diagonal: bool,
    /// The least share of a diagonal entry by which it exceeds the rest of its row; at most 0 if
    /// one does not. The condition number of the matrix with scaled rows is below 2 over this.
    pub dominance: f64,
    /// Clearly, and far from overflow, so that elimination needs neither exchanges nor scaling.
    pub is_dominant: bool,
    pub least_diagonal: f64,
    pub largest: f64,
    /// Fill below this is dropped. It is far below the rounding of the smallest entry.
    pub floor: f64,
}

impl Survey {
    pub fn of<T: Scalar>(pattern: &Pattern, values: &[T], isa: Isa) -> Self {
        let mut survey = isa.run(Pass { pattern, values, extremes: Extremes::of(values, isa) });
        if survey.is_finite && survey.least_diagonal > 0.0 && sample_is_hermitian(pattern, values) {
            survey.symmetry = symmetry(pattern, values, true).unwrap_or(Symmetry::None);
        }
        survey
    }
}

struct Pass<'a, T> {
    pattern: &'a Pattern,
    values: &'a [T],
    extremes: Extremes,
}

impl<T: Scalar> Job for Pass<'_, T> {
    type Output = Survey;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Survey {
        let Self { pattern, values, extremes: Extremes { least_nonzero, largest, are_finite: is_finite } } =
            self;
        let (mut dominance, mut least_diagonal, mut has_positive_diagonal) = (1.0, f64::INFINITY, true);
        for row in 0..pattern.n() {
            let (entries, diagonal) =
                (&values[pattern.rows.span(row)], values[pattern.diagonal[row] as usize]);
            let modulus = diagonal.modulus();
            let margin = modulus - (sum_of_sizes::<T, I>(entries) - diagonal.size());
            has_positive_diagonal &= diagonal.re() > T::Real::ZERO;
            least_diagonal = if modulus < least_diagonal { modulus } else { least_diagonal };
            if margin < dominance * modulus {
                dominance = margin / modulus;
            }
        }
        Survey {
            is_finite,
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

/// It errs upwards, so that rounding cannot make a singular matrix look dominant.
#[inline(always)]
fn sum_of_sizes<T: Scalar, I: InstructionSet>(values: &[T]) -> f64 {
    let ((chunks, rest), mut sum) = (values.as_chunks::<8>(), 0.0);
    if !chunks.is_empty() {
        let mut sums = VectorOf::<T, I, 8>::zero();
        for chunk in chunks {
            sums = sums.add(VectorOf::<T, I, 8>::load(chunk).sizes());
        }
        sum = sums.sum().re().wide() * (1.0 + T::EPSILON * f64::from(chunks.len() as u32 + 3));
    }
    for value in rest {
        sum += value.size();
    }
    sum
}

/// Whether an entry is within a few roundings of its mirror, or of the diagonal in both of its rows.
/// Both, because one huge entry on the diagonal would excuse any difference beside it.
fn is_near<T: Scalar>(value: T, mirror: T, scales: impl FnOnce() -> [f64; 2]) -> bool {
    let gap = (value - mirror).size() / (ROUNDINGS * T::EPSILON);
    gap <= value.size() || scales().into_iter().all(|scale| gap <= scale)
}

/// Spares most unsymmetric matrices the search for all mirrors.
fn sample_is_hermitian<T: Scalar>(pattern: &Pattern, values: &[T]) -> bool {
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
    pattern: &Pattern,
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

/// If all entries on one side of the diagonal are zero, they get the values of their mirrors.
pub fn mirror_lone_triangle<T: Scalar>(pattern: &Pattern, values: &mut [T], is_conjugate: bool) {
    let pairs = &pattern.mirrors().pairs;
    if let Some(empty) = (0..2).find(|&side| pairs.iter().all(|pair| values[pair[side] as usize] == T::ZERO))
    {
        for pair in pairs {
            let value = values[pair[1 - empty] as usize];
            values[pair[empty] as usize] = if is_conjugate { value.conj() } else { value };
        }
    }
}
