//! Heuristics for the profile, for sums and cuts of edges, for tridiagonal blocks, and for the bandwidth with
//! pins. They prove nothing. A *pin* holds a vertex among the first or the last positions, which splits an
//! order into three *zones*: first, free and last.
//!
//! `search` divides a graph into *parts* that can be arranged separately, and each part gets a number of
//! *attempts*. An attempt takes a first order from `starts` and improves it by `annealing`, which sees the
//! [`Criterion`] only through the prices of moves in `costs`. The value of tridiagonal blocks also depends on
//! where the order is cut, so `blocks` has a method of its own.

mod annealing;
mod attempts;
mod blocks;
pub mod costs;
mod criterion;
pub mod part;
mod search;
mod sloan;
mod starts;

pub use criterion::{Criterion, Value, are_tridiagonal};
pub use search::OrderSearch;
