//! One level of the Hall search.

use crate::proof::engines::prefixes::Reason;

/// The choice of the vertex after one prefix. Its candidates are consecutive in one stack, and the five
/// indices divide them into four runs.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    /// The children that were refuted and were put to sleep start here.
    pub(super) first_child: usize,
    /// The other children that have been tried start here.
    pub(super) awake: usize,
    /// The untried children start here. The first of them may be the one that is being searched.
    pub(super) next_child: usize,
    /// From here to `end` are vertices that this worker does not try next, but that could come second.
    pub(super) children_end: usize,
    pub(super) end: usize,
    /// The least reason among the refutations of the children so far.
    pub(super) reason: Reason,
    /// The least reason among the refutations of the sleeping vertices.
    pub(super) sleep_reason: Reason,
    pub(super) sorted: bool,
    /// Other workers hold some of the subtree, so exhausting the frame refutes nothing.
    pub(super) is_split: bool,
    pub(super) work_at_entry: u64,
}

/// Whether a child of a prefix of `depth` vertices, refuted for this reason, is also refuted right after any
/// sibling. The reason must hold for every order of the prefix, the child and the sibling together.
#[inline(always)]
pub(super) fn sleeps_below(reason: Reason, depth: usize) -> bool {
    reason.holds_for_any_order_of(depth + 2)
}
