//! The standard library's lock on a file, which Python has only in a different form for each system.

use std::fs::{File, TryLockError};
use std::sync::Mutex;

use hallband_base::lock;
use pyo3::prelude::*;

/// Holds an exclusive lock until it is closed, or the process ends in any way.
#[pyclass(frozen, name = "FileLock", module = "hallband._core")]
pub struct PyFileLock(Mutex<Option<File>>);

#[pymethods]
impl PyFileLock {
    /// Raises `BlockingIOError` if the file is already locked. A file system without locks refuses nobody.
    #[new]
    fn new(path: std::path::PathBuf) -> PyResult<Self> {
        let file = File::options().write(true).open(path)?;
        match file.try_lock() {
            Err(busy @ TryLockError::WouldBlock) => Err(std::io::Error::from(busy).into()),
            _ => Ok(Self(Mutex::new(Some(file)))),
        }
    }

    fn close(&self) {
        lock(&self.0).take();
    }
}
