//! Narrows an order by repairing it for a little less than its width, again and again.

use fastrand::Rng;

use super::refiner::Refiner;
use super::repair::{Reaches, Repair};
use crate::graph::{Graph, Vertex};
use crate::options::small_graphs::MOST_VERTICES;
use crate::options::weights::{HAIR, REPAIR_STEP};
use crate::problem::{MeasuredOrder, Objective};
use crate::runtime::{Halt, Meter};

struct Swaps<R> {
    objective: Objective,
    typical_weight: f64,
    /// How long the arcs may be in an order of some width.
    reaches_for: fn(&Objective, f64) -> R,
    repair: Repair<R>,
    narrowest: MeasuredOrder<f64>,
    /// Work without a narrower order after which the search ends, and how much there has been.
    patience: u64,
    fruitless: u64,
}

pub fn swaps(
    objective: &Objective,
    typical_weight: f64,
    start: &MeasuredOrder<f64>,
    patience: u64,
    rng: &mut Rng,
) -> Box<dyn Refiner> {
    let settings = (objective.clone(), typical_weight, patience);
    if objective.is_even_within(HAIR) {
        return Swaps::boxed(settings, |objective, width| objective.shortest_reach(width) as i32, start, rng);
    }
    Swaps::boxed(settings, Objective::reaches, start, rng)
}

impl<R: Reaches + 'static> Swaps<R> {
    fn boxed(
        (objective, typical_weight, patience): (Objective, f64, u64),
        reaches_for: fn(&Objective, f64) -> R,
        start: &MeasuredOrder<f64>,
        rng: &mut Rng,
    ) -> Box<dyn Refiner> {
        let (repair, narrowest) = (Repair::new(objective.graph(), start, rng), start.clone());
        let mut swaps =
            Self { objective, typical_weight, reaches_for, repair, narrowest, patience, fruitless: 0 };
        swaps.aim_lower();
        Box::new(swaps)
    }

    fn aim_lower(&mut self) {
        let (graph, width, heaviest) =
            (self.objective.graph(), self.narrowest.width, self.objective.heaviest());
        let mut target = self.objective.step_below(width);
        // On a large graph, gaining one edge at a time would not pay for a pass over all of them.
        if graph.n() > MOST_VERTICES {
            target = target.min((REPAIR_STEP * width).max(width - heaviest / 2.0));
        }
        if target < heaviest {
            self.patience = 0;
        } else {
            self.repair.aim(graph, (self.reaches_for)(&self.objective, target));
        }
    }
}

impl<R: Reaches + 'static> Refiner for Swaps<R> {
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt> {
        let before = meter.work();
        if self.patience > 0 && self.repair.step(graph, rng, meter)? {
            self.narrowest = self.objective.measured(self.repair.order().to_vec(), meter)?;
            self.aim_lower();
            meter.spend(R::AIM_PASSES * graph.size())?;
            self.fruitless = 0;
        } else {
            self.fruitless += meter.work() - before;
        }
        // It has no schedule: every order that it reports counts.
        Ok(if self.fruitless < self.patience { 0.5 } else { 1.0 })
    }

    fn found(&self) -> Option<(&[Vertex], f64)> {
        Some((&self.narrowest.order, self.narrowest.width / self.typical_weight))
    }
}
