//! Lower bounds where every edge has a weight, and so a reach of its own.

use std::sync::Arc;

use crate::control::{Halt, Meter};
use crate::graph::{Distances, Graph, Vertex, Weighted, stretch};

/// Of the `i` heaviest edges at a vertex one is at least `i / 2` long, rounded up, and at the
/// first vertex of the order at least `i`.
pub fn star_bound(weighted: &Weighted) -> f64 {
    let (mut two_sided, mut one_sided, mut weights) = (0.0_f64, f64::INFINITY, Vec::new());
    for v in weighted.graph.vertices().filter(|&v| weighted.graph.degree(v) > 0) {
        weights.clear();
        weights.extend_from_slice(weighted.weights_at(v));
        weights.sort_unstable_by(|a: &f64, b| b.total_cmp(a));
        let widest = |sides: u32| {
            let ranked = weights.iter().zip(1_u32..);
            ranked.map(|(&weight, rank)| stretch(weight, rank.div_ceil(sides))).fold(0.0, f64::max)
        };
        (two_sided, one_sided) = (two_sided.max(widest(2)), one_sided.min(widest(1)));
    }
    if one_sided.is_finite() { two_sided.max(one_sided) } else { 0.0 }
}

/// α and γ with distances measured in reaches: within distance d of a vertex there is room for
/// 2d others, and within d of the first vertex for only d.
pub struct ReachBalls {
    graph: Arc<Graph>,
    reaches: Arc<[u32]>,
    distances: Distances,
    /// The most crowded is last.
    centres: Vec<Vertex>,
    has_possible_first: bool,
}

impl ReachBalls {
    /// Reaches must be positive.
    pub fn new(graph: &Arc<Graph>, reaches: &Arc<[u32]>) -> Self {
        let mut centres: Vec<Vertex> = graph.vertices().collect();
        let crowding = |v| reaches[graph.arc_range(v)].iter().map(|&reach| (1 << 28) / u64::from(reach));
        centres.sort_by_cached_key(|&v| crowding(v).sum::<u64>());
        let distances = Distances::new(graph.n());
        Self { graph: graph.clone(), reaches: reaches.clone(), distances, centres, has_possible_first: false }
    }

    /// Measures one more centre. Once that is known, returns whether no order can exist.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<bool>, Halt> {
        let Some(centre) = self.centres.pop() else { return Ok(Some(!self.has_possible_first)) };
        let radius = if self.has_possible_first { self.graph.n() / 2 } else { self.graph.n() };
        let nearest = self.distances.around(&self.graph, &self.reaches, centre, radius, meter)?;
        let fits =
            |sides: u32| nearest.iter().zip(1..).all(|(&(distance, _), rank)| rank <= sides * distance);
        self.has_possible_first |= fits(1);
        Ok((!fits(2)).then_some(true))
    }
}
