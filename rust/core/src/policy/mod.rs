//! The schedulers, which decide what works next and for how long.
//!
//! `component` divides the work of a minimisation between the local search and the `prover`, which
//! chooses the widths to ask about. A `portfolio` answers one such question by running, in turns, the
//! tactics that `schedule` lists for it. `tasks` shares out an executor. All of them take turns by the
//! clock in `fair_share`.
//!
//! Nothing here can make a "no" or a lower bound, apart from restoring one from a checkpoint. So a bad
//! choice costs time, but cannot cause a wrong answer.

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
