//! Ways to find narrow orders of a connected graph. They give upper bounds on the bandwidth and prove
//! nothing.
//!
//! The fast effort is `level_structures`, a few breadth-first orders. The other efforts go on with
//! `local_search`, in which each `worker` makes one *attempt* after another. An attempt takes a starting
//! order and passes it through a few *refiners*, the methods that improve an order: `envelope`, `barycentre`,
//! `spreading` and `swaps`. The `planner` chooses the start and the refiners.
//!
//! An edge's *reach* is the greatest length that it may have in an order of the width that is aimed at. A
//! *pass* is the work of visiting every vertex and arc once.

mod barycentre;
pub mod cuthill_mckee;
mod elite_pool;
mod envelope;
mod gps;
mod level_structures;
mod local_search;
mod multilevel;
mod penalties;
mod pinned;
mod planner;
mod ranking;
pub mod refiner;
mod repair;
pub mod spreading;
mod swaps;
pub mod sweep;
mod thresholds;
mod worker;

pub use gps::gibbs_poole_stockmeyer;
pub use level_structures::level_structures;
pub use local_search::LocalSearch;
pub use pinned::narrowed_within_pins;
pub use ranking::Ranker;
pub use thresholds::by_thresholds;
