//! One level of the Hall search.

use crate::proof::engines::prefixes::Reason;

/// The choice of the vertex after one prefix. Its candidates are consecutive in one stack:
/// sleepers, tried children, untried children, then vertices that could only come second.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub(super) first_child: usize,
    pub(super) awake: usize,
    pub(super) next_child: usize,
    pub(super) children_end: usize,
    pub(super) end: usize,
    /// The least among the refutations of its children.
    pub(super) reason: Reason,
    /// The least among the sleepers.
    pub(super) sleep_reason: Reason,
    pub(super) sorted: bool,
    /// Other workers hold some of the subtree, so exhausting the frame refutes nothing.
    pub(super) shared: bool,
    pub(super) work_at_entry: u64,
}

/// Whether refuting a child of a prefix of `depth` vertices also refutes it after any sibling.
#[inline(always)]
pub(super) fn sleeps_below(reason: Reason, depth: usize) -> bool {
    reason.holds_for_any_order_of(depth + 2)
}
