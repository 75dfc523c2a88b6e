//! The elimination. It works in a small dense array, the *front*, which holds only the tiles that take
//! part in the present step. The parent module defines panels, the frontier, coefficients and extras.
//!
//! A step loads the rows that newly reach the panel, moves the panel out of the front and factors it, and
//! advances the frontier. It then updates the other columns, which moves the pivot rows out into U.
//!
//! The front's rows and columns of tiles are called *slots*. Those of the band form two ring buffers, so
//! nothing is copied as the front slides down the band: a new row or column takes the slot of a finished
//! one. The border's rows and the extras have fixed slots after the rings. Every tile that is not in use
//! is kept zero. A row's *place* is its slot times `B`, plus its position within the tile.

use std::ops::Range;
use std::slice::from_ref;

use hallband_base::{Halt, Meter};

use super::panel::factor_panel;
use super::update::{Share, Step, after};
use super::{Analysis, Tiled};
use crate::buffer::Buffer;
use crate::factors::Failure;
use crate::input::Entries;
use crate::kernel::{InstructionSet, Job, Lanes};
use crate::tile::{Tile, as_tiles_mut, subtract_products};

/// A thread's share of a step takes at least about this many nanoseconds.
const LEAST_SHARE: usize = 12_000;

struct Front<'a, T, const B: usize> {
    analysis: &'a Analysis,
    /// The tiles of the front, column after column.
    tiles: &'a mut [Tile<T, B>],
    /// How many tiles a column has.
    height: usize,
    /// For the row at each place, the last column of tiles of its original entries in the band. A
    /// border's row has 0, since it acts through the coefficients and does not move the frontier.
    reaches: Vec<u32>,
    /// The present panel, and the slots of its row and its column.
    panel: usize,
    row_slot: usize,
    column_slot: usize,
    /// Whether a row of the border has been a pivot. Until then the coefficients are zero for the band's
    /// rows and the identity for the border's, so most work on them can be skipped.
    has_mixed_rows: bool,
}

impl<T: Lanes<B>, const B: usize> Front<'_, T, B> {
    /// How many rows of tiles of the band lie below the diagonal in the present panel.
    #[inline(always)]
    fn below(&self) -> usize {
        self.analysis.bottoms[self.panel] as usize - self.panel
    }

    /// The row slot of tile `at` of the present panel. Tile 0 is on the diagonal, the next `below` are
    /// the band's, and the rest are the border's.
    #[inline(always)]
    fn slot_of_row(&self, at: usize, below: usize) -> usize {
        if at <= below {
            after(self.row_slot, at, self.analysis.front.0)
        } else {
            self.analysis.front.0 + at - below - 1
        }
    }

    #[inline(always)]
    fn slot_of_column(&self, column: usize) -> usize {
        after(self.column_slot, column - self.panel, self.analysis.front.1)
    }

    /// The entry in a column of the matrix, for the row at this place. The coefficients are numbered as
    /// if they were columns after the border's.
    #[inline(always)]
    fn cell(&mut self, place: usize, column: usize) -> &mut T {
        let (slot, line) = match column.checked_sub(self.analysis.inner) {
            None => (self.slot_of_column(column / B), column % B),
            Some(extra) => (self.analysis.front.1 + extra / B, extra % B),
        };
        &mut self.tiles[slot * self.height + place / B][line][place % B]
    }

    /// Loads a row of tiles of the band into the front. It goes by way of the scratch array `strip`,
    /// because `Entries::load` writes consecutive tiles and the front is stored by columns.
    #[inline(always)]
    fn admit<I: InstructionSet>(&mut self, block: usize, entries: Entries<T>, strip: &mut [Tile<T, B>]) {
        let (analysis, slot) =
            (self.analysis, after(self.row_slot, block - self.panel, self.analysis.front.0));
        let in_band = analysis.reaches[block] as usize + 1 - self.panel;
        let strip = &mut strip[..in_band + analysis.border_tiles()];
        entries.load::<I, B>(block, self.panel, strip, (analysis.inner, analysis.border_tiles()));
        self.reaches[slot * B..][..B].fill(analysis.reaches[block]);
        for at in 0..strip.len() {
            let column_slot = if at < in_band {
                self.slot_of_column(self.panel + at)
            } else {
                analysis.front.1 + at - in_band
            };
            self.tiles[column_slot * self.height + slot] = strip[at];
        }
    }

    /// Loads the border's rows. Their entries in the band's columns go to `originals`, negated, and not into
    /// the front. There each row starts with the coefficient 1 for itself, which stands for those entries.
    fn admit_border(&mut self, entries: Entries<T>, originals: &mut [Tile<T, B>]) {
        let (inner, border, coefficients) =
            (self.analysis.inner, self.analysis.border, self.analysis.coefficient_tiles());
        originals.fill([[T::ZERO; B]; B]);
        for row in 0..border {
            let (place, extra) = (self.analysis.front.0 * B + row, border + row);
            *self.cell(place, inner + extra) = T::ONE;
            entries.of_row(inner + row, |column, value| {
                if column >= inner {
                    *self.cell(place, column) = value;
                } else {
                    let at = column / B * coefficients.len() + extra / B - coefficients.start;
                    originals[at][extra % B][column % B] = -value;
                }
            });
        }
    }

    /// Makes the fill explicit in columns of tiles that the frontier passes: each row gains its
    /// coefficients times the border's original rows.
    #[inline(always)]
    fn fill_in<I: InstructionSet>(&mut self, columns: Range<usize>, originals: &[Tile<T, B>]) {
        let (ring, all) = (self.analysis.front, self.analysis.coefficient_tiles());
        for column in columns {
            let start = self.slot_of_column(column) * self.height;
            for slot in if self.has_mixed_rows { 0 } else { ring.0 }..self.height {
                // While the coefficients are still the identity, a row of tiles has its ones in at most
                // two tiles.
                let own = all.start + slot.saturating_sub(ring.0);
                for extra in if self.has_mixed_rows { all.clone() } else { own..all.end.min(own + 2) } {
                    let coefficients = self.tiles[(ring.1 + extra) * self.height + slot];
                    let original = from_ref(&originals[column * all.len() + extra - all.start]);
                    let fill = &mut self.tiles[start + slot];
                    subtract_products::<T, I, B, false>(fill, &[coefficients], original);
                }
            }
        }
    }

    /// Moves the present panel out of the front.
    #[inline(always)]
    fn take_panel(&mut self, panel: &mut [Tile<T, B>]) {
        let below = self.below();
        for at in 0..panel.len() {
            let slot = self.column_slot * self.height + self.slot_of_row(at, below);
            panel[at] = std::mem::replace(&mut self.tiles[slot], [[T::ZERO; B]; B]);
        }
    }

    /// Applies the factored panel to the extras and to the columns of tiles right of it, and moves the
    /// pivot rows into `upper`. The pivot rows store nothing from the column `frontier` on, so from there
    /// up to `occupied` the rows are only exchanged.
    #[inline(always)]
    fn update<I: InstructionSet>(
        &mut self,
        step: Step<T, B>,
        (frontier, occupied): (usize, usize),
        upper: &mut [Tile<T, B>],
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (analysis, (extras, near)) = (self.analysis, upper.split_at_mut(self.analysis.extra_tiles()));
        let (ring, extra_columns) = self.tiles.split_at_mut(analysis.front.1 * self.height);
        for (at, column) in extra_columns.chunks_exact_mut(self.height).enumerate() {
            extras[at] = [[T::ZERO; B]; B];
            let is_in_use = at < analysis.border_tiles() || self.has_mixed_rows;
            step.apply::<I>(column, is_in_use.then_some(&mut extras[at]));
        }
        let (before, from) = ring.split_at_mut(self.column_slot * self.height);
        let right = from.chunks_exact_mut(self.height).skip(1).chain(before.chunks_exact_mut(self.height));
        let (count, mut near) = (frontier - self.panel - 1, near.iter_mut());
        let columns = right.take(if step.places.is_some() { occupied - self.panel - 1 } else { count });
        let work = B * B * B * step.panel.len() / 16;
        if count * work >= 2 * LEAST_SHARE && meter.work() >= meter.control.solo_work() && meter.threads() > 1
        {
            // With one share for each thread, most columns stay in the same cache from step to step.
            let share = count.div_ceil(meter.threads().min(count * work / LEAST_SHARE));
            let mut columns: Vec<_> = columns.map(|column| (column, near.next())).collect();
            let mut shares: Vec<_> = columns.chunks_mut(share).collect();
            return meter.fan_out(&mut shares, |share, meter| {
                step.isa.run(Share(step, share));
                meter.spend(share.len() * work)
            });
        }
        for column in columns {
            step.apply::<I>(column, near.next());
        }
        meter.spend(20 * B + (count + analysis.extra_tiles()) * work)
    }
}

/// Eliminates all columns of the band, and writes the results into `factors`.
pub(super) struct Elimination<'a, 'm, T, const B: usize> {
    pub entries: Entries<'a, T>,
    pub threshold: f64,
    pub factors: &'a mut Tiled<T>,
    pub meter: &'a mut Meter<'m>,
}

impl<T: Lanes<B>, const B: usize> Job for Elimination<'_, '_, T, B> {
    /// The dense corner that is still to be factored, row by row.
    type Output = Result<Vec<T>, Failure>;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { entries, threshold, factors, meter } = self;
        let Tiled { isa, analysis, cells, upper_tiles, pivot_rows, frontiers, .. } = factors;
        let analysis: &Analysis = analysis;
        let (mut lower, rest) = as_tiles_mut::<T, B>(cells).split_at_mut(analysis.lower_tiles);
        let (originals, upper) = rest.split_at_mut(rest.len() - analysis.upper_tiles);

        let (ring, border_tiles, extras) = (analysis.front, analysis.border_tiles(), analysis.extra_tiles());
        let height = ring.0 + border_tiles;
        let mut room = Buffer::<T>::zeroed((height + 1) * (ring.1 + extras) * B * B)?;
        let ((strip, tiles), reaches) =
            (as_tiles_mut::<T, B>(&mut room).split_at_mut(ring.1 + extras), vec![0; height * B]);
        let mut front = Front {
            analysis,
            tiles,
            height,
            reaches,
            panel: 0,
            row_slot: 0,
            column_slot: 0,
            has_mixed_rows: false,
        };
        front.admit_border(entries, originals);

        // The first three are exclusive ends: of the rows of tiles loaded so far, of the columns of tiles
        // that those reach, and of the columns whose fill is explicit. `in_upper` counts the tiles
        // written to `upper`.
        let (mut admitted, mut occupied, mut filled, mut in_upper) = (0, 0, 0, 0);
        while front.panel < analysis.panels() {
            let (step, below) = (front.panel, front.below());
            while admitted <= step + below {
                front.admit::<I>(admitted, entries, strip);
                (admitted, occupied) = (admitted + 1, occupied.max(analysis.reaches[admitted] as usize + 1));
            }
            if border_tiles > 0 {
                front.fill_in::<I>(filled..step + 1, originals);
            }
            filled = filled.max(step + 1);

            let panel;
            (panel, lower) = lower.split_at_mut(1 + below + border_tiles);
            front.take_panel(panel);
            let chosen = factor_panel::<T, I, B>(panel, threshold)?;
            // Record the panel's exchanges, and move the frontier past the entries of the new pivot rows.
            let (mut places, mut frontier, mut has_exchanges) = ([0; B], filled, false);
            for lane in 0..B {
                let (own, at) = (front.row_slot * B + lane, chosen[lane] / B);
                places[lane] = front.slot_of_row(at, below) * B + chosen[lane] % B;
                front.reaches.swap(own, places[lane]);
                frontier = frontier.max(front.reaches[own] as usize + 1);
                has_exchanges |= chosen[lane] != lane;
                front.has_mixed_rows |= at > below;
                let block = if at > below { analysis.panels() + at - below - 1 } else { step + at };
                pivot_rows.push((block * B + chosen[lane] % B) as u32);
            }
            if border_tiles > 0 {
                front.fill_in::<I>(filled..frontier, originals);
            }
            filled = frontier;
            frontiers.push(frontier as u32 - 1);

            let (places, slots) = (has_exchanges.then_some(&places), (front.row_slot, ring.0));
            let columns = extras + frontier - step - 1;
            let update = Step { isa: *isa, panel, below, slots, places };
            front.update::<I>(update, (frontier, occupied), &mut upper[in_upper..][..columns], meter)?;
            in_upper += columns;
            (front.panel, front.row_slot, front.column_slot) =
                (step + 1, after(front.row_slot, 1, ring.0), after(front.column_slot, 1, ring.1));
        }
        *upper_tiles = in_upper;
        let (inner, border) = (analysis.inner, analysis.border);
        Ok((0..border * border)
            .map(|at| *front.cell(ring.0 * B + at / border, inner + at % border))
            .collect())
    }
}
