//! The sweep finds very narrow orders of long graphs in about linear time.
//!
//! It fills positions from the left and remembers its dead ends, like the dynamic programme of Gurari
//! and Sudborough. But it considers only vertices near the ones placed, and abandons a start when it
//! stops making progress. It can therefore miss an order, so it never answers "no". An order that it
//! finds has met every deadline, and so is narrow enough.
//!
//! A variant for graphs that consist mostly of long paths makes choices only near the ends of those
//! paths (`strands`), and tries many first vertices (`starts`).

mod search;
mod starts;
mod strands;

pub use search::Sweep;
pub use strands::Pace;
