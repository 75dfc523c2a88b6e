//! Everything that a "no" rests on: the lower bounds, the exact engines, the bookkeeping of a search that
//! is divided among workers, and certificates.
//!
//! Each "no" leaves this module as a [`LowerBound`], which holds its evidence. Code outside the module
//! cannot make a new one. It can only pass one on, or restore one from a checkpoint. So the code that
//! shares out the work can waste time, but cannot cause a wrong answer.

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
