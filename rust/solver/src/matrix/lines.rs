//! The places of the entries of a square matrix, compressed by rows or by columns.

use std::ops::Range;

pub const NONE: u32 = u32::MAX;

/// A *line* is a row or a column. Line `i` has the entries with the *numbers* `starts[i]..starts[i + 1]`,
/// and `indices` gives the column of each if the lines are rows, or else its row.
#[derive(Clone, PartialEq, Eq)]
pub struct Lines {
    pub starts: Vec<u32>,
    pub indices: Vec<u32>,
}

/// The inverse of a permutation: the position of each index in `order`.
pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &index)| positions[index as usize] = position);
    positions
}

impl Lines {
    /// Builds `n` lines by calling `fill` for each in turn, which must append that line's indices.
    pub fn from_fn(n: usize, capacity: usize, mut fill: impl FnMut(usize, &mut Vec<u32>)) -> Self {
        let (mut starts, mut indices) = (Vec::with_capacity(n + 1), Vec::with_capacity(capacity));
        starts.push(0);
        for line in 0..n {
            fill(line, &mut indices);
            starts.push(indices.len() as u32);
        }
        Self { starts, indices }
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
    pub fn span(&self, line: usize) -> Range<usize> {
        self.starts[line] as usize..self.starts[line + 1] as usize
    }

    #[inline(always)]
    pub fn line(&self, line: usize) -> &[u32] {
        &self.indices[self.span(line)]
    }

    /// Calls `visit` with the line, the index and the number of each entry.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for line in 0..self.n() {
            self.span(line).zip(self.line(line)).for_each(|(at, &index)| visit(line, index as usize, at));
        }
    }

    /// If the entries are exactly a band, with no holes, returns how far it reaches before and after the
    /// diagonal. The lines must be sorted.
    pub fn extent_if_full(&self) -> Option<(usize, usize)> {
        let last = self.n().checked_sub(1)?;
        let (before, after) = (self.span(last).len().checked_sub(1)?, self.span(0).len().checked_sub(1)?);
        let is_full = |line: usize| {
            let (indices, first, end) =
                (self.line(line), line.saturating_sub(before), last.min(line + after));
            indices.len() == end + 1 - first
                && indices[0] as usize == first
                && indices[end - first] as usize == end
        };
        (0..=last).all(is_full).then_some((before, after))
    }

    /// Returns the transpose, whose lines are sorted, and the number that each of its entries has in
    /// `self`.
    pub fn transposed(&self) -> (Self, Vec<u32>) {
        // This is a counting sort. While the entries are written, `starts[i + 1]` is the next free place
        // of line `i`. So it finishes as the end of that line, which is the start of the next.
        let mut starts = vec![0_u32; self.n() + 2];
        self.indices.iter().for_each(|&index| starts[index as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let (mut indices, mut sources) = (vec![0; self.stored()], vec![0; self.stored()]);
        self.for_each(|line, index, at| {
            let next = &mut starts[index + 1];
            (indices[*next as usize], sources[*next as usize]) = (line as u32, at as u32);
            *next += 1;
        });
        starts.pop();
        (Self { starts, indices }, sources)
    }

    /// Keeps the entries for which `keep(line, index, number)` holds.
    pub fn filtered(&self, keep: impl Fn(usize, usize, usize) -> bool) -> Self {
        Self::from_fn(self.n(), self.stored(), |line, kept| {
            let entries = self.span(line).zip(self.line(line));
            kept.extend(
                entries.filter(|&(at, &index)| keep(line, index as usize, at)).map(|(_, &index)| index),
            );
        })
    }

    /// The entries that are in either. The lines of both must be sorted, and so are those of the result.
    pub fn union(&self, other: &Self) -> Self {
        Self::from_fn(self.n(), self.stored().max(other.stored()), |line, merged| {
            let (mut ours, mut theirs) = (self.line(line), other.line(line));
            while let (Some(&a), Some(&b)) = (ours.first(), theirs.first()) {
                merged.push(a.min(b));
                (ours, theirs) = (&ours[usize::from(a <= b)..], &theirs[usize::from(b <= a)..]);
            }
            merged.extend(ours.iter().chain(theirs));
        })
    }

    /// The union of sorted lines with their transpose.
    pub fn symmetrised(&self) -> Self {
        let transposed = self.transposed().0;
        if transposed == *self { transposed } else { self.union(&transposed) }
    }

    /// Puts the lines in `order`, and replaces each index by its place in `positions`. Only the entries
    /// for whose new line and index `keep` holds remain, and the new lines are not sorted. Also returns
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
        for (position, &line) in (0..).zip(order) {
            self.prefetch(&order[position as usize..]);
            for (at, &index) in self.span(line as usize).zip(self.line(line as usize)) {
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

    /// Requests the lines that come a little later in `upcoming` from memory.
    #[inline(always)]
    pub fn prefetch(&self, upcoming: &[u32]) {
        if let (Some(&near), Some(&far)) = (upcoming.get(8), upcoming.get(16)) {
            hallband_core::prefetch(&self.starts, far as usize);
            hallband_core::prefetch(&self.indices, self.starts[near as usize] as usize);
        }
    }
}
