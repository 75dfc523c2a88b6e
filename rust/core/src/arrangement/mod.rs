//! Heuristics for the profile, for sums and cuts of edges, and for tridiagonal blocks. They prove nothing.
//!
//! A graph falls into [`Part`]s that can be arranged apart. Each gets *attempts*. An attempt takes a
//! start from `starts`, and improves it by `annealing`, which knows the criterion only as a cost.
//! Blocks are no function of the order alone, so `blocks` refines those.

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
pub use search::Search;
