//! Turns the solver's errors into Python exceptions, and words its warnings.

use hallband_solver::{Error, Failure, Method, Settings, Singularity, Warning};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use super::arguments::name_of;
use crate::convert::halt_to_python_error;
use crate::interpreter::call_method;

pyo3::import_exception!(numpy.linalg, LinAlgError);

/// What a message depends on, beside the error.
#[derive(Clone, Copy)]
pub struct Wording {
    pub memory_limit: Option<usize>,
    /// In a `refactor`, the method of the factors that are being replaced.
    method: Option<Method>,
}

impl Wording {
    pub fn of(settings: &Settings, method: Option<Method>) -> Self {
        Self { memory_limit: settings.memory_limit, method }
    }

    fn too_large(self, host: &Bound<'_, PyAny>, what: &str, bytes: f64) -> PyErr {
        call_method(host, "too_large", (what, bytes, self.memory_limit))
            .map_or_else(|error| error, PyErr::from_value)
    }

    pub fn error(self, host: &Bound<'_, PyAny>, error: Error) -> PyErr {
        match error {
            Error::NotFinite => {
                PyValueError::new_err("the matrix must not hold NaN or infinity, and nor must a shift")
            }
            Error::Unsymmetric(row, column) if row == column => PyValueError::new_err(format!(
                "assume_a says that the matrix is Hermitian, but entry ({row}, {row}) is not real; for a \
                 complex symmetric matrix pass assume_a='sym'"
            )),
            Error::Unsymmetric(row, column) => PyValueError::new_err(format!(
                "assume_a says that the triangles mirror each other, but entries ({row}, {column}) and \
                 ({column}, {row}) disagree; pass only the triangle that is meant, as scipy.sparse.tril or \
                 triu gives it, or leave out assume_a"
            )),
            Error::Outside(row, column) => PyValueError::new_err(format!(
                "entry ({row}, {column}) falls outside the {}; factorize anew, and pass as pattern= a matrix \
                 that stores every entry that may ever be nonzero",
                if self.method == Some(Method::Band) { "band" } else { "pattern that was analysed" }
            )),
            Error::NotDefinite => {
                LinAlgError::new_err("the matrix is not positive definite, though assume_a is 'pos'")
            }
            Error::Singular(cause) => LinAlgError::new_err(singularity(cause)),
            Error::TooLarge(method, bytes) => self.too_large(host, name_of(method), bytes),
            Error::InverseTooLarge(bytes) => self.too_large(host, "inverse", bytes),
            Error::TooManyEntries => PyMemoryError::new_err(
                "the matrix is too large for sparse factors, which count in 32 bits: an LU takes up to 71 million \
                 entries, and any factor up to 2^31; try an iterative method",
            ),
            Error::Failure(Failure::Halt(halt)) => halt_to_python_error(halt),
            Error::Breakdown | Error::Failure(Failure::Pivot) => LinAlgError::new_err(
                "the elimination broke down: either its entries grew or overflowed, which method='auto', \
                 another ordering or double precision may mend, or the matrix is singular",
            ),
            Error::Failure(Failure::Foreign(error)) => error
                .downcast()
                .map_or_else(|other| PyRuntimeError::new_err(other.to_string()), |error| *error),
        }
    }
}

fn singularity(cause: Singularity) -> String {
    match cause {
        Singularity::ZeroRow(row) => format!("the matrix is singular: row {row} is all zeros"),
        Singularity::ZeroColumn(column) => format!("the matrix is singular: column {column} is all zeros"),
        Singularity::Structural(row) => format!(
            "the matrix is singular, whatever its values: row {row} is one of a set of rows with nonzeros in too \
             few columns"
        ),
        // Rounding the entries of a singular matrix makes it an ill-conditioned one, so no test can tell
        // which of the two was meant.
        Singularity::Numerical(unknown) => format!(
            "the matrix is singular, or too ill-conditioned for this precision: a mode that is largest at \
             unknown {unknown}, counted from 0, changes the equations only by rounding. If that mode is free, as \
             under pure Neumann conditions, fix an unknown or add a Lagrange multiplier. If not, the model needs \
             more precision or a coarser mesh"
        ),
    }
}

/// Returns the text of a warning. A matrix that is singular to working precision gives an error
/// instead.
pub fn warning(warning: Warning, dtype: &str) -> PyResult<String> {
    match warning {
        Warning::Singular(_) => Err(LinAlgError::new_err(text(warning, dtype))),
        _ => Ok(text(warning, dtype)),
    }
}

pub fn text(warning: Warning, dtype: &str) -> String {
    const CONSEQUENCE: &str = "the solution may be far from the true one";
    match warning {
        Warning::IllConditioned(condition) => format!(
            "the matrix is ill-conditioned for {dtype}, with a condition number near {condition:.0e}: {CONSEQUENCE}"
        ),
        Warning::Inaccurate(f64::INFINITY) => format!("the result overflows {dtype}"),
        Warning::Inaccurate(_) => {
            format!("no method satisfies the system to the precision of {dtype}: {CONSEQUENCE}")
        }
        Warning::Sensitive => format!(
            "the solution is ill-conditioned for {dtype}, since some unknowns are lost in the rounding of \
             larger terms: {CONSEQUENCE}"
        ),
        Warning::RoughFactors => {
            "no method gives accurate factors: the result may be far from the true one".into()
        }
        Warning::Singular(unknown) => singularity(Singularity::Numerical(unknown)),
    }
}
