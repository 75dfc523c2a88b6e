//! Completes an order from its first `n - k - 1` vertices, as in Proposition 4.1 of Varona's paper.
//!
//! Each remaining vertex is due `k` positions after its first neighbour among those. Hall's conditions
//! say that all these deadlines can be met, and placing the earliest deadline first meets them.

use crate::graph::{Graph, Vertex};

/// Returns `left`, then its other neighbours sorted by their first neighbour in it (the paper's
/// `blockedArr`), then all other vertices. `left` must satisfy Hall's conditions.
pub fn complete(graph: &Graph, left: &[Vertex]) -> Vec<Vertex> {
    // Every vertex is written, but only a new one advances `len`, which avoids a branch. The spare
    // entry takes the writes that come after the order is full.
    let (mut order, mut len) = (vec![0; graph.n() + 1], 0);
    let mut listed = vec![false; graph.n()];
    let mut list = |v: Vertex| {
        order[len] = v;
        len += usize::from(!std::mem::replace(&mut listed[v as usize], true));
    };
    left.iter().copied().for_each(&mut list);
    left.iter().flat_map(|&v| graph.neighbours(v)).copied().for_each(&mut list);
    graph.vertices().for_each(list);
    order.pop();
    order
}
