//! Graphs, their weights, and what can be read off them without any search.

mod adjacency;
mod chains;
mod components;
mod derived;
mod distances;
mod levels;
mod partition;
mod pattern;
mod symmetry;
mod tiny;
mod twins;
mod weighted;

use adjacency::FEWEST_VERTICES_TO_PREFETCH;
pub use adjacency::{Graph, MAX_VERTICES, NONE, Vertex, checked_positions};
pub use chains::Chains;
pub use components::Components;
pub use distances::Distances;
pub use levels::Levels;
pub use partition::mix;
pub use pattern::Pattern;
pub use symmetry::{Automorphism, Symmetry};
pub use tiny::TinyGraph;
pub use twins::twin_classes;
pub use weighted::{Weighted, reach, stretch};
