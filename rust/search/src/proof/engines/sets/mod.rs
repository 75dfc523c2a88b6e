//! The set search, which extends the Hall search to any `k`.
//!
//! The vertices within distance `r` of the first `s` must stand among the first `s + rk`. The *prefix
//! test* checks that they are few enough, for several *radii* `r` at once. It depends only on the set
//! of the first `s`, so most of the search is over sets, and remembers those that it has refuted.
//!
//! A *chain* is a sequence of sets that pass the test, each one vertex larger than the last. A set is
//! *dead* if no chain leads from it to a complete prefix; its reason is then `Reason::ANY_ORDER`. A
//! chain is not yet an order, since each neighbour of the first `s` is also due by position `s + k`.
//! The slack of the earlier conditions enforces that, as it does in the Hall search, so the search is
//! exact. The module `prefixes` defines slack, reasons and trials.
//!
//! Two rules build on dead sets. A child *commits* if it takes at most one vertex from the far set at
//! each radius. It can then be put in front of any chain, so if the set is dead with it, the set is
//! dead. A dead child *dominates* a sibling if it leaves far every vertex that the sibling does, since
//! it could stand in for the sibling in any chain.

mod descend;
mod expand;
mod radii;
mod state;
mod team;

pub use team::SetTeam;
