//! Lets Python carry the tasks of one search to an executor, and their reports back. Tasks, graphs and
//! reports all cross to Python as bytes.

use std::sync::{Arc, Mutex};

use hallband_base::{Halt, lock};
use hallband_search::{Backend, Dispatcher, Input, Report, Task};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{from_bytes, halt_to_python_error, to_bytes, to_python_error};
use crate::supervise::{CallLimits, Extras, find_card, supervise, supervise_search};

/// A task's number, its serialised graph, and the serialised task itself.
type TaskParts = (u64, Py<PyBytes>, Vec<u8>);

#[pyclass(frozen, name = "Dispatcher", module = "hallband._core")]
pub struct PyDispatcher {
    pub dispatcher: Arc<Dispatcher>,
    /// The graph of the latest task and its serialised form. Nearly every task has the same graph as the one
    /// before, so this saves serialising it again.
    latest: Mutex<Option<(Input, Py<PyBytes>)>>,
}

fn is_same(a: &Input, b: &Input) -> bool {
    match (a, b) {
        (Input::Plain(a), Input::Plain(b)) => Arc::ptr_eq(a, b),
        (Input::Weighted(a), Input::Weighted(b)) => Arc::ptr_eq(a, b),
        _ => false,
    }
}

#[pymethods]
impl PyDispatcher {
    #[new]
    fn new(task_work: u64, workers: usize) -> Self {
        Self { dispatcher: Arc::new(Dispatcher::new(task_work, workers)), latest: Mutex::default() }
    }

    fn next_task(&self, py: Python<'_>, idle: usize) -> PyResult<Option<TaskParts>> {
        let Some((number, input, task)) = py.detach(|| self.dispatcher.next_task(idle)) else {
            return Ok(None);
        };
        let mut latest = lock(&self.latest);
        let graph = match latest.take().filter(|(known, _)| is_same(known, &input)) {
            Some((_, graph)) => graph,
            None => PyBytes::new(py, &to_bytes(&input)?).unbind(),
        };
        *latest = Some((input, graph.clone_ref(py)));
        Ok(Some((number, graph, to_bytes(&task)?)))
    }

    fn take_back(
        &self,
        py: Python<'_>,
        number: u64,
        report: Option<&[u8]>,
        options: CallLimits,
    ) -> PyResult<()> {
        let report: Option<Report> = report.map(from_bytes).transpose()?;
        supervise(py, options, |control| self.dispatcher.take_back(number, report, control))
    }
}

/// Runs one task on a worker and returns its serialised report. Returns `None` if the time limit ran out,
/// because that is a normal end, and an exception would make the worker log a failure.
#[pyfunction]
pub fn run_task(
    py: Python<'_>,
    graph: &[u8],
    task: &[u8],
    options: CallLimits,
    card: Option<usize>,
) -> PyResult<Option<Vec<u8>>> {
    card.map(|number| find_card(py, number)).transpose()?;
    Backend::selected().map_err(to_python_error)?;
    let (input, task): (Input, Task) = (from_bytes(graph)?, from_bytes(task)?);
    let run = supervise_search(py, options, Some(Extras::card(card)), |_, control| task.run(input, control));
    match run.unless_raised()? {
        Err(Halt::TimeLimit) => Ok(None),
        report => to_bytes(&report.map_err(halt_to_python_error)?).map(Some),
    }
}
