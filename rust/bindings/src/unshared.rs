//! Reads what other Python threads could change meanwhile: the user's arrays, and the environment.
//!
//! With the GIL, no Python code runs while they are read in place. The free-threaded interpreter gives no
//! such promise, so an index could change between its check and its use.

use pyo3::intern;
use pyo3::prelude::*;

use crate::interpreter::call;

/// Returns an array that no other Python code can change while this thread stays attached. With the GIL that
/// is the given array itself, and on the free-threaded interpreter it is a copy.
pub fn array<'py>(given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    if cfg!(Py_GIL_DISABLED) && given.is_instance_of::<numpy::PyUntypedArray>() {
        // "K" keeps the order of the entries in memory.
        return call(&given.getattr("copy")?, ("K",));
    }
    Ok(given.clone())
}

/// Reads an environment variable. The C library's table may move while another thread sets a variable, so the
/// free-threaded build reads Python's own copy, `os.environ`, instead. That runs Python code, so the error
/// may be a `KeyboardInterrupt`, which must not be dropped.
pub fn variable(py: Python<'_>, name: &str) -> PyResult<Option<String>> {
    if cfg!(Py_GIL_DISABLED) {
        let value = call(&py.import(intern!(py, "os"))?.getattr("getenv")?, (name,))?;
        return Ok(value.extract().ok());
    }
    Ok(std::env::var(name).ok())
}
