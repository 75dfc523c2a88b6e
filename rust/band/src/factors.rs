//! What every method of factoring takes, and what it gives.

use std::error::Error;

use hallband_core::runtime::{Halt, Meter};

use crate::buffer::Buffer;
use crate::kernel::Isa;
use crate::scalar::Scalar;

/// So many right-hand sides go through the factors together, one in each lane of a vector.
pub const GROUP: usize = 8;

/// What a factorisation works with, beside the matrix.
pub struct Workshop<'a, 'm, T> {
    pub isa: Isa,
    /// The memory of earlier factors that are no longer needed, or an empty buffer.
    pub spare: Buffer<T>,
    /// Hears of Ctrl-C.
    pub meter: &'a mut Meter<'m>,
}

/// Why a factorisation or a substitution did not finish.
#[derive(Debug)]
pub enum Failure {
    /// A pivot was zero or not finite, or it was negative where only positive ones were allowed.
    Pivot,
    Halt(Halt),
    /// Code outside Rust has raised this error.
    Foreign(Box<dyn Error + Send + Sync>),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

/// The determinant is the product of the pivots, negated after an odd number of row exchanges.
pub struct Pivots<T> {
    /// One for each column, in order.
    pub values: Vec<T>,
    pub has_odd_exchanges: bool,
}

/// The triangular factors of a matrix, in the order and the scale in which it was factored.
pub trait Factors<T>: Send + Sync {
    /// How many rows `substitute` takes. Those beyond the matrix's own must hold zeros.
    fn padded_rows(&self) -> usize;

    /// Overwrites right-hand sides with the solutions for the matrix, or for its transpose. `x` lies
    /// by rows, and has either one column or [`GROUP`] of them.
    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Failure>;

    fn pivots(&self) -> Result<Pivots<T>, Failure>;

    /// Roughly the size of the smallest pivot, if that can be had for next to nothing.
    fn least_pivot(&self) -> Option<f64> {
        None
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

    fn into_buffer(self: Box<Self>) -> Buffer<T>;
}

/// What only the factors of a positive definite matrix can do.
pub trait CholeskyFactors<T> {
    /// As [`Factors::substitute`], but through only some of the factors.
    fn sweep(&self, x: &mut [T], through: Through);

    /// The entries of the inverse where L has its own, by the recurrence of Takahashi, Fagan and
    /// Chen (1973). Column by column from the last, `Z = A⁻¹` follows from `Lᴴ Z = D⁻¹ L⁻¹`, and each
    /// entry needs only later ones within that same pattern. It is twice the work of the factors.
    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Through {
    /// L, D and Lᴴ.
    All,
    Lower,
    /// Lᴴ.
    Upper,
}

/// Gives the entry in a row and a column, on or below the diagonal and within the pattern of L.
pub type Inverse<'a, T> = Box<dyn Fn(usize, usize) -> T + 'a>;

/// Runs a substitution for a Hermitian matrix, or for its transpose, which is its conjugate.
pub fn as_hermitian<T: Scalar>(x: &mut [T], transposed: bool, substitute: impl FnOnce(&mut [T])) {
    let conjugate = |x: &mut [T]| {
        if transposed && T::IS_COMPLEX {
            x.iter_mut().for_each(|value| *value = value.conj());
        }
    };
    conjugate(x);
    substitute(x);
    conjugate(x);
}

/// The least size among the numbers that have these reciprocals.
pub fn least_of_reciprocals<'a, T: Scalar>(reciprocals: impl Iterator<Item = &'a T>) -> f64 {
    // Sizes sort as their bits do, and integers are compared without waiting for each other.
    1.0 / f64::from_bits(reciprocals.fold(0, |most, each| each.size().to_bits().max(most)))
}
