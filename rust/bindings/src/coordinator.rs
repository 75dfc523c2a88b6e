//! One recognition on an executor. Tasks and reports cross to Python as bytes.

use std::sync::{Mutex, MutexGuard, PoisonError};

use hallband_core::{Backend, Coordinator, Report, Task};
use pyo3::prelude::*;

use crate::convert::{from_bytes, halt_to_python_error, to_bytes, to_python_error};
use crate::graph::PyGraph;
use crate::search::{self, Answer};
use crate::supervise::{CallLimits, supervise};

#[pyclass(frozen, name = "Coordinator", module = "hallband._core")]
pub struct PyCoordinator(Mutex<Coordinator>);

impl PyCoordinator {
    fn coordinator(&self) -> MutexGuard<'_, Coordinator> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl PyCoordinator {
    #[new]
    fn new(
        py: Python<'_>,
        graph: &PyGraph,
        k: f64,
        name: &str,
        depth: Option<usize>,
        task_work: u64,
        options: CallLimits,
    ) -> PyResult<Self> {
        let method = search::method(name, depth)?;
        let run =
            supervise(py, options, |control| Coordinator::new(&graph.goal(k), method, task_work, control));
        Ok(Self(Mutex::new(run.unless_raised()?.0.map_err(to_python_error)?)))
    }

    /// The answer, if there is one, and the nodes searched.
    fn advance<'py>(
        &self,
        py: Python<'py>,
        work: u64,
        options: CallLimits,
    ) -> PyResult<(Option<Answer<'py>>, u64)> {
        let (found, nodes) =
            supervise(py, options, |control| self.coordinator().advance(work, control)).unless_raised()?;
        Ok((found.map_err(to_python_error)?.map(|found| search::answer(py, found)), nodes))
    }

    fn next_task(&self, idle: usize) -> PyResult<Option<(u64, Vec<u8>)>> {
        self.coordinator().next_task(idle).map(|(number, task)| Ok((number, to_bytes(&task)?))).transpose()
    }

    /// Returns the nodes that the task searched.
    fn take_back(
        &self,
        py: Python<'_>,
        number: u64,
        report: Option<&[u8]>,
        options: CallLimits,
    ) -> PyResult<u64> {
        let report: Option<Report> = report.map(from_bytes).transpose()?;
        let remote_nodes = report.as_ref().map_or(0, |report| report.nodes);
        let run = supervise(py, options, |control| self.coordinator().take_back(number, report, control));
        Ok(run.unless_raised()?.1 + remote_nodes)
    }

    fn fraction_done(&self) -> f64 {
        self.coordinator().fraction_done()
    }
}

/// Returns the report.
#[pyfunction]
pub fn run_task(py: Python<'_>, task: &[u8], options: CallLimits) -> PyResult<Vec<u8>> {
    Backend::selected().map_err(to_python_error)?;
    let task: Task = from_bytes(task)?;
    let (report, _) = supervise(py, options, |control| task.run(control)).unless_raised()?;
    to_bytes(&report.map_err(halt_to_python_error)?)
}
