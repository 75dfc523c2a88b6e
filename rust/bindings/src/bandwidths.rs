//! Computes the exact bandwidths of many graphs in one call. Python divides its input into such chunks.

use hallband_base::{Error, Halt};
use hallband_readers::graph6;
use hallband_search::{Backend, Graph, Input, Method, TinyGraph, exact_bandwidth, tiny_bandwidth};
use numpy::{PyArray1, PyArray3, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::convert;
use crate::convert::to_python_error;
use crate::graph::{PyGraph, plain};
use crate::search::method;
use crate::supervise::{Batch, CallLimits, supervise_batch};

/// The result for a graph whose time or memory limit ran out.
pub const UNDECIDED: i64 = -1;
/// The result for a line that holds no graph, such as a blank line or a comment.
pub const NO_GRAPH: i64 = -2;
/// Reading the clock after every tiny graph would be a large part of the work, so it is read this seldom.
const GRAPHS_BETWEEN_LOOKS: usize = 256;

/// A graph6 or sparse6 line, or a converted graph.
pub enum Item {
    Line(PyBackedBytes),
    Graph(Input),
}

impl<'a, 'py> FromPyObject<'a, 'py> for Item {
    type Error = PyErr;

    fn extract(item: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        match item.cast::<PyBytes>() {
            Ok(line) => Ok(Self::Line(line.to_owned().into())),
            Err(_) => Ok(Self::Graph(item.cast::<PyGraph>()?.get().0.clone())),
        }
    }
}

struct Measurer<'a> {
    batch: Batch<'a>,
    method: Method,
    backend: Backend,
}

impl Measurer<'_> {
    /// Returns the bandwidth or `UNDECIDED`. It tries the quick solver for tiny graphs first, and calls
    /// `whole` to build the full graph only if that gives no answer. Returns `None` if the full search is
    /// needed but the batch is over.
    fn measure(
        &mut self,
        tiny: Option<TinyGraph>,
        whole: impl FnOnce() -> Result<Input, Error>,
    ) -> Result<Option<i64>, Error> {
        if let Some(tiny) = tiny.filter(|_| self.method == Method::Auto)
            && let Some(bandwidth) = tiny_bandwidth(&tiny, self.backend)?
        {
            return Ok(Some(bandwidth as i64));
        }
        let Some(control) = self.batch.next_control() else { return Ok(None) };
        let found = exact_bandwidth(&whole()?, self.method, &control)?;
        match control.halted() {
            Some(Halt::OutOfMemory) => Err(Error::OutOfMemory),
            _ => Ok(Some(found.map_or(UNDECIDED, |bandwidth| bandwidth as i64))),
        }
    }
}

/// Measures up to `count` graphs in order, and stops early once the batch is over. Python sends the rest
/// again. An error is raised only if it is the first graph's, so that earlier results are not lost; a later
/// graph that fails raises when it is sent again as the first of a chunk.
fn measure_each<'py>(
    py: Python<'py>,
    (count, name, options): (usize, &str, CallLimits),
    mut measure: impl FnMut(usize, &mut Measurer) -> Result<Option<i64>, Error> + Send,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (method, backend) = (method(name, None)?, convert::backend()?);
    let found = supervise_batch(py, options, |batch| {
        let (mut measurer, mut found) = (Measurer { batch, method, backend }, Vec::with_capacity(count));
        for at in 0..count {
            if at % GRAPHS_BETWEEN_LOOKS == GRAPHS_BETWEEN_LOOKS - 1 && measurer.batch.is_over() {
                break;
            }
            match measure(at, &mut measurer) {
                Ok(Some(bandwidth)) => found.push(bandwidth),
                Err(error) if at == 0 => return Err(error),
                Ok(None) | Err(_) => break,
            }
        }
        Ok(found)
    });
    Ok(PyArray1::from_vec(py, found?.map_err(to_python_error)?))
}

/// `chunk` is a list of `Item`s, or a stack of square adjacency matrices in C order. A stack is read in place
/// while detached, so it must be a private array that no other thread can write to.
#[pyfunction]
pub fn bandwidths_of<'py>(
    chunk: &Bound<'py, PyAny>,
    method: &str,
    options: CallLimits,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    if let Ok(stack) = chunk.cast::<PyArray3<u8>>() {
        let stack = stack.try_readonly()?;
        let (count, n, entries) = (stack.shape()[0], stack.shape()[1], stack.as_slice()?);
        return measure_each(chunk.py(), (count, method, options), |at, measurer| {
            let matrix = &entries[at * n * n..][..n * n];
            measurer.measure(TinyGraph::from_dense(n, matrix), || Graph::from_dense(n, matrix).map(plain))
        });
    }
    let items: Vec<Item> = chunk.extract()?;
    let mut edges = Vec::new();
    measure_each(chunk.py(), (items.len(), method, options), |at, measurer| match &items[at] {
        Item::Line(line) if graph6::holds_no_graph(line) => Ok(Some(NO_GRAPH)),
        Item::Line(line) => {
            let n = graph6::decode(line, &mut edges)?;
            measurer.measure(TinyGraph::from_edges(n, &edges), || Graph::from_edges(n, &edges).map(plain))
        }
        Item::Graph(input) => measurer.measure(TinyGraph::of(input.graph()), || Ok(input.clone())),
    })
}
