//! The private extension module `hallband._core`: converts, releases the GIL, polls signals.

mod convert;
mod supervise;
mod table;

use std::sync::Arc;

use hallband_core::graph::{Components, Graph, MAX_VERTICES};
use hallband_core::kernel::Backend;
use hallband_core::schedule::{self, Method, Minimized, Request};
use hallband_core::{bounds, control};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use convert::{Indices, Permutation, to_python_error};
use supervise::{Options, supervise};

/// A validated, immutable copy of a matrix's symmetric pattern.
#[pyclass(frozen, name = "Graph", module = "hallband._core")]
struct PyGraph(Arc<Graph>);

/// Feasibility, witness, reason and nodes.
type Recognition<'py> = (Option<bool>, Option<Permutation<'py>>, String, u64);

/// The permutation, its width, the lower bound, the initial width, the history and nodes.
type Ordering<'py> = (Permutation<'py>, usize, usize, usize, Vec<(f64, usize, usize)>, u64);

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

    fn profile(&self, py: Python<'_>, perm: Option<PyReadonlyArray1<'_, i64>>) -> PyResult<u64> {
        let order = perm.map(|perm| convert::order(&perm, self.0.n())).transpose()?;
        py.detach(|| self.0.profile(order.as_deref())).map_err(to_python_error)
    }

    fn bounds(&self, py: Python<'_>, options: Options) -> PyResult<(usize, usize, usize)> {
        let (found, _) =
            supervise(py, options, |control| bounds::bounds(&self.0, control)).unless_raised()?;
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
            supervise(py, options, |control| schedule::recognize(&self.0, k, method, backend, control))
                .unless_raised()?;
        let found = found.map_err(to_python_error)?;
        let witness = found.order.map(|order| convert::permutation(py, &order));
        Ok((found.feasible, witness, found.reason, nodes))
    }

    /// Also returns the exception that stopped the search, so that its result is not lost.
    fn minimize<'py>(
        &self,
        py: Python<'py>,
        effort: &str,
        method: &str,
        initial: Option<PyReadonlyArray1<'_, i64>>,
        seed: u64,
        options: Options,
    ) -> PyResult<(Ordering<'py>, Option<PyErr>)> {
        let initial = initial.map(|initial| convert::order(&initial, self.0.n())).transpose()?;
        let request = Request {
            effort: effort.parse().map_err(to_python_error)?,
            approach: method.parse().map_err(to_python_error)?,
            initial: initial.as_deref(),
            seed,
            backend: Backend::selected().map_err(to_python_error)?,
        };
        let run = supervise(py, options, |control| schedule::minimize(&self.0, &request, control));
        let Minimized { layout, lower, initial_width, history } = run.result.map_err(to_python_error)?;
        let permutation = convert::permutation(py, &layout.order);
        Ok(((permutation, layout.width, lower, initial_width, history, run.nodes), run.raised))
    }

    fn reverse_cuthill_mckee<'py>(
        &self,
        py: Python<'py>,
        options: Options,
    ) -> PyResult<Bound<'py, PyArray1<i32>>> {
        let (order, _) = supervise(py, options, |control| schedule::reverse_cuthill_mckee(&self.0, control))
            .unless_raised()?;
        let order = order.map_err(to_python_error)?.map_err(convert::halt_to_python_error)?;
        Ok(PyArray1::from_vec(py, order.into_iter().map(|v| v as i32).collect()))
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
    module.add_function(wrap_pyfunction!(table::read_table, module)?)?;
    module.add("KERNELS", Backend::available().into_iter().map(Backend::name).collect::<Vec<_>>())?;
    module.add("METHODS", Method::ALL.map(|(name, _)| name))?;
    module.add("MAX_VERTICES", MAX_VERTICES)?;
    module.add("DEFAULT_MEMORY_LIMIT", control::DEFAULT_MEMORY_LIMIT)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
