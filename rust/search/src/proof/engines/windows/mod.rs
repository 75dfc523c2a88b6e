//! The position-window search, which is exact for any `k` and also with weights. It takes O(n + m)
//! memory, plus a bounded log of changes to undo.
//!
//! Every vertex has a *window*, the interval of positions that it may still take. Every edge has a *reach*,
//! the greatest length that it may have. Three rules narrow the windows (`propagate`): a vertex must be
//! within reach of each neighbour's window, its neighbours need distinct positions, and by Hall's theorem no
//! interval may contain more windows than positions. These remove only positions that no solution uses.
//!
//! When no rule applies, the search branches on a *cut*: a vertex stands before some position, or it
//! does not. To choose one, it first *probes* several cuts, by imposing each and undoing it again. A
//! cut that leads to a contradiction forces its opposite. The two branches cover all orders, so the
//! search is exact. Twins, the mirror image and automorphisms (`orbits`) rule out an order only where
//! an equivalent one remains.

mod activity;
mod domains;
mod end_filling;
mod halving;
mod intervals;
mod network;
mod orbits;
mod propagate;
mod search;
mod slots;
mod tree;

pub use tree::WindowSearch;
