//! Lower bounds that need no search.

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
