//! Looks for a small subgraph that already rules out k: bandwidth never grows by deleting.
//!
//! Each round covers the graph with overlapping neighbourhoods, densest first, in time linear in
//! its size. The next round takes larger ones and gives each more work.

use std::sync::Arc;

use super::line_up::line_up_for_part;
use super::portfolio::{Outcome, Portfolio};
use super::question::Question;
use crate::control::{Halt, Meter};
use crate::engines::{Engine, Turn};
use crate::graph::{Levels, NONE, Vertex};

/// The first neighbourhoods have this many times k vertices.
const FIRST_SIZE: usize = 8;
const FIRST_WORK_PER_VERTEX: u64 = 10_000;

pub struct Neighbourhoods {
    whole: Question,
    /// By descending degree.
    centres: Vec<Vertex>,
    next_centre: usize,
    /// Whether a vertex lay near the centre of a neighbourhood in this round.
    covered: Vec<bool>,
    size: usize,
    work_per_vertex: u64,
    levels: Levels,
    scratch: Vec<Vertex>,
    /// The neighbourhood being searched, and the work it may still take.
    current: Option<(Portfolio, u64)>,
}

impl Neighbourhoods {
    pub fn new(whole: &Question) -> Self {
        let graph = &whole.graph;
        let mut centres: Vec<Vertex> = graph.vertices().collect();
        let crowding =
            |v| graph.degree(v) + graph.neighbours(v).iter().map(|&u| graph.degree(u)).sum::<usize>();
        centres.sort_by_cached_key(|&v| std::cmp::Reverse(crowding(v)));
        Self {
            whole: whole.clone(),
            centres,
            next_centre: 0,
            covered: vec![false; graph.n()],
            size: FIRST_SIZE * whole.k,
            work_per_vertex: FIRST_WORK_PER_VERTEX,
            levels: Levels::new(graph.n()),
            scratch: vec![NONE; graph.n()],
            current: None,
        }
    }

    fn next_neighbourhood(&mut self, meter: &mut Meter) -> Result<Option<Portfolio>, Halt> {
        let graph = &self.whole.graph;
        while self.centres.get(self.next_centre).is_some_and(|&v| self.covered[v as usize]) {
            self.next_centre += 1;
        }
        if self.next_centre == self.centres.len() {
            self.covered.fill(false);
            (self.next_centre, self.size, self.work_per_vertex) =
                (0, 2 * self.size, 2 * self.work_per_vertex);
        }
        if self.size > graph.n() / 2 {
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
        let part = Arc::new(graph.induced(members, &mut self.scratch, meter)?);
        let part = Question::plain(&part, self.whole.k, self.whole.backend);
        let entries = line_up_for_part(&part);
        Ok(Some(Portfolio::new(part, entries)))
    }
}

impl Engine for Neighbourhoods {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        while meter.work() < until {
            let (mut portfolio, allowance) = match self.current.take() {
                Some(current) => current,
                None => match self.next_neighbourhood(meter)? {
                    Some(portfolio) => (portfolio, self.work_per_vertex.saturating_mul(self.size as u64)),
                    None => return Ok(Turn::GaveUp),
                },
            };
            let before = meter.work();
            match portfolio.take_turn(meter)? {
                Outcome::No(_) => return Ok(Turn::No),
                Outcome::Open => {
                    self.current = allowance.checked_sub(meter.work() - before).map(|left| (portfolio, left))
                }
                Outcome::Yes(..) | Outcome::Stuck => {}
            }
        }
        Ok(Turn::Paused)
    }
}
