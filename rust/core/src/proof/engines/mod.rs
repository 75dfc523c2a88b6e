//! Engines decide one instance. Only the listing search uses another, the Hall search.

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
pub mod sweep;
pub mod tiny;
pub mod width_two;
pub mod windows;

pub use counting::{BallTest, SpectrumTest};
pub use engine::Engine;
pub use search::{Batch, ChildNogoods, Forecast, Outline, Path, Piece, Search, Turn, depth_to_cut};
