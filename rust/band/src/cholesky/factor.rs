//! The elimination, one row of tiles at a time. Each row needs only the finished rows above it.
//!
//! A row `i` of tiles takes two passes. The first goes from left to right, and turns each tile into one
//! of `L D`: `(L D)[i, j] = (A[i, j] - Σ (L D)[i, k] L[j, k]ᴴ) L[j, j]⁻ᴴ`, summed over the columns
//! `k < j` that both rows store. The second divides those tiles by D, subtracts their products from the
//! diagonal tile, and factors that tile.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use hallband_base::{Meter, awaited};

use crate::factors::Failure;
use crate::input::Entries;
use crate::kernel::{InstructionSet, Isa, Job, Lanes, Vector, VectorOf};
use crate::scalar::{Real, Scalar};
use crate::tile::{Tile, divide_by_triangle, subtract_products};

/// Threads share the rows if those have at least the first number of columns on average, and take at least
/// the second number of nanoseconds in all.
const LEAST_SHARED: (usize, usize) = (160, 2_000_000);

#[derive(Clone, Copy)]
pub(super) struct Problem<'a, T> {
    pub isa: Isa,
    pub n: usize,
    pub offsets: &'a [usize],
    pub lower: Entries<'a, T>,
    pub must_be_definite: bool,
}

/// A finished row of tiles, and the reciprocals of its pivots.
type Finished<'a, T, const B: usize> = (&'a [Tile<T, B>], &'a [T; B]);

/// What the pivots are like, from the best to the worst.
const POSITIVE: u8 = 0;
const NEGATIVE: u8 = 1;
const FAILED: u8 = 2;

/// Fills `tiles` with L and `reciprocals` with `D⁻¹`, and returns whether all pivots are positive.
///
/// Threads take the rows in sequence, and each waits only when it comes to a column whose own row is not
/// finished. The arithmetic is the same as without threads.
pub(super) fn eliminate<T: Lanes<B>, const B: usize>(
    problem: Problem<T>,
    mut tiles: &mut [Tile<T, B>],
    reciprocals: &mut [[T; B]],
    meter: &mut Meter,
) -> Result<bool, Failure> {
    let (offsets, count) = (problem.offsets, reciprocals.len());
    let mean = tiles.len() / count.max(1);
    let is_wide = mean * B >= LEAST_SHARED.0 && count * work_of_row::<B>(mean) >= LEAST_SHARED.1;
    let pivots = if const { B > 1 } && is_wide && meter.threads() > 1 {
        let (finished, worst) = (vec![OnceLock::new(); count], AtomicU8::new(POSITIVE));
        let mut rows = Vec::from_iter(reciprocals.iter_mut().enumerate().map(|(block, reciprocals)| {
            tiles.split_off_mut(..offsets[block + 1] - offsets[block]).map(|row| (block, row, reciprocals))
        }));
        meter.fan_out(&mut rows, |job, meter| {
            let (block, row, reciprocals) = job.take().expect("the analysis has room for each row");
            if worst.load(Relaxed) < FAILED {
                let job = SharedRow { problem, finished: &finished, block, row, reciprocals };
                worst.fetch_max(problem.isa.run(job), Relaxed);
            }
            meter.spend(work_of_row::<B>(finished[block].get_or_init(|| (&*row, &*reciprocals)).0.len()))
        })?;
        worst.into_inner()
    } else {
        problem.isa.run(AllRows { problem, tiles, reciprocals, meter })?
    };
    if pivots == FAILED { Err(Failure::Pivot) } else { Ok(pivots == POSITIVE) }
}

/// An estimate of the nanoseconds that a row of so many tiles takes, for the meter.
fn work_of_row<const B: usize>(tiles: usize) -> usize {
    B * (10 + B * B * tiles * tiles.min(1000) / 32)
}

impl<T: Scalar> Problem<'_, T> {
    /// Loads and factors row of tiles number `block`, and returns what its pivots are like.
    #[inline(always)]
    fn factor_row<'a, I: InstructionSet, const B: usize>(
        &self,
        above: impl Fn(usize) -> Finished<'a, T, B>,
        block: usize,
        row: &mut [Tile<T, B>],
        reciprocals: &mut [T; B],
    ) -> u8
    where
        T: Lanes<B>,
    {
        let first = block + 1 - row.len();
        self.lower.load::<I, B>(block, first, row, (self.n, 0));
        let (diagonal, row) = row.split_last_mut().expect("each row reaches the diagonal");
        for at in 0..row.len() {
            let (triangle, other) = above(first + at).0.split_last().expect("each row reaches the diagonal");
            let (left, right) = row.split_at_mut(at);
            let shared = left.len().min(other.len());
            if shared > 0 {
                let (ours, theirs) = (&left[left.len() - shared..], &other[other.len() - shared..]);
                subtract_products::<T, I, B, true>(&mut right[0], ours, theirs);
            }
            divide_by_triangle::<T, I, B, true>(&mut right[0], triangle);
        }
        for at in 0..row.len() {
            let (undivided, divisors) = (row[at], above(first + at).1);
            for column in 0..B {
                row[at][column] = VectorOf::<T, I, B>::load(&undivided[column])
                    .times_real(divisors[column].re())
                    .to_array();
            }
            subtract_products::<T, I, B, true>(diagonal, &[undivided], &row[at..=at]);
        }
        factor_diagonal_tile::<T, I, B>(diagonal, reciprocals);
        let mut pivots = POSITIVE;
        for reciprocal in reciprocals.map(|reciprocal| reciprocal.re().wide()) {
            if !(reciprocal > 0.0 && reciprocal.is_finite()) {
                let is_allowed = reciprocal < 0.0 && reciprocal.is_finite() && !self.must_be_definite;
                pivots = pivots.max(if is_allowed { NEGATIVE } else { FAILED });
            }
        }
        pivots
    }
}

struct SharedRow<'a, 'f, T, const B: usize> {
    problem: Problem<'a, T>,
    finished: &'a [OnceLock<Finished<'f, T, B>>],
    block: usize,
    row: &'a mut [Tile<T, B>],
    reciprocals: &'a mut [T; B],
}

impl<T: Lanes<B>, const B: usize> Job for SharedRow<'_, '_, T, B> {
    type Output = u8;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> u8 {
        let Self { problem, finished, block, row, reciprocals } = self;
        problem.factor_row::<I, B>(|other| *awaited(&finished[other]), block, row, reciprocals)
    }
}

struct AllRows<'a, 'm, T, const B: usize> {
    problem: Problem<'a, T>,
    tiles: &'a mut [Tile<T, B>],
    reciprocals: &'a mut [[T; B]],
    meter: &'a mut Meter<'m>,
}

impl<T: Lanes<B>, const B: usize> Job for AllRows<'_, '_, T, B> {
    type Output = Result<u8, Failure>;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { problem, tiles, reciprocals, meter } = self;
        let (offsets, mut worst) = (problem.offsets, POSITIVE);
        for block in 0..reciprocals.len() {
            let (tiles, row) = tiles[..offsets[block + 1]].split_at_mut(offsets[block]);
            let (earlier, own) = reciprocals.split_at_mut(block);
            let above = |other: usize| (&tiles[offsets[other]..offsets[other + 1]], &earlier[other]);
            worst = worst.max(problem.factor_row::<I, B>(above, block, row, &mut own[0]));
            if worst == FAILED {
                break;
            }
            meter.spend(work_of_row::<B>(row.len()))?;
        }
        Ok(worst)
    }
}

/// Factors a tile on the diagonal, and writes the reciprocals of its pivots. The tile is left with the
/// strictly lower triangle of L, and zeros elsewhere. The caller checks the pivots.
#[inline(always)]
fn factor_diagonal_tile<T: Lanes<B>, I: InstructionSet, const B: usize>(
    tile: &mut Tile<T, B>,
    reciprocals: &mut [T; B],
) {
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
