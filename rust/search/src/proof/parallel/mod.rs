//! Divides one tree search into *pieces*, which are subtrees, for threads or for other processes.
//!
//! Both kinds of worker borrow their pieces from a ledger, so the rule for when the whole tree is refuted
//! is written only once.

pub mod distributed;
mod ledger;
pub mod threads;
