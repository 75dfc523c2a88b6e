//! The private extension module `hallband._core`: converts, releases the GIL, polls signals.

mod convert;
mod supervise;

use std::sync::Arc;

use hallband_core::graph::{Components, Graph, MAX_VERTICES};
use hallband_core::kernel::Backend;
use hallband_core::schedule::{self, Method};
use hallband_core::{bounds, control};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use convert::{Indices, Permutation, to_python_error};
use supervise::{Options, supervise};

/// A validated, immutable copy of a matrix's symmetric pattern.
#[pyclass(frozen, name = "Graph", module = "hallband._core")]
struct PyGraph(Arc<Graph>);

/// Feasibility, witness, reason and nodes.
type Recognition<'py> = (Option<bool>, Option<Permutation<'py>>, String, u64);

#[pymethods]
impl PyGraph {
    /// Returns `None` if `keep` is given and a position is stored twice: sum the values first.
    #[staticmethod]
    fn from_csr(
        py: Python<'_>,
        n: usize,
        indptr: Indices<'_>,
        indices: Indices<'_>,
        keep: Option<PyReadonlyArray1<'_, bool>>,
    ) -> PyResult<Option<Self>> {
        let keep = keep.as_ref().map(|keep| keep.as_slice()).transpose()?;
        // Copied while the GIL is held, since other threads may write to the arrays afterwards.
        let pattern = convert::pattern(n, &indptr, &indices, keep)?;
        if keep.is_some() && pattern.had_duplicates() {
            return Ok(None);
        }
        Ok(Some(Self(py.detach(|| Arc::new(pattern.into_graph())))))
    }

    #[getter]
    fn n(&self) -> usize {
        self.0.n()
    }

    #[getter]
    fn edges(&self) -> usize {
        self.0.arcs() / 2
    }

    fn components(&self, py: Python<'_>) -> usize {
        py.detach(|| Components::of(&self.0).count())
    }

    fn width(&self, py: Python<'_>, perm: Option<PyReadonlyArray1<'_, i64>>) -> PyResult<usize> {
        let Some(perm) = perm else { return Ok(self.0.width_as_numbered()) };
        let order = convert::order(&perm, self.0.n())?;
        py.detach(|| self.0.width(&order)).map_err(to_python_error)
    }

    fn bounds(&self, py: Python<'_>, options: Options) -> PyResult<(usize, usize, usize)> {
        let (found, _) = supervise(py, options, |control| bounds::bounds(&self.0, control))?;
        let found = found.map_err(convert::halt_to_python_error)?;
        Ok((found.alpha, found.gamma, found.lower))
    }

    fn recognize<'py>(
        &self,
        py: Python<'py>,
        k: usize,
        method: &str,
        depth: Option<usize>,
        options: Options,
    ) -> PyResult<Recognition<'py>> {
        let method: Method = method.parse().map_err(to_python_error)?;
        let method = depth.map_or(Ok(method), |depth| method.with_depth(depth)).map_err(to_python_error)?;
        let backend = Backend::selected().map_err(to_python_error)?;
        let (found, nodes) =
            supervise(py, options, |control| schedule::recognize(&self.0, k, method, backend, control))?;
        let found = found.map_err(to_python_error)?;
        let witness = found.order.map(|order| convert::permutation(py, &order));
        Ok((found.feasible, witness, found.reason, nodes))
    }
}

/// The name of the bit kernel in use.
#[pyfunction]
fn kernel() -> PyResult<&'static str> {
    Backend::selected().map(Backend::name).map_err(to_python_error)
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyGraph>()?;
    module.add_function(wrap_pyfunction!(kernel, module)?)?;
    module.add("KERNELS", Backend::available().into_iter().map(Backend::name).collect::<Vec<_>>())?;
    module.add("METHODS", Method::ALL.map(|(name, _)| name))?;
    module.add("MAX_VERTICES", MAX_VERTICES)?;
    module.add("DEFAULT_MEMORY_LIMIT", control::DEFAULT_MEMORY_LIMIT)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
