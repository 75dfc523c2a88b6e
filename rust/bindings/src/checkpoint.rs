//! Converts between the core's checkpoint and the plain values that Python stores in a checkpoint file.

use std::sync::Arc;

use hallband_search::{Checkpoint, Contents, StoredBound, Vertex};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::convert::{from_bytes, to_bytes, to_python_error};
use crate::graph::PyGraph;

/// A lower bound: its value, the rule that proved it, that rule's witness, and the proof for a certificate as
/// its format version and its bytes.
type BoundParts = (f64, String, Option<String>, Option<(u32, Vec<u8>)>);
/// The best ordering so far, the lower bounds, and the unfinished searches in serialised form.
type Parts<'py> = (Option<Bound<'py, PyArray1<Vertex>>>, Vec<BoundParts>, Vec<u8>);

#[pyclass(frozen, name = "Checkpoint", module = "hallband._core")]
pub struct PyCheckpoint {
    pub checkpoint: Arc<Checkpoint>,
    pub earlier_runs: u64,
}

#[pymethods]
impl PyCheckpoint {
    #[new]
    fn new(
        graph: &PyGraph,
        order: Option<PyReadonlyArray1<'_, Vertex>>,
        bounds: Vec<BoundParts>,
        unfinished: Option<&[u8]>,
        earlier_runs: u64,
    ) -> PyResult<Self> {
        let stored = |(width, rule, witness, proof)| StoredBound { width, rule, witness, proof };
        let contents = Contents {
            order: order.map(|order| order.as_slice().map(<[Vertex]>::to_vec)).transpose()?,
            bounds: bounds.into_iter().map(stored).collect(),
            unfinished: unfinished.map(from_bytes).transpose()?.unwrap_or_default(),
        };
        let checkpoint = Arc::new(Checkpoint::new(&graph.0, contents).map_err(to_python_error)?);
        Ok(Self { checkpoint, earlier_runs })
    }

    fn parts<'py>(&self, py: Python<'py>) -> PyResult<Parts<'py>> {
        let Contents { order, bounds, unfinished } =
            py.detach(|| self.checkpoint.contents()).map_err(to_python_error)?;
        let parts = |StoredBound { width, rule, witness, proof }| (width, rule, witness, proof);
        let order = order.map(|order| PyArray1::from_vec(py, order));
        Ok((order, bounds.into_iter().map(parts).collect(), to_bytes(&unfinished)?))
    }
}
