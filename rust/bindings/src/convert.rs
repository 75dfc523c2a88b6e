//! Converts between NumPy arrays and Python exceptions on one side, and the core's types on the other.

use std::any::type_name;
use std::borrow::Cow;

use hallband_base::{Error, Halt, memory};
use hallband_search::{Backend, Pattern, Vertex};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{
    PyKeyboardInterrupt, PyMemoryError, PyOSError, PyRuntimeError, PyRuntimeWarning, PyTimeoutError,
    PyTypeError, PyValueError,
};
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::interpreter::call;
use crate::unshared;

/// Identifies this build by its version and a digest of its code. Serialised searches carry it, since only
/// the very same code can be trusted to resume them correctly.
pub const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("SOURCE_DIGEST"));

/// A vector of the user's, whose entries have one of two types. The usual one is tried first.
pub enum Either<'py, A: Element, B: Element> {
    Usual(PyReadonlyArray1<'py, A>),
    Other(PyReadonlyArray1<'py, B>),
}

// This is written by hand because the derived version builds an exception for each variant that does not
// match, which would noticeably slow down calls on small graphs.
impl<'a, 'py, A: Element, B: Element> FromPyObject<'a, 'py> for Either<'py, A, B> {
    type Error = PyErr;

    fn extract(array: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let array = unshared::array(&array)?;
        if let Ok(usual) = array.cast::<PyArray1<A>>() {
            return Ok(Self::Usual(usual.try_readonly()?));
        }
        let expected = || format!("expected a vector of {} or {}", type_name::<A>(), type_name::<B>());
        array.extract().map(Self::Other).map_err(|_| PyTypeError::new_err(expected()))
    }
}

/// An index array of either width that SciPy uses.
pub type Indices<'py> = Either<'py, i32, i64>;

/// Says which stored entries of a sparse matrix are edges: those whose value is not 0, or whose flag is true.
/// Most matrices hold doubles, and testing those here is quicker than making flags with NumPy.
pub type Marks<'py> = Either<'py, f64, bool>;

impl Marks<'_> {
    pub fn to_flags(&self) -> PyResult<Cow<'_, [bool]>> {
        match self {
            Self::Other(flags) => Ok(flags.as_slice()?.into()),
            Self::Usual(values) => {
                let values = values.as_slice()?;
                memory::require(values.len()).map_err(to_python_error)?;
                Ok(values.iter().map(|&value| value != 0.0).collect())
            }
        }
    }
}

pub fn pattern(n: usize, indptr: &Indices, indices: &Indices, keep: Option<&[bool]>) -> PyResult<Pattern> {
    use Either::{Other, Usual};
    match (indptr, indices) {
        (Usual(rows), Usual(columns)) => Pattern::from_csr(n, rows.as_slice()?, columns.as_slice()?, keep),
        (Usual(rows), Other(columns)) => Pattern::from_csr(n, rows.as_slice()?, columns.as_slice()?, keep),
        (Other(rows), Usual(columns)) => Pattern::from_csr(n, rows.as_slice()?, columns.as_slice()?, keep),
        (Other(rows), Other(columns)) => Pattern::from_csr(n, rows.as_slice()?, columns.as_slice()?, keep),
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

/// The vertex at each position (`perm`), and the position of each vertex (`inverse`).
pub type Permutation<'py> = (Bound<'py, PyArray1<isize>>, Bound<'py, PyArray1<isize>>);

pub fn permutation<'py>(py: Python<'py>, order: &[Vertex]) -> Permutation<'py> {
    let mut entries: Vec<isize> = order.iter().map(|&v| v as isize).collect();
    // Copying a short vector is quicker than giving it to NumPy, which needs a second Python object to own
    // the memory.
    let perm = PyArray1::from_slice(py, &entries);
    for (position, &v) in (0..).zip(order) {
        entries[v as usize] = position;
    }
    (perm, PyArray1::from_slice(py, &entries))
}

/// Returns the kernel that this process uses. It is an error if `HALLBAND_KERNEL` names one that the
/// processor lacks. If a kernel was passed over for failing its self-test, the first call warns of that.
pub fn backend() -> PyResult<Backend> {
    let backend = Backend::selected().map_err(to_python_error)?;
    if let Some(warning) = Backend::take_warning() {
        Python::attach(|py| {
            let arguments = (warning, py.get_type::<PyRuntimeWarning>(), 2);
            call(&py.import("warnings")?.getattr("warn")?, arguments).map(drop)
        })?;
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

/// Turns an early stop into an exception, for calls that cannot return "undecided" instead.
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

/// Serialises a value for another process or a later run, with `BUILD` in front. `from_bytes` refuses the
/// bytes of any other build, because it does not validate the content itself.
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
