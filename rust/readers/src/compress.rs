//! Turns the entries of a file, which come in any order, into the compressed rows of a CSR matrix.
//!
//! This is a counting sort by row, followed by a sort of each row by column. For threads, the rows are
//! divided into *stripes* with about equally many entries. Each job scans all entries and copies those of its
//! own stripe, so no two threads write to the same place, and the result does not depend on their number.

use hallband_base::{Halt, Meter, memory, prefetch};

/// Every job scans the row numbers of all entries. That part does not shrink with more jobs, so more
/// would gain little.
const MOST_JOBS: usize = 4;
const FEWEST_ENTRIES_TO_SHARE: usize = 100_000;
/// Entries are moved in blocks of this many. All destinations in a block are computed first, so that they
/// can be prefetched.
const BLOCK: usize = 1024;
/// A destination is prefetched this many moves before it is written.
const PREFETCH_STEPS: usize = 16;

/// The three arrays of a sparse matrix. In the input, `rows` has the row of each entry. In the result it
/// is CSR's `indptr`. Values are only moved, so they can be any 64 bits.
pub struct Arrays<Indices, Values> {
    pub rows: Indices,
    pub columns: Indices,
    pub values: Values,
}

/// A range of consecutive rows, and the part of the result that holds their entries.
struct Stripe<'a> {
    first_row: usize,
    /// Where the next entry of each row goes in this part.
    cursors: Vec<u32>,
    columns: &'a mut [i32],
    values: &'a mut [u64],
}

/// Returns the entries as a CSR matrix with each row sorted by column. Duplicates are kept, in their
/// original order. There must be fewer than 2³¹ entries, and all rows must be from 0 to `n - 1`.
pub fn compress(
    n: usize,
    entries: &Arrays<&[i32], &[u64]>,
    meter: &mut Meter,
) -> Result<Arrays<Vec<i32>, Vec<u64>>, Halt> {
    let count = entries.rows.len();
    memory::require(8 * n + 28 * count).map_err(|_| Halt::OutOfMemory)?;
    let mut starts = vec![0; n + 1];
    entries.rows.iter().for_each(|&row| starts[row as usize + 1] += 1);
    (0..n).for_each(|row| starts[row + 1] += starts[row]);

    let (mut columns, mut values) = (vec![0; count], vec![0; count]);
    let jobs = if count < FEWEST_ENTRIES_TO_SHARE { 1 } else { meter.threads().min(MOST_JOBS) };
    let (mut stripes, mut first_row, mut rest) = (Vec::new(), 0, (&mut columns[..], &mut values[..]));
    for job in 1..=jobs {
        let end_row = starts[..n].partition_point(|&start| (start as usize) < count * job / jobs);
        let (first, len) = (starts[first_row], (starts[end_row] - starts[first_row]) as usize);
        let cursors = starts[first_row..end_row].iter().map(|start| (start - first) as u32).collect();
        let (columns, values) = (rest.0.split_at_mut(len), rest.1.split_at_mut(len));
        stripes.push(Stripe { first_row, cursors, columns: columns.0, values: values.0 });
        (first_row, rest) = (end_row, (columns.1, values.1));
    }
    meter.fan_out(&mut stripes, |stripe, meter| {
        stripe.gather(entries, meter)?;
        stripe.sort(meter)
    })?;
    Ok(Arrays { rows: starts, columns, values })
}

impl Stripe<'_> {
    /// Copies the entries of this stripe to their rows, in the order of the file. Each cursor ends at the
    /// end of its row.
    fn gather(&mut self, entries: &Arrays<&[i32], &[u64]>, meter: &mut Meter) -> Result<(), Halt> {
        let mut moves = [(0, 0); BLOCK];
        for (block, rows) in entries.rows.chunks(BLOCK).enumerate() {
            // Whether an entry belongs to this stripe cannot be predicted. So instead of a branch, every
            // entry is written to `moves`, and `len` advances only past those that do.
            let mut len = 0;
            for (at, &row) in (block * BLOCK..).zip(rows) {
                moves[len] = (at, (row as usize).wrapping_sub(self.first_row));
                len += usize::from(moves[len].1 < self.cursors.len());
            }
            for (_, place) in &mut moves[..len] {
                let cursor = &mut self.cursors[*place];
                (*place, *cursor) = (*cursor as usize, *cursor + 1);
            }
            for (step, &(from, to)) in moves[..len].iter().enumerate() {
                let soon = moves[(step + PREFETCH_STEPS).min(len - 1)].1;
                prefetch(self.columns, soon);
                prefetch(self.values, soon);
                (self.columns[to], self.values[to]) = (entries.columns[from], entries.values[from]);
            }
            meter.spend(10 * BLOCK)?;
        }
        Ok(())
    }

    fn sort(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let (mut start, mut keys, mut unsorted) = (0, Vec::new(), Vec::new());
        for end in self.cursors.iter().map(|&end| end as usize) {
            let (columns, values) = (&mut self.columns[start..end], &mut self.values[start..end]);
            if !columns.is_sorted() {
                // A key is the column above the entry's position, so equal columns keep their order even
                // in an unstable sort.
                keys.clear();
                keys.extend((0..).zip(&*columns).map(|(at, &column)| i64::from(column) << 32 | at));
                keys.sort_unstable();
                values.clone_into(&mut unsorted);
                for (at, &key) in keys.iter().enumerate() {
                    (columns[at], values[at]) = ((key >> 32) as i32, unsorted[key as u32 as usize]);
                }
            }
            meter.spend(5 + 10 * (end - start))?;
            start = end;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
