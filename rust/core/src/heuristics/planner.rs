//! Plans each attempt of an explorer: where it starts and which refiners follow.

use fastrand::Rng;

use super::multilevel::{self, random_start};
use super::pool::{self, Pool};
use super::relax::Schedule;
use super::{Layout, cuthill_mckee, repair};
use crate::control::{Halt, Meter};
use crate::graph::{Graph, Vertex};

/// Up to this size, attempts are many and the order is searched vertex by vertex.
const SMALL_VERTICES: usize = 1500;
const SMALL_ARCS: usize = 400_000;
/// Rounds of relaxation in the first and in the longest attempts on a small graph.
const ROUNDS: (f32, f32) = (65.0, 600.0);

#[derive(Debug, Clone)]
pub enum Stage {
    Envelope {
        rounds: usize,
        first_reach: f32,
    },
    Relax(Schedule),
    Anneal {
        sweeps: usize,
        temperature: f32,
        frozen: Option<Vertex>,
    },
    /// Patience is in work per vertex and arc.
    Swaps {
        patience: u64,
    },
}

pub struct Planner {
    rng: Rng,
    /// The explorer's place among the others plus its attempts so far.
    attempts: usize,
    /// The vertices of highest degree; empty on a large graph.
    hubs: Vec<Vertex>,
    pool: Pool<usize>,
}

type Plan = (Layout, Vec<Stage>);

impl Planner {
    pub fn new(graph: &Graph, place: usize, rng: Rng) -> Self {
        let is_small = graph.n() <= SMALL_VERTICES && graph.arcs() <= SMALL_ARCS;
        let mut hubs: Vec<Vertex> = if is_small { graph.vertices().collect() } else { Vec::new() };
        hubs.sort_by_key(|&v| std::cmp::Reverse(graph.degree(v)));
        hubs.truncate(8);
        Self { rng, attempts: place, hubs, pool: Pool::default() }
    }

    /// Takes the result of the last attempt, or [`Layout::NONE`], and plans the next.
    pub fn next(
        &mut self,
        graph: &Graph,
        last: Layout,
        best: &Layout,
        meter: &mut Meter,
    ) -> Result<Plan, Halt> {
        self.attempts += 1;
        if self.hubs.is_empty() {
            drop(last);
            return self.plan_large(graph, best, meter);
        }
        if !last.order.is_empty() {
            let long_edge = last.width as f32;
            self.pool.add(last, long_edge);
        }
        meter.spend(60 * graph.n())?;
        self.plan_small(graph, best, meter)
    }

    fn chance(&mut self, probability: f32) -> bool {
        self.rng.f32() < probability
    }

    /// Between `middle / factor` and `middle * factor`, evenly on a logarithmic scale.
    fn around(&mut self, middle: f32, factor: f32) -> f32 {
        middle * factor.powf(2.0 * self.rng.f32() - 1.0)
    }

    fn plan_small(&mut self, graph: &Graph, best: &Layout, meter: &mut Meter) -> Result<Plan, Halt> {
        // The first attempts are short, in case the graph is easy or the time is.
        let length = (ROUNDS.0 * (self.attempts as f32).sqrt()).min(ROUNDS.1).min(10.0 * graph.n() as f32);
        let rounds = self.around(length, 1.5) as usize;
        let top_degree = graph.degree(self.hubs[0]);
        let has_hub = 2 * top_degree > best.width && top_degree * graph.n() > 8 * graph.arcs();
        let hub = if has_hub && self.chance(0.9) {
            self.hubs[0]
        } else {
            self.hubs[self.rng.usize(..self.hubs.len())]
        };
        let pinned = (self.attempts > 1 && self.chance(if has_hub { 0.7 } else { 0.3 })).then_some(hub);

        let from_hub = has_hub && self.attempts.is_multiple_of(2) && (self.attempts < 5 || self.chance(0.25));
        let parent = self.pool.pick(&mut self.rng).cloned();
        let (start, mut stages) = match parent.filter(|_| !from_hub && self.chance(0.75)) {
            Some(parent) => {
                let parent = if self.chance(0.3) { best.clone() } else { parent };
                self.vary(graph, parent, rounds, pinned, meter)?
            }
            None => self.start_afresh(graph, best.width, rounds, pinned, from_hub, meter)?,
        };
        stages.push(Stage::Swaps { patience: length as u64 });
        Ok((start, stages))
    }

    /// Starting from a hub puts all its non-neighbours on one side, which other starts never do.
    fn start_afresh(
        &mut self,
        graph: &Graph,
        width: usize,
        rounds: usize,
        pinned: Option<Vertex>,
        from_hub: bool,
        meter: &mut Meter,
    ) -> Result<Plan, Halt> {
        let start = match from_hub {
            true => cuthill_mckee::from_roots(graph, &self.hubs[..1], Some(&mut self.rng), meter)?,
            false => random_start(graph, &mut self.rng, meter)?,
        };
        let mut stages = Vec::new();
        if (from_hub || pinned.is_none()) && self.chance(0.65) {
            stages.push(Stage::Envelope {
                rounds: rounds / 8 + 1,
                first_reach: if from_hub { 0.6 } else { 0.4 },
            });
        }
        // At about one width from the end, a hub reaches everything on that side.
        let position = (self.around(width as f32, 1.1) as i32).min(graph.n() as i32 / 2);
        let heat = self.around(if from_hub { 0.5 } else { 0.25 }, 2.0);
        stages.push(Stage::Relax(Schedule {
            rounds,
            step: 0.95,
            heat,
            pin: pinned.map(|hub| (hub, position)),
        }));
        Ok((start, stages))
    }

    fn vary(
        &mut self,
        graph: &Graph,
        mut parent: Layout,
        rounds: usize,
        pinned: Option<Vertex>,
        meter: &mut Meter,
    ) -> Result<Plan, Halt> {
        // Annealing is slow, and pays only once the quicker refiners have had their chance.
        if self.chance(0.25 * (self.attempts as f32 / 80.0).min(1.0).powi(2)) {
            let (temperature, frozen) = (self.around(0.4, 2.7), pinned.map(|_| self.hubs[0]));
            return Ok((parent, vec![Stage::Anneal { sweeps: rounds * 3 / 2, temperature, frozen }]));
        }
        let shift = 0.25 * parent.width as f32 * (self.rng.f32() - 0.5);
        if self.chance(0.55)
            && let Some(mate) = self.pool.pick(&mut self.rng)
        {
            parent = Layout::measured(graph, pool::blend(&parent, mate), meter)?;
        }
        let shifted =
            |hub: Vertex| (parent.positions()[hub as usize] + shift as i32).clamp(0, graph.n() as i32 - 1);
        let pin = pinned.map(|hub| (hub, shifted(hub)));
        let schedule = Schedule { rounds, step: 0.95, heat: self.around(0.3, 4.0), pin };
        Ok((parent, vec![Stage::Relax(schedule)]))
    }

    /// The first attempt refines the best order, the second is multilevel, and later ones mix.
    fn plan_large(&mut self, graph: &Graph, best: &Layout, meter: &mut Meter) -> Result<Plan, Halt> {
        let (attempt, length) = (self.attempts, self.attempts.div_ceil(2));
        let (start, first_reach) = match attempt {
            1 => (best.clone(), 0.4),
            _ if attempt == 2 || self.chance(0.42) => {
                (multilevel::start(graph, 3 * length.min(6), &mut self.rng, meter)?, 0.6)
            }
            _ if self.chance(0.3) => (random_start(graph, &mut self.rng, meter)?, 0.3),
            _ => (best.clone(), self.around(0.5, 1.8)),
        };
        let heat = if length > 1 && self.chance(0.5) { self.around(0.05, 4.0) } else { 0.0 };
        let mut stages = vec![
            Stage::Envelope { rounds: (20 * length).min(60), first_reach },
            Stage::Relax(Schedule { rounds: (50 * length).min(400), step: 0.5, heat, pin: None }),
        ];
        if graph.arcs() <= repair::MOST_ARCS {
            stages.push(Stage::Swaps { patience: 10 * length.min(10) as u64 });
        }
        Ok((start, stages))
    }
}
