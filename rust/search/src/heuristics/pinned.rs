//! Narrows an order in which some vertices are pinned to the first or the last positions.
//!
//! The main local search knows no pins. But the envelope and barycentre refiners end each round by sorting
//! the vertices, and that step can put the pinned ones back at their ends. So those two are used here.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::barycentre::{Barycentre, Schedule};
use super::envelope::{EnvelopeMiddle, FIRST_REACH};
use super::refiner::Refiner;
use super::worker::scales_of;
use crate::graph::Vertex;
use crate::laplacian::Laplacian;
use crate::options::{large_graphs, small_graphs};
use crate::problem::{MeasuredOrder, Pins};

/// The work of a round of either refiner, in passes over the graph.
const PASSES_PER_ROUND: usize = 8;

/// Refines `order`, which must meet the pins, for about `passes` passes over the graph. The result meets them
/// too. With uneven weights it is the best order of any round, which may be wider than `order`.
pub fn narrowed_within_pins(
    laplacian: &Laplacian,
    pins: &Pins,
    order: &[Vertex],
    passes: usize,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<Vec<Vertex>, Halt> {
    let graph = laplacian.graph();
    let rounds = (passes / PASSES_PER_ROUND).clamp(4, small_graphs::ROUNDS.1 as usize);
    let scales = scales_of(graph, laplacian.weights()).map(|(_, scales)| scales);
    let mut best = MeasuredOrder::measured(graph, order.to_vec(), meter)?;
    if scales.is_none() {
        let envelope = EnvelopeMiddle::new(&best, rounds.div_ceil(4), FIRST_REACH.0..1.0);
        envelope.within(pins).finish(graph, &mut best, rng, meter)?;
    }
    let schedule = match graph.n() <= small_graphs::MOST_VERTICES {
        true => Schedule::new(rounds, small_graphs::STEP, small_graphs::HEAT.0),
        false => Schedule::new(rounds, large_graphs::STEP, 0.0),
    };
    let width = if scales.is_none() { best.width as f64 } else { f64::INFINITY };
    let mut refiner = Barycentre::new(graph, &best, schedule).within(pins).scaled(scales);
    let mut best = MeasuredOrder { order: best.order, width };
    for _ in 0..rounds {
        refiner.step(graph, rng, meter)?;
        refiner.found().inspect(|&(order, longest)| best.improve_with(order, longest));
    }
    Ok(best.order)
}
