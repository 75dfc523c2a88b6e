//! Runs core code detached from the interpreter, so that other Python threads can run. It attaches now and
//! then to run signal handlers and the progress callback.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use hallband_base::{Control, DEFAULT_MEMORY_LIMIT, Halt, Limits, Observer, Progress, available_cores};
use hallband_search::LongRun;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::checkpoint::PyCheckpoint;
use crate::convert::{halt_to_python_error, to_python_error};
use crate::dispatcher::PyDispatcher;
use crate::interpreter::call;
use crate::tuning::new_control;
use crate::unshared;

/// A batch starts no further graph after this long, so that Python can share the remaining graphs among idle
/// workers.
const LONGEST_BATCH: Duration = Duration::from_millis(250);

pub const MAX_THREADS: usize = 1024;

/// The time limit in seconds, the number of threads, the memory limit in bytes, and the progress callback.
/// Python has validated all of them.
#[derive(FromPyObject)]
pub struct CallLimits(pub Option<f64>, pub Option<usize>, pub usize, pub Option<Py<PyAny>>);

/// The limits of a call for which the user can set none but, perhaps, the number of threads.
pub fn default_limits(threads: Option<usize>) -> CallLimits {
    CallLimits(None, threads, DEFAULT_MEMORY_LIMIT, None)
}

/// The optional parts of a search: the path of a certificate to write, a checkpoint, the dispatcher of an
/// executor, whether progress reports should estimate the time that is left, and the number of a GPU.
#[derive(FromPyObject, Default)]
pub struct Extras(Option<PathBuf>, Option<Py<PyCheckpoint>>, Option<Py<PyDispatcher>>, bool, Option<usize>);

impl Extras {
    pub fn card(number: Option<usize>) -> Self {
        Self(None, None, None, false, number)
    }
}

/// How supervised work ended.
pub struct Supervised<T> {
    pub result: T,
    pub nodes: u64,
    /// What stopped the work: an exception from a signal handler or the callback, a failure of the GPU, or
    /// a lack of memory.
    pub raised: Option<PyErr>,
    /// Why the certificate could not be written.
    pub unwritten: Option<PyErr>,
}

impl<T> Supervised<T> {
    pub fn unless_raised(self) -> PyResult<T> {
        self.raised.map_or(Ok(self.result), Err)
    }
}

/// Runs `work`, and raises the exception that stopped it, if any.
pub fn supervise<T: Send>(
    py: Python<'_>,
    options: CallLimits,
    work: impl FnOnce(&Control) -> T + Send,
) -> PyResult<T> {
    supervise_search(py, options, None, |_, control| work(control)).unless_raised()
}

/// Like `supervise`, but keeps the result of work that was stopped. It also sets up the `Extras` that a
/// recognition or a minimisation may have.
pub fn supervise_search<T: Send>(
    py: Python<'_>,
    options: CallLimits,
    extras: Option<Extras>,
    work: impl FnOnce(&LongRun, &Control) -> T + Send,
) -> Supervised<T> {
    let Extras(certificate, checkpoint, dispatcher, estimates_time, card) = extras.unwrap_or_default();
    let checkpoint = checkpoint.as_ref().map(Py::get);
    let run = LongRun {
        checkpoint: checkpoint.map(|given| given.checkpoint.clone()),
        dispatcher: dispatcher.as_ref().map(|given| given.get().dispatcher.clone()),
        estimates_time,
    };
    let (ended, raised) = observe(py, options, |limits, observer, _| {
        let control = new_control(limits, observer)
            .with_card(card)
            .after_runs(checkpoint.map_or(0, |given| given.earlier_runs));
        let control = certificate.into_iter().fold(control, Control::with_certificate);
        let result = work(&run, &control);
        let failure = control.card_failure().map(|failure| PyRuntimeError::new_err(failure.to_owned()));
        let out_of_memory = control.halted().filter(|&halt| halt == Halt::OutOfMemory);
        let raised = failure.or_else(|| out_of_memory.map(halt_to_python_error));
        let unwritten = control.certificate_error().map(to_python_error);
        Supervised { result, nodes: control.nodes(), raised, unwritten }
    });
    Supervised { raised: raised.or(ended.raised), ..ended }
}

/// Gives each graph of a batch its own control, until the batch should end.
pub struct Batch<'a> {
    limits: Limits,
    observer: Observer<'a>,
    raised: &'a OnceLock<PyErr>,
    started: Option<Instant>,
}

impl<'a> Batch<'a> {
    /// Whether the batch has run too long, or Python has raised an exception. The first call only starts the
    /// clock, so that every batch gets at least one graph done.
    pub fn is_over(&mut self) -> bool {
        let is_late = self.started.is_some_and(|started| started.elapsed() > LONGEST_BATCH);
        self.started.get_or_insert_with(Instant::now);
        is_late || self.raised.get().is_some()
    }

    pub fn next_control(&mut self) -> Option<Control<'a>> {
        (!self.is_over()).then(|| new_control(self.limits, self.observer))
    }
}

pub fn supervise_batch<T: Send>(
    py: Python<'_>,
    options: CallLimits,
    work: impl FnOnce(Batch) -> T + Send,
) -> PyResult<T> {
    let (result, raised) = observe(py, options, |limits, observer, raised| {
        work(Batch { limits, observer, raised, started: None })
    });
    raised.map_or(Ok(result), Err)
}

/// Raises RuntimeError unless there is a GPU with this number.
#[pyfunction]
pub fn find_card(py: Python<'_>, number: usize) -> PyResult<()> {
    py.detach(|| hallband_cuda::find(number)).map_err(PyRuntimeError::new_err)
}

/// Returns how many threads a call uses if the user gives no number.
#[pyfunction]
pub fn default_threads(py: Python<'_>) -> PyResult<usize> {
    Ok(threads_from_environment(py)?.unwrap_or_else(available_cores))
}

/// Returns the smaller of `RAYON_NUM_THREADS` and `OMP_NUM_THREADS`, ignoring invalid values. Dask, joblib
/// and job schedulers set such variables so that their workers do not each take all the cores.
fn threads_from_environment(py: Python<'_>) -> PyResult<Option<usize>> {
    let values = [unshared::variable(py, "RAYON_NUM_THREADS")?, unshared::variable(py, "OMP_NUM_THREADS")?];
    // OpenMP takes a list, whose first number is for the outermost level.
    let count = |value: Option<String>| value?.split(',').next()?.trim().parse().ok();
    Ok(values.into_iter().filter_map(count).filter(|count| (1..=MAX_THREADS).contains(count)).min())
}

/// Runs `work` detached, with an observer that runs signal handlers and the progress callback. The first
/// exception from either stops the work, and is returned beside its result.
fn observe<T: Send>(
    py: Python<'_>,
    options: CallLimits,
    work: impl FnOnce(Limits, Observer, &OnceLock<PyErr>) -> T + Send,
) -> (T, Option<PyErr>) {
    let CallLimits(seconds, threads, memory, callback) = options;
    let raised = OnceLock::new();
    let threads = threads.or_else(|| threads_from_environment(py).map_err(|error| raised.set(error)).ok()?);
    // Reading the environment runs Python code, which may raise, as on Ctrl-C. The observer then
    // stops the work at its first report, and the caller gets that exception.
    let may_start = raised.get().is_none();
    // A limit too long to represent is no limit.
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let report = |py: Python<'_>, progress: Progress| {
        py.check_signals()?;
        let (lower, width) = progress.bounds.unzip();
        let state = (progress.seconds, progress.nodes, progress.seconds_left, lower, width, progress.value);
        callback.as_ref().map_or(Ok(()), |callback| call(callback.bind(py), state).map(drop))
    };
    // Attaching fails once the interpreter has shut down, which also stops the work.
    let observer = |progress| {
        let goes_on = |py: Python<'_>| report(py, progress).map_err(|error| raised.set(error)).is_ok();
        may_start && Python::try_attach(goes_on).unwrap_or(false)
    };
    let result = py.detach(|| work(Limits { time, threads, memory }, &observer, &raised));
    (result, raised.into_inner())
}
