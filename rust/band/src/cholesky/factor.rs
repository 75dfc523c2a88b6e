//! The elimination, one row of tiles at a time. Each row needs only the finished rows above it.

use hallband_core::runtime::Meter;

use crate::factors::Failure;
use crate::input::Entries;
use crate::kernel::{InstructionSet, Job, Lanes, Vector, VectorOf, Width};
use crate::scalar::{Real, Scalar};
use crate::tile::{Tile, as_tiles_mut, divide_by_triangle, subtract_products};

pub(super) struct Elimination<'a, 'm, T, const B: usize> {
    pub n: usize,
    pub offsets: &'a [usize],
    pub lower: Entries<'a, T>,
    pub must_be_definite: bool,
    pub tiles: &'a mut [T],
    pub reciprocals: &'a mut [T],
    pub meter: &'a mut Meter<'m>,
}

impl<T: Scalar, const B: usize> Job for Elimination<'_, '_, T, B>
where
    Lanes: Width<B>,
{
    /// Whether all pivots are positive.
    type Output = Result<bool, Failure>;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { n, offsets, lower, must_be_definite, tiles, reciprocals, meter } = self;
        let (tiles, reciprocals) = (as_tiles_mut::<T, B>(tiles), reciprocals.as_chunks_mut::<B>().0);
        let (floor, mut is_definite) = (T::Real::rounded(lower.floor), true);
        for block in 0..offsets.len() - 1 {
            let (above, row) = tiles[..offsets[block + 1]].split_at_mut(offsets[block]);
            let first = block + 1 - row.len();
            lower.load::<I, B>(block, first, row, (n, 0));
            let (corner, row) = row.split_last_mut().expect("each row reaches the diagonal");
            // Until the corner is reached, the row holds L D rather than L.
            for at in 0..row.len() {
                let other = &above[offsets[first + at]..offsets[first + at + 1]];
                let (triangle, other) = other.split_last().expect("each row reaches the diagonal");
                let (left, right) = row.split_at_mut(at);
                let shared = at.min(other.len());
                if shared > 0 {
                    let (ours, theirs) = (&left[at - shared..], &other[other.len() - shared..]);
                    subtract_products::<T, I, B, true>(&mut right[0], ours, theirs);
                }
                divide_by_triangle::<T, I, B, true>(&mut right[0], triangle, floor);
            }
            for at in 0..row.len() {
                let undivided = row[at];
                for column in 0..B {
                    let reciprocal = reciprocals[first + at][column].re();
                    row[at][column] =
                        VectorOf::<T, I, B>::load(&undivided[column]).times_real(reciprocal).to_array();
                }
                subtract_products::<T, I, B, true>(corner, &[undivided], &row[at..=at]);
            }
            factor_corner::<T, I, B>(corner, &mut reciprocals[block]);
            for reciprocal in reciprocals[block] {
                let reciprocal = reciprocal.re().wide();
                is_definite &= reciprocal > 0.0;
                if !(reciprocal.is_finite() && reciprocal != 0.0) || (must_be_definite && !is_definite) {
                    return Err(Failure::Pivot);
                }
            }
            meter.spend(B * (10 + B * B * row.len() * row.len().min(1000) / 32))?;
        }
        Ok(is_definite)
    }
}

/// Factors a tile on the diagonal. It is left with the strictly lower triangle of L, and zeros.
#[inline(always)]
fn factor_corner<T: Scalar, I: InstructionSet, const B: usize>(
    tile: &mut Tile<T, B>,
    reciprocals: &mut [T; B],
) where
    Lanes: Width<B>,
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
