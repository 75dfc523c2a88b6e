//! Turns the solver's errors into Python exceptions, and words its warnings.

use hallband_solver::{Error, Failure, Method, Settings, Singularity, Warning};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::convert::halt_to_python_error;

pyo3::import_exception!(numpy.linalg, LinAlgError);

/// A number with commas between its thousands.
fn grouped(number: usize) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

fn too_large(what: &str, bytes: f64, limit: Option<usize>, advice: &str) -> PyErr {
    let excess =
        limit.map_or("is available".into(), |limit| format!("the memory_limit of {} bytes", grouped(limit)));
    let gibibytes = bytes / f64::from(1 << 30);
    let amount = if gibibytes > 1.0 {
        format!("{gibibytes:.1} GiB")
    } else {
        format!("{} bytes", grouped(bytes as usize))
    };
    PyMemoryError::new_err(format!("{what} {amount}, which is more than {excess}{advice}"))
}

pub fn error(error: Error, &Settings { memory_limit: limit, .. }: &Settings) -> PyErr {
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
            "assume_a says that entry ({row}, {column}) is zero, but it is not; pass only the part that is \
             meant, as scipy.sparse.tril and triu give it, or leave out assume_a"
        )),
        Error::NotDefinite => {
            LinAlgError::new_err("the matrix is not positive definite, though assume_a is 'pos'")
        }
        Error::NotHermitian => LinAlgError::new_err(
            "inertia needs a Hermitian matrix; if one triangle is meant, pass it alone with assume_a='her'",
        ),
        Error::UnknownInertia => LinAlgError::new_err(
            "the inertia could not be confirmed, since an eigenvalue is too near zero; shift the matrix a little",
        ),
        Error::Singular(cause) => LinAlgError::new_err(singularity(cause)),
        Error::TooLarge(Method::Band, bytes) => {
            too_large("the band needs", bytes, limit, "; method='sparse' stores only the fill")
        }
        Error::TooLarge(Method::Sparse, bytes) => {
            too_large("even sparse factors need about", bytes, limit, "; try an iterative method")
        }
        Error::InverseTooLarge(bytes) => {
            too_large("the factors and their selected inverse need", bytes, limit, "")
        }
        Error::TooManyEntries => PyMemoryError::new_err(
            "the matrix is too large for sparse factors, which hold fewer than 2^31 entries; try an iterative method",
        ),
        Error::Failure(Failure::Halt(halt)) => halt_to_python_error(halt),
        Error::Breakdown | Error::Failure(Failure::Pivot) => LinAlgError::new_err(
            "the elimination broke down: either its entries grew or overflowed, which method='auto', \
             another ordering or double precision may mend, or the matrix is singular",
        ),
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

/// Returns the text of a warning. A matrix that is singular to working precision gives an error instead.
///
/// A matrix that was accepted once must open from its pickle, even on a machine that rounds differently. So
/// with `is_loading`, no warning is an error.
pub fn warning(warning: Warning, dtype: &str, is_loading: bool) -> PyResult<String> {
    const CONSEQUENCE: &str = "the solution may be far from the true one";
    Ok(match warning {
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
        Warning::Singular(unknown) if is_loading => singularity(Singularity::Numerical(unknown)),
        Warning::Singular(unknown) => {
            return Err(LinAlgError::new_err(singularity(Singularity::Numerical(unknown))));
        }
    })
}
