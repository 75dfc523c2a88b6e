//! The engines. Each works on one instance, that is, on the question whether a connected graph of `n`
//! vertices has an order of width at most `k`.
//!
//! `hall`, `listing` and `algorithm1` apply Hall's conditions where `k` is high, and `sets` and `windows`
//! apply Hall's theorem at any `k`. These are exact, as are the special cases `tiny` and `width_two` and the
//! earlier algorithms in `classic`. `guesses` looks for orders, and `subgraphs` and `counting` for
//! refutations, so they may give up. `docs/algorithms.md` defines the terms.

pub mod algorithm1;
pub mod classic;
mod counting;
mod engine;
pub mod guesses;
pub mod hall;
pub mod listing;
mod prefixes;
mod right_end;
mod search;
pub mod sets;
pub mod subgraphs;
pub mod tiny;
pub mod width_two;
pub mod windows;

pub use crate::problem::Turn;
pub use counting::{BallTest, SpectrumTest};
pub use engine::{Divisible, Engine};
pub use search::{
    Batch, ChildNogoods, Forecast, ListingState, MOST_OPENINGS, Path, Piece, Search, depth_to_cut,
};
