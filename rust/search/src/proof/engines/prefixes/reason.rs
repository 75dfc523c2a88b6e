//! How far a refutation of a prefix carries over to other orders of the same vertices.

/// The earliest condition whose slack a refutation relied on. A greater reason is a stronger result.
///
/// Condition `s` depends on the set of the first `s` vertices, not on their order. So a refutation with
/// reason `s` holds for every order of a prefix of `s` or fewer vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reason(u32);

impl Reason {
    /// Stands for no refutation, as when other workers hold some of the subtree.
    pub const NONE: Self = Self(0);
    /// The refutation relied on no slack at all.
    pub const ANY_ORDER: Self = Self(u32::MAX);

    /// Returns the reason for a prefix that overdraws the condition on its first `size` vertices.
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
    /// A trial that passed through this set was abandoned without refuting it, so no later trial should
    /// enter it. The module `walk` explains trials.
    FailedTrial,
}

impl Known {
    /// No graph has so many vertices, so no reason has this code.
    const FAILED_TRIAL: u32 = u32::MAX - 1;

    /// Encodes this as a value for the table of nogoods.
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
