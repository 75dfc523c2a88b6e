//! Wraps the heuristics as engines, so that they can share the time with the exact searches. A
//! heuristic may find an order, but it refutes nothing. `Settled` also carries the result of the spine
//! bound, which yields either an order to try or a refutation.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::{Engine, Turn};
use crate::graph::{NONE, Vertex};
use crate::heuristics::sweep::Sweep;
use crate::heuristics::{LocalSearch, cuthill_mckee};
use crate::problem::{Goal, MeasuredOrder};
use crate::proof::evidence::Evidence;

/// A tactic that did all its work while it was built, and only has to report the result. That is a
/// refutation, or else an order that may be too wide, which the caller measures before accepting it.
pub struct Settled(pub Result<Vec<Vertex>, Evidence>);

impl Engine for Settled {
    fn run(&mut self, _: u64, _: &mut Meter) -> Result<Turn, Halt> {
        Ok(self.0.clone().map_or(Turn::No, Turn::Yes))
    }

    fn evidence(&self, name: &'static str) -> Evidence {
        self.0.clone().err().unwrap_or(Evidence::Search(name, None))
    }
}

/// The local search, on a copy of the graph in which neighbours are close in memory.
pub struct Heuristics {
    search: LocalSearch,
    /// For each vertex of the copy, its number in the original graph.
    vertices: Vec<Vertex>,
    limit: f64,
}

impl Heuristics {
    pub fn new(goal: &Goal, meter: &mut Meter) -> Result<Self, Halt> {
        let MeasuredOrder { order: vertices, width } = cuthill_mckee::from_periphery(goal.graph(), meter)?;
        let copy = goal.graph().induced(&vertices, &mut vec![NONE; vertices.len()], meter)?;
        let input = goal.input.on(Arc::new(copy), &vertices, meter)?;
        let seed = meter.control.seed(0);
        let start =
            input.weighed(MeasuredOrder { order: input.graph().vertices().collect(), width }, meter)?;
        Ok(Self { search: LocalSearch::new(input, start, seed, false), vertices, limit: goal.limit })
    }
}

impl Engine for Heuristics {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.search.run(budget, self.limit, meter)?;
        let best = self.search.best();
        let order = best.order.iter().map(|&v| self.vertices[v as usize]);
        Ok(if best.width <= self.limit { Turn::Yes(order.collect()) } else { Turn::Paused })
    }
}

impl Engine for Sweep {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        Sweep::run(self, budget, meter)
    }
}
