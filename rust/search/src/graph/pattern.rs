//! Turns untrusted arrays in compressed sparse row (CSR) form into a graph.
//!
//! The arrays are copied and validated once, here, so that the rest of the crate can rely on sorted,
//! symmetric rows without loops or repeats.

use std::hash::{BuildHasher, RandomState};

use hallband_base::{Csr, Error, invalid, memory};

use super::{Graph, MAX_VERTICES, NONE, TinyGraph, Vertex, mix};
use crate::kernel::bits;

/// The off-diagonal entries of a square matrix, each once, in sorted rows.
#[derive(Debug)]
pub struct Pattern {
    rows: Graph,
    /// Whether it is already known to be symmetric.
    is_symmetric: bool,
    had_duplicates: bool,
}

impl Pattern {
    /// Copies and validates CSR arrays. `keep` marks the stored entries that count.
    pub fn from_csr<P: Copy + Into<i64>, I: Copy + Into<i64>>(
        n: usize,
        indptr: &[P],
        indices: &[I],
        keep: Option<&[bool]>,
    ) -> Result<Self, Error> {
        // Enough to make the pattern symmetric and to measure an order of it, too.
        memory::require(40 * indptr.len() + 16 * indices.len())?;
        let mut offsets = checked_offsets(n, indptr, indices.len())?;
        let stored = offsets[n];
        if keep.is_some_and(|keep| keep.len() < stored) {
            return Err(invalid!("indptr promises {stored} entries, but data holds fewer"));
        }
        let mut targets = checked_columns(n, &indices[..stored])?;
        let keep = keep.map(|keep| &keep[..stored]).filter(|keep| !all(keep.iter().copied()));
        if n <= 64 {
            return Ok(Self::through_words(Graph(Csr { starts: offsets, indices: targets }), keep));
        }

        let (mut start, mut kept, mut had_duplicates) = (0, 0, false);
        for row in 0..n as Vertex {
            let end = offsets[row as usize + 1];
            let columns = &mut targets[start..end];
            let (ascending, counts) = (is_ascending(columns), keep.map_or(&[][..], |keep| &keep[start..end]));
            // An entry that does not count gets the top bit, so that it is still seen if it repeats another.
            columns.iter_mut().zip(counts).for_each(|(column, &counts)| *column |= u32::from(!counts) << 31);
            if !ascending {
                columns.sort_unstable_by_key(|column| column.rotate_left(1));
                for at in (1..columns.len()).rev() {
                    if columns[at] << 1 == columns[at - 1] << 1 {
                        (columns[at], had_duplicates) = (row, true);
                    }
                }
            }
            let is_edge = |column: Vertex| (column != row) & (column >> 31 == 0);
            if all(columns.iter().map(|&column| is_edge(column))) {
                targets.copy_within(start..end, kept);
                kept += end - start;
            } else {
                for at in start..end {
                    targets[kept] = targets[at];
                    kept += usize::from(is_edge(targets[at]));
                }
            }
            (start, offsets[row as usize + 1]) = (end, kept);
        }
        targets.truncate(kept);
        let rows = Graph(Csr { starts: offsets, indices: targets });
        Ok(Self { rows, is_symmetric: false, had_duplicates })
    }

    /// Builds the pattern of a matrix of at most 64 rows. Turning each row into one word of bits sorts it and
    /// drops its repeats at a fraction of the usual cost.
    fn through_words(mut rows: Graph, keep: Option<&[bool]>) -> Self {
        let (mut words, mut had_duplicates, mut is_clean) = ([0; 64], false, keep.is_none());
        for row in rows.vertices() {
            let columns = rows.neighbours(row);
            let mut word = bits::word_of(columns);
            let ascending = is_ascending(columns);
            had_duplicates |= !ascending && word.count_ones() as usize != columns.len();
            if let Some(keep) = keep {
                let entries = columns.iter().zip(&keep[rows.arc_range(row)]);
                word = entries.fold(0, |word, (column, &counts)| word | u64::from(counts) << column);
            }
            is_clean &= ascending && word >> row & 1 == 0;
            words[row as usize] = word & !(1 << row);
        }
        let mut mirrored = words;
        bits::transpose(&mut mirrored);
        if !is_clean || mirrored != words {
            rows.0.indices.clear();
            for row in 0..rows.n() {
                rows.0.indices.extend(bits::members(&[words[row] | mirrored[row]]));
                rows.0.starts[row + 1] = rows.0.indices.len();
            }
        }
        Self { rows, is_symmetric: true, had_duplicates }
    }

    /// Whether some entry of the matrix was stored twice. Such values add up and may cancel, so a `keep` that
    /// was computed from them one by one may be wrong.
    pub fn had_duplicates(&self) -> bool {
        self.had_duplicates
    }

    /// Joins the pattern with its transpose.
    pub fn into_graph(self) -> Graph {
        let Self { mut rows, is_symmetric, .. } = self;
        if !(is_symmetric || arcs_cancel(&rows)) {
            rows.0 = rows.0.union(&rows.0.transposed());
            rows.0.indices.shrink_to_fit();
        }
        rows
    }
}

/// Whether each arc has its reverse, judged in one sequential pass, where a transposition would miss the
/// cache for every arc. Each arc adds a random number for its pair of ends, and its reverse takes that away
/// again. The numbers are drawn anew for each graph, so on any input the chance of a false yes is that of
/// guessing 64 bits.
fn arcs_cancel(rows: &Graph) -> bool {
    let (seed, mut sum) = (RandomState::new().hash_one(0), 0_u64);
    rows.0.for_each(|row, column, _| {
        let pair = (row.min(column) as u64) << 32 | row.max(column) as u64;
        let number = mix(mix(pair ^ seed).wrapping_add(seed));
        sum = sum.wrapping_add(if row < column { number } else { number.wrapping_neg() });
    });
    sum == 0
}

/// `Iterator::all` without the early exit, which would prevent vectorisation.
#[inline]
fn all(tests: impl Iterator<Item = bool>) -> bool {
    tests.fold(true, |all, test| all & test)
}

#[inline]
fn is_ascending(columns: &[Vertex]) -> bool {
    all(columns.iter().zip(columns.get(1..).unwrap_or(&[])).map(|(a, b)| a < b))
}

fn checked_offsets<P: Copy + Into<i64>>(n: usize, indptr: &[P], stored: usize) -> Result<Vec<usize>, Error> {
    if n > MAX_VERTICES {
        return Err(invalid!("the matrix has {n} rows; at most {MAX_VERTICES} are supported"));
    }
    if indptr.len() != n + 1 {
        return Err(invalid!("indptr has {} entries, but {n} rows need {}", indptr.len(), n + 1));
    }
    let offsets: Vec<usize> =
        indptr.iter().map(|&offset| usize::try_from(offset.into()).unwrap_or(usize::MAX)).collect();
    if offsets[0] != 0 || !offsets.is_sorted() || offsets[n] > stored {
        return Err(invalid!(
            "indptr must start at 0, never decrease, and end within the {stored} stored indices"
        ));
    }
    Ok(offsets)
}

fn checked_columns<I: Copy + Into<i64>>(n: usize, indices: &[I]) -> Result<Vec<Vertex>, Error> {
    // The copy is what gets checked: the caller's buffer could change in between.
    let columns: Vec<Vertex> =
        indices.iter().map(|&index| Vertex::try_from(index.into()).unwrap_or(NONE)).collect();
    let in_range = |column: &Vertex| *column < n as Vertex;
    if all(columns.iter().map(in_range)) {
        return Ok(columns);
    }
    let at = columns.iter().take_while(|column| in_range(column)).count();
    Err(invalid!("indices[{at}] is {}, outside a matrix of size {n}", indices[at].into()))
}

impl Graph {
    /// Builds a graph from a square matrix, given row by row. An entry other than zero joins its row and
    /// column.
    pub fn from_dense<T: Copy + Default + PartialEq>(n: usize, entries: &[T]) -> Result<Self, Error> {
        if n.checked_mul(n) != Some(entries.len()) {
            return Err(invalid!("the matrix must be square"));
        } else if let Some(tiny) = TinyGraph::from_dense(n, entries) {
            return Ok(tiny.to_graph());
        }
        let stored = entries.iter().filter(|&&entry| entry != T::default()).count();
        memory::require(40 * n + 16 * stored)?;
        // With one spare entry, a column can be written before it is known to count, which avoids a branch.
        let (mut offsets, mut targets) = (vec![0; n + 1], vec![0; stored + 1]);
        for (row, values) in entries.chunks_exact(n).enumerate() {
            let mut end = offsets[row];
            for (column, &value) in values.iter().enumerate() {
                targets[end] = column as Vertex;
                end += usize::from((value != T::default()) & (column != row));
            }
            offsets[row + 1] = end;
        }
        targets.truncate(offsets[n]);
        let rows = Self(Csr { starts: offsets, indices: targets });
        Ok(Pattern { rows, is_symmetric: false, had_duplicates: false }.into_graph())
    }

    /// Builds a graph from edges in either direction. Loops and repeats are ignored.
    pub fn from_edges(n: usize, edges: &[(Vertex, Vertex)]) -> Result<Self, Error> {
        memory::require(48 * n + 32 * edges.len())?;
        let mut edges = edges.to_vec();
        edges.sort_unstable();
        let indptr: Vec<i64> =
            (0..=n).map(|row| edges.partition_point(|edge| (edge.0 as usize) < row) as i64).collect();
        if indptr[n] as usize != edges.len() {
            return Err(invalid!("an edge has an end outside 0..{n}"));
        }
        let indices: Vec<i64> = edges.iter().map(|edge| edge.1.into()).collect();
        Ok(Pattern::from_csr(n, &indptr, &indices, None)?.into_graph())
    }
}
