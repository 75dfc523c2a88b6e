//! The Laplacian of a graph with edge weights, applied to several vectors at once, and its lowest
//! eigenvectors. The eigenvalue bound and the first orders of an arrangement both need those.

mod eigenvectors;
mod jacobi;
mod multigrid;

use std::sync::Arc;

pub use eigenvectors::Eigenvectors;

use crate::graph::{Graph, NONE, Vertex};
use hallband_base::{Halt, Meter};

/// How many vectors are computed together. The lowest eigenvalue is often repeated, and carrying the next few
/// eigenvectors along also makes the lowest converge faster.
pub const BLOCK: usize = 8;

/// One vertex's entry in each vector.
pub type Entries = [f64; BLOCK];

/// The matrix with each vertex's total edge weight on the diagonal, and the negated weights off it.
pub struct Laplacian {
    graph: Arc<Graph>,
    /// The weight of each arc. They are positive, and equal for the two arcs of an edge.
    weights: Vec<f64>,
    /// The sum of the weights at each vertex.
    degrees: Vec<f64>,
}

impl Laplacian {
    pub fn new(graph: Arc<Graph>, weights: Vec<f64>) -> Self {
        let degrees = graph.vertices().map(|v| weights[graph.arc_range(v)].iter().sum()).collect();
        Self { graph, weights, degrees }
    }

    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn degrees(&self) -> &[f64] {
        &self.degrees
    }

    /// The neighbours of `v`, each with the weight of its edge.
    #[inline(always)]
    pub fn edges_at(&self, v: Vertex) -> impl Iterator<Item = (Vertex, f64)> {
        self.graph.neighbours(v).iter().copied().zip(self.weights[self.graph.arc_range(v)].iter().copied())
    }

    /// For each vector, the sum over the neighbours of `v` of their entry times the weight of their edge.
    #[inline(always)]
    pub fn around(&self, v: Vertex, vectors: &[Entries]) -> Entries {
        self.edges_at(v).fold([0.0; BLOCK], |sum, (u, weight)| {
            std::array::from_fn(|at| sum[at] + weight * vectors[u as usize][at])
        })
    }

    /// Entry `v` of the product of the Laplacian with each vector.
    #[inline(always)]
    pub fn product_at(&self, v: Vertex, vectors: &[Entries]) -> Entries {
        let (around, degree) = (self.around(v, vectors), self.degrees[v as usize]);
        std::array::from_fn(|at| degree * vectors[v as usize][at] - around[at])
    }

    /// Coarsens the graph. Returns the group of each vertex, and the graph of the groups, in which the
    /// weights of merged edges add up.
    ///
    /// Each vertex that has no group yet pairs up along its heaviest edge to another such vertex. If there is
    /// none, or an edge into an existing group is over eight times as heavy, it joins that group instead. So
    /// a "pair" can have more than two members, and only an isolated vertex stays alone.
    pub fn merge_pairs(&self, meter: &mut Meter) -> Result<(Vec<Vertex>, Self), Halt> {
        let graph = self.graph();
        let (mut pair_of, mut count) = (vec![NONE; graph.n()], 0);
        for v in graph.vertices() {
            if pair_of[v as usize] == NONE {
                let appeal = |&(u, weight): &(Vertex, f64)| {
                    if pair_of[u as usize] == NONE { weight } else { weight / 8.0 }
                };
                let partner =
                    self.edges_at(v).max_by(|a, b| appeal(a).total_cmp(&appeal(b))).map_or(v, |edge| edge.0);
                if pair_of[partner as usize] == NONE {
                    (pair_of[partner as usize], count) = (count, count + 1);
                }
                pair_of[v as usize] = pair_of[partner as usize];
            }
        }
        let coarse = graph.quotient(&pair_of, count as usize, meter)?;
        let mut weights = vec![0.0; coarse.arcs()];
        for v in graph.vertices() {
            for (u, weight) in self.edges_at(v) {
                coarse.arc(pair_of[v as usize], pair_of[u as usize]).inspect(|&arc| weights[arc] += weight);
            }
        }
        meter.spend(12 * graph.size())?;
        Ok((pair_of, Self::new(Arc::new(coarse), weights)))
    }
}
