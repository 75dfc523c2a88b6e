//! The schedule, which decides what works next and for how long. It has two levels.
//!
//! 1. A minimisation shares its work among the local search, the bounds and two widths that it asks about:
//!    `component` has the table of weights, and `side` chooses the widths.
//! 2. A `portfolio` answers the question of one width, by running the tactics of its own table in turns. A
//!    recognition has only this level.
//!
//! One entry works at a time, on all threads. A search that proves long may also go to the `dispatcher`, from
//! which any other worker takes tasks.
//!
//! Nothing here can make a "no" or a lower bound, apart from restoring one from a checkpoint. So a bad
//! choice costs time, but cannot cause a wrong answer.

mod checkpoint;
mod component;
mod dispatcher;
mod fair_share;
mod long_run;
mod method;
mod open_widths;
mod portfolio;
mod side;

pub use checkpoint::{Checkpoint, Contents, Unfinished};
pub use component::ComponentSearch;
pub use dispatcher::Dispatcher;
pub use long_run::LongRun;
pub use method::{Approach, Effort, Method};
pub use portfolio::Portfolio;
#[cfg(test)]
pub use portfolio::search_subgraph;
