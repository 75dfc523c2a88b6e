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
mod costs;
mod criterion;
mod part;
mod search;
mod sloan;
mod starts;

#[cfg(test)]
pub use costs::{Cost, Crossings, Fronts, Line, PeakCut, Squares, Stretches, Sums};
pub use criterion::{Criterion, Value, are_tridiagonal, blocks_of};
#[cfg(test)]
pub use part::Part;
pub use search::OrderSearch;
