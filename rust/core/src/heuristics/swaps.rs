//! Narrows an order by repairing it for one less than its width, again and again.

use fastrand::Rng;

use super::repair::Repair;
use super::{Layout, Refiner};
use crate::control::{Halt, Meter};
use crate::graph::Graph;

pub struct Swaps {
    repair: Repair<i32>,
    narrowest: Layout,
    /// Work without a narrower order after which the search ends, and how much there has been.
    patience: u64,
    fruitless: u64,
}

impl Swaps {
    pub fn new(graph: &Graph, start: &Layout, patience: u64, rng: &mut Rng) -> Self {
        let mut repair = Repair::new(graph, start, rng);
        repair.aim(graph, start.width as i32 - 1);
        Self { repair, narrowest: start.clone(), patience, fruitless: 0 }
    }
}

impl Refiner for Swaps {
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt> {
        let before = meter.work();
        if self.narrowest.width > 1 && self.repair.step(graph, rng, meter)? {
            self.narrowest = Layout::measured(graph, self.repair.order().to_vec(), meter)?;
            self.repair.aim(graph, self.narrowest.width as i32 - 1);
            meter.spend(4 * graph.size())?;
            self.fruitless = 0;
        } else {
            self.fruitless += meter.work() - before;
        }
        // It has no schedule: every order that it reports counts.
        Ok(if self.fruitless < self.patience && self.narrowest.width > 1 { 0.5 } else { 1.0 })
    }

    fn layout(&self) -> Option<&Layout> {
        Some(&self.narrowest)
    }
}
