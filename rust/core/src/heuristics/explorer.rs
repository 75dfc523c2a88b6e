//! The search for narrow orders: attempt after attempt, each a start and a few refiners in turn.

use std::sync::Arc;

use fastrand::Rng;

use super::anneal::Annealing;
use super::envelope::Envelope;
use super::multilevel::{self, random_start};
use super::relax::{Relaxation, Schedule};
use super::swaps::Swaps;
use super::{Layout, Refiner};
use crate::control::{Halt, Meter};
use crate::graph::{Graph, Vertex};

pub fn knob(name: &str, default: f32) -> f32 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// Up to this size, attempts are many and the order is searched vertex by vertex.
const SMALL_VERTICES: usize = 1500;
const SMALL_ARCS: usize = 400_000;
/// Swaps repair one edge at a time, which is too slow beyond this size.
const MOST_ARCS_FOR_SWAPS: usize = 1_000_000;
/// What an explorer holds at most, per vertex and per arc.
const BYTES_PER_ENTRY: usize = 32;

/// Independent searches that exchange their best order between turns. The result depends on the
/// seed, their number and the budgets, but not on the threads.
pub struct Explorers {
    explorers: Vec<Explorer>,
    best: Arc<Layout>,
    rng: Rng,
    graph: Arc<Graph>,
}

impl Explorers {
    /// Needs a connected graph of at least three vertices.
    pub fn new(graph: &Arc<Graph>, start: Layout, seed: u64) -> Self {
        Self { explorers: Vec::new(), best: Arc::new(start), rng: Rng::with_seed(seed), graph: graph.clone() }
    }

    /// How many explorers the threads and the memory limit allow.
    pub fn affordable(&self, meter: &Meter) -> usize {
        (meter.control.memory_limit() / (BYTES_PER_ENTRY * self.graph.size())).clamp(1, meter.threads())
    }

    pub fn best(&self) -> &Layout {
        &self.best
    }

    /// Shares an order that was found elsewhere.
    pub fn offer(&mut self, layout: &Layout) {
        if layout.width < self.best.width {
            self.best = Arc::new(layout.clone());
        }
    }

    /// Lets `count` explorers share `budget`, until one reaches width `enough`. What they have
    /// found is kept even after a halt.
    pub fn run(&mut self, count: usize, budget: u64, enough: usize, meter: &mut Meter) -> Result<(), Halt> {
        while self.explorers.len() < count {
            self.explorers.push(Explorer::new(&self.graph, self.explorers.len(), self.rng.fork()));
        }
        let (graph, best) = (&self.graph, &self.best);
        let ran = meter.fan_out(&mut self.explorers[..count], |explorer, meter| {
            let until = meter.work().saturating_add(budget.div_ceil(count as u64));
            while meter.work() < until && explorer.record.width.min(best.width) > enough {
                explorer.step(graph, best, meter)?;
            }
            Ok(())
        });
        for explorer in &mut self.explorers {
            let record = std::mem::replace(&mut explorer.record, Layout::NONE);
            if record.width < self.best.width {
                self.best = Arc::new(record);
            }
        }
        ran
    }
}

#[derive(Debug, Clone)]
enum Stage {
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
    /// Patience is in work per vertex and arc, and is larger for an order close to the best.
    Swaps {
        patience: u64,
    },
}

struct Explorer {
    rng: Rng,
    /// Its place among the explorers plus its attempts so far.
    attempts: usize,
    /// The vertices of highest degree.
    hubs: Vec<Vertex>,
    /// An order narrower than the shared best, if this turn has found one.
    record: Layout,
    /// The order that attempts vary. It is replaced by any that is no wider.
    parent: Layout,
    stale_attempts: usize,
    /// The stages still to come in this attempt, the next one last, and its best order so far.
    stages: Vec<Stage>,
    refiner: Option<Box<dyn Refiner>>,
    child: Layout,
}

impl Explorer {
    fn new(graph: &Graph, place: usize, rng: Rng) -> Self {
        let mut hubs: Vec<Vertex> = graph.vertices().filter(|_| is_small(graph)).collect();
        hubs.sort_by_key(|&v| std::cmp::Reverse(graph.degree(v)));
        hubs.truncate(8);
        Self {
            rng,
            attempts: place,
            hubs,
            record: Layout::NONE,
            parent: Layout::NONE,
            stale_attempts: 0,
            stages: Vec::new(),
            refiner: None,
            child: Layout::NONE,
        }
    }

    fn step(&mut self, graph: &Graph, best: &Layout, meter: &mut Meter) -> Result<(), Halt> {
        let Some(refiner) = &mut self.refiner else { return self.begin_stage(graph, best, meter) };
        let done = refiner.step(graph, &mut self.rng, meter)?;
        if let Some(layout) = refiner.layout() {
            if layout.width < best.width {
                self.record.improve(layout);
            }
            // Early orders would only be the start again, and the attempt would vary nothing.
            if done >= 0.5 {
                self.child.improve(layout);
            }
        }
        if done >= 1.0 {
            self.refiner = None;
        }
        Ok(())
    }

    fn begin_stage(&mut self, graph: &Graph, best: &Layout, meter: &mut Meter) -> Result<(), Halt> {
        let first = if self.stages.is_empty() { Some(self.begin_attempt(graph, best, meter)?) } else { None };
        let start = first.as_ref().unwrap_or(&self.child);
        meter.spend(500 + 4 * graph.size())?;
        self.refiner = self.stages.pop().map(|stage| -> Box<dyn Refiner> {
            match stage {
                Stage::Envelope { rounds, first_reach } => {
                    Box::new(Envelope::new(start, rounds, first_reach..1.0))
                }
                Stage::Relax(schedule) => Box::new(Relaxation::new(graph, start, schedule)),
                Stage::Anneal { sweeps, temperature, frozen } => {
                    Box::new(Annealing::new(start, sweeps, temperature, frozen))
                }
                Stage::Swaps { patience } => {
                    let is_close = start.width <= best.width + 1 + best.width / 40;
                    let patience =
                        patience * graph.size() as u64 * if is_close { knob("DEEP", 4.0) as u64 } else { 1 };
                    Box::new(Swaps::new(graph, start, patience, &mut self.rng))
                }
            }
        });
        Ok(())
    }

    /// Closes the last attempt, plans the stages of the next, and returns its start.
    fn begin_attempt(&mut self, graph: &Graph, best: &Layout, meter: &mut Meter) -> Result<Layout, Halt> {
        let child = std::mem::replace(&mut self.child, Layout::NONE);
        self.stale_attempts = if child.width < self.parent.width { 0 } else { self.stale_attempts + 1 };
        if child.width <= self.parent.width || self.stale_attempts > knob("LIFE", 40.0) as usize {
            (self.parent, self.stale_attempts) =
                (child, self.stale_attempts % (1 + knob("LIFE", 40.0) as usize));
        }
        self.attempts += 1;
        let start = if is_small(graph) {
            self.plan_small(graph, best, meter)
        } else {
            self.plan_large(graph, best, meter)
        };
        self.stages.reverse();
        start
    }

    /// Between `middle / factor` and `middle * factor`, evenly on a logarithmic scale.
    fn around(&mut self, middle: f32, factor: f32) -> f32 {
        middle * factor.powf(2.0 * self.rng.f32() - 1.0)
    }

    fn plan_small(&mut self, graph: &Graph, best: &Layout, meter: &mut Meter) -> Result<Layout, Halt> {
        // The first attempts are short, in case the graph is easy or the time is.
        let length = (knob("LEN", 100.0) * (self.attempts as f32).sqrt())
            .min(knob("MAXLEN", 600.0))
            .min(10.0 * graph.n() as f32);
        let (rounds, width) = (self.around(length, 1.5) as usize, best.width as f32);
        let has_hub = graph.degree(self.hubs[0]) as f32 > knob("HUB", 0.5) * width && graph.degree(self.hubs[0]) * graph.n() > 8 * graph.arcs();
        let hub = self.hubs[if has_hub && self.rng.f32() < knob("TOP", 0.9) { 0 } else { self.rng.usize(..self.hubs.len()) }];
        let is_pinned = self.attempts > 1 && self.rng.f32() < if has_hub { knob("PIN", 0.85) } else { knob("PIN0", 0.3) };
        let pin_at =
            |position: f32| is_pinned.then_some((hub, (position as i32).clamp(0, graph.n() as i32 - 1)));
        let choice = self.rng.f32();
        let start = if self.parent.order.is_empty() || choice < knob("FRESH", 0.3) {
            let pin = pin_at((width * self.around(knob("AT", 0.97), 1.1)).min(graph.n() as f32 / 2.0));
            if pin.is_none() && self.rng.f32() < knob("PENV", 0.5) {
                self.stages.push(Stage::Envelope { rounds: rounds / 8 + 1, first_reach: 0.4 });
            }
            let heat = self.around(knob("HEAT0", 0.4), 2.0);
            self.stages.push(Stage::Relax(Schedule { rounds, step: 0.95, heat, pin }));
            random_start(graph, &mut self.rng, meter)?
        } else {
            let parent = if self.rng.f32() < knob("PBEST", 0.25) { best } else { &self.parent }.clone();
            let stage = if self.rng.f32() < knob("PSA", 0.4) {
                let temperature = self.around(knob("TEMP", 0.5), 2.7);
                Stage::Anneal {
                    sweeps: (rounds as f32 * knob("SWEEPS", 1.5)) as usize,
                    temperature,
                    frozen: is_pinned.then_some(self.hubs[0]),
                }
            } else {
                let pin = pin_at(
                    parent.positions()[hub as usize] as f32
                        + knob("SHIFT", 0.3) * width * (self.rng.f32() - 0.5),
                );
                Stage::Relax(Schedule { rounds, step: 0.95, heat: self.around(knob("HEAT", 0.3), 4.0), pin })
            };
            self.stages.push(stage);
            parent
        };
        self.stages.push(Stage::Swaps { patience: (knob("PAT", 3.0) * length) as u64 });
        Ok(start)
    }

    fn plan_large(&mut self, graph: &Graph, best: &Layout, meter: &mut Meter) -> Result<Layout, Halt> {
        let length = 1 + (self.attempts - 1) / 2;
        let rounds = (20 * length).min(60);
        let is_fresh = self.attempts == 2 || (self.attempts > 2 && self.rng.f32() < knob("LFRESH", 0.6));
        let (start, first_reach) = match is_fresh {
            true if self.attempts == 2 || self.rng.f32() < knob("PML", 0.7) => {
                (multilevel::start(graph, 3 * length.min(6), &mut self.rng, meter)?, 0.6)
            }
            true => (random_start(graph, &mut self.rng, meter)?, 0.3),
            false if self.attempts == 1 => (best.clone(), 0.4),
            false => (best.clone(), self.around(0.5, 1.8)),
        };
        self.stages.push(Stage::Envelope { rounds, first_reach });
        let heat = if self.attempts > 2 && self.rng.bool() { self.around(0.05, 4.0) } else { 0.0 };
        self.stages.push(Stage::Relax(Schedule {
            rounds: (50 * length).min(400),
            step: 0.5,
            heat,
            pin: None,
        }));
        if graph.arcs() <= MOST_ARCS_FOR_SWAPS {
            self.stages
                .push(Stage::Swaps { patience: (knob("LPAT", 10.0) as usize * length.min(10)) as u64 });
        }
        Ok(start)
    }
}

fn is_small(graph: &Graph) -> bool {
    graph.n() <= SMALL_VERTICES && graph.arcs() <= SMALL_ARCS
}
