//! Twins: vertices with equal open or closed neighbourhoods, which any ordering may exchange.

use super::{Graph, NONE, Vertex};

/// For each vertex, its nearest twin with a smaller number, or [`NONE`].
pub fn previous_twins(graph: &Graph) -> Vec<Vertex> {
    let mut rng = fastrand::Rng::with_seed(0);
    let token: Vec<u64> = graph.vertices().map(|_| rng.u64(..)).collect();
    let open_hash = |v| graph.neighbours(v).iter().fold(0, |hash, &u| hash ^ token[u as usize]);
    let mut hashed: Vec<(u64, Vertex)> = graph.vertices().map(|v| (open_hash(v), v)).collect();
    let mut previous = vec![NONE; graph.n()];
    for _open_then_closed in 0..2 {
        hashed.sort_unstable();
        for pair in hashed.windows(2) {
            let [(earlier_hash, earlier), (hash, v)] = [pair[0], pair[1]];
            if earlier_hash == hash && are_twins(graph, earlier, v) {
                previous[v as usize] = earlier;
            }
        }
        hashed.iter_mut().for_each(|(hash, v)| *hash ^= token[*v as usize]);
    }
    previous
}

fn are_twins(graph: &Graph, u: Vertex, v: Vertex) -> bool {
    let others = |of: Vertex| graph.neighbours(of).iter().filter(move |&&w| w != u && w != v);
    others(u).eq(others(v))
}
