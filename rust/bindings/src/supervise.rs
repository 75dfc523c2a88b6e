//! Runs core code without the GIL while still serving signals and progress callbacks.

use std::sync::OnceLock;
use std::time::Duration;

use hallband_core::control::{Control, Limits, Progress};
use pyo3::prelude::*;

/// Seconds, threads, bytes of memory and the progress callback, all validated in Python.
#[derive(FromPyObject)]
pub struct Options(Option<f64>, Option<usize>, usize, Option<Py<PyAny>>);

/// How supervised work ended.
pub struct Supervised<T> {
    pub result: T,
    pub nodes: u64,
    /// The exception from a signal handler or from the callback that stopped the work.
    pub raised: Option<PyErr>,
}

impl<T> Supervised<T> {
    pub fn unless_raised(self) -> PyResult<(T, u64)> {
        self.raised.map_or(Ok((self.result, self.nodes)), Err)
    }
}

pub fn supervise<T: Send>(
    py: Python<'_>,
    options: Options,
    work: impl FnOnce(&Control) -> T + Send,
) -> Supervised<T> {
    let Options(seconds, threads, memory, callback) = options;
    // A limit too long to represent is no limit.
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let raised = OnceLock::new();
    let report = |py: Python<'_>, progress: Progress| {
        py.check_signals()?;
        let (lower, width) = progress.bounds.unzip();
        let state = (progress.seconds, progress.nodes, progress.fraction, lower, width);
        callback.as_ref().map_or(Ok(()), |callback| callback.call1(py, state).map(drop))
    };
    // Attaching fails while the interpreter shuts down, which also stops the work.
    let observer = |progress| {
        Python::try_attach(|py| report(py, progress).map_err(|error| raised.set(error)).is_ok())
            .unwrap_or(false)
    };
    let (result, nodes) = py.detach(|| {
        let control = Control::new(Limits { time, threads, memory }).observed_by(&observer);
        (work(&control), control.nodes())
    });
    Supervised { result, nodes, raised: raised.into_inner() }
}
