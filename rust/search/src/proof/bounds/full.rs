//! The counting bounds of a whole graph without weights, each run to its end.
//!
//! The bandwidth of a graph is the largest of those of its components, so each bound is computed for each
//! component and the largest value is kept. A component starts from the best values so far, which lets
//! its scans stop early. "The paper" is Varona, "A polynomial-time algorithm for recognizing
//! high-bandwidth graphs" (2026).

use std::sync::Arc;

use hallband_base::{Control, Halt};

use super::balls::{Ball, BallScan};
use super::spine::Spine;
use crate::graph::{Components, Graph};

/// Lower bounds on the bandwidth, each taken per connected component and maximised.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Bounds {
    /// α of the paper's Proposition 3.4: the vertices near any vertex must fit on its two sides.
    pub alpha: usize,
    /// γ of that proposition: the vertices near the first vertex must fit on its one side.
    pub gamma: usize,
    /// The best of α, γ and the bound from packing along a long path.
    pub lower: usize,
}

/// Computes the [`Bounds`] of a graph, in up to O(nm) time.
pub fn lower_bounds(graph: &Arc<Graph>, control: &Control) -> Result<Bounds, Halt> {
    control.keep_room_for(graph.working_bytes())?;
    let mut meter = control.meter();
    let mut components = Components::of(graph);
    let mut best = Bounds::default();
    for component in 0..components.count() {
        // A component's bandwidth is less than its size, so a small one cannot raise any of the bounds.
        if components.span(component).len() - 1 > best.alpha.min(best.gamma) {
            let graph = components.subgraph(component, &mut meter)?;
            for (ball, best) in [(Ball::Alpha, &mut best.alpha), (Ball::Gamma, &mut best.gamma)] {
                let mut scan = BallScan::new(&graph, ball, *best..=graph.n().max(*best));
                while !scan.advance(u64::MAX, &mut meter)? {}
                *best = scan.bound().map_or(*best, |bound| bound.width() as usize);
            }
            let known = best.lower.max(best.alpha).max(best.gamma);
            let packed = Spine::of(&graph, &mut meter)?.bound_above(known, &mut meter)?;
            best.lower = packed.map_or(known, |bound| bound.width() as usize);
        }
    }
    Ok(best)
}
