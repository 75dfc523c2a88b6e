//! The ways to factor a matrix, from the quickest to the safest.

use std::sync::Arc;

use crate::Number;
use crate::matrix::{Matrix, Start, Symmetry};
use crate::plans::{Pivoted, Pivoting, Recipe};
use crate::settings::{Assumption, Settings};

/// How far the diagonal is moved to give its zeros a pivot. More would move the matrix too far, and less
/// would let the rounding of the large multipliers do so.
pub const PERTURBATION: f64 = 1e-11;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Attempt {
    /// `L D Lᴴ` without pivoting. That is stable if the matrix is definite, and often if it is not.
    Hermitian,
    /// The same in double precision, for a matrix in single precision.
    HermitianInDouble,
    /// `L D Lᴴ` in double precision, after a slight move of a diagonal that has zeros.
    Perturbed,
    /// The sparse LU of the previous matrix, with the same pivots.
    Reused,
    /// LU without exchanges, which is stable if the diagonal is dominant.
    Dominant,
    /// LU that prefers pivots on the diagonal. A badly scaled matrix is scaled first, from its largest
    /// entries.
    Threshold,
    /// Partial pivoting after a scaling from geometric means, for rows and columns in very different
    /// units.
    Scaled,
    /// Partial pivoting on the matrix as it is, as LAPACK does it. This follows the scaled attempts
    /// because tiny entries can lead a scaling astray.
    Plain,
    /// The same in double precision, for a matrix in single precision.
    PlainInDouble,
    /// LU without exchanges, whatever the diagonal. Exchanges mix the rows of a triangular matrix, whose
    /// inverse can be huge although its solutions are well determined.
    Unpivoted,
    /// The threshold attempt by the slower method. Sparse factors find a triangular matrix's diagonal even if
    /// its rows are shuffled.
    OtherThreshold,
    /// Partial pivoting by the slower of the band and the sparse method. They eliminate in different
    /// orders, and entries that grow in one order seldom do in another.
    OtherMethod,
}

impl Attempt {
    pub const ALL: [Self; 12] = [
        Self::Hermitian,
        Self::HermitianInDouble,
        Self::Perturbed,
        Self::Reused,
        Self::Dominant,
        Self::Threshold,
        Self::Scaled,
        Self::Plain,
        Self::PlainInDouble,
        Self::Unpivoted,
        Self::OtherThreshold,
        Self::OtherMethod,
    ];

    pub fn is_hermitian(self) -> bool {
        matches!(self, Self::Hermitian | Self::HermitianInDouble | Self::Perturbed)
    }

    pub fn is_in_double(self) -> bool {
        matches!(self, Self::HermitianInDouble | Self::Perturbed | Self::PlainInDouble)
    }

    /// The factors that this attempt asks for, or `None` if it does not apply to this matrix and these
    /// settings.
    pub fn recipe<'a, T: Number>(
        self,
        matrix: &Matrix<T>,
        settings: &Settings,
        earlier: Option<&'a Arc<Pivoted>>,
    ) -> Option<Recipe<'a>> {
        let (survey, check, assumption) = (&matrix.survey, settings.check, settings.assumption);
        let lu = |pivoting, scaling| Recipe::Lu { pivoting, scaling };
        let if_needed = |start| matrix.is_badly_scaled().then_some(start);
        // Under the user's word that the matrix is definite, only Cholesky can tell whether it is.
        let must_be_definite = assumption == Assumption::Definite;
        let is_hermitian = match must_be_definite {
            true => survey.has_positive_diagonal,
            false => assumption != Assumption::General && matrix.symmetry != Symmetry::None,
        };
        let hermitian =
            |perturbation| is_hermitian.then_some(Recipe::Hermitian { must_be_definite, perturbation });
        match self {
            Self::Hermitian => hermitian(0.0),
            Self::Perturbed => hermitian(PERTURBATION).filter(|_| survey.least_diagonal == 0.0),
            _ if self.is_in_double() && !(T::IS_SINGLE && check) => None,
            Self::HermitianInDouble => hermitian(0.0),
            Self::Reused => earlier.map(Recipe::Reuse),
            Self::Dominant => survey.is_dominant().then_some(lu(Pivoting::None, None)),
            Self::Threshold => {
                Some(lu(Pivoting::Threshold, check.then(|| if_needed(Start::Largest)).flatten()))
            }
            Self::Plain | Self::PlainInDouble => Some(lu(Pivoting::Partial, None)),
            _ if !check => None,
            Self::Scaled => matrix.is_badly_scaled().then_some(lu(Pivoting::Partial, Some(Start::Means))),
            Self::Unpivoted => (survey.least_diagonal > 0.0).then_some(lu(Pivoting::None, None)),
            _ if settings.method.is_some() => None,
            Self::OtherThreshold => Some(lu(Pivoting::Threshold, if_needed(Start::Largest))),
            _ => Some(lu(Pivoting::Partial, if_needed(Start::Largest))),
        }
    }
}
