//! What can go wrong, and what the user must be warned of. Rows and columns are in the user's
//! numbering. The words are left to the caller.

use hallband_band::Failure;
use hallband_core::runtime::Halt;

use crate::settings::Method;

#[derive(Debug)]
pub enum Error {
    /// The matrix holds NaN or infinity.
    NotFinite,
    /// The matrix was assumed to be symmetric, but this entry and its mirror disagree.
    Unsymmetric(usize, usize),
    /// New values have an entry here, for which the ordering has no room.
    Outside(usize, usize),
    /// The matrix was assumed to be positive definite.
    NotDefinite,
    Singular(Singularity),
    /// No method gave factors, and nor did a matrix nearby, so the cause may be growth or overflow.
    Breakdown,
    /// The factors of the most frugal method that is allowed need so many bytes.
    TooLarge(Method, f64),
    /// The factors and the selected inverse together need so many bytes.
    InverseTooLarge(f64),
    /// The matrix or its sparse factors have more entries than 32-bit indices can count.
    TooManyEntries,
    Failure(Failure),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Singularity {
    ZeroRow(usize),
    ZeroColumn(usize),
    /// This row is among some that together have entries in fewer columns than their number.
    Structural(usize),
    /// Every method met a zero pivot. This unknown moves most in a null vector.
    ZeroPivot(usize),
}

/// Why factors or solutions that exist should not be believed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Doubt {
    /// With an estimate of the condition number.
    IllConditioned(f64),
    /// The matrix is singular to working precision, and this unknown moves most in a null vector.
    Singular(usize),
    /// No method gave a solution that satisfies the system. The best has this backward error.
    Inaccurate(f64),
    /// The solution satisfies the system, but so do others that differ visibly from it.
    Sensitive,
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        Self::Failure(halt.into())
    }
}

impl From<hallband_core::runtime::Error> for Error {
    /// The core is given only valid graphs, so it can lack nothing but memory.
    fn from(_: hallband_core::runtime::Error) -> Self {
        Halt::OutOfMemory.into()
    }
}
