//! The listing search, an exact search for a high `k` that treats Hall's conditions as a problem of
//! frequent itemsets.
//!
//! Let `d = n - k - 1`. The *far set* of some vertices is their common non-neighbours. In any order that is
//! narrow enough, the first `s` vertices have a far set of at least `d - s + 1`, the *threshold*. The search
//! fixes one size `s` and lists every set of `s` vertices with so large a far set, depth first, as the Eclat
//! method lists itemsets (`list`, `descend`). A `circle` spares it most of the smaller sets on the way.
//! Unlike the pruned Hall search, it needs no slack and no nogoods, so nearly all of the time goes to one
//! vector loop (`partners`).
//!
//! Few sets are listed, and nearly all of them fail the other conditions even if the two ends of the
//! order may share vertices (`chains`). Each of the rest is *completed*: the pruned Hall search looks
//! for an order whose first `s` vertices lie in its *opening*, which is all the vertices that could
//! join it without shrinking its far set. The first `s` vertices of any solution pass every stage, so
//! the search is exact. `docs/algorithms.md` has the proof.
//!
//! Subtrees share nothing, so dividing the search costs no work, and random samples of the tree
//! foretell its cost (`samples`). They also choose `s` (`plan`). `steps` writes the certificate, and a `gpu`
//! may do the listing.

mod chains;
mod circle;
mod cutting;
mod descend;
mod gpu;
mod list;
mod orbits;
mod partners;
mod pieces;
mod plan;
mod samples;
mod state;
mod steps;
mod subtrees;
#[cfg(test)]
mod tests;
mod top;

pub use state::ListingSearch;
#[cfg(all(test, target_os = "linux", target_arch = "x86_64"))]
pub use subtrees::{Subtrees, tested_card};
