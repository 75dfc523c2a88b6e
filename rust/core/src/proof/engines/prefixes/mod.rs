//! What the Hall search and the set search share. Both build an order from the left.
//!
//! With `d = n - k - 1`, *condition s* says that at least `d - s + 1` vertices are neither among
//! the first `s + k` nor adjacent to one of the first `s`. An order is narrow enough exactly when
//! it meets them all. `docs/algorithms.md` gives the reason each rule is sound.

mod candidate;
mod isomorphs;
mod nogoods;
mod prefix;
mod reason;
pub mod steps;
mod walk;

pub use candidate::Candidate;
pub use nogoods::Nogoods;
pub use prefix::Prefix;
pub use reason::{Known, Reason};
pub use walk::{Lessons, Walk};
