//! The pruned Hall search, which is exact for a high `k`, that is, for `k >= (n - 1) / 2` rounded down.
//!
//! Let `d = n - k - 1`. An edge that is too long must then join one of the first `d` positions, the
//! *left end*, to one of the last `d`. By Theorem 3.2 of Varona's paper, a left end can be completed
//! exactly when, for every `s`, at least `d - s + 1` vertices outside it are *far* from its first `s`,
//! that is, adjacent to none of them.
//!
//! The paper's Algorithm 1 tests whole left ends. This search builds the left end depth-first, and
//! tests each condition as soon as its prefix exists, which is sound because later vertices only shrink
//! the far set. A vertex's *count* is how many vertices stay far if it comes next, and the highest
//! count is tried first. The module `prefixes` defines the prefix test, slack, reasons and nogoods.
//!
//! Two rules are added here. The *pair look-ahead* (`look_ahead`) applies the prefix test of the next
//! position early. And once the child `u` is refuted for a strong enough reason, it joins the *sleep set*: it
//! is not tried right after a sibling `v`, because `v, u` only reorders the refuted `u, v`.

mod descend;
mod expand;
mod frame;
mod look_ahead;
mod pieces;
mod probes;
mod state;

pub use probes::HallProbes;
pub use state::{HallSearch, Opening};
