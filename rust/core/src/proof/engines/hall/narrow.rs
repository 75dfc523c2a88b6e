//! Rows of non-neighbours, cut down to the columns of one prefix's far set. Far sets only shrink, so
//! below that prefix every count takes one or two words, however large the graph is.

use crate::graph::Vertex;
use crate::kernel::{BitRows, bits};

pub(super) struct NarrowRows {
    /// The size of the prefix for which the rows were cut, or [`Self::UNUSED`].
    pub(super) depth: usize,
    pub(super) rows: BitRows,
    /// For each size of prefix from `depth` on, its far set in these columns.
    allowed: Vec<u64>,
    columns: Vec<Vertex>,
}

impl NarrowRows {
    pub(super) const UNUSED: usize = usize::MAX;

    /// Returns `None` if the rows would take more than `byte_limit`, or the memory is not available.
    pub(super) fn new(n: usize, length: usize, words: usize, byte_limit: usize) -> Option<Self> {
        let rows = BitRows::empty(n, words, byte_limit).ok()?;
        Some(Self { depth: Self::UNUSED, rows, allowed: vec![0; (length + 2) * words], columns: Vec::new() })
    }

    /// Cuts the `wide` rows down to `allowed`, the far set of the prefix of `depth` vertices. That set
    /// must have no more members than a narrow row has bits.
    #[inline(always)]
    pub(super) fn cut(&mut self, wide: &BitRows, allowed: &[u64], depth: usize) {
        self.columns.clear();
        self.columns.extend(bits::members(allowed));
        let (count, words) = (self.columns.len(), self.rows.words());
        for word in 0..words {
            let columns = &self.columns[count.min(64 * word)..count.min(64 * word + 64)];
            self.rows.copy_columns(word, wide, columns);
            self.allowed[depth * words + word] = ((1_u128 << columns.len()) - 1) as u64;
        }
        self.depth = depth;
    }

    #[inline(always)]
    pub(super) fn allowed(&self, size: usize, words: usize) -> &[u64] {
        &self.allowed[size * words..][..words]
    }

    /// Computes the far set that the prefix of `size` vertices would have with `v` appended.
    #[inline(always)]
    pub(super) fn preview(&mut self, size: usize, v: Vertex, words: usize) {
        let (row, sets) = (self.rows.row(v, words), &mut self.allowed[size * words..][..2 * words]);
        for at in 0..words {
            sets[words + at] = sets[at] & row.word(at);
        }
    }
}
