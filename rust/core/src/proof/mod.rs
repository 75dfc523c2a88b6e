//! Everything that can say "no": bounds, exact engines, and the books of a divided search.
//!
//! Each "no" leaves this module as a [`LowerBound`], which nothing outside it can make. So the code
//! that shares out effort can waste time, but cannot be wrong.

mod at_once;
pub mod bounds;
mod certificate;
pub mod engines;
mod evidence;
mod matching;
mod parallel;
mod running;
mod tactic;
mod transcript;

pub use at_once::decide_at_once;
pub use bounds::{Bounds, lower_bounds};
pub use certificate::write_certificate;
pub use evidence::{Decide, LowerBound, StoredBound, Verdict};
pub use parallel::distributed::{DistributedSearch, Outcome, Receipt, Report, Task};
pub use running::{PausedSearch, RunningTactic};
#[cfg(test)]
pub use tactic::Refutations;
pub use tactic::{Classic, Role, Tactic};
