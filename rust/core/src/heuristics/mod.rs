//! Ways to find narrow orders of a connected graph, without proof.

mod barycentre;
pub mod cuthill_mckee;
mod elite_pool;
mod envelope;
mod gps;
mod level_structures;
mod local_search;
mod multilevel;
mod pinned;
mod planner;
mod ranking;
mod refiner;
mod repair;
mod spreading;
mod swaps;
mod thresholds;
mod tolls;
mod worker;

pub use gps::gibbs_poole_stockmeyer;
pub use level_structures::level_structures;
pub use local_search::LocalSearch;
pub use pinned::narrowed_within_pins;
pub use ranking::Ranker;
pub use thresholds::by_thresholds;
#[cfg(test)]
pub use {
    refiner::Refiner,
    spreading::{Annealing, Spreading},
};
