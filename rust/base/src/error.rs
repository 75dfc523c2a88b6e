//! Why a call was refused, or ended without an answer.

/// Why a computation ended without an answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// The deadline has passed.
    TimeLimit,
    /// The observer asked to stop.
    Interrupted,
    /// One engine has reached its memory limit. The others may go on.
    MemoryLimit,
    /// The system has too little memory left for any engine to go on.
    OutOfMemory,
}

/// A request that cannot be served. A limit that runs out is a [`Halt`] instead.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The arguments are wrong; the text says how.
    Invalid(String),
    /// A result failed the check that precedes returning it.
    Unverified(String),
    /// The system would not grant what the call needs.
    OutOfMemory,
    /// A certificate could not be written. It holds the system's error code, if any, and its message.
    Unwritable(Option<i32>, String),
}

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Invalid(text) | Self::Unwritable(_, text) => write!(out, "{text}"),
            Self::Unverified(text) => write!(out, "{text}; this is a bug in hallband, please report it"),
            Self::OutOfMemory => write!(out, "there is not enough memory for a matrix of this size"),
        }
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Unwritable(error.raw_os_error(), error.to_string())
    }
}

/// An [`Error::Invalid`] with a formatted message.
#[macro_export]
macro_rules! invalid {
    ($($message:tt)*) => { $crate::Error::Invalid(format!($($message)*)) };
}
