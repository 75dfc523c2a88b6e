//! Compares a matrix with its conjugate transpose.
//!
//! Assembling a Hermitian matrix often leaves differences between an entry and its mirror, because the two
//! are summed in different sequences. That decides only which factors are tried first. Solutions are
//! refined against the matrix as it is.

use std::cell::LazyCell;

use hallband_band::kernel::Isa;
use hallband_band::{Real, Scalar};

use super::pattern::SystemPattern;

/// How many roundings of a sum its errors can amount to.
pub const ROUNDINGS: f64 = 20.0;
/// So many entries are compared with their mirrors before all mirrors are looked for.
const SAMPLES: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Symmetry {
    None,
    /// Each entry differs from its mirror by no more than Cholesky's own rounding errors in that entry. So
    /// the factors of the Hermitian part are as near to the matrix as any that could be computed.
    Rounded,
    Exact,
}

impl Symmetry {
    pub fn of<T: Scalar>(pattern: &SystemPattern, values: &[T], isa: Isa) -> Self {
        let is_near_in_sample = |row: usize| {
            let at = pattern.rows.starts[row] as usize;
            let column = pattern.rows.indices[at] as usize;
            let mirror = pattern.entry(column, row).map_or(T::ZERO, |at| values[at].conj());
            is_near(pattern, values, [row, column], values[at], mirror)
        };
        if !(0..pattern.n()).step_by(pattern.n() / SAMPLES + 1).all(is_near_in_sample) {
            return Self::None;
        }
        if pattern.full_band().is_some_and(|band| band.is_hermitian(values, isa)) {
            return Self::Exact;
        }
        let (shares, mut found) = (LazyCell::new(|| imaginary_shares(pattern, values)), Self::Exact);
        let refuted = first_gap(pattern, values, true, |ends, value, mirror| {
            found = Self::Rounded;
            let gap = value - mirror;
            // The imaginary parts of a nearly real row are tiny, and so are their rounding errors.
            let share = || (shares[ends[0]].max(shares[ends[1]]) / T::EPSILON.sqrt()).min(1.0);
            let imaginary = if gap.im() == T::Real::ZERO { 0.0 } else { gap.im().size() / share() };
            let size = gap.re().size().max(imaginary) / (ROUNDINGS * T::EPSILON);
            is_near(pattern, values, ends, value, mirror)
                && have_terms_of(size - 2.0 * value.size(), pattern, values, ends)
        });
        // Rounding errors have both signs. Imaginary parts of one sign on the diagonal are a damping.
        let has = |sign: f64| pattern.diagonal.iter().any(|&at| values[at as usize].im().wide() * sign > 0.0);
        if refuted.is_some() || (T::IS_COMPLEX && has(1.0) != has(-1.0)) { Self::None } else { found }
    }
}

/// The row and the column of an entry that contradicts the user's word that the matrix equals its
/// conjugate transpose, or its transpose.
pub fn contradiction<T: Scalar>(
    pattern: &SystemPattern,
    values: &[T],
    is_conjugate: bool,
) -> Option<[usize; 2]> {
    first_gap(pattern, values, is_conjugate, |ends, value, mirror| {
        is_near(pattern, values, ends, value, mirror)
    })
}

/// Whether an entry differs from its mirror by at most a few roundings of itself, or of both diagonal
/// entries. Both must allow it, because otherwise one huge entry would excuse anything beside it.
fn is_near<T: Scalar>(pattern: &SystemPattern, values: &[T], ends: [usize; 2], value: T, mirror: T) -> bool {
    let gap = (value - mirror).size() / (ROUNDINGS * T::EPSILON);
    gap <= value.size() || ends.iter().all(|&end| gap <= values[pattern.diagonal[end] as usize].size())
}

/// Whether the terms `|a_ik a_kj / a_kk|` that elimination may add to entry `(i, j)` come to `size`.
fn have_terms_of<T: Scalar>(size: f64, pattern: &SystemPattern, values: &[T], mut ends: [usize; 2]) -> bool {
    let mut missing = size;
    ends.sort_by_key(|&end| pattern.rows.span(end).len());
    for (at, &k) in pattern.rows.span(ends[0]).zip(pattern.rows.row(ends[0])) {
        if missing <= 0.0 {
            break;
        }
        if let Some(other) = pattern.entry(ends[1], k as usize).filter(|_| !ends.contains(&(k as usize))) {
            missing -= values[at].size() / values[pattern.diagonal[k as usize] as usize].size()
                * values[other].size();
        }
    }
    missing <= 0.0
}

/// The share that the imaginary parts have in the sizes of each row's entries off the diagonal.
fn imaginary_shares<T: Scalar>(pattern: &SystemPattern, values: &[T]) -> Vec<f64> {
    let share = |row: usize| {
        let others =
            pattern.rows.span(row).filter(|&at| at != pattern.diagonal[row] as usize).map(|at| values[at]);
        others.clone().map(|value| value.im().size()).sum::<f64>()
            / others.map(T::size).sum::<f64>().max(f64::MIN_POSITIVE)
    };
    (0..pattern.n()).map(share).collect()
}

/// The row and the column of the first entry that differs from its mirror, unless
/// `is_excused([row, column], entry, mirror)`.
fn first_gap<T: Scalar>(
    pattern: &SystemPattern,
    values: &[T],
    is_conjugate: bool,
    mut is_excused: impl FnMut([usize; 2], T, T) -> bool,
) -> Option<[usize; 2]> {
    let (mirrors, columns) = (pattern.mirrors(), &pattern.rows.indices);
    let mirror = |at: u32| if is_conjugate { values[at as usize].conj() } else { values[at as usize] };
    let mut compare = |at: u32, row: u32, mirror: T| {
        let ends = [row, columns[at as usize]].map(|end| end as usize);
        Some(ends).filter(|&ends| !is_excused(ends, values[at as usize], mirror))
    };
    let differs = |at: u32, mirror: T| values[at as usize] != mirror;
    let mut pairs = mirrors.pairs.iter().filter(|&&[a, b]| differs(a, mirror(b)));
    let mut lone = mirrors.lone.iter().filter(|&&[at, _]| differs(at, T::ZERO));
    let mut diagonal =
        (0..).zip(&pattern.diagonal).filter(|&(_, &at)| T::IS_COMPLEX && differs(at, mirror(at)));
    (pairs.find_map(|&[a, b]| compare(a, columns[b as usize], mirror(b))))
        .or_else(|| lone.find_map(|&[at, row]| compare(at, row, T::ZERO)))
        .or_else(|| diagonal.find_map(|(row, &at)| compare(at, row, mirror(at))))
}

/// `(A + Aᴴ) / 2` wherever an entry has a mirror. To first order, its determinant and the diagonal of its
/// inverse have the same real parts as those of A, which is not so for one triangle alone.
pub fn hermitian_part<T: Scalar>(pattern: &SystemPattern, values: &[T]) -> Vec<T> {
    let mut part = values.to_vec();
    for pair in &pattern.mirrors().pairs {
        let [a, b] = pair.map(|at| at as usize);
        let mean = values[a] + (values[b].conj() - values[a]).times_real(T::Real::rounded(0.5));
        (part[a], part[b]) = (mean, mean.conj());
    }
    part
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
