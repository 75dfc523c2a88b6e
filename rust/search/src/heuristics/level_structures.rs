//! The orders of the fast effort: several Cuthill–McKee sweeps, and a few rounds of the envelope refiner.
//!
//! A breadth-first order is about as wide as its largest level, and that depends on where it starts. So each
//! sweep takes its roots from an earlier one: from its far end, its middle, or its whole last level. On a
//! mesh, the levels around a single vertex are curved, whereas those from a whole side are straight and so
//! hold fewer vertices.

use fastrand::Rng;
use hallband_base::{BLOCK, Halt, Meter};

use super::cuthill_mckee;
use super::envelope::EnvelopeMiddle;
use super::refiner::Refiner;
use crate::graph::{Graph, Vertex};
use crate::options::DENSE_DIVISOR;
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
    let [(forwards, _)] = sweeps(graph, [&[last as Vertex]], enough, best, meter)?;
    // On a dense random graph every level structure is as shallow and wide as this one.
    if best.width <= enough
        || (graph.arcs() > graph.n().pow(2) / DENSE_DIVISOR && forwards.width > graph.n() / 4 * 3)
    {
        return Ok(());
    }
    // The longest direction need not be the narrowest, so a path across it is tried too.
    let roots = [&forwards.order[last..], &forwards.order[last / 2..=last / 2]];
    let [_, (across, far_side)] = sweeps(graph, roots, enough, best, meter)?;
    // On a mesh whose cells also join across their corners, the levels around a vertex are bent, but the last
    // one is a flat side of the mesh. A sweep from that side has flat levels.
    let side =
        if far_side * FACE_DIVISOR >= best.width { &across.order[graph.n() - far_side..] } else { &[] };
    sweeps(graph, [&across.order[last..], side], enough, best, meter)?;
    // Half a width from the end of an order, taken as roots, gives straighter levels than one vertex does.
    let mut from = best.clone();
    for _ in 0..END_SWEEPS {
        let end = Vec::from_iter(from.order.iter().rev().take(from.width.div_ceil(2)).copied());
        [(from, _)] = sweeps(graph, [&end], enough, best, meter)?;
    }
    if best.width <= enough {
        return Ok(());
    }
    let mut envelope = EnvelopeMiddle::new(best, ENVELOPE_ROUNDS, ENVELOPE_REACH..1.0);
    envelope.finish(graph, best, &mut Rng::with_seed(0), meter)
}

/// Makes the Cuthill–McKee order from each list of roots at the same time, and improves `best` with them.
/// Returns each with the size of its last level. Without roots, or if `best` is already narrow enough, it
/// returns that instead.
fn sweeps<const COUNT: usize>(
    graph: &Graph,
    roots: [&[Vertex]; COUNT],
    enough: usize,
    best: &mut MeasuredOrder,
    meter: &mut Meter,
) -> Result<[(MeasuredOrder, usize); COUNT], Halt> {
    let mut jobs = roots.map(|roots| (roots, (MeasuredOrder::WORST, 0)));
    let sweep = |(roots, found): &mut (&[Vertex], _), meter: &mut Meter| {
        let is_needed = best.width > enough && !roots.is_empty();
        *found = if is_needed {
            cuthill_mckee::with_last_level(graph, roots, None, meter)?
        } else {
            (best.clone(), 0)
        };
        Ok(())
    };
    let swept = meter.alone_if(graph.n() <= BLOCK, |meter| meter.fan_out(&mut jobs, sweep));
    jobs.iter().for_each(|(_, (layout, _))| best.improve(layout));
    swept.map(|()| jobs.map(|(_, found)| found))
}
