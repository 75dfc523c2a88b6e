//! Undirected graphs without loops, stored as sorted adjacency lists.

use serde::{Deserialize, Serialize};

use crate::kernel::prefetch;
use crate::runtime::{Error, invalid};

/// The number of a vertex, counted from 0.
pub type Vertex = u32;

/// Stands for "no vertex" and "no position".
pub const NONE: u32 = u32::MAX;
/// The most vertices that a graph may have. It is so low that sums of a few positions fit in 32 signed bits.
pub const MAX_VERTICES: usize = 1 << 28;

/// A graph with fewer vertices stays in the cache, so prefetching would only cost time.
pub(super) const FEWEST_VERTICES_TO_PREFETCH: usize = 1 << 15;
/// How many steps of a loop a prefetch is given to arrive, before the next one reads what it fetched.
const PREFETCH_STEPS: usize = 6;

/// An undirected graph without loops. Each edge is stored as two *arcs*, one in each direction.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Graph {
    pub(super) offsets: Vec<usize>,
    pub(super) targets: Vec<Vertex>,
}

impl Graph {
    /// The number of vertices.
    #[inline]
    pub fn n(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of directed edges: twice the number of edges.
    #[inline]
    pub fn arcs(&self) -> usize {
        self.targets.len()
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
        self.offsets[v as usize]..self.offsets[v as usize + 1]
    }

    #[inline]
    pub(crate) fn neighbours(&self, v: Vertex) -> &[Vertex] {
        &self.targets[self.arc_range(v)]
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
        if self.n() >= FEWEST_VERTICES_TO_PREFETCH && upcoming.len() > 3 * PREFETCH_STEPS {
            prefetch(&self.offsets, upcoming[3 * PREFETCH_STEPS] as usize);
            prefetch(&self.targets, self.offsets[upcoming[2 * PREFETCH_STEPS] as usize]);
            self.neighbours(upcoming[PREFETCH_STEPS]).iter().for_each(|&u| prefetch(marks, u as usize));
        }
    }

    /// Where the arc from `u` to `v` stands among all arcs, if there is one.
    pub(crate) fn arc(&self, u: Vertex, v: Vertex) -> Option<usize> {
        self.neighbours(u).binary_search(&v).ok().map(|at| self.offsets[u as usize] + at)
    }

    #[cfg(test)]
    pub(crate) fn has_edge(&self, u: Vertex, v: Vertex) -> bool {
        self.arc(u, v).is_some()
    }

    /// A generous estimate of the bytes that one step of a search may allocate.
    pub fn working_bytes(&self) -> usize {
        self.n().saturating_mul(200).saturating_add(self.arcs().saturating_mul(32))
    }

    /// The far ends of all arcs.
    #[inline]
    pub(crate) fn targets(&self) -> &[Vertex] {
        &self.targets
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
        let positions = checked_positions(order, self.n())?;
        Ok(self.vertices().map(|v| self.longest_ahead(v, &positions)).max().unwrap_or(0))
    }

    /// Whether `order` is a permutation of width at most `k`.
    pub(crate) fn is_within(&self, order: &[Vertex], k: usize) -> bool {
        // From the last k + 1 positions, no edge can reach too far.
        let at_risk = self.n().saturating_sub(k.saturating_add(1));
        checked_positions(order, self.n()).is_ok_and(|positions| {
            self.vertices()
                .all(|v| positions[v as usize] as usize >= at_risk || self.longest_ahead(v, &positions) <= k)
        })
    }
}

/// The inverse of `order`, or an error unless it is a permutation of `0..n`.
pub fn checked_positions(order: &[Vertex], n: usize) -> Result<Vec<u32>, Error> {
    if order.len() != n {
        return Err(invalid!("the ordering has {} entries, but there are {n} vertices", order.len()));
    }
    let mut positions = vec![NONE; n];
    for (position, &v) in order.iter().enumerate() {
        match positions.get_mut(v as usize) {
            Some(slot @ &mut NONE) => *slot = position as u32,
            Some(_) => return Err(invalid!("the ordering is no permutation: it holds {v} twice")),
            None => return Err(invalid!("the ordering holds {v}, but the vertices are 0 to {}", n - 1)),
        }
    }
    Ok(positions)
}
