//! Drives the interpreter's C interface to call Python code from Rust. All such calls go through here.
//!
//! Before version 3.14, CPython ends a daemon thread that asks for the GIL during shutdown with
//! `pthread_exit`. That unwinds the stack, which aborts the process if Rust frames are on it. PyO3 stops such
//! a thread where it attaches, but any Python code may release the GIL and ask for it again. So the thread is
//! stopped here too, and sleeps until the process ends, as it does from version 3.14 on.
#![allow(unsafe_code)]

use std::{hint, mem, thread};

use pyo3::ffi::{PyObject, PyObject_CallObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use pyo3::{BoundObject, IntoPyObject};

type Call = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type CallThatMayUnwind = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

struct SleepIfUnwound;

impl Drop for SleepIfUnwound {
    fn drop(&mut self) {
        loop {
            thread::park();
        }
    }
}

/// Returns `function(*arguments)`.
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: impl IntoPyObject<'py, Target = PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    let arguments = arguments.into_pyobject(function.py()).map_err(Into::into)?.into_bound();
    // SAFETY: The two types have the same calling convention. The pointer is hidden from the optimiser, which
    // would otherwise trust PyO3's declaration that the function never unwinds.
    let call = hint::black_box(unsafe { mem::transmute::<Call, CallThatMayUnwind>(PyObject_CallObject) });
    let guard = SleepIfUnwound;
    // SAFETY: The thread is attached, and both objects are alive. The result is a new reference, or null with
    // an exception set.
    let result = unsafe { call(function.as_ptr(), arguments.as_ptr()) };
    mem::forget(guard);
    // SAFETY: See above.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), result) }
}
