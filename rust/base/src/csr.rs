//! The pattern of a square matrix in compressed sparse row (CSR) form. The adjacency lists of a graph are one
//! too, and compressed columns are the rows of the transpose.

use std::convert::Infallible;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Halt, Meter, prefetch};

/// The number of a vertex, or of a row or a column, counted from 0.
pub type Vertex = u32;

/// Stands for "no vertex", "no position" and "no entry".
pub const NONE: u32 = u32::MAX;
/// The most vertices that a graph may have. It is so low that sums of a few positions fit in 32 signed bits.
pub const MAX_VERTICES: usize = 1 << 28;
/// A pattern with fewer rows stays in the cache, so prefetching would only cost time.
pub const FEWEST_ROWS_TO_PREFETCH: usize = 1 << 15;

/// A type that counts entries. A graph may have more than 2³² of them, and the solver saves memory with
/// `u32`.
pub trait Offset: Copy + Eq {
    fn of(count: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! offsets {
    ($($type:ty),+) => {$(
        impl Offset for $type {
            #[inline(always)]
            fn of(count: usize) -> Self {
                count as Self
            }
            #[inline(always)]
            fn get(self) -> usize {
                self as usize
            }
        }
    )+};
}
offsets!(u32, usize);

/// Row `i` has the entries with the *numbers* `starts[i]..starts[i + 1]`, and `indices` gives the column of
/// each.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Csr<O = u32> {
    pub starts: Vec<O>,
    pub indices: Vec<u32>,
}

impl<O: Offset> Csr<O> {
    /// Builds `n` rows by calling `fill` for each in turn, which must append that row's columns.
    #[inline]
    pub fn try_from_fn<E>(
        n: usize,
        capacity: usize,
        mut fill: impl FnMut(usize, &mut Vec<u32>) -> Result<(), E>,
    ) -> Result<Self, E> {
        let (mut starts, mut indices) = (Vec::with_capacity(n + 1), Vec::with_capacity(capacity));
        starts.push(O::of(0));
        for row in 0..n {
            fill(row, &mut indices)?;
            starts.push(O::of(indices.len()));
        }
        Ok(Self { starts, indices })
    }

    /// The same on all threads, each of which fills a block of rows.
    pub fn in_blocks(
        n: usize,
        meter: &mut Meter,
        fill: impl Fn(usize, &mut Vec<u32>, &mut Meter) -> Result<(), Halt> + Sync,
    ) -> Result<Self, Halt> {
        let blocks = meter.over_blocks(n, |block, meter| {
            Csr::<usize>::try_from_fn(block.len(), 0, |at, indices| fill(block.start + at, indices, meter))
        })?;
        let mut whole = Self::from_fn(0, blocks.iter().map(Csr::stored).sum(), |_, _| ());
        whole.starts.reserve_exact(n);
        for block in blocks {
            whole.starts.extend(block.starts[1..].iter().map(|end| O::of(whole.indices.len() + end)));
            whole.indices.extend(block.indices);
        }
        Ok(whole)
    }

    #[inline]
    pub fn from_fn(n: usize, capacity: usize, mut fill: impl FnMut(usize, &mut Vec<u32>)) -> Self {
        let Ok(rows) = Self::try_from_fn::<Infallible>(n, capacity, |row, indices| {
            fill(row, indices);
            Ok(())
        });
        rows
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn stored(&self) -> usize {
        self.indices.len()
    }

    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row].get()..self.starts[row + 1].get()
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.indices[self.span(row)]
    }

    /// Requests the rows that come a little later in `upcoming` from memory.
    #[inline(always)]
    pub fn prefetch(&self, upcoming: &[u32]) {
        if let (Some(&near), Some(&far)) = (upcoming.get(8), upcoming.get(16)) {
            prefetch(&self.starts, far as usize);
            prefetch(&self.indices, self.starts[near as usize].get());
        }
    }

    /// Calls `visit` with the row, the index and the number of each entry.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for row in 0..self.n() {
            self.span(row).zip(self.row(row)).for_each(|(at, &index)| visit(row, index as usize, at));
        }
    }

    /// If the entries are exactly a band, with no holes, returns how far it reaches before and after the
    /// diagonal. The rows must be sorted.
    pub fn extent_if_full(&self) -> Option<(usize, usize)> {
        let last = self.n().checked_sub(1)?;
        let (before, after) = (self.span(last).len().checked_sub(1)?, self.span(0).len().checked_sub(1)?);
        let is_full = |row: usize| {
            let (indices, first, end) = (self.row(row), row.saturating_sub(before), last.min(row + after));
            indices.len() == end + 1 - first
                && indices[0] as usize == first
                && indices[end - first] as usize == end
        };
        (0..=last).all(is_full).then_some((before, after))
    }

    /// The transpose, whose rows are sorted.
    pub fn transposed(&self) -> Self {
        self.transposed_with(|_, _| ())
    }

    /// Calls `moved` with the old and the new number of each entry.
    fn transposed_with(&self, mut moved: impl FnMut(usize, usize)) -> Self {
        // This is a counting sort. While the entries are written, `starts[i + 1]` is the next free place
        // of row `i`. So it finishes as the end of that row, which is the start of the next.
        let (mut starts, mut indices) = (vec![O::of(0); self.n() + 2], vec![0; self.stored()]);
        for &index in &self.indices {
            starts[index as usize + 2] = O::of(starts[index as usize + 2].get() + 1);
        }
        (2..starts.len()).for_each(|at| starts[at] = O::of(starts[at].get() + starts[at - 1].get()));
        let last_to_prefetch =
            if self.n() < FEWEST_ROWS_TO_PREFETCH { 0 } else { self.stored().saturating_sub(32) };
        self.for_each(|row, index, at| {
            if at < last_to_prefetch {
                prefetch(&starts, self.indices[at + 32] as usize + 1);
                prefetch(&indices, starts[self.indices[at + 16] as usize + 1].get());
            }
            let place = starts[index + 1].get();
            (indices[place], starts[index + 1]) = (row as u32, O::of(place + 1));
            moved(at, place);
        });
        starts.pop();
        Self { starts, indices }
    }

    /// Keeps the entries for which `keep(row, index, number)` holds.
    pub fn filtered(&self, keep: impl Fn(usize, usize, usize) -> bool) -> Self {
        Self::from_fn(self.n(), self.stored(), |row, kept| {
            let entries = self.span(row).zip(self.row(row));
            kept.extend(
                entries.filter(|&(at, &index)| keep(row, index as usize, at)).map(|(_, &index)| index),
            );
        })
    }

    /// The entries that are in either. The rows of both must be sorted, and so are those of the result.
    pub fn union(&self, other: &Self) -> Self {
        Self::from_fn(self.n(), self.stored().max(other.stored()), |row, merged| {
            let (mut ours, mut theirs) = (self.row(row), other.row(row));
            while let (Some(&a), Some(&b)) = (ours.first(), theirs.first()) {
                merged.push(a.min(b));
                (ours, theirs) = (&ours[usize::from(a <= b)..], &theirs[usize::from(b <= a)..]);
            }
            merged.extend(ours.iter().chain(theirs));
        })
    }

    /// The union of sorted rows with their transpose.
    pub fn symmetrised(&self) -> Self {
        let transposed = self.transposed();
        if transposed == *self { transposed } else { self.union(&transposed) }
    }
}

impl Csr {
    /// Returns the transpose, and the number that each of its entries has in `self`.
    pub fn transposed_with_sources(&self) -> (Self, Vec<u32>) {
        let mut sources = vec![0; self.stored()];
        (self.transposed_with(|from, to| sources[to] = from as u32), sources)
    }

    /// Puts the rows in `order`, and replaces each index by its place in `positions`. Only the entries
    /// for whose new row and index `keep` holds remain, and the new rows are not sorted. Also returns
    /// the number that each remaining entry has in `self`.
    pub fn reordered(
        &self,
        order: &[u32],
        positions: &[u32],
        keep: impl Fn(u32, u32) -> bool,
    ) -> (Self, Vec<u32>) {
        let (mut indices, mut sources) = (vec![0; self.stored() + 1], vec![0; self.stored() + 1]);
        let (mut starts, mut count) = (Vec::with_capacity(order.len() + 1), 0);
        starts.push(0);
        for (position, &row) in (0..).zip(order) {
            self.prefetch(&order[position as usize..]);
            for (at, &index) in self.span(row as usize).zip(self.row(row as usize)) {
                // Every entry is written, and overwritten by the next unless it is kept. A branch would
                // often be mispredicted.
                (indices[count], sources[count]) = (positions[index as usize], at as u32);
                count += usize::from(keep(position, indices[count]));
            }
            starts.push(count as u32);
        }
        for entries in [&mut indices, &mut sources] {
            entries.truncate(count);
            entries.shrink_to_fit();
        }
        (Self { starts, indices }, sources)
    }
}
