//! Graph bandwidth: exact recognition, lower bounds and narrow orderings.
//!
//! An *order* lists the vertex at each position. Its inverse, *positions*, lists the position
//! of each vertex.

pub mod bounds;
pub mod compress;
pub mod control;
pub mod engines;
mod error;
pub mod graph;
pub mod heuristics;
pub mod kernel;
mod matching;
pub mod memory;
pub mod schedule;
pub mod table;

pub use error::Error;
