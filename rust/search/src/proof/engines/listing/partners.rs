//! The inner loop of the listing, which finds the partners of the rows that may become children.
//!
//! It goes through the list one tile at a time, from the end, where the limits are tightest. A row drops out
//! as soon as it has too few partners within a limit, and so is never compared with the earlier tiles.

use super::list::List;
use crate::kernel::Kernel;
use crate::kernel::lists::{Comparison, TILE, Tile, first_bits};

/// The partners of one row in one tile. Only the rows before it count.
#[derive(Clone, Copy, Default)]
pub(super) struct Partners {
    pub(super) mask: u64,
    /// How many more it has in later tiles.
    later: u64,
}

impl Partners {
    /// Counts the partners from this place in the tile to the end of the list.
    #[inline(always)]
    pub(super) fn from(self, place: usize) -> usize {
        self.later as usize + (self.mask >> place).count_ones() as usize
    }
}

/// A row needs at least `.1` partners from place `.0` of the tile on.
type Demand = (usize, usize);

/// Compares the rows that are still in the running with one tile.
pub(super) struct Sieve<'a> {
    /// The rows of the tile itself that may become children.
    newcomers: std::ops::Range<usize>,
    /// Its first `count` rows have passed the later tiles.
    children: &'a mut [u32],
    count: usize,
    partners: &'a mut [Partners],
    in_next_tile: &'a [Partners],
    /// Testing every limit here would cost more than it saves. [`List::inherit`] tests the others.
    demands: [Demand; 2],
}

impl Sieve<'_> {
    /// Sets the children of `list`, which must lack at least two vertices. Returns the work.
    #[inline(always)]
    pub(super) fn find_children<K: Kernel>(
        kernel: K,
        list: &mut List,
        first: usize,
        threshold: u32,
    ) -> usize {
        let List { len, missing, ref rows, ref far, ref limits, ref mut partners, ref mut children, .. } =
            *list;
        let columns = 64 * far.len() as u32 - far[far.len() - 1].leading_zeros();
        let tile = |start: usize| Tile { rows, start, len: TILE.min(len - start), columns, threshold };
        let demand = |ahead: usize| (limits[ahead] as usize % TILE, ahead);
        if len <= TILE && rows.words() == 1 {
            let demands = [demand(missing.div_ceil(3)), (0, missing - 1)];
            let sieve =
                Sieve { newcomers: first..len, children, count: 0, partners, in_next_tile: &[], demands };
            let count = kernel.compare(tile(0), sieve);
            list.set_child_count(count);
            return len / 4 + (len - first) * (16 + len) / 16;
        }
        let (mut count, mut work, mut met) = (0, 0, 0);
        for at in (0..len.div_ceil(TILE)).rev() {
            let (start, before) = (at * TILE, met);
            while met + 1 < missing && limits[met + 1] as usize >= start {
                met += 1;
            }
            let demands = if met > before { [demand(before + 1), demand(met)] } else { [(0, 0); 2] };
            let (partners, in_next_tile) = partners[at * len..].split_at_mut(len);
            let newcomers = first.max(start)..len.min(start + TILE);
            work += 16 + (count + newcomers.len()) * (1 + 3 * rows.words());
            let sieve = Sieve { newcomers, children, count, partners, in_next_tile, demands };
            count = kernel.compare(tile(start), sieve);
        }
        list.set_child_count(count);
        work
    }
}

impl Comparison for Sieve<'_> {
    /// How many rows are still in the running.
    type Output = usize;

    #[inline(always)]
    fn run(self, mut partners_of: impl FnMut(usize) -> u64) -> usize {
        let Self { children, partners, demands: [near, far], .. } = self;
        let mut kept = 0;
        // Each row is written, and overwritten by the next if it fails, since a branch would be slower.
        let mut keep = |children: &mut [u32], row: usize, found: Partners| {
            (partners[row], children[kept]) = (found, row as u32);
            kept += usize::from((found.from(near.0) >= near.1) & (found.from(far.0) >= far.1));
        };
        for at in 0..self.count {
            let row = children[at] as usize;
            let found = Partners { mask: partners_of(row), later: self.in_next_tile[row].from(0) as u64 };
            keep(children, row, found);
        }
        for row in self.newcomers {
            keep(children, row, Partners { mask: partners_of(row) & first_bits(row % TILE), later: 0 });
        }
        kept
    }
}
