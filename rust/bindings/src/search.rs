//! Recognition and minimisation, of one graph or of a batch.

use hallband_base::{Control, Error, Halt};
use hallband_search::{Method, Minimized, Recognition, Request};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::convert;
use crate::convert::{Permutation, to_python_error};
use crate::graph::{PyGraph, Width};
use crate::supervise::{CallLimits, Extras, supervise_batch, supervise_search};

/// Whether the width can be reached (`None` if undecided), an ordering that reaches it, and the reason in
/// words.
type Answer<'py> = (Option<bool>, Option<Permutation<'py>>, String);
/// The permutation, its width, the lower bound, the initial width, the history and the reason.
type Ordering<'py> = (Permutation<'py>, [Width; 3], Vec<(f64, Width, Width)>, String);
/// The result of a search, its number of nodes, the exception that stopped it, and the error in writing its
/// certificate. Neither is raised here, so that the result is not lost.
type Outcome<T> = (T, u64, Option<PyErr>, Option<PyErr>);
/// The result, search nodes and seconds of each graph that was finished before the batch ended, and then the
/// error of the next graph if that is what ended it.
type Outcomes<T> = (Vec<(T, u64, f64)>, Option<PyErr>);

fn answer(py: Python<'_>, found: Recognition) -> Answer<'_> {
    (found.feasible, found.order.map(|order| convert::permutation(py, &order)), found.reason)
}

/// Parses the name of a method. It also checks the kernel, so that an error or a warning about that reaches
/// the user before the search starts.
pub fn method(name: &str, depth: Option<usize>) -> PyResult<Method> {
    convert::backend()?;
    let method: Method = name.parse().map_err(to_python_error)?;
    depth.map_or(Ok(method), |depth| method.with_depth(depth)).map_err(to_python_error)
}

fn request((effort, method, seed): (String, String, u64)) -> PyResult<Request<'static>> {
    convert::backend()?;
    let (effort, approach) =
        (effort.parse().map_err(to_python_error)?, method.parse().map_err(to_python_error)?);
    Ok(Request { effort, approach, initial: None, seed })
}

fn ordering<'py>(py: Python<'py>, graph: &PyGraph, found: Minimized) -> Ordering<'py> {
    let widths = [found.width, found.lower_bound, found.initial_width].map(|width| graph.typed(width));
    let history =
        found.history.into_iter().map(|(at, lower, width)| (at, graph.typed(lower), graph.typed(width)));
    (convert::permutation(py, &found.order), widths, history.collect(), found.reason)
}

#[pyfunction]
pub fn recognize<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    k: f64,
    name: &str,
    depth: Option<usize>,
    options: CallLimits,
    extras: Option<Extras>,
) -> PyResult<Outcome<Answer<'py>>> {
    let method = method(name, depth)?;
    let run = supervise_search(py, options, extras, |run, control| {
        hallband_search::recognize_in(run, &graph.goal(k), method, control)
    });
    match run.result {
        Ok(found) => Ok((answer(py, found), run.nodes, run.raised, run.unwritten)),
        Err(error) => Err(run.raised.unwrap_or_else(|| to_python_error(error))),
    }
}

/// `settings` are the effort, the method and the seed.
#[pyfunction]
pub fn minimize<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    settings: (String, String, u64),
    initial: Option<PyReadonlyArray1<'_, i64>>,
    options: CallLimits,
    extras: Option<Extras>,
) -> PyResult<Outcome<Ordering<'py>>> {
    let initial = initial.map(|initial| convert::order(&initial, graph.n())).transpose()?;
    let request = Request { initial: initial.as_deref(), ..request(settings)? };
    let run = supervise_search(py, options, extras, |run, control| {
        hallband_search::minimize_in(run, &graph.0, &request, control)
    });
    Ok((ordering(py, graph, run.result.map_err(to_python_error)?), run.nodes, run.raised, run.unwritten))
}

/// Solves the graphs in order until one fails or the batch is over. Python sends any others again.
fn each<'py, T: Send, Converted>(
    py: Python<'py>,
    graphs: &[Py<PyGraph>],
    options: CallLimits,
    solve: impl Fn(&PyGraph, &Control) -> Result<T, Error> + Sync,
    convert: impl Fn(&PyGraph, T) -> Converted,
) -> PyResult<Outcomes<Converted>> {
    let mut results = Vec::new();
    let ended = supervise_batch(py, options, |mut batch| {
        for (graph, control) in graphs.iter().map_while(|graph| Some((graph.get(), batch.next_control()?))) {
            let found = solve(graph, &control)?;
            if control.halted() == Some(Halt::OutOfMemory) {
                return Err(Error::OutOfMemory);
            }
            results.push((found, control.nodes(), control.seconds()));
        }
        Ok(())
    })?;
    let results = results
        .into_iter()
        .zip(graphs)
        .map(|((found, nodes, seconds), graph)| (convert(graph.get(), found), nodes, seconds));
    Ok((results.collect(), ended.err().map(to_python_error)))
}

#[pyfunction]
pub fn recognize_each<'py>(
    py: Python<'py>,
    k: f64,
    name: &str,
    depth: Option<usize>,
    graphs: Vec<Py<PyGraph>>,
    options: CallLimits,
) -> PyResult<Outcomes<Answer<'py>>> {
    let method = method(name, depth)?;
    let solve =
        |graph: &PyGraph, control: &Control| hallband_search::recognize(&graph.goal(k), method, control);
    each(py, &graphs, options, solve, |_, found| answer(py, found))
}

#[pyfunction]
pub fn minimize_each<'py>(
    py: Python<'py>,
    settings: (String, String, u64),
    graphs: Vec<Py<PyGraph>>,
    options: CallLimits,
) -> PyResult<Outcomes<Ordering<'py>>> {
    let request = request(settings)?;
    let solve = |graph: &PyGraph, control: &Control| hallband_search::minimize(&graph.0, &request, control);
    each(py, &graphs, options, solve, |graph, found| ordering(py, graph, found))
}
