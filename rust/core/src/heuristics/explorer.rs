//! The search for narrow orders: attempt after attempt, each a start and a few refiners in turn.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;

use super::anneal::Annealing;
use super::envelope::Envelope;
use super::planner::{Planner, Stage};
use super::relax::Relaxation;
use super::swaps::Swaps;
use super::{Layout, Refiner};
use crate::control::{Halt, Meter};
use crate::graph::Graph;

/// What an explorer holds at most, per vertex and per arc.
const BYTES_PER_ENTRY: usize = 32;

/// Independent searches that exchange their best order between turns.
///
/// Repeatable ones each get an equal part of a budget, so their result does not depend on the
/// threads. Otherwise they draw on it together, so that no thread waits for a slower one.
pub struct Explorers {
    explorers: Vec<Explorer>,
    best: Arc<Layout>,
    rng: Rng,
    graph: Arc<Graph>,
    is_repeatable: bool,
}

impl Explorers {
    /// Needs a connected graph of at least three vertices.
    pub fn new(graph: &Arc<Graph>, start: Layout, seed: u64, is_repeatable: bool) -> Self {
        Self {
            explorers: Vec::new(),
            best: Arc::new(start),
            rng: Rng::with_seed(seed),
            graph: graph.clone(),
            is_repeatable,
        }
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
        let (graph, best, spent_by_all) = (&self.graph, &self.best, AtomicU64::new(0));
        let ran = meter.fan_out(&mut self.explorers[..count], |explorer, meter| {
            let (start, mut spent) = (meter.work(), 0);
            while spent < budget && explorer.record.width.min(best.width) > enough {
                let before = meter.work();
                explorer.step(graph, best, meter)?;
                spent = match self.is_repeatable {
                    true => (meter.work() - start) * count as u64,
                    false => spent_by_all.fetch_add(meter.work() - before, Relaxed) + meter.work() - before,
                };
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

struct Explorer {
    rng: Rng,
    planner: Planner,
    /// An order narrower than the shared best, if this turn has found one.
    record: Layout,
    /// The stages still to come in this attempt, and its best order so far.
    stages: std::vec::IntoIter<Stage>,
    refiner: Option<Box<dyn Refiner>>,
    child: Layout,
}

impl Explorer {
    fn new(graph: &Graph, place: usize, mut rng: Rng) -> Self {
        let planner = Planner::new(graph, place, rng.fork());
        Self {
            rng,
            planner,
            record: Layout::NONE,
            stages: Default::default(),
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
        let mut planned_start = None;
        if self.stages.len() == 0 {
            let (start, stages) =
                self.planner.next(graph, std::mem::replace(&mut self.child, Layout::NONE), best, meter)?;
            (planned_start, self.stages) = (Some(start), stages.into_iter());
        }
        let start = planned_start.as_ref().unwrap_or(&self.child);
        meter.spend(500 + 8 * graph.size())?;
        self.refiner = self.stages.next().map(|stage| -> Box<dyn Refiner> {
            match stage {
                Stage::Envelope { rounds, first_reach } => {
                    Box::new(Envelope::new(start, rounds, first_reach..1.0))
                }
                Stage::Relax(schedule) => Box::new(Relaxation::new(graph, start, schedule)),
                Stage::Anneal { sweeps, temperature, frozen } => {
                    Box::new(Annealing::new(graph, start, sweeps, temperature, frozen))
                }
                Stage::Swaps { patience } => {
                    let is_close = start.width <= best.width + 1 + best.width / 40;
                    let patience = patience * graph.size() as u64 * if is_close { 3 } else { 1 };
                    Box::new(Swaps::new(graph, start, patience, &mut self.rng))
                }
            }
        });
        Ok(())
    }
}
