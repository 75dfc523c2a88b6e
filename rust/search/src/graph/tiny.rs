//! Graphs whose rows fit in one word each, which need no allocation.

use hallband_base::Csr;

use super::{Graph, Vertex};
use crate::kernel::{LANES, Lanes, bits};

/// A graph of at most [`Self::MOST_VERTICES`], as the set of neighbours of each vertex.
#[derive(Debug, Clone)]
pub struct TinyGraph {
    n: usize,
    /// The rows of the adjacency matrix, grouped into the blocks that the vector kernels work on.
    blocks: [Lanes; Self::MOST_VERTICES / LANES],
}

impl TinyGraph {
    /// A row must fit in one 64-bit word.
    pub const MOST_VERTICES: usize = 64;

    /// A graph without edges, or `None` if `n` is too large.
    fn empty(n: usize) -> Option<Self> {
        (n <= Self::MOST_VERTICES).then_some(Self { n, blocks: Default::default() })
    }

    /// Builds a graph from edges in either direction, whose ends must be below `n`. Loops and repeats are
    /// ignored. Returns `None` if `n` is too large.
    pub fn from_edges(n: usize, edges: &[(Vertex, Vertex)]) -> Option<Self> {
        let mut graph = Self::empty(n)?;
        let rows = Lanes::flat_mut(&mut graph.blocks);
        for &(u, v) in edges.iter().filter(|(u, v)| u != v) {
            rows[u as usize] |= 1 << v;
            rows[v as usize] |= 1 << u;
        }
        Some(graph)
    }

    /// Builds a graph from a square matrix, given row by row. An entry other than zero joins its row and
    /// column. Returns `None` if `n` is too large.
    pub fn from_dense<T: Copy + Default + PartialEq>(n: usize, entries: &[T]) -> Option<Self> {
        let mut graph = Self::empty(n)?;
        let rows = Lanes::flat_mut(&mut graph.blocks);
        for v in 1..n {
            let mut earlier = 0;
            for u in 0..v {
                let is_edge =
                    u64::from((entries[v * n + u] != T::default()) | (entries[u * n + v] != T::default()));
                earlier |= is_edge << u;
                rows[u] |= is_edge << v;
            }
            rows[v] = earlier;
        }
        Some(graph)
    }

    /// Converts `graph`, or returns `None` if it has too many vertices.
    pub fn of(graph: &Graph) -> Option<Self> {
        let mut tiny = Self::empty(graph.n())?;
        let rows = Lanes::flat_mut(&mut tiny.blocks);
        graph.vertices().for_each(|v| rows[v as usize] = bits::word_of(graph.neighbours(v)));
        Some(tiny)
    }

    /// The same graph as adjacency lists.
    pub fn to_graph(&self) -> Graph {
        let (mut offsets, mut targets) = (vec![0; self.n + 1], vec![0; bits::count(self.rows()) + 4]);
        for (v, &row) in self.rows().iter().enumerate() {
            offsets[v + 1] = offsets[v] + bits::write_members::<4>(row, 0, &mut targets[offsets[v]..]);
        }
        targets.truncate(offsets[self.n]);
        Graph(Csr { starts: offsets, indices: targets })
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> &[u64] {
        &Lanes::flat(&self.blocks)[..self.n]
    }

    /// The rows in blocks, of which the last is filled up with empty ones.
    #[inline(always)]
    pub(crate) fn blocks(&self) -> &[Lanes] {
        &self.blocks[..self.n.div_ceil(LANES)]
    }

    /// Whether `order` is a permutation of width at most `k`.
    pub(crate) fn is_within(&self, order: &[u8], k: usize) -> bool {
        // `out_of_reach` gathers the neighbours of the vertices more than k positions back. None may come
        // now.
        let (mut placed, mut out_of_reach, mut is_sound) = (0_u64, 0, order.len() == self.n);
        for (position, &v) in order.iter().enumerate() {
            if position > k {
                out_of_reach |= Lanes::flat(&self.blocks)[usize::from(order[position - k - 1])];
            }
            is_sound &= usize::from(v) < self.n && (placed | out_of_reach) >> v & 1 == 0;
            placed |= 1 << v;
        }
        is_sound
    }
}
