//! Who works when, and for how long. Nothing here can make a "no" or a bound, but a checkpoint can
//! bring one back.

mod checkpoint;
mod component;
mod fair_share;
mod ladder;
mod long_run;
mod method;
mod portfolio;
mod prover;
mod schedule;
mod spectrum_plan;
mod tasks;

pub use checkpoint::{Checkpoint, Contents, Unfinished};
pub use component::ComponentSearch;
pub use long_run::LongRun;
pub use method::{Approach, Effort, Method};
pub use portfolio::Portfolio;
#[cfg(test)]
pub use portfolio::search_subgraph;
pub use tasks::Dispatcher;
