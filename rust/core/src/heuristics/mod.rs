//! Ways to find narrow orders of a connected graph, without proof.

mod anneal;
pub mod cuthill_mckee;
mod envelope;
mod explorers;
mod gps;
mod layout;
mod multilevel;
mod plain;
mod planner;
mod pool;
mod relax;
mod repair;
mod swaps;
mod weighted;

pub use explorers::{Explorer, Explorers};
pub use gps::gibbs_poole_stockmeyer;
pub use layout::{Layout, Width};
pub use plain::PlainExplorer;
pub use weighted::{WeightedExplorer, by_thresholds};

use fastrand::Rng;

use self::envelope::Envelope;
use crate::control::{Halt, Meter};
use crate::graph::{Graph, Vertex};

/// Improves an order in short steps, so that its caller can pause it or keep what it has.
trait Refiner: Send {
    /// Returns how much of the refiner's schedule is done, from 0 to 1.
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt>;

    /// The order after the last step, unless its width is unknown.
    fn layout(&self) -> Option<&Layout>;

    /// Runs to the end, improving `best` on the way.
    fn finish(
        mut self,
        graph: &Graph,
        best: &mut Layout,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<(), Halt>
    where
        Self: Sized,
    {
        loop {
            let done = self.step(graph, rng, meter)?;
            self.layout().inspect(|layout| best.improve(layout));
            if done >= 1.0 {
                return Ok(());
            }
        }
    }
}

/// Improves `best` with a few breadth-first sweeps, stopping at width `enough`.
///
/// The last vertex of the graph should be far from the first, as in a breadth-first numbering.
pub fn level_structures(
    graph: &Graph,
    enough: usize,
    best: &mut Layout,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let mut sweep = |roots: &[Vertex], best: &mut Layout| -> Result<Layout, Halt> {
        if best.width <= enough {
            return Ok(best.clone());
        }
        cuthill_mckee::from_roots(graph, roots, None, meter).inspect(|layout| best.improve(layout))
    };
    let last = graph.n() - 1;
    let forwards = sweep(&[last as Vertex], best)?;
    // On a dense random graph every level structure is as shallow and wide as this one.
    if graph.arcs() > graph.n().pow(2) / 5 && forwards.width > graph.n() / 4 * 3 {
        return Ok(());
    }
    let backwards = sweep(&[forwards.order[last]], best)?;
    // The longest direction need not be the narrowest, so a path across it is tried too.
    let across = sweep(&[backwards.order[last / 2]], best)?;
    sweep(&[across.order[last]], best)?;
    // A whole end of an order starts a straighter front than one vertex does.
    let mut from = best.clone();
    for _ in 0..2 {
        let end: Vec<Vertex> = from.order.iter().rev().take(from.width.div_ceil(2)).copied().collect();
        from = sweep(&end, best)?;
    }
    if best.width <= enough {
        return Ok(());
    }
    Envelope::new(best, 4, 0.55..1.0).finish(graph, best, &mut Rng::with_seed(0), meter)
}
