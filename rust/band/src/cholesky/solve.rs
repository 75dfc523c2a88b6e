//! Substitution with the tiles: forwards through L, then D, then backwards through Lᴴ.
//!
//! Both sweeps read L by rows of tiles, as it is stored. Going forwards, a row gathers the known unknowns
//! into its own block. Going backwards, the same row is a column of Lᴴ, so its block is solved first and
//! then subtracted from the earlier blocks.

use std::slice::from_ref;

use super::Analysis;
use crate::factors::Through;
use crate::kernel::{InstructionSet, Job, Lanes, Vector, VectorOf};
use crate::tile::{Block, Sweep, as_tiles};

pub(super) struct Substitution<'a, T, const B: usize, const R: usize> {
    pub analysis: &'a Analysis,
    pub cells: &'a [T],
    pub x: &'a mut [T],
    pub through: Through,
}

impl<T: Lanes<B> + Lanes<R>, const B: usize, const R: usize> Job for Substitution<'_, T, B, R> {
    type Output = ();
    const HAS_WIDE_VECTORS: bool = R > 1 && B > 1 && size_of::<[T; R]>() >= 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let Self { analysis, cells, x, through } = self;
        let (offsets, (tiles, reciprocals)) = (&analysis.offsets[..], analysis.tiles_and_reciprocals(cells));
        let tiles = as_tiles::<T, B>(tiles);
        let blocks: &mut [Block<T, B, R>] = x.as_chunks_mut().0.as_chunks_mut().0;
        let count_if = |is_needed| if is_needed { offsets.len() - 1 } else { 0 };
        for block in 0..count_if(through.has_lower()) {
            let row = &tiles[offsets[block]..offsets[block + 1]];
            Sweep::<T, I, B, R>::prefetch(row, true);
            let (diagonal, row) = row.split_last().expect("each row reaches the diagonal");
            let (known, rest) = blocks.split_at_mut(block);
            Sweep::<T, I, B, R>::push(&mut rest[0], row, &known[block - row.len()..]);
            Sweep::<T, I, B, R>::triangle::<true, true>(&mut rest[0], |i, k| diagonal[k][i]);
        }
        let unknowns =
            &mut blocks.as_flattened_mut()[..if through.has_diagonal() { reciprocals.len() } else { 0 }];
        for row in 0..unknowns.len() {
            unknowns[row] =
                VectorOf::<T, I, R>::load(&unknowns[row]).times_real(reciprocals[row].re()).to_array();
        }
        for block in (0..count_if(through.has_upper())).rev() {
            let row = &tiles[offsets[block]..offsets[block + 1]];
            let (diagonal, row) = row.split_last().expect("each row reaches the diagonal");
            Sweep::<T, I, B, R>::prefetch(from_ref(diagonal), false);
            Sweep::<T, I, B, R>::triangle::<false, true>(&mut blocks[block], |i, k| diagonal[i][k].conj());
            let (known, earlier) = ([blocks[block]], &mut blocks[block - row.len()..block]);
            for at in (0..row.len()).rev() {
                Sweep::<T, I, B, R>::prefetch(&row[at..=at], false);
                Sweep::<T, I, B, R>::pull::<true>(&mut earlier[at], &row[at..=at], &known);
            }
        }
    }
}
