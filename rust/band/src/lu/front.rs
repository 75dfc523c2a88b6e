//! The elimination, in a small dense *front* that holds the tiles now taking part.
//!
//! The band's rows and columns take turns in rings of *slots*, so nothing moves as the front slides
//! down the band. The border's rows and the extras have slots of their own after those. Whatever
//! takes no part is zero.

use std::ops::Range;
use std::slice::from_ref;

use hallband_core::runtime::{Halt, Meter};

use super::panel::factor_panel;
use super::update::{Share, Step, after};
use super::{Plan, Tiled};
use crate::buffer::Buffer;
use crate::factors::Failure;
use crate::input::Entries;
use crate::kernel::{InstructionSet, Job, Lanes, Width};
use crate::scalar::{Real, Scalar};
use crate::tile::{Tile, as_tiles_mut, subtract_products};

/// Threads share a step that takes about this many nanoseconds.
const LEAST_SHARED_WORK: usize = 100_000;

struct Front<'a, T, const B: usize> {
    plan: &'a Plan,
    /// Column after column.
    tiles: &'a mut [Tile<T, B>],
    /// How many tiles a column has.
    height: usize,
    /// For each row in the slots, the last column of tiles in which it had an entry of its own.
    reaches: Vec<u32>,
    /// The present panel, and the slots of its row and its column.
    panel: usize,
    row_slot: usize,
    column_slot: usize,
    /// Until a row of the border is a pivot, the coefficients stay as they were at first.
    has_mixed_rows: bool,
}

impl<T: Scalar, const B: usize> Front<'_, T, B>
where
    Lanes: Width<B>,
{
    /// How many rows of tiles of the band lie below the diagonal in the present panel.
    #[inline(always)]
    fn below(&self) -> usize {
        self.plan.bottoms[self.panel] as usize - self.panel
    }

    /// The slot of a tile of the present panel, counted from the diagonal on into the border.
    #[inline(always)]
    fn slot_of_row(&self, at: usize, below: usize) -> usize {
        if at <= below {
            after(self.row_slot, at, self.plan.front.0)
        } else {
            self.plan.front.0 + at - below - 1
        }
    }

    #[inline(always)]
    fn slot_of_column(&self, column: usize) -> usize {
        after(self.column_slot, column - self.panel, self.plan.front.1)
    }

    /// An entry of the row that has this place among the slots. The coefficients are numbered as if
    /// they were columns after the border's.
    #[inline(always)]
    fn cell(&mut self, place: usize, column: usize) -> &mut T {
        let (slot, line) = match column.checked_sub(self.plan.inner) {
            None => (self.slot_of_column(column / B), column % B),
            Some(extra) => (self.plan.front.1 + extra / B, extra % B),
        };
        &mut self.tiles[slot * self.height + place / B][line][place % B]
    }

    /// Brings in a row of tiles of the band, by way of `strip`, in which its tiles are consecutive.
    #[inline(always)]
    fn admit<I: InstructionSet>(&mut self, block: usize, entries: Entries<T>, strip: &mut [Tile<T, B>]) {
        let (plan, slot) = (self.plan, after(self.row_slot, block - self.panel, self.plan.front.0));
        let in_band = plan.reaches[block] as usize + 1 - self.panel;
        let strip = &mut strip[..in_band + plan.border_tiles()];
        entries.load::<I, B>(block, self.panel, strip, (plan.inner, plan.border_tiles()));
        self.reaches[slot * B..][..B].fill(plan.reaches[block]);
        for at in 0..strip.len() {
            let column_slot =
                if at < in_band { self.slot_of_column(self.panel + at) } else { plan.front.1 + at - in_band };
            self.tiles[column_slot * self.height + slot] = strip[at];
        }
    }

    /// A row of the border starts as nothing but itself, with the coefficient 1.
    fn admit_border(&mut self, entries: Entries<T>, originals: &mut [Tile<T, B>]) {
        let (inner, border, coefficients) =
            (self.plan.inner, self.plan.border, self.plan.coefficient_tiles());
        originals.fill([[T::ZERO; B]; B]);
        for row in 0..border {
            let (place, extra) = (self.plan.front.0 * B + row, border + row);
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

    /// Gives these columns of tiles the fill that the coefficients stand for.
    #[inline(always)]
    fn fill_in<I: InstructionSet>(&mut self, columns: Range<usize>, originals: &[Tile<T, B>]) {
        let (ring, all) = (self.plan.front, self.plan.coefficient_tiles());
        for column in columns {
            let start = self.slot_of_column(column) * self.height;
            for slot in if self.has_mixed_rows { 0 } else { ring.0 }..self.height {
                // At first the coefficients are the identity, which meets a row of tiles in two.
                let own = all.start + slot.saturating_sub(ring.0);
                for extra in if self.has_mixed_rows { all.clone() } else { own..all.end.min(own + 2) } {
                    let coefficients = self.tiles[(ring.1 + extra) * self.height + slot];
                    let original = from_ref(&originals[column * all.len() + extra - all.start]);
                    subtract_products::<T, I, B, false>(
                        &mut self.tiles[start + slot],
                        &[coefficients],
                        original,
                    );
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

    /// The work on each column of tiles right of the panel, up to `frontier`. Those beyond, up to
    /// `occupied`, only have their rows exchanged.
    #[inline(always)]
    fn update<I: InstructionSet>(
        &mut self,
        step: Step<T, B>,
        (frontier, occupied): (usize, usize),
        upper: &mut [Tile<T, B>],
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (plan, (extras, near)) = (self.plan, upper.split_at_mut(self.plan.extra_tiles()));
        let (ring, extra_columns) = self.tiles.split_at_mut(plan.front.1 * self.height);
        // A coefficient is a ratio of entries, so its floor must not grow with their scale.
        let for_extras = Step { floor: step.floor.min(T::TINY * T::TINY.sqrt()), ..step };
        for (at, column) in extra_columns.chunks_exact_mut(self.height).enumerate() {
            extras[at] = [[T::ZERO; B]; B];
            for_extras.apply::<I>(
                column,
                (at < plan.border_tiles() || self.has_mixed_rows).then_some(&mut extras[at]),
            );
        }
        let (before, from) = ring.split_at_mut(self.column_slot * self.height);
        let right = from.chunks_exact_mut(self.height).skip(1).chain(before.chunks_exact_mut(self.height));
        let (count, mut near) = (frontier - self.panel - 1, near.iter_mut());
        let columns = right.take(if step.places.is_some() { occupied - self.panel - 1 } else { count });
        let work = B * B * B * step.panel.len() / 16;
        if count * work >= LEAST_SHARED_WORK && meter.threads() > 1 {
            let mut columns: Vec<_> = columns.map(|column| (column, near.next())).collect();
            let mut shares: Vec<_> = columns.chunks_mut(count.div_ceil(4 * meter.threads())).collect();
            return meter.fan_out(&mut shares, |share, meter| {
                step.isa.run(Share(step, share));
                meter.spend(share.len() * work)
            });
        }
        for column in columns {
            step.apply::<I>(column, near.next());
        }
        meter.spend(20 * B + (count + plan.extra_tiles()) * work)
    }
}

pub(super) struct Elimination<'a, 'm, T, const B: usize> {
    pub entries: Entries<'a, T>,
    pub threshold: f64,
    pub factors: &'a mut Tiled<T>,
    pub meter: &'a mut Meter<'m>,
}

impl<T: Scalar, const B: usize> Job for Elimination<'_, '_, T, B>
where
    Lanes: Width<B>,
{
    /// What is left of the border's dense corner, by rows.
    type Output = Result<Vec<T>, Failure>;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; B]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { entries, threshold, factors, meter } = self;
        let Tiled { isa, plan, cells, upper_tiles, pivot_rows, frontiers, .. } = factors;
        let (plan, floor): (&Plan, _) = (plan, T::Real::rounded(entries.floor));
        let (mut lower, rest) = as_tiles_mut::<T, B>(cells).split_at_mut(plan.lower_tiles);
        let (originals, upper) = rest.split_at_mut(rest.len() - plan.upper_tiles);

        let (ring, border_tiles, extras) = (plan.front, plan.border_tiles(), plan.extra_tiles());
        let height = ring.0 + border_tiles;
        let mut room = Buffer::<T>::zeroed((height + 1) * (ring.1 + extras) * B * B)?;
        let ((strip, tiles), reaches) =
            (as_tiles_mut::<T, B>(&mut room).split_at_mut(ring.1 + extras), vec![0; height * B]);
        let mut front = Front {
            plan,
            tiles,
            height,
            reaches,
            panel: 0,
            row_slot: 0,
            column_slot: 0,
            has_mixed_rows: false,
        };
        front.admit_border(entries, originals);

        // Each of these is one past the last: row in the front, column in it, and column with its fill.
        let (mut admitted, mut occupied, mut filled, mut in_upper) = (0, 0, 0, 0);
        while front.panel < plan.panels() {
            let (step, below) = (front.panel, front.below());
            while admitted <= step + below {
                front.admit::<I>(admitted, entries, strip);
                (admitted, occupied) = (admitted + 1, occupied.max(plan.reaches[admitted] as usize + 1));
            }
            if border_tiles > 0 {
                front.fill_in::<I>(filled..step + 1, originals);
            }
            filled = filled.max(step + 1);

            let panel;
            (panel, lower) = lower.split_at_mut(1 + below + border_tiles);
            front.take_panel(panel);
            let chosen = factor_panel::<T, I, B>(panel, threshold, floor)?;
            let (mut places, mut frontier, mut has_exchanges) = ([0; B], filled, false);
            for lane in 0..B {
                let (own, at) = (front.row_slot * B + lane, chosen[lane] / B);
                places[lane] = front.slot_of_row(at, below) * B + chosen[lane] % B;
                front.reaches.swap(own, places[lane]);
                frontier = frontier.max(front.reaches[own] as usize + 1);
                has_exchanges |= chosen[lane] != lane;
                front.has_mixed_rows |= at > below;
                let block = if at > below { plan.panels() + at - below - 1 } else { step + at };
                pivot_rows.push((block * B + chosen[lane] % B) as u32);
            }
            if border_tiles > 0 {
                front.fill_in::<I>(filled..frontier, originals);
            }
            filled = frontier;
            frontiers.push(frontier as u32 - 1);

            let (places, floor, slots) =
                (has_exchanges.then_some(&places), entries.floor, (front.row_slot, ring.0));
            let columns = extras + frontier - step - 1;
            let update = Step { isa: *isa, panel, below, slots, places, floor };
            front.update::<I>(update, (frontier, occupied), &mut upper[in_upper..][..columns], meter)?;
            in_upper += columns;
            (front.panel, front.row_slot, front.column_slot) =
                (step + 1, after(front.row_slot, 1, ring.0), after(front.column_slot, 1, ring.1));
        }
        *upper_tiles = in_upper;
        let (inner, border) = (plan.inner, plan.border);
        Ok((0..border * border)
            .map(|at| *front.cell(ring.0 * B + at / border, inner + at % border))
            .collect())
    }
}
