//! Looks for a small subgraph that has no order of width `k`. That refutes the whole graph, because
//! deleting vertices never raises the bandwidth. An order of a subgraph shows nothing, so this engine
//! never answers "yes".
//!
//! A *neighbourhood* is the first vertices that a breadth-first search meets from some centre. Each round
//! covers the graph with overlapping neighbourhoods, densest first, and gives each to the other engines for
//! an amount of work proportional to its size. The next round doubles both the size and the work per vertex.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::{Engine, Turn};
use crate::graph::{Levels, NONE, Vertex};
use crate::problem::{Goal, Input, Instance, Uniform};
use crate::proof::evidence::{Decide, Evidence, SubgraphPolicy, Verdict};

/// The first subgraphs have this many times k vertices.
const FIRST_SIZE: u64 = 8;
/// The first subgraphs get this much work for each vertex. Size and work double each round.
const FIRST_WORK_PER_VERTEX: u64 = 10_000;

pub struct Subgraphs {
    whole: Uniform,
    /// Chooses the engines that search a neighbourhood.
    policy: SubgraphPolicy,
    /// All vertices, by descending sum of their own degree and those of their neighbours.
    centres: Vec<Vertex>,
    next_centre: usize,
    /// Whether a vertex lay in the inner half of a neighbourhood in this round. It is then skipped as a
    /// centre.
    covered: Vec<bool>,
    /// The number of vertices in each neighbourhood of this round.
    size: usize,
    work_per_vertex: u64,
    levels: Levels,
    scratch: Vec<Vertex>,
    /// The search of the present neighbourhood, and the work that it may still take.
    current: Option<(Box<dyn Decide>, u64)>,
    witness: Option<Evidence>,
}

impl Subgraphs {
    pub fn new(whole: Uniform, policy: SubgraphPolicy, meter: &Meter) -> Self {
        let graph = whole.graph();
        let mut centres: Vec<Vertex> = graph.vertices().collect();
        let crowding =
            |v| graph.degree(v) + graph.neighbours(v).iter().map(|&u| graph.degree(u)).sum::<usize>();
        centres.sort_by_cached_key(|&v| std::cmp::Reverse(crowding(v)));
        Self {
            policy,
            centres,
            next_centre: 0,
            covered: vec![false; graph.n()],
            size: (meter.control.warm_up(FIRST_SIZE) as usize * whole.k()).max(whole.k() + 2),
            work_per_vertex: FIRST_WORK_PER_VERTEX,
            levels: Levels::new(graph.n()),
            scratch: vec![NONE; graph.n()],
            current: None,
            witness: None,
            whole,
        }
    }

    /// Sets up the search of the next neighbourhood, beginning a new round if need be. Returns `None`
    /// when there is nothing more to try.
    fn next_neighbourhood(&mut self, meter: &mut Meter) -> Result<Option<Box<dyn Decide>>, Halt> {
        let graph = self.whole.graph();
        while self.centres.get(self.next_centre).is_some_and(|&v| self.covered[v as usize]) {
            self.next_centre += 1;
        }
        if self.next_centre == self.centres.len() {
            self.covered.fill(false);
            (self.next_centre, self.size, self.work_per_vertex) =
                (0, 2 * self.size, 2 * self.work_per_vertex);
        }
        // A subgraph with more than half of the vertices is hardly easier than the whole graph.
        if self.size > graph.n() / meter.control.warm_up(2) as usize {
            return Ok(None);
        }
        self.levels.restart(&[self.centres[self.next_centre]]);
        while self.levels.visited().len() < self.size
            && let Some(work) = self.levels.deepen(graph)
        {
            meter.spend(8 * work)?;
        }
        let members = &self.levels.visited()[..self.size];
        members[..self.size / 2].iter().for_each(|&v| self.covered[v as usize] = true);
        let input = Input::Plain(Arc::new(graph.induced(members, &mut self.scratch, meter)?));
        Ok((self.policy)(Instance::new(Goal { input, limit: self.whole.k() as f64 }), meter))
    }
}

impl Engine for Subgraphs {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        while meter.work() < until {
            let (mut search, allowance) = match self.current.take() {
                Some(current) => current,
                None => match self.next_neighbourhood(meter)? {
                    Some(search) => (search, self.work_per_vertex.saturating_mul(self.size as u64)),
                    None => return Ok(Turn::GaveUp),
                },
            };
            let before = meter.work();
            match search.take_turn(meter)? {
                Verdict::No(bound) if bound.width() > self.whole.k() as f64 => {
                    let inner = Arc::new(bound.evidence().clone());
                    self.witness = Some(Evidence::Subgraph(self.levels.visited()[..self.size].into(), inner));
                    return Ok(Turn::No);
                }
                Verdict::Open => {
                    self.current = allowance.checked_sub(meter.work() - before).map(|left| (search, left))
                }
                _ => {}
            }
        }
        Ok(Turn::Paused)
    }

    fn evidence(&self, name: &'static str) -> Evidence {
        self.witness.clone().unwrap_or(Evidence::Search(name, None))
    }
}
