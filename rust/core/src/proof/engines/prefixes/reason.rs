//! How far a refutation of a prefix carries over to other orders of the same vertices.

/// The shallowest condition whose slack a refutation relied on. A greater reason says more.
///
/// Condition `s` depends on the set of the first `s` vertices, not on their order. So a
/// refutation with reason `s` holds for every order of a prefix of `s` or fewer vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reason(u32);

impl Reason {
    /// Other workers hold some of the subtree, so nothing has been refuted.
    pub const NONE: Self = Self(0);
    /// The refutation relied on no slack at all.
    pub const ANY_ORDER: Self = Self(u32::MAX);

    /// The condition on the first `size` vertices is overdrawn.
    #[inline(always)]
    pub fn condition(size: usize) -> Self {
        Self(size as u32)
    }

    /// Whether the refutation holds for every order of the first `size` vertices.
    #[inline(always)]
    pub fn holds_for_any_order_of(self, size: usize) -> bool {
        self.0 as usize >= size
    }
}

/// What the table of nogoods holds for a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Known {
    Refuted(Reason),
    /// A trial from this set has led nowhere. That refutes nothing.
    FailedTrial,
}

impl Known {
    /// No graph has so many vertices, so no reason has this code.
    const FAILED_TRIAL: u32 = u32::MAX - 1;

    /// As the table stores it.
    #[inline(always)]
    pub fn code(self) -> u32 {
        match self {
            Self::Refuted(Reason(size)) => size,
            Self::FailedTrial => Self::FAILED_TRIAL,
        }
    }

    #[inline(always)]
    pub fn from_code(code: u32) -> Self {
        if code == Self::FAILED_TRIAL { Self::FailedTrial } else { Self::Refuted(Reason(code)) }
    }

    #[inline(always)]
    pub fn refutation(self) -> Option<Reason> {
        match self {
            Self::Refuted(reason) => Some(reason),
            Self::FailedTrial => None,
        }
    }
}
