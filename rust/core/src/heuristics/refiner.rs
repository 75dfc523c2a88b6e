//! The interface of the methods that improve an order.

use fastrand::Rng;

use crate::graph::{Graph, Vertex};
use crate::problem::MeasuredOrder;
use crate::runtime::{Halt, Meter};

/// Improves an order in short steps, so that its caller can pause it or keep what it has.
pub trait Refiner: Send {
    /// Returns how much of the refiner's schedule is done, from 0 to 1.
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt>;

    /// The order after the last step and its longest edge, unless that is unknown. A refiner that
    /// heeds weights gives the width over the typical weight.
    fn found(&self) -> Option<(&[Vertex], f64)>;

    /// Runs one that heeds no weights to its end, improving `best` on the way.
    fn finish(
        mut self,
        graph: &Graph,
        best: &mut MeasuredOrder,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Halt>
    where
        Self: Sized,
    {
        loop {
            let done = self.step(graph, rng, meter)?;
            self.found().inspect(|&(order, longest)| best.improve_with(order, longest as usize));
            if done >= 1.0 {
                return Ok(());
            }
        }
    }
}
