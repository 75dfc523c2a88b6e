//! Graphs, their weights, and what can be read off them without any search.

mod adjacency;
mod components;
mod derived;
mod distances;
mod levels;
mod partition;
mod pattern;
mod suspended_paths;
mod symmetry;
mod tiny;
mod twins;
mod weighted;

pub use adjacency::Graph;
pub use components::Components;
pub use distances::Distances;
pub use hallband_base::{MAX_VERTICES, NONE, Vertex};
pub use levels::Levels;
pub use partition::mix;
pub use pattern::Pattern;
pub use suspended_paths::SuspendedPaths;
pub use symmetry::{Automorphism, Symmetry};
pub use tiny::TinyGraph;
pub use twins::twin_classes;
pub use weighted::{Weighted, reach, stretch};
