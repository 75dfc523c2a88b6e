//! The refiner that narrows an order by swapping vertices.
//!
//! It aims at a width just below the present one, so that only a few edges are too long, and lets `repair`
//! shorten those. After each success it aims lower again. This wins the last few positions, which the
//! refiners that move all vertices at once are too coarse for.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::refiner::Refiner;
use super::repair::{Reaches, Repair};
use crate::graph::{Graph, Vertex};
use crate::options::HAIR;
use crate::options::small_graphs::MOST_VERTICES;
use crate::problem::{Input, MeasuredOrder};

/// With weights, swaps on a large graph aim at this share of the width, unless that is a big step.
const REPAIR_STEP: f64 = 0.995;

struct Swaps<R> {
    input: Input,
    typical_weight: f64,
    /// Computes how long each arc may be in an order of a given width.
    reaches_for: fn(&Input, f64) -> R,
    repair: Repair<R>,
    narrowest: MeasuredOrder<f64>,
    /// The search ends after this much work without a narrower order.
    patience: u64,
    /// The work since the last narrower order.
    fruitless: u64,
}

/// Makes the refiner. Where the weights are all but equal, one reach serves for all edges, which is faster.
pub fn swaps(
    input: &Input,
    typical_weight: f64,
    start: &MeasuredOrder<f64>,
    patience: u64,
    rng: &mut Rng,
) -> Box<dyn Refiner> {
    let settings = (input.clone(), typical_weight, patience);
    if input.is_even_within(HAIR) {
        return Swaps::boxed(settings, |input, width| input.shortest_reach(width) as i32, start, rng);
    }
    Swaps::boxed(settings, Input::reaches, start, rng)
}

impl<R: Reaches + 'static> Swaps<R> {
    fn boxed(
        (input, typical_weight, patience): (Input, f64, u64),
        reaches_for: fn(&Input, f64) -> R,
        start: &MeasuredOrder<f64>,
        rng: &mut Rng,
    ) -> Box<dyn Refiner> {
        let (repair, narrowest) = (Repair::new(input.graph(), start, rng), start.clone());
        let mut swaps =
            Self { input, typical_weight, reaches_for, repair, narrowest, patience, fruitless: 0 };
        swaps.aim_lower();
        Box::new(swaps)
    }

    fn aim_lower(&mut self) {
        let (graph, width, heaviest) = (self.input.graph(), self.narrowest.width, self.input.heaviest());
        let mut target = self.input.step_below(width);
        // Each new target costs a pass over all edges. On a large graph with weights, a target that shortens
        // just one edge would not repay that.
        if graph.n() > MOST_VERTICES {
            target = target.min((REPAIR_STEP * width).max(width - heaviest / 2.0));
        }
        // No order is narrower than the weight of the heaviest edge.
        if target < heaviest {
            self.patience = 0;
        } else {
            self.repair.aim(graph, (self.reaches_for)(&self.input, target));
        }
    }
}

impl<R: Reaches + 'static> Refiner for Swaps<R> {
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt> {
        let before = meter.work();
        if self.patience > 0 && self.repair.step(graph, rng, meter)? {
            self.narrowest = self.input.measured(self.repair.order().to_vec(), meter)?;
            self.aim_lower();
            meter.spend(R::AIM_PASSES * graph.size())?;
            self.fruitless = 0;
        } else {
            self.fruitless += meter.work() - before;
        }
        // There is no schedule to be part of the way through. Reporting half of it as done makes the worker
        // accept every order as this refiner's result (see `SETTLED` there).
        Ok(if self.fruitless < self.patience { 0.5 } else { 1.0 })
    }

    fn found(&self) -> Option<(&[Vertex], f64)> {
        Some((&self.narrowest.order, self.narrowest.width / self.typical_weight))
    }
}
