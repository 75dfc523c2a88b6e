//! The solver's arguments, as Python passes them.

use hallband_base::memory;
use hallband_solver::{Assumption, Format, Method, Settings, Structure};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::convert;
use crate::convert::{Indices, to_python_error};

/// The two index arrays of a matrix, and the name of its format. For "csr" and "csc" the arrays are `indptr`
/// and `indices`. For "dia" the first holds the number of rows and the stored length of a diagonal, and the
/// second is `offsets`.
///
/// It is a plain tuple, since a derived conversion would turn the `MemoryError` of a copy into a `TypeError`.
pub type Compressed<'py> = (Indices<'py>, Indices<'py>, PyBackedStr);

/// Evaluates `$body` with both arrays, or gives `$otherwise` if they differ in type.
macro_rules! with_arrays {
    ($compressed:expr, ($starts:ident, $indices:ident) => $body:expr, $otherwise:expr) => {
        match (&$compressed.0, &$compressed.1) {
            (Indices::Usual($starts), Indices::Usual($indices)) => $body,
            (Indices::Other($starts), Indices::Other($indices)) => $body,
            _ => $otherwise,
        }
    };
}

fn format_of(matrix: &Compressed) -> Format {
    match &*matrix.2 {
        "csr" => Format::Rows,
        "csc" => Format::Columns,
        _ => Format::Diagonals,
    }
}

pub fn structure_of(matrix: &Compressed) -> PyResult<Option<Structure>> {
    Ok(with_arrays!(matrix, (starts, indices) => {
        let (starts, indices) = (starts.as_slice()?, indices.as_slice()?);
        memory::require(8 * starts.len() + 4 * indices.len()).map_err(to_python_error)?;
        Structure::new(starts, indices, format_of(matrix))
    }, None))
}

pub fn has_structure(matrix: &Compressed, structure: &Structure) -> PyResult<bool> {
    Ok(with_arrays!(matrix, (starts, indices) => {
        structure.matches(starts.as_slice()?, indices.as_slice()?, format_of(matrix))
    }, false))
}

/// The fields of `hallband._solver.settings.Settings`. Python has already validated them.
#[derive(FromPyObject)]
pub struct PySettings {
    method: PyBackedStr,
    assume_a: Option<PyBackedStr>,
    tol: f64,
    keep_zeros: bool,
    memory_limit: Option<usize>,
    check: bool,
    threads: Option<usize>,
    is_for_one_solve: bool,
    pub is_loading: bool,
}

pub fn name_of(method: Method) -> &'static str {
    match method {
        Method::Band => "band",
        Method::Sparse => "sparse",
    }
}

impl PySettings {
    pub fn plain(&self) -> PyResult<Settings> {
        Ok(Settings {
            method: [Method::Band, Method::Sparse]
                .into_iter()
                .find(|&method| name_of(method) == &*self.method),
            assumption: match self.assume_a.as_deref() {
                Some("gen") => Assumption::General,
                Some("sym") => Assumption::Symmetric,
                Some("her") => Assumption::Hermitian,
                Some("pos") => Assumption::Definite,
                Some("diagonal") => Assumption::Within(0, 0),
                Some("tridiagonal") => Assumption::Within(1, 1),
                Some("lower triangular") => Assumption::Within(usize::MAX, 0),
                Some("upper triangular") => Assumption::Within(0, usize::MAX),
                _ => Assumption::Nothing,
            },
            tol: self.tol,
            keep_zeros: self.keep_zeros,
            threads: self.threads,
            memory_limit: self.memory_limit,
            check: self.check,
            is_for_one_solve: self.is_for_one_solve,
            // The solver's vectors are no wider than those of the search kernel, so that `HALLBAND_KERNEL`
            // restricts both.
            vector_bits: match convert::backend()?.name() {
                "portable" => 0,
                "avx2" => 256,
                _ => 512,
            },
        })
    }
}
