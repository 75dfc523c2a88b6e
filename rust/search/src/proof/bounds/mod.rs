//! Lower bounds on the width that need no search.
//!
//! `balls` and `spine` count vertices that are too close together to fit, `spectral` argues from an
//! eigenvalue, and `weighted` has the bounds that use edge weights. Each opens with its proof.
//! `component` runs them a little at a time for a minimisation, and `full` runs the counting bounds to
//! their end for a caller who wants only bounds.

mod balls;
mod component;
mod full;
mod spectral;
mod spine;
mod weighted;

pub use balls::{Ball, BallScan};
pub use component::ComponentBounds;
pub use full::{Bounds, lower_bounds};
#[cfg(test)]
pub use spectral::Inertia;
pub use spectral::Spectrum;
pub use spine::Spine;
pub use weighted::{ReachBalls, edge_bound, star_bound};
