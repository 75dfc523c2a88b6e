//! NumPy arrays and Python exceptions to and from the core's types.

use std::borrow::Cow;
use std::ffi::CString;

use hallband_core::runtime::Halt;
use hallband_core::runtime::{Error, memory};
use hallband_core::{Backend, Pattern, Vertex};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{
    PyKeyboardInterrupt, PyMemoryError, PyOSError, PyRuntimeError, PyRuntimeWarning, PyTimeoutError,
    PyTypeError, PyValueError,
};
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::unshared;

/// The version and a digest of the Rust sources: a piece of a search means the same only to the
/// same code.
pub const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("SOURCE_DIGEST"));

/// An index array of either width that SciPy uses.
pub enum Indices<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
}

// Not derived: that builds an exception for each variant that fails, which small calls would feel.
impl<'a, 'py> FromPyObject<'a, 'py> for Indices<'py> {
    type Error = PyErr;

    fn extract(array: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let array = unshared::array(&array)?;
        if let Ok(narrow) = array.cast::<PyArray1<i32>>() {
            return Ok(Self::Narrow(narrow.try_readonly()?));
        }
        array
            .extract()
            .map(Self::Wide)
            .map_err(|_| PyTypeError::new_err("expected a vector of int32 or int64"))
    }
}

/// Which stored entries count. Doubles are the usual values, and are quicker to test here.
pub enum Marks<'py> {
    Flags(PyReadonlyArray1<'py, bool>),
    Values(PyReadonlyArray1<'py, f64>),
}

impl<'a, 'py> FromPyObject<'a, 'py> for Marks<'py> {
    type Error = PyErr;

    fn extract(array: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let array = unshared::array(&array)?;
        if let Ok(values) = array.cast::<PyArray1<f64>>() {
            return Ok(Self::Values(values.try_readonly()?));
        }
        array
            .extract()
            .map(Self::Flags)
            .map_err(|_| PyTypeError::new_err("expected a vector of bool or float64"))
    }
}

impl Marks<'_> {
    pub fn to_flags(&self) -> PyResult<Cow<'_, [bool]>> {
        match self {
            Self::Flags(flags) => Ok(flags.as_slice()?.into()),
            Self::Values(values) => {
                let values = values.as_slice()?;
                memory::require(values.len()).map_err(to_python_error)?;
                Ok(values.iter().map(|&value| value != 0.0).collect())
            }
        }
    }
}

pub fn pattern(n: usize, indptr: &Indices, indices: &Indices, keep: Option<&[bool]>) -> PyResult<Pattern> {
    use Indices::{Narrow, Wide};
    match (indptr, indices) {
        (Narrow(indptr), Narrow(indices)) => {
            Pattern::from_csr(n, indptr.as_slice()?, indices.as_slice()?, keep)
        }
        (Narrow(indptr), Wide(indices)) => {
            Pattern::from_csr(n, indptr.as_slice()?, indices.as_slice()?, keep)
        }
        (Wide(indptr), Narrow(indices)) => {
            Pattern::from_csr(n, indptr.as_slice()?, indices.as_slice()?, keep)
        }
        (Wide(indptr), Wide(indices)) => Pattern::from_csr(n, indptr.as_slice()?, indices.as_slice()?, keep),
    }
    .map_err(to_python_error)
}

/// Copies an ordering. The core checks that it is a permutation.
pub fn order(perm: &PyReadonlyArray1<'_, i64>, n: usize) -> PyResult<Vec<Vertex>> {
    let out_of_range = |v| {
        PyValueError::new_err(format!("the ordering holds {v}, but there are {n} vertices, counted from 0"))
    };
    memory::require(16 * perm.as_slice()?.len()).map_err(to_python_error)?;
    perm.as_slice()?.iter().map(|&v| Vertex::try_from(v).map_err(|_| out_of_range(v))).collect()
}

/// `perm` and `inverse`.
pub type Permutation<'py> = (Bound<'py, PyArray1<isize>>, Bound<'py, PyArray1<isize>>);

pub fn permutation<'py>(py: Python<'py>, order: &[Vertex]) -> Permutation<'py> {
    let mut entries: Vec<isize> = order.iter().map(|&v| v as isize).collect();
    // Copying is quicker than handing a short vector over, which takes a second Python object.
    let perm = PyArray1::from_slice(py, &entries);
    for (position, &v) in (0..).zip(order) {
        entries[v as usize] = position;
    }
    (perm, PyArray1::from_slice(py, &entries))
}

/// The kernel of this process. Reports one that the processor lacks, or that failed its self-test.
pub fn backend() -> PyResult<Backend> {
    let backend = Backend::selected().map_err(to_python_error)?;
    if let Some(warning) = Backend::take_warning() {
        let warning = CString::new(warning)?;
        Python::attach(|py| PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &warning, 2))?;
    }
    Ok(backend)
}

pub fn to_python_error(error: Error) -> PyErr {
    match error {
        Error::Invalid(_) => PyValueError::new_err(error.to_string()),
        Error::Unverified(_) => PyRuntimeError::new_err(error.to_string()),
        Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        Error::Unwritable(code, cause) => PyOSError::new_err((code, cause)),
    }
}

/// For calls that have no "undecided" result.
pub fn halt_to_python_error(halt: Halt) -> PyErr {
    match halt {
        Halt::TimeLimit => PyTimeoutError::new_err("the time limit ran out"),
        Halt::Interrupted => PyKeyboardInterrupt::new_err(()),
        Halt::MemoryLimit => PyMemoryError::new_err("the memory limit ran out"),
        Halt::OutOfMemory => to_python_error(Error::OutOfMemory),
    }
}

#[pyfunction]
pub fn check_build(other: &str) -> PyResult<()> {
    if other == BUILD {
        return Ok(());
    }
    Err(PyRuntimeError::new_err(format!(
        "one process runs hallband {other} and another {BUILD}; they must match"
    )))
}

/// For another process, which must run the same build: nothing else checks the content.
pub fn to_bytes(value: &impl Serialize) -> PyResult<Vec<u8>> {
    postcard::to_stdvec(&(BUILD, value)).map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> PyResult<T> {
    let damaged = |error: postcard::Error| PyRuntimeError::new_err(format!("a damaged message: {error}"));
    let (build, rest): (&str, _) = postcard::take_from_bytes(bytes).map_err(damaged)?;
    check_build(build)?;
    memory::require(16 * rest.len()).map_err(to_python_error)?;
    postcard::from_bytes(rest).map_err(damaged)
}
