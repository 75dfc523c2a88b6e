//! The weights of the edges at one vertex, looked up by the other end.

use crate::arrangement::part::Part;
use crate::graph::Vertex;

/// A dense part has these weights in its table already. Otherwise they are copied into an array over all
/// vertices for each visit.
pub struct Row<'a> {
    part: &'a Part,
    vertex: Vertex,
    scattered: Vec<f64>,
}

impl<'a> Row<'a> {
    pub fn new(part: &'a Part) -> Self {
        Self { part, vertex: 0, scattered: vec![0.0; part.n()] }
    }

    /// Makes `v` the vertex whose edges are looked up, and returns the work.
    #[inline(always)]
    pub fn select(&mut self, v: Vertex) -> usize {
        let (graph, previous) = (self.part.graph(), std::mem::replace(&mut self.vertex, v));
        if self.part.dense_row(v).is_some() {
            return 0;
        }
        graph.neighbours(previous).iter().for_each(|&u| self.scattered[u as usize] = 0.0);
        self.part.laplacian.edges_at(v).for_each(|(u, weight)| self.scattered[u as usize] = weight);
        2 * graph.degree(v)
    }

    /// The weight of the edge to each vertex, which is 0 where there is none.
    #[inline(always)]
    pub fn weights(&self) -> &[f64] {
        self.part.dense_row(self.vertex).unwrap_or(&self.scattered)
    }
}
