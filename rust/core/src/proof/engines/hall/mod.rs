//! The pruned Hall search: builds the left end depth-first, testing Hall's conditions as it goes.
//!
//! It needs a high `k`. Then no vertex of the left end has a deadline, and condition `s` says that
//! the first `s` vertices have at least `d - s + 1` common non-neighbours outside the left end.

mod descend;
mod expand;
mod frame;
mod look_ahead;
mod narrow;
mod pieces;
mod probes;
mod state;

pub use probes::HallProbes;
pub use state::{HallSearch, Opening};
