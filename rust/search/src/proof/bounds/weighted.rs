//! Lower bounds that use the weight of each edge.
//!
//! With weights, the width of an order is the largest weight times length. So a limit on the width gives
//! each edge a *reach*, the greatest length that it may have.
//!
//! The bounds here carry the counting of α and γ (see `balls.rs`) over to that case. They rest on one
//! fact: within d positions of a vertex there is room for 2d others, and within d of the first vertex for
//! only d. [`star_bound`] applies it to the neighbours of a vertex, and [`ReachBalls`] to all the
//! vertices that paths of short reaches keep near it.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use crate::graph::{Distances, Graph, Vertex, Weighted, stretch};
use crate::problem::Input;
use crate::proof::engines::{Engine, Turn};
use crate::proof::evidence::{Evidence, LowerBound};

/// Every edge has length 1 or more, so no order is narrower than the heaviest weight.
pub fn edge_bound(input: &Input) -> LowerBound {
    let (graph, heaviest) = (input.graph(), input.heaviest());
    let is_heaviest = |arc: usize| match input {
        Input::Plain(_) => true,
        Input::Weighted(weighted) => weighted.weights()[arc] == heaviest,
    };
    let edge_at =
        |v| Some(Evidence::Edge(v, graph.targets()[graph.arc_range(v).find(|&arc| is_heaviest(arc))?]));
    graph.vertices().find_map(edge_at).map_or(LowerBound::ZERO, |edge| LowerBound::new(heaviest, edge))
}

/// The bound from the edges at a single vertex.
///
/// Its neighbours need distinct positions, so one of its `i` heaviest edges is at least `i / 2` long,
/// rounded up. That holds at every vertex, so the maximum over the vertices is a bound. At the first
/// vertex that has edges, one of them is at least `i` long. Any vertex might be that one, so there only
/// the minimum is a bound.
pub fn star_bound(weighted: &Weighted) -> LowerBound {
    let (mut two_sided, mut one_sided, mut weights) = (LowerBound::ZERO, f64::INFINITY, Vec::new());
    for v in weighted.graph().vertices().filter(|&v| weighted.graph().degree(v) > 0) {
        weights.clear();
        weights.extend_from_slice(weighted.weights_at(v));
        weights.sort_unstable_by(|a: &f64, b| b.total_cmp(a));
        let widest = |sides: u32| {
            let ranked = weights.iter().zip(1_u32..);
            ranked.map(|(&weight, rank)| stretch(weight, rank.div_ceil(sides))).fold(0.0, f64::max)
        };
        two_sided.raise(LowerBound::new(widest(2), Evidence::Star(Some(v))));
        one_sided = one_sided.min(widest(1));
    }
    if one_sided.is_finite() {
        two_sided.raise(LowerBound::new(one_sided, Evidence::Star(None)));
    }
    two_sided
}

/// Tries to refute one width by α and γ, with distances measured in reaches.
///
/// The *distance* of two vertices is here the least sum of reaches along a path between them. They can
/// stand no further apart than that. So no order exists if some vertex has more than 2d others within
/// distance d, or if every vertex has more than d within some distance d, since then none can be first.
pub struct ReachBalls {
    graph: Arc<Graph>,
    reaches: Arc<[u32]>,
    distances: Distances,
    /// The vertices that are yet to be measured. Those with many short reaches are the likeliest to
    /// refute, so they stand at the end, from which centres are taken.
    centres: Vec<Vertex>,
    /// Whether some centre so far could be the first vertex of an order, in which case γ refutes nothing.
    has_possible_first: bool,
    /// A centre, a distance, and the number of other vertices within it, if those are too many for α.
    overfull: Option<(Vertex, usize, usize)>,
}

impl ReachBalls {
    /// Reaches must be positive.
    pub fn new(graph: &Arc<Graph>, reaches: &Arc<[u32]>) -> Self {
        let mut centres: Vec<Vertex> = graph.vertices().collect();
        let crowding = |v| reaches[graph.arc_range(v)].iter().map(|&reach| (1 << 28) / u64::from(reach));
        centres.sort_by_cached_key(|&v| crowding(v).sum::<u64>());
        let (distances, graph, reaches) = (Distances::new(graph.n()), graph.clone(), reaches.clone());
        Self { graph, reaches, distances, centres, has_possible_first: false, overfull: None }
    }
}

impl Engine for ReachBalls {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        while meter.work() < until {
            let Some(centre) = self.centres.pop() else {
                return Ok(if self.has_possible_first { Turn::GaveUp } else { Turn::No });
            };
            // Once γ has failed only α is left, and beyond n / 2 the two sides have room for all vertices.
            let radius = if self.has_possible_first { self.graph.n() / 2 } else { self.graph.n() };
            let nearest = self.distances.around(&self.graph, &self.reaches, centre, radius, meter)?;
            let overfull =
                |sides: u32| nearest.iter().zip(1..).find(|&(&(distance, _), rank)| rank > sides * distance);
            self.has_possible_first |= overfull(1).is_none();
            if let Some((&(distance, _), rank)) = overfull(2) {
                self.overfull = Some((centre, distance as usize, rank as usize));
                return Ok(Turn::No);
            }
        }
        Ok(Turn::Paused)
    }

    fn evidence(&self, _: &'static str) -> Evidence {
        Evidence::ReachBall(self.overfull)
    }
}
