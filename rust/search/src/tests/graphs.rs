//! Test inputs.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{Control, Limits};

use crate::graph::{Components, Graph, Weighted};
use crate::problem::{Goal, Input};

impl Graph {
    pub(crate) fn has_edge(&self, u: u32, v: u32) -> bool {
        self.arc(u, v).is_some()
    }
}

pub fn from_rule(n: usize, mut adjacent: impl FnMut(usize, usize) -> bool) -> Arc<Graph> {
    let pairs = (0..n).flat_map(|v| (0..v).map(move |u| (u, v)));
    let edges: Vec<_> = pairs.filter(|&(u, v)| adjacent(u, v)).map(|(u, v)| (u as u32, v as u32)).collect();
    Arc::new(Graph::from_edges(n, &edges).unwrap())
}

pub fn shuffled(graph: &Graph, rng: &mut Rng) -> Arc<Graph> {
    let mut order: Vec<u32> = graph.vertices().collect();
    rng.shuffle(&mut order);
    from_rule(graph.n(), |u, v| graph.has_edge(order[u], order[v]))
}

/// A shuffled random subgraph of the band of width `k`.
pub fn planted(n: usize, k: usize, density: f64, rng: &mut Rng) -> Arc<Graph> {
    shuffled(&from_rule(n, |u, v| v - u <= k && rng.f64() < density), rng)
}

/// A graph from one of several families that stress different rules.
pub fn random(n: usize, rng: &mut Rng) -> Arc<Graph> {
    let density = 0.1 + 0.8 * rng.f64();
    let graph = match rng.u8(..7) {
        0 => from_rule(n, |_, _| rng.f64() < density),
        1 => planted(n, rng.usize(1..n), density.max(0.5), rng),
        // Rich in twins.
        2 => {
            let kinds = rng.usize(2..n.max(3));
            let kind: Vec<usize> = (0..n).map(|_| rng.usize(..kinds)).collect();
            let joined: Vec<bool> = (0..kinds * kinds).map(|_| rng.f64() < density).collect();
            from_rule(n, |u, v| joined[kind[u].min(kind[v]) * kinds + kind[u].max(kind[v])])
        }
        // Hubs make the bandwidth high while both ends compete for the other vertices.
        3 => {
            let hubs = rng.usize(1..4);
            from_rule(n, |u, _| rng.f64() < if u < hubs { 0.9 } else { density / 3.0 })
        }
        4 => {
            let side = rng.usize(1..n);
            from_rule(n, |u, v| u < side && side <= v && rng.f64() < density.max(0.6))
        }
        5 => symmetric(n, density, rng),
        _ => {
            let parent: Vec<usize> = (0..n).map(|v| rng.usize(..v.max(1))).collect();
            from_rule(n, |u, v| parent[v] == u || rng.f64() < density / 12.0)
        }
    };
    shuffled(&graph, rng)
}

/// A union of orbits of pairs under a random permutation, which is therefore an automorphism.
pub fn symmetric(n: usize, density: f64, rng: &mut Rng) -> Arc<Graph> {
    let period = rng.usize(2..=n.max(2));
    let image = |v: usize| if v < n / period * period { v - v % period + (v + 1) % period } else { v };
    let mut is_edge = vec![false; n * n];
    for (first, second) in (0..n).flat_map(|v| (0..v).map(move |u| (u, v))) {
        let (is_chosen, mut u, mut v) = (rng.f64() < density, first, second);
        for _ in 0..period {
            (is_edge[u * n + v], is_edge[v * n + u]) = (is_chosen, is_chosen);
            (u, v) = (image(u), image(v));
        }
    }
    from_rule(n, |u, v| is_edge[u * n + v])
}

/// Each edge becomes a path with so many inner vertices.
pub fn subdivided(graph: &Graph, mut inner: impl FnMut() -> usize) -> Arc<Graph> {
    let (mut n, mut edges) = (graph.n() as u32, Vec::new());
    for (v, &u) in graph.vertices().flat_map(|v| graph.neighbours(v).iter().map(move |u| (v, u))) {
        if v < u {
            let path: Vec<u32> = [v].into_iter().chain(n..n + inner() as u32).chain([u]).collect();
            edges.extend(path.windows(2).map(|pair| (pair[0], pair[1])));
            n += path.len() as u32 - 2;
        }
    }
    Arc::new(Graph::from_edges(n as usize, &edges).unwrap())
}

/// Weights from one of several families: with ties, nearly equal, or far apart in size.
pub fn weigh(graph: Arc<Graph>, rng: &mut Rng) -> Arc<Weighted> {
    let (n, family, unit) = (graph.n(), rng.u8(..5), [1.0, 0.1, 1e-300, 1e300, 5e-324][rng.usize(..5)]);
    let mut draw = || match family {
        0 => f64::from(rng.u8(1..4)),
        1 => 1.0 + 0.1 * rng.f64(),
        2 => 1.0 + 3.0 * rng.f64(),
        3 => (1.0 + rng.f64()).powi(6),
        _ => 3.0,
    };
    let table: Vec<f64> = (0..n * n).map(|_| unit * draw()).collect();
    Arc::new(Weighted::from_rule(graph, |u, v| table[u.min(v) as usize * n + u.max(v) as usize]))
}

/// Shuffled, with many edges exactly at width 1 in the order that was planted.
pub fn planted_weights(n: usize, rng: &mut Rng) -> Arc<Weighted> {
    let (longest, mut position) = (rng.usize(2..n / 2), (0..n).collect::<Vec<_>>());
    rng.shuffle(&mut position);
    let (length, density) = (|u: usize, v: usize| position[u].abs_diff(position[v]), rng.f64());
    let graph = from_rule(n, |u, v| length(u, v) == 1 || (length(u, v) <= longest && rng.f64() < density));
    let slack: Vec<usize> = (0..n).map(|_| rng.usize(..2)).collect();
    let reach = |u: usize, v: usize| length(u, v) + slack[u] * slack[v];
    Arc::new(Weighted::from_rule(graph, |u, v| 1.0 / reach(u as usize, v as usize) as f64))
}

/// One graph of each isomorphism class on `n` vertices.
pub fn all(n: usize) -> Vec<Arc<Graph>> {
    let mut codes = BTreeSet::from([0]);
    for last in 1..n {
        let extensions = |&code: &u64| (0..1 << last).map(move |row: u64| code | row << pair_index(0, last));
        codes = codes.iter().flat_map(extensions).map(|code| canonical(code, last + 1)).collect();
    }
    codes.iter().map(|&code| from_rule(n, |u, v| has_pair(code, u, v))).collect()
}

fn pair_index(u: usize, v: usize) -> usize {
    v * (v - 1) / 2 + u
}

fn has_pair(code: u64, u: usize, v: usize) -> bool {
    u != v && code >> pair_index(u.min(v), u.max(v)) & 1 == 1
}

/// The least code over the orders that sort the vertices by an invariant.
fn canonical(code: u64, n: usize) -> u64 {
    fn least(code: u64, colour: &[usize], order: &mut Vec<usize>, so_far: u64) -> u64 {
        let unplaced = |v: &usize| !order.contains(v);
        let Some(next) = (0..colour.len()).filter(unplaced).map(|v| colour[v]).min() else { return so_far };
        let mut best = u64::MAX;
        for v in 0..colour.len() {
            if colour[v] == next && !order.contains(&v) {
                let row =
                    |row, (at, &u)| row | u64::from(has_pair(code, u, v)) << pair_index(at, order.len());
                let extended = order.iter().enumerate().fold(so_far, row);
                order.push(v);
                best = best.min(least(code, colour, order, extended));
                order.pop();
            }
        }
        best
    }
    let neighbours = |v| (0..n).filter(move |&u| has_pair(code, u, v));
    let colour: Vec<usize> =
        (0..n).map(|v| neighbours(v).map(|u| 1 << (3 * neighbours(u).count())).sum()).collect();
    least(code, &colour, &mut Vec::new(), 0)
}

/// The largest component of a random graph, if it is no clique.
pub fn connected(n: usize, rng: &mut Rng) -> Arc<Graph> {
    loop {
        let graph = largest_component(&random(n, rng));
        if graph.n() + 2 >= n && graph.arcs() < graph.n() * (graph.n() - 1) {
            return graph;
        }
    }
}

pub fn largest_component(graph: &Arc<Graph>) -> Arc<Graph> {
    let mut components = Components::of(graph);
    let largest = (0..components.count()).max_by_key(|&component| components.span(component).len());
    components.subgraph(largest.unwrap(), &mut Control::new(Limits::default()).meter()).unwrap()
}

pub fn plain(graph: &Arc<Graph>, k: usize) -> Goal {
    Goal { input: Input::Plain(graph.clone()), limit: k as f64 }
}

pub fn weighed(weighted: &Arc<Weighted>, limit: f64) -> Goal {
    Goal { input: Input::Weighted(weighted.clone()), limit }
}
