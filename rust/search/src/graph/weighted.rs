//! Graphs with edge weights, where an order's width is the largest weight times length.
//!
//! Every comparison uses the rounded product of [`stretch`], so that a search and the width that
//! is reported agree to the last bit.

use std::sync::Arc;

use hallband_base::permutation::checked_inverse;
use hallband_base::{Error, Halt, Meter, invalid, memory};
use serde::{Deserialize, Serialize};

use super::{Graph, Pattern, Vertex};
use crate::options::HAIR;

/// How many sets of heavy edges are tried for starts and for bounds.
const THRESHOLDS: i32 = 8;

/// A graph with a positive weight on each edge.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Weighted {
    graph: Arc<Graph>,
    /// The weight of each arc. They are positive, and equal for the two arcs of an edge.
    weights: Vec<f64>,
    lightest: f64,
    heaviest: f64,
}

/// An edge's *stretch* is its weight times its length. It never falls as `length` grows, since rounding is
/// monotone.
#[inline]
pub fn stretch(weight: f64, length: u32) -> f64 {
    weight * f64::from(length)
}

/// An edge's *reach* is the greatest length, up to `longest`, at which its stretch is at most `k`.
pub fn reach(weight: f64, k: f64, longest: u32) -> u32 {
    // The quotient is rounded too, so it may be off by one.
    let mut reach = ((k / weight) as u32).min(longest);
    while reach < longest && stretch(weight, reach + 1) <= k {
        reach += 1;
    }
    while reach > 0 && stretch(weight, reach) > k {
        reach -= 1;
    }
    reach
}

impl Weighted {
    fn new(graph: Arc<Graph>, weights: Vec<f64>) -> Self {
        let extremes = |(least, most): (f64, f64), &weight: &f64| (least.min(weight), most.max(weight));
        let (lightest, heaviest) = weights.iter().fold((f64::INFINITY, 0.0), extremes);
        Self { graph, weights, lightest, heaviest }
    }

    /// Builds the graph of a matrix in CSR form. An edge weighs the largest of the magnitudes stored for it,
    /// in either direction. Zeros and the diagonal give no edges.
    pub fn from_csr(n: usize, indptr: &[i64], indices: &[i64], magnitudes: &[f64]) -> Result<Self, Error> {
        memory::require(40 * indptr.len() + 36 * magnitudes.len())?;
        let is_edge: Vec<bool> = magnitudes.iter().map(|&magnitude| magnitude != 0.0).collect();
        let graph = Pattern::from_csr(n, indptr, indices, Some(&is_edge))?.into_graph();
        let mut weights = vec![0.0_f64; graph.arcs()];
        for row in graph.vertices() {
            for at in indptr[row as usize] as usize..indptr[row as usize + 1] as usize {
                let (column, magnitude) = (indices[at] as Vertex, magnitudes[at]);
                if column != row && !(0.0..f64::INFINITY).contains(&(magnitude * n as f64)) {
                    return Err(invalid!(
                        "entry ({row}, {column}) has magnitude {magnitude:e}; a weight must be finite, \
                         even when multiplied by the number of rows"
                    ));
                }
                for arc in [graph.arc(row, column), graph.arc(column, row)].into_iter().flatten() {
                    weights[arc] = weights[arc].max(magnitude);
                }
            }
        }
        Ok(Self::new(Arc::new(graph), weights))
    }

    /// Gives each arc the weight that `weight` returns for its ends. That must be positive and symmetric.
    pub(crate) fn from_rule(graph: Arc<Graph>, weight: impl Fn(Vertex, Vertex) -> f64) -> Self {
        let mut weights = Vec::with_capacity(graph.arcs());
        graph.vertices().for_each(|v| weights.extend(graph.neighbours(v).iter().map(|&u| weight(v, u))));
        Self::new(graph, weights)
    }

    pub(crate) fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub(crate) fn weights_at(&self, v: Vertex) -> &[f64] {
        &self.weights[self.graph.arc_range(v)]
    }

    pub(crate) fn heaviest(&self) -> f64 {
        self.heaviest
    }

    pub(crate) fn lightest(&self) -> f64 {
        self.lightest
    }

    /// The greatest stretch among the edges at `vertices`.
    pub(crate) fn width_at(
        &self,
        vertices: impl Iterator<Item = Vertex>,
        position: impl Fn(Vertex) -> u32,
    ) -> f64 {
        let mut width = 0.0;
        for v in vertices {
            for (&weight, &u) in self.weights_at(v).iter().zip(self.graph.neighbours(v)) {
                let stretch = stretch(weight, position(u).abs_diff(position(v)));
                width = if stretch > width { stretch } else { width };
            }
        }
        width
    }

    /// The width of `order`, which is first checked to be a permutation.
    pub(crate) fn width(&self, order: &[Vertex]) -> Result<f64, Error> {
        let positions = checked_inverse(order, self.graph.n())?;
        Ok(self.width_at(self.graph.vertices(), |v| positions[v as usize]))
    }

    /// The greatest length that an edge has in any order.
    pub(crate) fn longest(&self) -> u32 {
        self.graph.n().saturating_sub(1) as u32
    }

    /// How long each arc may be in an order of width at most `k`.
    pub(crate) fn reaches(&self, k: f64) -> Vec<u32> {
        self.weights.iter().map(|&weight| reach(weight, k, self.longest())).collect()
    }

    /// The least stretch above `k` that any edge can have. If no order is within `k`, none is
    /// narrower than this.
    pub(crate) fn least_width_above(&self, k: f64) -> f64 {
        let first_too_long = |&weight: &f64| {
            let length = reach(weight, k, self.longest()) + 1;
            (length <= self.longest()).then(|| stretch(weight, length))
        };
        self.weights.iter().filter_map(first_too_long).fold(f64::INFINITY, f64::min)
    }

    /// Yields the subgraphs of the edges above each of a few falling thresholds. One that adds no edge is
    /// skipped.
    pub(crate) fn heavy_parts(&self) -> impl Iterator<Item = Self> {
        // The thresholds stop at 1/n of the heaviest weight. A lighter edge cannot decide the width, since
        // even at full length its stretch is below that of the heaviest edge at length 1.
        let range = (self.lightest / self.heaviest).max(1.0 / self.graph.n() as f64);
        let mut arcs = 0;
        (1..=THRESHOLDS).filter_map(move |step| {
            let threshold = self.heaviest / HAIR * range.powf(f64::from(step) / f64::from(THRESHOLDS));
            let count = self.weights.iter().filter(|&&weight| weight >= threshold).count();
            (std::mem::replace(&mut arcs, count) < count).then(|| self.filtered(|weight| weight >= threshold))
        })
    }

    /// Only the edges whose weight passes the test.
    pub(crate) fn filtered(&self, keeps: impl Fn(f64) -> bool) -> Self {
        let graph = Graph(self.graph.0.filtered(|_, _, arc| keeps(self.weights[arc])));
        Self::new(Arc::new(graph), self.weights.iter().copied().filter(|&weight| keeps(weight)).collect())
    }

    /// These weights on a graph with the same vertices and fewer edges.
    pub(crate) fn on_edges_of(&self, subgraph: Arc<Graph>) -> Self {
        Self::from_rule(subgraph, |v, u| self.weight(v, u))
    }

    fn weight(&self, v: Vertex, u: Vertex) -> f64 {
        self.weights[self.graph.arc(v, u).expect("an edge of a subgraph is an edge of the graph")]
    }

    /// These weights on an induced subgraph, whose vertex `i` is `vertices[i]` here.
    pub(crate) fn on(
        &self,
        subgraph: Arc<Graph>,
        vertices: &[Vertex],
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        meter.spend(20 * subgraph.size())?;
        Ok(Self::from_rule(subgraph, |v, u| self.weight(vertices[v as usize], vertices[u as usize])))
    }
}

#[cfg(test)]
mod tests;
