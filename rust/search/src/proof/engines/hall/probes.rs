//! Short Hall searches, or *probes*, from one first vertex after another. They can find an order, but
//! never answer "no".
//!
//! An early choice can use up slack that a much later vertex needs, and the main search then takes very
//! long to back out of it. Another first vertex usually avoids the trap.

use hallband_base::{Halt, Meter};

use super::state::HallSearch;
use crate::graph::Vertex;
use crate::proof::engines::{Engine, Piece, Search, Turn};

/// A probe may take this many times the nodes of a straight dive.
const DIVES_PER_PROBE: u64 = 3;

pub struct HallProbes {
    search: HallSearch,
    /// The first vertices still to try, from the back. A low degree leaves the most vertices far, so
    /// those come first.
    first_vertices: Vec<Vertex>,
    /// The count of nodes at which the present probe ends.
    node_limit: u64,
}

impl HallProbes {
    pub fn new(mut search: HallSearch) -> Self {
        search.walk.ignore_symmetry();
        let graph = &search.shared.graph;
        let mut first_vertices: Vec<Vertex> = graph.vertices().collect();
        first_vertices.sort_by_key(|&v| std::cmp::Reverse(graph.degree(v)));
        Self { search, first_vertices, node_limit: 0 }
    }
}

impl Engine for HallProbes {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        while meter.work() < until {
            if self.search.walk.nodes >= self.node_limit {
                let Some(first) = self.first_vertices.pop() else { return Ok(Turn::GaveUp) };
                self.search.start(Piece::new(vec![first], 0.0));
                let shared = &self.search.shared;
                self.node_limit = self.search.walk.nodes + DIVES_PER_PROBE * shared.length as u64;
            }
            match self.search.advance(meter.work() + 10_000, meter)? {
                Turn::No => self.node_limit = 0,
                Turn::Paused => {}
                found => return Ok(found),
            }
        }
        Ok(Turn::Paused)
    }
}
