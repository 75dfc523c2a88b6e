//! The graph that Python holds, and the figures that need no search.

use std::sync::Arc;

use hallband_base::{Error, memory};
use hallband_readers::graph6;
use hallband_search::{
    Goal, Graph, Input, TinyGraph, Vertex, Weighted, choose_border, lower_bounds, reverse_cuthill_mckee,
    without_border,
};
use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyType;
use serde::{Deserialize, Serialize};

use crate::convert::{Indices, Marks, halt_to_python_error, to_python_error};
use crate::supervise::{CallLimits, default_limits, supervise};
use crate::{convert, unshared};

/// A validated, immutable copy of a matrix's symmetric pattern, perhaps with weights.
#[pyclass(frozen, name = "Graph", module = "hallband._core")]
#[derive(Serialize, Deserialize)]
pub struct PyGraph(pub Input);

/// A bandwidth as Python sees it: an `int` for a graph without weights, and a `float` for one with them.
#[derive(IntoPyObject)]
pub enum Width {
    Plain(usize),
    Weighted(f64),
}

pub fn plain(graph: Graph) -> Input {
    Input::Plain(Arc::new(graph))
}

impl PyGraph {
    pub fn goal(&self, limit: f64) -> Goal {
        Goal { input: self.0.clone(), limit }
    }

    pub fn typed(&self, width: f64) -> Width {
        match self.0 {
            Input::Plain(_) => Width::Plain(width as usize),
            Input::Weighted(_) => Width::Weighted(width),
        }
    }
}

#[pymethods]
impl PyGraph {
    /// Returns a hash of the graph, by which a checkpoint recognises the graph that it was written for.
    fn digest(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| self.0.digest().to_vec())
    }

    /// Restores a graph from the bytes that `__reduce__` made. Only pickle calls this.
    #[new]
    fn new(pickled: &[u8]) -> PyResult<Self> {
        convert::from_bytes(pickled)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Vec<u8>,))> {
        memory::require(self.0.graph().working_bytes()).map_err(to_python_error)?;
        Ok((py.get_type::<Self>(), (convert::to_bytes(self)?,)))
    }

    /// Builds a graph from CSR arrays. `keep` marks the entries that are edges, and without it all are.
    /// Returns `None` if `keep` is given and a position is stored twice: the two values might cancel, so the
    /// caller must sum duplicates and try again.
    #[staticmethod]
    fn from_csr(
        py: Python<'_>,
        n: usize,
        indptr: Indices<'_>,
        indices: Indices<'_>,
        keep: Option<Marks<'_>>,
    ) -> PyResult<Option<Self>> {
        let flags = keep.as_ref().map(Marks::to_flags).transpose()?;
        // The pattern is copied before detaching, since other threads may then write to the user's arrays. On
        // the free-threaded interpreter, `Indices` and `Marks` already hold private copies.
        let pattern = convert::pattern(n, &indptr, &indices, flags.as_deref())?;
        if keep.is_some() && pattern.had_duplicates() {
            return Ok(None);
        }
        // A tiny graph needs so little further work that detaching would be a noticeable part of the call.
        let graph = if n <= TinyGraph::MOST_VERTICES {
            pattern.into_graph()
        } else {
            py.detach(|| pattern.into_graph())
        };
        Ok(Some(Self(plain(graph))))
    }

    /// Builds a graph from a contiguous square array of float64, int64 or uint8. Any other type or layout
    /// raises `TypeError`.
    #[staticmethod]
    fn from_dense(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        // The graph of the transpose is the same, so either order in memory will do.
        fn read<T: Element + Copy + Default + PartialEq>(
            array: &Bound<'_, PyAny>,
        ) -> Option<Result<Graph, Error>> {
            let array = array.cast::<PyArray2<T>>().ok()?.try_readonly().ok()?;
            Some(Graph::from_dense(array.shape()[0], array.as_slice().ok()?))
        }
        let array = &unshared::array(array)?;
        let graph = read::<f64>(array).or_else(|| read::<u8>(array)).or_else(|| read::<i64>(array));
        let graph = graph
            .ok_or_else(|| PyTypeError::new_err("expected a contiguous array of float64, int64 or uint8"))?;
        Ok(Self(plain(graph.map_err(to_python_error)?)))
    }

    /// Builds a graph from one graph6 or sparse6 line.
    #[staticmethod]
    fn from_graph6(line: &[u8]) -> PyResult<Self> {
        let mut edges = Vec::new();
        let n = graph6::decode(line, &mut edges).map_err(to_python_error)?;
        let graph = TinyGraph::from_edges(n, &edges)
            .map_or_else(|| Graph::from_edges(n, &edges), |tiny| Ok(tiny.to_graph()));
        Ok(Self(plain(graph.map_err(to_python_error)?)))
    }

    /// Builds a weighted graph from CSR arrays. They are checked and then read in place while detached, so
    /// they must be private copies that no other thread can write to.
    #[staticmethod]
    fn from_weighted_csr(
        py: Python<'_>,
        n: usize,
        indptr: PyReadonlyArray1<'_, i64>,
        indices: PyReadonlyArray1<'_, i64>,
        magnitudes: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Self> {
        let (indptr, indices, magnitudes) = (indptr.as_slice()?, indices.as_slice()?, magnitudes.as_slice()?);
        let weighted = py.detach(|| Weighted::from_csr(n, indptr, indices, magnitudes));
        Ok(Self(Input::Weighted(Arc::new(weighted.map_err(to_python_error)?))))
    }

    #[getter]
    pub fn n(&self) -> usize {
        self.0.graph().n()
    }

    #[getter]
    fn edges(&self) -> usize {
        self.0.graph().arcs() / 2
    }

    fn components(&self, py: Python<'_>) -> PyResult<usize> {
        memory::require(48 * self.n()).map_err(to_python_error)?;
        Ok(py.detach(|| self.0.graph().count_components()))
    }

    fn width(&self, py: Python<'_>, perm: Option<PyReadonlyArray1<'_, i64>>) -> PyResult<Width> {
        let order = perm.map(|perm| convert::order(&perm, self.n())).transpose()?;
        let width =
            order.map_or_else(|| Ok(self.0.width_as_numbered()), |order| py.detach(|| self.0.width(&order)));
        Ok(self.typed(width.map_err(to_python_error)?))
    }

    fn bounds(&self, py: Python<'_>, options: CallLimits) -> PyResult<(usize, usize, usize)> {
        let run = supervise(py, options, |control| lower_bounds(self.0.graph(), control));
        let found = run?.map_err(halt_to_python_error)?;
        Ok((found.alpha, found.gamma, found.lower))
    }

    fn choose_border(&self, py: Python<'_>, count: Option<usize>) -> PyResult<Vec<Vertex>> {
        let run = supervise(py, default_limits(None), |control| choose_border(&self.0, count, control));
        run?.map_err(halt_to_python_error)
    }

    fn without_border(&self, py: Python<'_>, border: Vec<Vertex>) -> PyResult<Self> {
        py.detach(|| without_border(&self.0, &border)).map(Self).map_err(to_python_error)
    }

    fn reverse_cuthill_mckee<'py>(
        &self,
        py: Python<'py>,
        start: Option<Vertex>,
    ) -> PyResult<Bound<'py, PyArray1<i32>>> {
        let one_thread = default_limits(Some(1));
        let run = supervise(py, one_thread, |control| reverse_cuthill_mckee(self.0.graph(), start, control));
        let order = run?.map_err(to_python_error)?.map_err(halt_to_python_error)?;
        Ok(PyArray1::from_vec(py, order.into_iter().map(|v| v as i32).collect()))
    }
}
