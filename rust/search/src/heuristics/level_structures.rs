//! The orders of the fast effort: several Cuthill–McKee sweeps, and a few rounds of the envelope refiner.
//!
//! A breadth-first order is about as wide as its largest level, and that depends on where it starts. So each
//! sweep takes its roots from an earlier one: from its far end, its middle, or its whole last level. On a
//! mesh, the levels around a single vertex are curved, whereas those from a whole side are straight and so
//! hold fewer vertices.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::cuthill_mckee;
use super::envelope::EnvelopeMiddle;
use super::refiner::Refiner;
use crate::graph::{Graph, Vertex};
use crate::options::density::DENSE_DIVISOR;
use crate::problem::MeasuredOrder;

/// The fast effort sweeps from a whole last level if it holds the width divided by this.
const FACE_DIVISOR: usize = 5;
/// This many sweeps of the fast effort start from the whole end of an order.
const END_SWEEPS: usize = 2;
/// The fast effort ends with this many rounds of the envelope refiner.
const ENVELOPE_ROUNDS: usize = 4;
/// The first of those rounds aims at edges of this share of the width.
const ENVELOPE_REACH: f32 = 0.55;

/// Improves `best` with a few breadth-first sweeps, stopping at width `enough`.
///
/// The last vertex of the graph should be far from the first, as in a breadth-first numbering.
pub fn level_structures(
    graph: &Graph,
    enough: usize,
    best: &mut MeasuredOrder,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let last = graph.n() - 1;
    let forwards = sweep(graph, &[last as Vertex], enough, best, meter)?;
    // On a dense random graph every level structure is as shallow and wide as this one.
    if graph.arcs() > graph.n().pow(2) / DENSE_DIVISOR && forwards.width > graph.n() / 4 * 3 {
        return Ok(());
    }
    let backwards = sweep(graph, &[forwards.order[last]], enough, best, meter)?;
    if best.width <= enough {
        return Ok(());
    }
    // The longest direction need not be the narrowest, so a path across it is tried too.
    let (across, far_side) = cuthill_mckee::with_last_level(graph, backwards.order[last / 2], meter)?;
    best.improve(&across);
    sweep(graph, &[across.order[last]], enough, best, meter)?;
    // On a mesh whose cells also join across their corners, the levels around a vertex are bent, but the last
    // one is a flat side of the mesh. A sweep from that side has flat levels.
    if far_side.len() * FACE_DIVISOR >= best.width {
        sweep(graph, &far_side, enough, best, meter)?;
    }
    // The last half width of an order, taken as roots, gives straighter levels than one vertex does.
    let mut from = best.clone();
    for _ in 0..END_SWEEPS {
        let end: Vec<Vertex> = from.order.iter().rev().take(from.width.div_ceil(2)).copied().collect();
        from = sweep(graph, &end, enough, best, meter)?;
    }
    if best.width <= enough {
        return Ok(());
    }
    EnvelopeMiddle::new(best, ENVELOPE_ROUNDS, ENVELOPE_REACH..1.0).finish(
        graph,
        best,
        &mut Rng::with_seed(0),
        meter,
    )
}

/// Returns the Cuthill–McKee order from `roots`, and improves `best` with it. If `best` is already narrow
/// enough, it skips the work and returns `best`.
fn sweep(
    graph: &Graph,
    roots: &[Vertex],
    enough: usize,
    best: &mut MeasuredOrder,
    meter: &mut Meter,
) -> Result<MeasuredOrder, Halt> {
    if best.width <= enough {
        return Ok(best.clone());
    }
    cuthill_mckee::from_roots(graph, roots, None, meter).inspect(|layout| best.improve(layout))
}
