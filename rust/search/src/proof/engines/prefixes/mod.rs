//! What the Hall search and the set search share. Both build an order from the left, by extending a
//! *prefix* one vertex at a time.
//!
//! Let `d = n - k - 1`. A vertex is *far* from some vertices if it is neither one of them nor adjacent
//! to one. The last `d - s + 1` positions are more than `k` away from all of the first `s`. Hence
//! *condition s*: at least `d - s + 1` vertices are far from the first `s` and stand after position
//! `s + k`. An order has width at most `k` exactly when it meets the conditions 1 to `d`.
//!
//! The searches enforce a condition in two parts. The *prefix test* asks for enough far vertices at the
//! moment when the prefix has `s` vertices. The surplus is the condition's *slack*. Placing one of
//! those far vertices by position `s + k` uses up one unit, and a prefix that takes the slack below 0
//! *overdraws* the condition.
//!
//! The code calls the far vertices `allowed`, because only they are allowed in the last positions.
//! `docs/algorithms.md` gives the reason each rule is sound.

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
pub use walk::{Tables, Walk};
