//! Applies a factored panel to one column of tiles of the front: the row exchanges, the triangular solve
//! that gives a tile of U, and the update of the tiles below. Columns are independent of each other, so
//! threads can share them.

use std::slice::from_ref;

use super::panel::exchange;
use crate::kernel::{InstructionSet, Isa, Job, Lanes};
use crate::tile::{Tile, divide_by_triangle, subtract_products, transposed};

/// The slot that comes `distance` after another in a ring.
#[inline(always)]
pub(super) fn after(slot: usize, distance: usize, ring: usize) -> usize {
    if slot + distance < ring { slot + distance } else { slot + distance - ring }
}

/// A factored panel, with all else that is needed to apply it to a column.
#[derive(Clone, Copy)]
pub(super) struct Step<'a, T, const B: usize> {
    pub isa: Isa,
    pub panel: &'a [Tile<T, B>],
    /// How many tiles of the panel below the diagonal belong to the band. The rest are the border's.
    pub below: usize,
    /// The slot of the pivot rows, and the number of slots in the ring.
    pub slots: (usize, usize),
    /// For each pivot row, the row of the front with which it was exchanged. `None` if the panel had no
    /// exchanges.
    pub places: Option<&'a [usize; B]>,
}

impl<T: Lanes<B>, const B: usize> Step<'_, T, B> {
    /// Exchanges the rows of `column`. If `upper` is given, it then moves the tile of the pivot rows
    /// there, as a tile of U stored by rows, and subtracts its multiples from the other tiles.
    #[inline(always)]
    pub fn apply<I: InstructionSet>(&self, column: &mut [Tile<T, B>], upper: Option<&mut Tile<T, B>>) {
        let (own, ring) = self.slots;
        if let Some(places) = self.places {
            for step in 0..B {
                if places[step] != own * B + step {
                    exchange(column, own * B + step, places[step]);
                }
            }
        }
        let Some(upper) = upper else { return };
        *upper = transposed::<T, I, B, false>(&column[own]);
        column[own] = [[T::ZERO; B]; B];
        divide_by_triangle::<T, I, B, false>(upper, &self.panel[0]);
        for at in 1..self.panel.len() {
            let slot = if at <= self.below { after(own, at, ring) } else { ring + at - self.below - 1 };
            subtract_products::<T, I, B, false>(&mut column[slot], &self.panel[at..=at], from_ref(upper));
        }
    }
}

/// The arguments of [`Step::apply`].
type Column<'a, T, const B: usize> = (&'a mut [Tile<T, B>], Option<&'a mut Tile<T, B>>);

/// One thread's columns.
pub(super) struct Share<'a, 'c, T, const B: usize>(pub Step<'a, T, B>, pub &'a mut [Column<'c, T, B>]);

impl<T: Lanes<B>, const B: usize> Job for Share<'_, '_, T, B> {
    type Output = ();
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        for (column, upper) in self.1 {
            self.0.apply::<I>(column, upper.take());
        }
    }
}
