//! What can go wrong, and what the user must be warned of. Rows and columns are in the user's numbering.
//! The caller words the messages.

use hallband_band::Failure;
use hallband_base::Halt;

use crate::settings::Method;

#[derive(Debug)]
pub enum Error {
    /// The matrix holds NaN or infinity.
    NotFinite,
    /// The matrix was assumed to be symmetric, but this entry and its mirror disagree.
    Unsymmetric(usize, usize),
    /// The matrix has a nonzero in this row and column, outside the diagonals that it was assumed to have.
    Outside(usize, usize),
    /// The matrix was assumed to be positive definite, but it has no Cholesky factors.
    NotDefinite,
    /// The inertia was asked for, but the matrix is not Hermitian.
    NotHermitian,
    /// No `L D Lᴴ` is near enough to the matrix to tell its inertia.
    UnknownInertia,
    Singular(Singularity),
    /// No attempt gave factors, but the matrix could not be shown to be singular either. The cause may be
    /// overflow, or entries that grow during the elimination.
    Breakdown,
    /// No plan fits in memory. The factors by this method, the last that was considered, need so many
    /// bytes.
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
    /// This row belongs to a set of rows whose nonzeros lie in fewer columns than the set has rows.
    Structural(usize),
    /// The values make the matrix singular to working precision, and this unknown moves most in a null
    /// vector.
    Numerical(usize),
}

/// Why factors or solutions that exist should not be believed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Warning {
    /// The matrix is nearly singular. The number is an estimate of its condition number.
    IllConditioned(f64),
    /// The matrix is singular to working precision, and this unknown moves most in a null vector.
    Singular(usize),
    /// No method gave a solution that satisfies the system. The best has this backward error.
    Inaccurate(f64),
    /// The solution satisfies the system, but so do others that differ visibly from it.
    Sensitive,
    /// The factors are too far from the matrix for a result that cannot be refined.
    RoughFactors,
}

/// A result, and any warning about it.
pub type Answer<T> = Result<(T, Option<Warning>), Error>;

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

impl From<hallband_base::Error> for Error {
    /// The ordering is given only valid patterns, so it can lack nothing but memory.
    fn from(_: hallband_base::Error) -> Self {
        Halt::OutOfMemory.into()
    }
}
