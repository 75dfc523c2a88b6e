//! The interface that all methods of factoring share: what they work with, how they fail, and what their
//! factors can do.

use hallband_base::{Halt, Meter};
use num_complex::Complex64;

use crate::buffer::Buffer;
use crate::kernel::Isa;
use crate::scalar::Scalar;

/// The number of right-hand sides that are solved together, one in each lane of a vector.
pub const GROUP: usize = 8;

/// What a factorisation works with, beside the matrix.
pub struct Workspace<'a, 'm, T> {
    pub isa: Isa,
    /// The memory of earlier factors that are no longer needed, or an empty buffer.
    pub spare: Buffer<T>,
    /// Counts the work, lends threads, and stops the factorisation on Ctrl-C.
    pub meter: &'a mut Meter<'m>,
}

/// Why a factorisation did not finish.
#[derive(Debug)]
pub enum Failure {
    /// A pivot was zero or not finite, or it was negative where only positive ones were allowed.
    Pivot,
    Halt(Halt),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

/// The triangular factors of a matrix, in the order and the scale in which it was factored.
pub trait Factors<T>: Send + Sync {
    /// How many rows `x` must have in `substitute`. This can exceed the order of the matrix, for instance
    /// to fill the last tile, and the extra rows must hold zeros.
    fn padded_rows(&self) -> usize;

    /// Overwrites the right-hand sides in `x` with the solutions for the matrix, or for its transpose
    /// (not conjugated). `x` is stored row by row, and has either one column or [`GROUP`] of them.
    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt>;

    /// The pivot of each column, in the order of elimination. They are in double precision because factors
    /// in that precision may serve a matrix in single, whose range cannot hold them.
    fn pivots(&self) -> Vec<Complex64>;

    /// The determinant is the product of the pivots, negated after an odd number of row exchanges.
    fn has_odd_exchanges(&self) -> bool {
        false
    }

    /// How many numbers are stored.
    fn stored(&self) -> usize;

    /// `None` unless these are `L D Lᴴ` with a positive `D`.
    fn as_cholesky(&self) -> Option<&dyn CholeskyFactors<T>> {
        None
    }

    fn is_cholesky(&self) -> bool {
        self.as_cholesky().is_some()
    }

    /// For callers that know these to be Cholesky's.
    fn cholesky(&self) -> &dyn CholeskyFactors<T> {
        self.as_cholesky().expect("only Cholesky factors have halves")
    }

    /// Gives up the factors' memory, so that the next factorisation can reuse it as [`Workspace::spare`].
    fn into_buffer(self: Box<Self>) -> Buffer<T>;
}

/// What only the factors of a positive definite matrix can do.
pub trait CholeskyFactors<T> {
    /// Substitutes as [`Factors::substitute`] does, but only with the factors that `through` names.
    fn sweep(&self, x: &mut [T], through: Through);

    /// Computes the entries of the inverse that lie in the pattern of L, by the recurrence of Takahashi,
    /// Fagan and Chen (1973). Column by column from the last, `Z = A⁻¹` follows from `Lᴴ Z = D⁻¹ L⁻¹`,
    /// and each entry needs only later ones within that same pattern. It takes twice the work of the
    /// factorisation.
    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt>;
}

/// Which factors of `L D Lᴴ` a substitution solves with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Through {
    /// L, D and Lᴴ, which is a whole solve.
    All,
    /// Only L, which has a unit diagonal.
    Lower,
    /// L and D.
    LowerAndDiagonal,
    /// Only Lᴴ.
    Upper,
}

impl Through {
    #[inline(always)]
    pub fn has_lower(self) -> bool {
        self != Self::Upper
    }

    #[inline(always)]
    pub fn has_diagonal(self) -> bool {
        matches!(self, Self::All | Self::LowerAndDiagonal)
    }

    #[inline(always)]
    pub fn has_upper(self) -> bool {
        matches!(self, Self::All | Self::Upper)
    }
}

/// Looks up an entry of the inverse by row and column. The entry must be on or below the diagonal, and
/// within the pattern of L.
pub type Inverse<'a, T> = Box<dyn Fn(usize, usize) -> T + 'a>;

/// Conjugating `x` before and after turns a solve with the conjugate transpose into one with the transpose.
pub fn conjugated_if<T: Scalar, R>(
    x: &mut [T],
    transposed: bool,
    substitute: impl FnOnce(&mut [T]) -> R,
) -> R {
    let conjugate = |x: &mut [T]| {
        if transposed && T::IS_COMPLEX {
            x.iter_mut().for_each(|value| *value = value.conj());
        }
    };
    conjugate(x);
    let outcome = substitute(x);
    conjugate(x);
    outcome
}
