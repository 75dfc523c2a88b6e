//! Undirected graphs without loops, stored as sorted adjacency lists.

use hallband_base::permutation::checked_inverse;
use hallband_base::{Csr, Error, FEWEST_ROWS_TO_PREFETCH, Vertex, prefetch};
use serde::{Deserialize, Serialize};

/// How many steps of a loop a prefetch is given to arrive, before the next one reads what it fetched.
const PREFETCH_STEPS: usize = 6;

/// An undirected graph without loops. Each edge is stored as two *arcs*, one in each direction.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Graph(pub(super) Csr<usize>);

impl Graph {
    /// The number of vertices.
    #[inline]
    pub fn n(&self) -> usize {
        self.0.n()
    }

    /// The number of directed edges: twice the number of edges.
    #[inline]
    pub fn arcs(&self) -> usize {
        self.0.indices.len()
    }

    /// The number of vertices plus arcs. One *pass* over the graph counts as this much work.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.n() + self.arcs()
    }

    #[inline]
    pub(crate) fn vertices(&self) -> std::ops::Range<Vertex> {
        0..self.n() as Vertex
    }

    /// Where the arcs leaving `v` stand among all arcs.
    #[inline]
    pub(crate) fn arc_range(&self, v: Vertex) -> std::ops::Range<usize> {
        self.0.span(v as usize)
    }

    /// Where the arcs leaving these vertices stand.
    pub(crate) fn arcs_of(&self, vertices: std::ops::Range<usize>) -> std::ops::Range<usize> {
        self.0.starts[vertices.start]..self.0.starts[vertices.end]
    }

    #[inline]
    pub(crate) fn neighbours(&self, v: Vertex) -> &[Vertex] {
        &self.0.indices[self.arc_range(v)]
    }

    #[inline]
    pub(crate) fn degree(&self, v: Vertex) -> usize {
        self.arc_range(v).len()
    }

    /// Prefetches for a loop that will visit the vertices `upcoming` and read `marks` at their neighbours.
    /// Call it in each step. If the vertex numbers are shuffled, each vertex would otherwise miss the cache
    /// three times in a row: for its offset, its neighbours and their marks.
    #[inline(always)]
    pub(crate) fn prefetch<T>(&self, upcoming: &[Vertex], marks: &[T]) {
        if self.n() >= FEWEST_ROWS_TO_PREFETCH && upcoming.len() > 3 * PREFETCH_STEPS {
            prefetch(&self.0.starts, upcoming[3 * PREFETCH_STEPS] as usize);
            prefetch(&self.0.indices, self.0.starts[upcoming[2 * PREFETCH_STEPS] as usize]);
            self.neighbours(upcoming[PREFETCH_STEPS]).iter().for_each(|&u| prefetch(marks, u as usize));
        }
    }

    /// Where the arc from `u` to `v` stands among all arcs, if there is one.
    pub(crate) fn arc(&self, u: Vertex, v: Vertex) -> Option<usize> {
        self.neighbours(u).binary_search(&v).ok().map(|at| self.0.starts[u as usize] + at)
    }

    /// A generous estimate of the bytes that one step of a search may allocate.
    pub fn working_bytes(&self) -> usize {
        self.n().saturating_mul(200).saturating_add(self.arcs().saturating_mul(32))
    }

    /// The far ends of all arcs.
    #[inline]
    pub(crate) fn targets(&self) -> &[Vertex] {
        &self.0.indices
    }

    /// The length of the longest edge from `v` to a later vertex.
    #[inline]
    pub(crate) fn longest_ahead(&self, v: Vertex, positions: &[u32]) -> usize {
        let last = self.neighbours(v).iter().fold(0, |last, &u| positions[u as usize].max(last));
        last.saturating_sub(positions[v as usize]) as usize
    }

    /// The length of the longest edge from `v` to a later vertex in the order 0, 1, 2, ...
    #[inline]
    pub(crate) fn longest_ahead_as_numbered(&self, v: Vertex) -> usize {
        self.neighbours(v).last().map_or(0, |last| last.saturating_sub(v)) as usize
    }

    /// The bandwidth of the order 0, 1, 2, ...
    pub(crate) fn width_as_numbered(&self) -> usize {
        self.vertices().map(|v| self.longest_ahead_as_numbered(v)).max().unwrap_or(0)
    }

    /// The bandwidth of `order`, which is first checked to be a permutation.
    pub(crate) fn width(&self, order: &[Vertex]) -> Result<usize, Error> {
        let positions = checked_inverse(order, self.n())?;
        Ok(self.vertices().map(|v| self.longest_ahead(v, &positions)).max().unwrap_or(0))
    }

    /// Whether `order` is a permutation of width at most `k`.
    pub(crate) fn is_within(&self, order: &[Vertex], k: usize) -> bool {
        // From the last k + 1 positions, no edge can reach too far.
        let at_risk = self.n().saturating_sub(k.saturating_add(1));
        checked_inverse(order, self.n()).is_ok_and(|positions| {
            self.vertices()
                .all(|v| positions[v as usize] as usize >= at_risk || self.longest_ahead(v, &positions) <= k)
        })
    }
}
