//! The elimination, one row of tiles at a time. Each row needs only the finished rows above it.
//!
//! A row `i` of tiles takes two passes. The first goes from left to right, and turns each tile into one
//! of `L D`: `(L D)[i, j] = (A[i, j] - Σ (L D)[i, k] L[j, k]ᴴ) L[j, j]⁻ᴴ`, summed over the columns
//! `k < j` that both rows store. The second divides those tiles by D, subtracts their products from the
//! diagonal tile, and factors that tile.

use std::ops::Range;

use hallband_base::Meter;

use crate::factors::Failure;
use crate::input::Entries;
use crate::kernel::{InstructionSet, Isa, Job, LaneCount, Lanes, Vector, VectorOf};
use crate::scalar::{Real, Scalar};
use crate::tile::{Tile, divide_by_triangle, subtract_products};

/// Threads take the rows of tiles in *batches* of this many.
const BATCH: usize = 8;
/// A batch goes to threads only if its rows have at least this many columns on average.
const LEAST_SHARED_COLUMNS: usize = 500;

#[derive(Clone, Copy)]
pub(super) struct Problem<'a, T> {
    pub isa: Isa,
    pub n: usize,
    pub offsets: &'a [usize],
    pub lower: Entries<'a, T>,
    pub must_be_definite: bool,
}

/// Fills `tiles` with L and `reciprocals` with `D⁻¹`, and returns whether all pivots are positive.
///
/// In a batch, the tiles left of its first diagonal tile depend only on rows above the batch, which are
/// finished. So threads can take the rows that far independently, as [`Beginning`] jobs, and one thread
/// then finishes them in order. The arithmetic is the same as without threads.
pub(super) fn eliminate<T: Scalar, const B: usize>(
    problem: Problem<T>,
    tiles: &mut [Tile<T, B>],
    reciprocals: &mut [[T; B]],
    meter: &mut Meter,
) -> Result<bool, Failure>
where
    Lanes: LaneCount<B>,
{
    let (offsets, count) = (problem.offsets, reciprocals.len());
    let is_shared = |first: usize| {
        offsets
            .get(first + BATCH)
            .is_some_and(|end| (end - offsets[first]) * B >= BATCH * LEAST_SHARED_COLUMNS)
    };
    let (mut first, mut is_definite) = (0, true);
    while first < count {
        let is_begun = is_shared(first) && meter.threads() > 1;
        if is_begun {
            let (above, mut rest) = tiles.split_at_mut(offsets[first]);
            let row = |block: usize| {
                (
                    block,
                    rest.split_off_mut(..offsets[block + 1] - offsets[block]).expect("it is in the analysis"),
                )
            };
            let mut rows: Vec<_> = (first..first + BATCH).map(row).collect();
            meter.fan_out(&mut rows, |(block, row), meter| {
                problem.isa.run(Beginning { problem, above, block: *block, row, end: first });
                meter.spend(work_of_row::<B>(row.len()))
            })?;
        }
        // After a shared batch, finish only that batch. Otherwise go on up to the next batch that is long
        // enough to share.
        let end =
            (first + BATCH..count).step_by(BATCH).find(|&next| is_begun || is_shared(next)).unwrap_or(count);
        let begun_until = is_begun.then_some(first);
        is_definite &= problem.isa.run(Elimination {
            problem,
            blocks: first..end,
            begun_until,
            tiles,
            reciprocals,
            meter,
        })?;
        first = end;
    }
    Ok(is_definite)
}

/// An estimate of the nanoseconds that a row of so many tiles takes, for the meter.
fn work_of_row<const B: usize>(tiles: usize) -> usize {
    B * (10 + B * B * tiles * tiles.min(1000) / 32)
}

impl<T: Scalar> Problem<'_, T> {
    /// Runs the first pass over these columns of tiles of row `block`, which turns its tiles of A into
    /// those of `L D`. The tiles further left must have had their turn. `above` holds the finished rows.
    #[inline(always)]
    fn advance<I: InstructionSet, const B: usize>(
        &self,
        above: &[Tile<T, B>],
        block: usize,
        row: &mut [Tile<T, B>],
        columns: Range<usize>,
    ) where
        Lanes: LaneCount<B>,
    {
        let first = block + 1 - row.len();
        for column in columns.start.max(first)..columns.end {
            let other = &above[self.offsets[column]..self.offsets[column + 1]];
            let (triangle, other) = other.split_last().expect("each row reaches the diagonal");
            let (left, right) = row.split_at_mut(column - first);
            let shared = left.len().min(other.len());
            if shared > 0 {
                let (ours, theirs) = (&left[left.len() - shared..], &other[other.len() - shared..]);
                subtract_products::<T, I, B, true>(&mut right[0], ours, theirs);
            }
            divide_by_triangle::<T, I, B, true>(&mut right[0], triangle);
        }
    }
}

/// One thread's part of a batch: it loads one row of tiles, and runs the first pass up to the column `end`.
struct Beginning<'a, T, const B: usize> {
    problem: Problem<'a, T>,
    above: &'a [Tile<T, B>],
    block: usize,
    row: &'a mut [Tile<T, B>],
    end: usize,
}

impl<T: Scalar, const B: usize> Job for Beginning<'_, T, B>
where
    Lanes: LaneCount<B>,
{
    type Output = ();
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let Self { problem, above, block, row, end } = self;
        problem.lower.load::<I, B>(block, block + 1 - row.len(), row, (problem.n, 0));
        problem.advance::<I, B>(above, block, row, 0..end);
    }
}

/// Finishes the rows of tiles in `blocks`, in order and on one thread. Returns whether their pivots are
/// positive.
struct Elimination<'a, 'm, T, const B: usize> {
    problem: Problem<'a, T>,
    blocks: Range<usize>,
    /// The column of tiles at which [`Beginning`] has left these rows, or `None` if they are not yet loaded.
    begun_until: Option<usize>,
    tiles: &'a mut [Tile<T, B>],
    reciprocals: &'a mut [[T; B]],
    meter: &'a mut Meter<'m>,
}

impl<T: Scalar, const B: usize> Job for Elimination<'_, '_, T, B>
where
    Lanes: LaneCount<B>,
{
    type Output = Result<bool, Failure>;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { problem, blocks, begun_until, tiles, reciprocals, meter } = self;
        let (offsets, mut is_definite) = (problem.offsets, true);
        for block in blocks {
            let (above, row) = tiles[..offsets[block + 1]].split_at_mut(offsets[block]);
            let first = block + 1 - row.len();
            if begun_until.is_none() {
                problem.lower.load::<I, B>(block, first, row, (problem.n, 0));
            }
            problem.advance::<I, B>(above, block, row, begun_until.unwrap_or(0)..block);
            let (diagonal, row) = row.split_last_mut().expect("each row reaches the diagonal");
            for at in 0..row.len() {
                let undivided = row[at];
                for column in 0..B {
                    let reciprocal = reciprocals[first + at][column].re();
                    row[at][column] =
                        VectorOf::<T, I, B>::load(&undivided[column]).times_real(reciprocal).to_array();
                }
                subtract_products::<T, I, B, true>(diagonal, &[undivided], &row[at..=at]);
            }
            factor_diagonal_tile::<T, I, B>(diagonal, &mut reciprocals[block]);
            for reciprocal in reciprocals[block] {
                let reciprocal = reciprocal.re().wide();
                is_definite &= reciprocal > 0.0;
                if !(reciprocal.is_finite() && reciprocal != 0.0)
                    || (problem.must_be_definite && !is_definite)
                {
                    return Err(Failure::Pivot);
                }
            }
            meter.spend(work_of_row::<B>(row.len()))?;
        }
        Ok(is_definite)
    }
}

/// Factors a tile on the diagonal, and writes the reciprocals of its pivots. The tile is left with the
/// strictly lower triangle of L, and zeros elsewhere. The caller checks the pivots.
#[inline(always)]
fn factor_diagonal_tile<T: Scalar, I: InstructionSet, const B: usize>(
    tile: &mut Tile<T, B>,
    reciprocals: &mut [T; B],
) where
    Lanes: LaneCount<B>,
{
    let mut rest = [VectorOf::<T, I, B>::zero(); B];
    for column in 0..B {
        rest[column] = Vector::load(&tile[column]);
    }
    for pivot in 0..B {
        let reciprocal = T::Real::ONE / rest[pivot].to_array()[pivot].re();
        let mut divided = rest[pivot].times_real(reciprocal).to_array();
        for column in 0..B {
            if column > pivot {
                rest[column] = rest[column].minus_times::<true>(rest[pivot], divided[column]);
            } else {
                divided[column] = T::ZERO;
            }
        }
        (tile[pivot], reciprocals[pivot]) = (divided, T::new(reciprocal, T::Real::ZERO));
    }
}
