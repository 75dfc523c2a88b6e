//! The places of the entries of a square matrix, compressed by rows or by columns.

use std::ops::Range;

pub const NONE: u32 = u32::MAX;

/// A *line* is a row or a column. The indices are those of the other kind.
#[derive(Clone, PartialEq, Eq)]
pub struct Lines {
    pub starts: Vec<u32>,
    pub indices: Vec<u32>,
}

/// The position of each index in an order.
pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &index)| positions[index as usize] = position);
    positions
}

impl Lines {
    /// `fill` appends the indices of one line.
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

    /// Of sorted lines: how far they reach before and after the diagonal, if they are exactly a band.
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

    /// Its lines are sorted. With it comes the number that each of its entries has here.
    pub fn transposed(&self) -> (Self, Vec<u32>) {
        // Entry `i + 1` is where line `i` is written next, and ends as that line's end.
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

    /// Only the entries for whose line, index and number `keep` holds.
    pub fn filtered(&self, keep: impl Fn(usize, usize, usize) -> bool) -> Self {
        Self::from_fn(self.n(), self.stored(), |line, kept| {
            let entries = self.span(line).zip(self.line(line));
            kept.extend(
                entries.filter(|&(at, &index)| keep(line, index as usize, at)).map(|(_, &index)| index),
            );
        })
    }

    /// Of two sets of sorted lines.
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

    /// The lines in this order, with each index replaced by its position. Only the entries for whose
    /// two positions `keep` holds remain, unsorted. With them comes the number that each has here.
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
                // Writing every entry and counting only some needs no branch, which would often miss.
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
