//! Lower bounds on the bandwidth.

mod balls;

use std::sync::Arc;

pub use balls::BallBounds;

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
    let mut meter = control.meter();
    let mut components = Components::of(graph);
    let mut best = Bounds::default();
    for component in 0..components.count() {
        // No bound exceeds the number of other vertices.
        if components.span(component).len() - 1 > best.alpha.min(best.gamma) {
            let mut balls = BallBounds::new(&components.subgraph(component));
            while !balls.advance(u64::MAX, &mut meter)? {}
            best.alpha = best.alpha.max(balls.alpha());
            best.gamma = best.gamma.max(balls.gamma());
        }
    }
    best.lower = best.alpha.max(best.gamma);
    Ok(best)
}
