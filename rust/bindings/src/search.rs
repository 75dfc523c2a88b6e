//! Recognition and minimisation, of one graph or of a batch.

use std::collections::BTreeMap;

use hallband_core::Error;
use hallband_core::control::{Control, Halt};
use hallband_core::graph::Vertex;
use hallband_core::kernel::Backend;
use hallband_core::schedule::{self, Method, Minimized, Recognition, Request};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::convert::{self, Permutation, to_python_error};
use crate::graph::{Input, PyGraph, Width};
use crate::supervise::{Options, supervise, supervise_batch};

/// Feasibility, witness and reason.
pub type Answer<'py> = (Option<bool>, Option<Permutation<'py>>, String);
/// The permutation, its width, the lower bound, the initial width and the history.
type Ordering<'py> = (Permutation<'py>, Width, Width, Width, Vec<(f64, Width, Width)>);
/// For the first few graphs the result, nodes and seconds; then the error that the next one raised.
type Outcomes<T> = (Vec<(T, u64, f64)>, Option<PyErr>);

pub fn answer(py: Python<'_>, found: Recognition) -> Answer<'_> {
    (found.feasible, found.order.map(|order| convert::permutation(py, &order)), found.reason)
}

pub fn method(name: &str, depth: Option<usize>) -> PyResult<(Method, Backend)> {
    let method =
        name.parse().and_then(|method: Method| depth.map_or(Ok(method), |depth| method.with_depth(depth)));
    method.and_then(|method| Ok((method, Backend::selected()?))).map_err(to_python_error)
}

fn request<'a>(
    effort: &str,
    method: &str,
    initial: Option<&'a [Vertex]>,
    seed: u64,
) -> Result<Request<'a>, Error> {
    Ok(Request {
        effort: effort.parse()?,
        approach: method.parse()?,
        initial,
        seed,
        backend: Backend::selected()?,
    })
}

fn minimized(graph: &PyGraph, request: &Request, control: &Control) -> Result<Minimized<Width>, Error> {
    Ok(match &graph.0 {
        Input::Plain(graph) => schedule::minimize(graph, request, control)?.map(Width::Plain),
        Input::Weighted(graph) => schedule::minimize_weighted(graph, request, control)?.map(Width::Weighted),
    })
}

fn ordering(py: Python<'_>, found: Minimized<Width>) -> Ordering<'_> {
    let Minimized { layout, lower, initial_width, history } = found;
    (convert::permutation(py, &layout.order), layout.width, lower, initial_width, history)
}

#[pyfunction]
pub fn recognize<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    k: f64,
    name: &str,
    depth: Option<usize>,
    options: Options,
) -> PyResult<(Answer<'py>, u64)> {
    let (method, backend) = method(name, depth)?;
    let run = supervise(py, options, |control| schedule::recognize(&graph.goal(k), method, backend, control));
    let (found, nodes) = run.unless_raised()?;
    Ok((answer(py, found.map_err(to_python_error)?), nodes))
}

/// Also returns the exception that stopped the search, so that its result is not lost.
#[pyfunction]
pub fn minimize<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    effort: &str,
    name: &str,
    initial: Option<PyReadonlyArray1<'_, i64>>,
    seed: u64,
    options: Options,
) -> PyResult<(Ordering<'py>, u64, Option<PyErr>)> {
    let initial = initial.map(|initial| convert::order(&initial, graph.n())).transpose()?;
    let request = request(effort, name, initial.as_deref(), seed).map_err(to_python_error)?;
    let run = supervise(py, options, |control| minimized(graph, &request, control));
    Ok((ordering(py, run.result.map_err(to_python_error)?), run.nodes, run.raised))
}

fn each<'py, T: Send, Converted>(
    py: Python<'py>,
    graphs: &[Py<PyGraph>],
    options: Options,
    solve: impl Fn(&PyGraph, &Control) -> Result<T, Error> + Sync,
    convert: impl Fn(Python<'py>, T) -> Converted,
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
    let results = results.into_iter().map(|(found, nodes, seconds)| (convert(py, found), nodes, seconds));
    Ok((results.collect(), ended.err().map(to_python_error)))
}

#[pyfunction]
pub fn recognize_each<'py>(
    py: Python<'py>,
    graphs: Vec<Py<PyGraph>>,
    k: f64,
    name: &str,
    depth: Option<usize>,
    options: Options,
) -> PyResult<Outcomes<Answer<'py>>> {
    let (method, backend) = method(name, depth)?;
    let solve =
        |graph: &PyGraph, control: &Control| schedule::recognize(&graph.goal(k), method, backend, control);
    each(py, &graphs, options, solve, answer)
}

#[pyfunction]
pub fn minimize_each<'py>(
    py: Python<'py>,
    graphs: Vec<Py<PyGraph>>,
    effort: &str,
    name: &str,
    seed: u64,
    options: Options,
) -> PyResult<Outcomes<Ordering<'py>>> {
    let request = request(effort, name, None, seed).map_err(to_python_error)?;
    each(py, &graphs, options, |graph, control| minimized(graph, &request, control), ordering)
}

/// The counts by bandwidth, the number undecided, and how many of the lines they cover.
#[pyfunction]
pub fn census(
    py: Python<'_>,
    text: &[u8],
    first_line: u64,
    name: &str,
    options: Options,
) -> PyResult<(BTreeMap<usize, u64>, u64, u64)> {
    let (method, backend) = method(name, None)?;
    let found = supervise_batch(py, options, |mut batch| {
        schedule::census(text, first_line, method, backend, || batch.next_control())
    });
    found?.map(|found| (found.counts, found.undecided, found.lines)).map_err(to_python_error)
}
