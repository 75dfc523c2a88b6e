//! Lower bounds on the bandwidth.

mod balls;
mod spine;
mod weighted;

use std::sync::Arc;

pub use balls::{Ball, BallScan, densest_centre, quick_bound};
pub use spine::Spine;
pub use weighted::{ReachBalls, star_bound};

use crate::control::{Control, Halt};
use crate::graph::{Components, Graph};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Bounds {
    pub alpha: usize,
    pub gamma: usize,
    /// The best of these and the other cheap bounds.
    pub lower: usize,
}

/// Every bound in full, each taken per connected component and maximised.
pub fn bounds(graph: &Arc<Graph>, control: &Control) -> Result<Bounds, Halt> {
    control.keep_room_for(graph.working_bytes())?;
    let mut meter = control.meter();
    let mut components = Components::of(graph);
    let mut best = Bounds::default();
    for component in 0..components.count() {
        // No bound exceeds the number of other vertices.
        if components.span(component).len() - 1 > best.alpha.min(best.gamma) {
            let graph = components.subgraph(component, &mut meter)?;
            for (ball, best) in [(Ball::Alpha, &mut best.alpha), (Ball::Gamma, &mut best.gamma)] {
                let mut scan = BallScan::new(&graph, ball, *best..=graph.n().max(*best));
                while !scan.advance(u64::MAX, &mut meter)? {}
                *best = scan.bound();
            }
            let known = best.lower.max(best.alpha).max(best.gamma);
            best.lower = Spine::of(&graph, &mut meter)?.lower_bound(known, &mut meter)?;
        }
    }
    Ok(best)
}
