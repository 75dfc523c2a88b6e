//! The interface of the methods that improve an order.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use crate::graph::{Graph, Vertex};
use crate::problem::MeasuredOrder;

/// Improves an order in short steps, so that its caller can pause it or keep what it has.
pub trait Refiner: Send {
    /// Does one short step, and returns the share of the refiner's schedule that is done. At 1 it has ended.
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt>;

    /// Returns the order after the last step and the length of its longest edge, or `None` if the refiner has
    /// no measured order to show yet. A refiner that takes account of edge weights gives the weighted width
    /// divided by the typical weight instead.
    fn found(&self) -> Option<(&[Vertex], f64)>;

    /// Runs the refiner to its end, improving `best` on the way. It must be one that ignores edge weights.
    fn finish(
        &mut self,
        graph: &Graph,
        best: &mut MeasuredOrder,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        loop {
            let done = self.step(graph, rng, meter)?;
            self.found().inspect(|&(order, longest)| best.improve_with(order, longest as usize));
            if done >= 1.0 {
                return Ok(());
            }
        }
    }
}
