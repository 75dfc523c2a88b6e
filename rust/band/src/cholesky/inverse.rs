//! The entries of `Z = A⁻¹` within the envelope, by the recurrence of Takahashi, Fagan and Chen (1973) on
//! tiles. It takes one column of tiles `j` at a time, from the last.
//!
//! Let *below* be the rows under the diagonal whose envelope reaches column `j`. With
//! `M = L[below, j] L[j, j]⁻¹`, the column is `Z[below, j] = -Z[below, below] M`, and the tile on the
//! diagonal is `(L[j, j] D[j] L[j, j]ᴴ)⁻¹ - Mᴴ Z[below, j]`. Any two rows that reach column `j` meet
//! within the envelope, so all of `Z[below, below]` is known by then.
//!
//! `Z[below, below]` is also kept as a dense *window* with both triangles, so that the product reads two
//! contiguous streams, as that of the factorisation does.

use std::slice::from_ref;

use hallband_base::{Halt, Meter};

use super::Analysis;
use crate::buffer::Buffer;
use crate::kernel::{InstructionSet, Job, Lanes, Vector, VectorOf};
use crate::tile::{Tile, as_tiles, as_tiles_mut, subtract_products, transposed};

pub(super) struct Recurrence<'a, 'm, T, const B: usize> {
    pub analysis: &'a Analysis,
    pub cells: &'a [T],
    /// Receives the result, in the same layout as the tiles of L.
    pub inverse: &'a mut [T],
    pub meter: &'a mut Meter<'m>,
}

impl<T: Lanes<B>, const B: usize> Job for Recurrence<'_, '_, T, B> {
    type Output = Result<(), Halt>;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let (offsets, (tiles, reciprocals)) =
            (&self.analysis.offsets[..], self.analysis.tiles_and_reciprocals(self.cells));
        let (tiles, inverse, zero) =
            (as_tiles::<T, B>(tiles), as_tiles_mut::<T, B>(self.inverse), [[T::ZERO; B]; B]);
        let first = |block: usize| block + 1 - (offsets[block + 1] - offsets[block]);
        let place = |block: usize, column: usize| offsets[block + 1] - 1 - (block - column);
        let slots = most_below(offsets) + 1;
        let mut room = Buffer::<T>::zeroed((slots + 1) * slots * B * B)?;
        // The window is a square of tiles, stored by rows. Its row and column number `slot` stand for the
        // matrix's row of tiles `rows[slot]`. `multipliers` holds the tiles of `M`, transposed for
        // `subtract_products`.
        let ((multipliers, window), mut rows) =
            (as_tiles_mut::<T, B>(&mut room).split_at_mut(slots), Vec::new());
        for column in (0..offsets.len() - 1).rev() {
            // Rows that do not reach this column leave the window. The last slot moves into each gap.
            for slot in (0..rows.len()).rev() {
                if first(rows[slot]) > column {
                    let last = rows.len() - 1;
                    window.copy_within(last * slots..last * slots + last + 1, slot * slots);
                    for other in 0..last {
                        window[other * slots + slot] = window[other * slots + last];
                    }
                    rows.swap_remove(slot);
                }
            }
            let (triangle, count) = (&tiles[place(column, column)], rows.len());
            for slot in 0..count {
                let multiplier = over_triangle::<T, I, B>(&tiles[place(rows[slot], column)], triangle);
                multipliers[slot] = transposed::<T, I, B, false>(&multiplier);
            }
            for slot in 0..count {
                let (mut found, known) = (zero, &window[slot * slots..][..count]);
                subtract_products::<T, I, B, false>(&mut found, known, multipliers);
                window[count * slots + slot] = transposed::<T, I, B, true>(&found);
                (window[slot * slots + count], inverse[place(rows[slot], column)]) = (found, found);
            }
            let mut diagonal = inverse_of_diagonal_tile::<T, I, B>(triangle, &reciprocals[column * B..]);
            let known = &window[count * slots..][..count];
            subtract_products::<T, I, B, false>(&mut diagonal, known, multipliers);
            (window[count * slots + count], inverse[place(column, column)]) =
                (hermitian_part::<T, I, B>(&diagonal), diagonal);
            rows.push(column);
            self.meter.spend(10 * B + B * B * B * count * count / 16)?;
        }
        Ok(())
    }
}

/// The most rows of tiles that reach any one column from below the diagonal.
fn most_below(offsets: &[usize]) -> usize {
    let mut starting = vec![0; offsets.len()];
    (0..offsets.len() - 1).for_each(|block| starting[block + 1 - (offsets[block + 1] - offsets[block])] += 1);
    let counts = starting[..offsets.len() - 1].iter().scan(0, |reaching, starting| {
        *reaching = *reaching + starting - 1;
        Some(*reaching)
    });
    counts.max().unwrap_or(0)
}

/// `tile · triangle⁻¹`, for a unit lower triangle.
#[inline(always)]
fn over_triangle<T: Lanes<B>, I: InstructionSet, const B: usize>(
    tile: &Tile<T, B>,
    triangle: &Tile<T, B>,
) -> Tile<T, B> {
    let mut result = *tile;
    for column in (0..B).rev() {
        let mut sum = VectorOf::<T, I, B>::load(&result[column]);
        for known in (column + 1..B).rev() {
            sum = sum.minus_times::<false>(Vector::load(&result[known]), triangle[column][known]);
        }
        result[column] = sum.to_array();
    }
    result
}

/// `(triangle · D · triangleᴴ)⁻¹`.
#[inline(always)]
fn inverse_of_diagonal_tile<T: Lanes<B>, I: InstructionSet, const B: usize>(
    triangle: &Tile<T, B>,
    reciprocals: &[T],
) -> Tile<T, B> {
    let (mut identity, mut product) = ([[T::ZERO; B]; B], [[T::ZERO; B]; B]);
    (0..B).for_each(|at| identity[at][at] = T::ONE);
    let adjoint = transposed::<T, I, B, true>(&over_triangle::<T, I, B>(&identity, triangle));
    let mut scaled = adjoint;
    for column in 0..B {
        scaled[column] =
            VectorOf::<T, I, B>::load(&adjoint[column]).times_real(-reciprocals[column].re()).to_array();
    }
    subtract_products::<T, I, B, true>(&mut product, from_ref(&scaled), from_ref(&adjoint));
    product
}

/// Returns `(tile + tileᴴ) / 2`. Rounding leaves a diagonal tile of the inverse slightly non-Hermitian,
/// and without this correction that error could grow from column to column.
#[inline(always)]
fn hermitian_part<T: Lanes<B>, I: InstructionSet, const B: usize>(tile: &Tile<T, B>) -> Tile<T, B> {
    let mut result = transposed::<T, I, B, true>(tile);
    for line in 0..B {
        let sum = VectorOf::<T, I, B>::load(&result[line]).add(Vector::load(&tile[line]));
        result[line] = sum.times_real(T::from_f64(0.5).re()).to_array();
    }
    result
}
