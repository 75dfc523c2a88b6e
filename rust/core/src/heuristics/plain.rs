//! The explorer without weights: attempt after attempt, each a start and a few refiners in turn.

use fastrand::Rng;

use super::anneal::Annealing;
use super::envelope::Envelope;
use super::explorers::Explorer;
use super::planner::{Planner, Stage};
use super::relax::Relaxation;
use super::swaps::Swaps;
use super::{Layout, Refiner};
use crate::control::{Halt, Meter};
use crate::graph::Graph;

pub struct PlainExplorer {
    rng: Rng,
    planner: Planner,
    /// The stages still to come in this attempt, and its best order so far.
    stages: std::vec::IntoIter<Stage>,
    refiner: Option<Box<dyn Refiner>>,
    child: Layout,
}

impl Explorer for PlainExplorer {
    type Terrain = Graph;
    type Width = usize;

    fn new(graph: &Graph, place: usize, mut rng: Rng) -> Self {
        let planner = Planner::new(graph, place, rng.fork());
        Self { rng, planner, stages: Default::default(), refiner: None, child: Layout::NONE }
    }

    fn step(
        &mut self,
        graph: &Graph,
        best: &Layout,
        record: &mut Layout,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let Some(refiner) = &mut self.refiner else { return self.begin_stage(graph, best, meter) };
        let done = refiner.step(graph, &mut self.rng, meter)?;
        if let Some(layout) = refiner.layout() {
            if layout.width < best.width {
                record.improve(layout);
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
}

impl PlainExplorer {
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
