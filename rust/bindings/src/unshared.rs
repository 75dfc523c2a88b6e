//! Reads what other Python threads could change meanwhile: the user's arrays, and the environment.
//!
//! With the GIL, no Python code runs while they are read in place. The free-threaded interpreter gives no
//! such promise, so an index could change between its check and its use.

use pyo3::intern;
use pyo3::prelude::*;

/// Returns an array that no other Python code can change while this thread stays attached. With the GIL that
/// is the given array itself, and on the free-threaded interpreter it is a copy.
pub fn array<'py>(given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    if cfg!(Py_GIL_DISABLED) && given.is_instance_of::<numpy::PyUntypedArray>() {
        // "K" keeps the order of the entries in memory.
        return given.call_method1(intern!(given.py(), "copy"), ("K",));
    }
    Ok(given.clone())
}

/// Reads an environment variable. The C library's table may move while another thread sets a variable, so the
/// free-threaded build reads Python's own copy, `os.environ`, instead.
pub fn variable(py: Python<'_>, name: &str) -> Option<String> {
    if cfg!(Py_GIL_DISABLED) {
        return py
            .import(intern!(py, "os"))
            .ok()?
            .call_method1(intern!(py, "getenv"), (name,))
            .ok()?
            .extract()
            .ok();
    }
    std::env::var(name).ok()
}
