//! Why a call was refused.

/// A request that cannot be served. A limit that runs out is a [`crate::control::Halt`] instead.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The arguments are wrong; the text says how.
    #[error("{0}")]
    Invalid(String),
    /// A result failed the check that precedes returning it.
    #[error("{0}; this is a bug in hallband, please report it")]
    Unverified(String),
    #[error("there is not enough memory for a matrix of this size")]
    OutOfMemory,
}

macro_rules! invalid {
    ($($message:tt)*) => { $crate::Error::Invalid(format!($($message)*)) };
}
pub(crate) use invalid;
