//! Reads what other Python threads could change meanwhile: the user's arrays, and the environment.
//!
//! With the GIL, no Python code runs while they are read in place. The free-threaded interpreter gives no
//! such promise, so an index could change between its check and its use.

use pyo3::intern;
use pyo3::prelude::*;

/// An array that stays as it is while this thread is attached. Without the GIL, that takes a copy.
pub fn array<'py>(given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    if cfg!(Py_GIL_DISABLED) && given.is_instance_of::<numpy::PyUntypedArray>() {
        // "K" keeps the order of the entries in memory.
        return given.call_method1(intern!(given.py(), "copy"), ("K",));
    }
    Ok(given.clone())
}

/// An environment variable. The C library's table may move while another thread sets one, so without the
/// GIL this asks Python's own copy.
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
