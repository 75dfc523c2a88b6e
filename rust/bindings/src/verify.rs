//! The certificate checker, on a graph that Python gives as a list of edges.

use std::cell::{Cell, OnceCell};
use std::fs::File;
use std::io;
use std::io::{BufReader, Read};
use std::path::PathBuf;
use std::time::Duration;

use hallband_base::{Halt, Start, memory};
use hallband_checker::{Certificate, Edge, Error, Limits};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::convert::{halt_to_python_error, to_python_error};
use crate::interpreter::call;
use crate::supervise::{CallLimits, default_threads};

const REPORT_INTERVAL: Duration = Duration::from_millis(50);

type Indices<'py> = PyReadonlyArray1<'py, i64>;
/// For a valid certificate: whether it is about weights, its lower bound, and the width of its ordering if it
/// has one. For an invalid one: `None`, and the reason in the string.
type Outcome = (Option<(bool, f64, Option<f64>)>, String);

/// The deadline, signals and progress of one check.
#[derive(Default)]
struct Watch {
    seconds: Option<f64>,
    callback: Option<Py<PyAny>>,
    started: Start,
    due: Cell<Duration>,
    bytes_read: Cell<u64>,
    size: u64,
    /// Whether the certificate may hold a listing, a step for which the checker has to redo a search. It is
    /// unset until the header has been read.
    may_have_listing: OnceCell<bool>,
    raised: OnceCell<PyErr>,
}

impl Watch {
    /// Checks signals and the deadline, and reports progress, if that is due. Returns whether to go on.
    fn poll(&self) -> bool {
        let elapsed = self.started.0.elapsed();
        if elapsed >= self.due.get() {
            self.due.set(elapsed + REPORT_INTERVAL);
            return self.attached(|py| self.report(py, elapsed.as_secs_f64())).is_some();
        }
        true
    }

    /// Runs `work` attached to the interpreter. Returns `None` if the interpreter is shutting down, or if
    /// `work` raises, in which case the exception is saved in `raised`.
    fn attached<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        Python::try_attach(|py| work(py).map_err(|error| self.raised.set(error)).ok())?
    }

    fn report(&self, py: Python<'_>, elapsed: f64) -> PyResult<()> {
        py.check_signals()?;
        if self.seconds.is_some_and(|limit| elapsed >= limit) {
            return Err(halt_to_python_error(Halt::TimeLimit));
        }
        let Some(&may_have_listing) = self.may_have_listing.get() else { return Ok(()) };
        let (read, unread) = (self.bytes_read.get(), self.size.saturating_sub(self.bytes_read.get()));
        // The time left is estimated from the share of the file that has been read. That fails for a listing,
        // which is short to read but slow to check, and for a pipe, which has no size.
        let seconds_left =
            (!may_have_listing && self.size > 0).then(|| elapsed * unread as f64 / read as f64);
        let state = (elapsed, 0, seconds_left, None::<f64>, None::<f64>, None::<f64>);
        self.callback.as_ref().map_or(Ok(()), |callback| call(callback.bind(py), state).map(drop))
    }
}

/// A file that polls the `Watch` at every read. Any amount of compressed data can expand to no text at all,
/// so the checker's own polls might never be reached.
struct Watched<'a>(File, &'a Watch);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(file, watch) = self;
        let count = file.read(buffer)?;
        watch.bytes_read.update(|read| read + count as u64);
        if watch.poll() { Ok(count) } else { Err(io::Error::other("stopped")) }
    }
}

/// Checks the certificate at `path`. Only its header says whether weights count, so the graph comes from a
/// callback: `edges_for(weighted)` returns the number of vertices, and arrays of the two ends and the weight
/// of each edge.
#[pyfunction]
pub fn verify(py: Python<'_>, path: PathBuf, edges_for: Py<PyAny>, options: CallLimits) -> PyResult<Outcome> {
    let CallLimits(seconds, threads, memory, callback) = options;
    let threads = threads.map_or_else(|| default_threads(py), Ok)?;
    py.detach(|| {
        let file = File::open(path)?;
        let watch = Watch { seconds, callback, size: file.metadata()?.len(), ..Watch::default() };
        let limits = Limits { memory, threads, poll: Box::new(|| watch.poll()) };
        let checked = Certificate::open(BufReader::new(Watched(file, &watch)), limits).and_then(|opened| {
            let is_weighted = opened.is_weighted();
            watch.may_have_listing.get_or_init(|| opened.may_have_listing());
            watch.due.take();
            let (n, edges) = watch.attached(|py| edges(py, &edges_for, is_weighted)).ok_or(Error::Stopped)?;
            let proved = opened.check(n, edges.into_iter())?;
            Ok((is_weighted, proved.lower_bound, proved.bandwidth))
        });
        match (watch.raised.into_inner(), checked) {
            (Some(raised), _) => Err(raised),
            (_, Ok(proved)) => Ok((Some(proved), String::new())),
            (_, Err(Error::Invalid(why))) => Ok((None, why)),
            (_, Err(Error::Io(error))) => Err(error.into()),
            (_, Err(Error::Stopped | Error::MemoryLimit)) => Err(PyMemoryError::new_err(format!(
                "the check needs more than its memory limit of {memory} bytes"
            ))),
        }
    })
}

fn edges(py: Python<'_>, edges_for: &Py<PyAny>, is_weighted: bool) -> PyResult<(usize, Vec<Edge>)> {
    let arrays = call(edges_for.bind(py), (is_weighted,))?;
    let (n, rows, columns, weights): (usize, Indices, Indices, PyReadonlyArray1<f64>) = arrays.extract()?;
    let ends = rows.as_slice()?.iter().zip(columns.as_slice()?);
    memory::require(200 * ends.len() + 100 * n).map_err(to_python_error)?;
    let edges = ends.zip(weights.as_slice()?).map(|((&u, &v), &weight)| (u as usize, v as usize, weight));
    Ok((n, edges.collect()))
}
