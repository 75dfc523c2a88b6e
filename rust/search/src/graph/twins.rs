//! Twins: vertices with the same neighbours, apart from each other. Exchanging two twins in an order leaves
//! the set of edge lengths as it was.
//!
//! Sorting by a hash of the neighbourhood brings twins together, and comparing their rows confirms them. One
//! round finds the twins that are not adjacent. A second, with each vertex added to its own hash, finds those
//! that are.

use super::{Graph, Vertex, mix};

/// The classes of two or more twins, each ascending, in the order of their first vertices. No vertex is in
/// two.
pub fn twin_classes(graph: &Graph) -> Vec<Vec<Vertex>> {
    let token: Vec<u64> = graph.vertices().map(|v| mix(mix(v.into()))).collect();
    let open_hash = |v| graph.neighbours(v).iter().fold(0, |hash, &u| hash ^ token[u as usize]);
    let mut hashed: Vec<(u64, Vertex)> = graph.vertices().map(|v| (open_hash(v), v)).collect();
    let mut classes = Vec::new();
    for _open_then_closed in 0..2 {
        hashed.sort_unstable();
        let runs = hashed.chunk_by(|a, b| a.0 == b.0 && are_twins(graph, a.1, b.1));
        classes.extend(runs.filter(|run| run.len() > 1).map(|run| run.iter().map(|&(_, v)| v).collect()));
        hashed.iter_mut().for_each(|(hash, v)| *hash ^= token[*v as usize]);
    }
    classes.sort_unstable();
    classes
}

fn are_twins(graph: &Graph, u: Vertex, v: Vertex) -> bool {
    let others = |of: Vertex| graph.neighbours(of).iter().filter(move |&&w| w != u && w != v);
    others(u).eq(others(v))
}
