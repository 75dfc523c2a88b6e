//! Finds and measures orderings under the objectives of `hallband.arrange`, such as the profile.

use hallband_search::{Brief, Criterion, Pins, Value};
use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::convert;
use crate::convert::{Permutation, to_python_error};
use crate::graph::PyGraph;
use crate::supervise::{CallLimits, supervise_search};

/// The permutation, the sizes of its blocks if the objective has any, its value under the objective, and the
/// value of the initial ordering.
type Arrangement<'py> = (Permutation<'py>, Vec<u32>, Bound<'py, PyAny>, Bound<'py, PyAny>);

fn number(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    match value {
        Value::Whole(value) => value.into_bound_py_any(py),
        Value::Real(value) => value.into_bound_py_any(py),
    }
}

#[pyfunction]
pub fn measure<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    objective: &str,
    perm: Option<PyReadonlyArray1<'_, i64>>,
) -> PyResult<Bound<'py, PyAny>> {
    let criterion: Criterion = objective.parse().map_err(to_python_error)?;
    let order = perm.map(|perm| convert::order(&perm, graph.n())).transpose()?;
    let value = py.detach(|| criterion.measure(&graph.0, order.as_deref(), &[]));
    number(py, value.map_err(to_python_error)?)
}

/// `settings` are the objective, the effort and the seed. `pins` are the vertices that must come first and
/// those that must come last. An exception that stopped the search is returned instead of raised, so that the
/// best ordering so far is not lost.
#[pyfunction]
pub fn arrange<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    settings: (String, String, u64),
    pins: (PyReadonlyArray1<'_, i64>, PyReadonlyArray1<'_, i64>),
    initial: Option<PyReadonlyArray1<'_, i64>>,
    options: CallLimits,
) -> PyResult<(Arrangement<'py>, Option<PyErr>)> {
    convert::backend()?;
    let (objective, effort, seed) = settings;
    let (criterion, effort) =
        (objective.parse().map_err(to_python_error)?, effort.parse().map_err(to_python_error)?);
    let pins = &Pins::new(graph.n(), &pins.0.to_vec()?, &pins.1.to_vec()?).map_err(to_python_error)?;
    let initial = initial.map(|initial| convert::order(&initial, graph.n())).transpose()?;
    let brief = Brief { criterion, pins, effort, initial: initial.as_deref(), seed };
    let run =
        supervise_search(py, options, None, |_, control| hallband_search::arrange(&graph.0, &brief, control));
    let found = run.result.map_err(to_python_error)?;
    let (value, initial_value) = (number(py, found.value)?, number(py, found.initial_value)?);
    Ok(((convert::permutation(py, &found.order), found.sizes, value, initial_value), run.raised))
}
