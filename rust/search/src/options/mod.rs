//! The settings and constants that steer a call. They decide how long it takes and how good an order it finds
//! within its limits, but none can make an answer wrong. `benches/ablation.py` measures what a setting is
//! worth.
//!
//! Work is counted in units of about a nanosecond. A *pass* is the work of one visit to every vertex and arc.

mod constants;
pub mod settings;

pub use constants::*;
