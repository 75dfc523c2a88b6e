//! The private extension module `hallband._core`: converts, releases the GIL, polls signals.

mod arrange;
mod bandwidths;
mod checkpoint;
mod convert;
mod dispatcher;
mod files;
mod graph;
mod search;
mod solver;
mod supervise;
mod tuning;
mod unshared;
mod verify;

use hallband_core::Backend;
use hallband_core::Method;
use hallband_core::runtime::DEFAULT_MEMORY_LIMIT;
use hallband_core::{MAX_VERTICES, SWITCHES, Settings};
use hallband_io::MOST_UNBACKED_VERTICES;
use pyo3::prelude::*;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: hallband_core::HugePages = hallband_core::HugePages;

/// The name of the bit kernel in use.
#[pyfunction]
fn kernel() -> PyResult<&'static str> {
    convert::backend().map(Backend::name)
}

// Every class is frozen, and `unshared` has what stands in for the GIL where there is none.
#[pymodule(gil_used = false)]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    if cfg!(Py_GIL_DISABLED) {
        // Choosing the kernel reads the environment once. A bad choice is reported by the first call.
        drop(Backend::selected());
    }
    module.add_class::<solver::PySolver>()?;
    module.add_class::<graph::PyGraph>()?;
    module.add_class::<checkpoint::PyCheckpoint>()?;
    module.add_class::<dispatcher::PyDispatcher>()?;
    module.add_function(wrap_pyfunction!(supervise::default_threads, module)?)?;
    module.add_function(wrap_pyfunction!(kernel, module)?)?;
    module.add_function(wrap_pyfunction!(arrange::arrange, module)?)?;
    module.add_function(wrap_pyfunction!(arrange::measure, module)?)?;
    module.add_function(wrap_pyfunction!(bandwidths::bandwidths_of_items, module)?)?;
    module.add_function(wrap_pyfunction!(bandwidths::bandwidths_of_stack, module)?)?;
    module.add_function(wrap_pyfunction!(convert::check_build, module)?)?;
    module.add_function(wrap_pyfunction!(dispatcher::run_task, module)?)?;
    module.add_function(wrap_pyfunction!(files::compress_rows, module)?)?;
    module.add_function(wrap_pyfunction!(files::read_graph6, module)?)?;
    module.add_function(wrap_pyfunction!(files::read_named_edges, module)?)?;
    module.add_function(wrap_pyfunction!(files::read_table, module)?)?;
    module.add_function(wrap_pyfunction!(search::minimize, module)?)?;
    module.add_function(wrap_pyfunction!(search::minimize_each, module)?)?;
    module.add_function(wrap_pyfunction!(search::recognize, module)?)?;
    module.add_function(wrap_pyfunction!(search::recognize_each, module)?)?;
    module.add_function(wrap_pyfunction!(solver::solve_many, module)?)?;
    module.add_function(wrap_pyfunction!(verify::verify, module)?)?;
    module.add("KERNELS", Backend::available().into_iter().map(Backend::name).collect::<Vec<_>>())?;
    module.add("METHODS", Method::ALL.map(|(name, _)| name))?;
    module.add("MAX_VERTICES", MAX_VERTICES)?;
    module.add("MOST_UNBACKED_VERTICES", MOST_UNBACKED_VERTICES)?;
    module.add("DEFAULT_MEMORY_LIMIT", DEFAULT_MEMORY_LIMIT)?;
    module.add("UNDECIDED", bandwidths::UNDECIDED)?;
    module.add("NO_GRAPH", bandwidths::NO_GRAPH)?;
    module.add("MAX_THREADS", supervise::MAX_THREADS)?;
    module.add("SWITCHES", SWITCHES)?;
    module.add("SETTINGS", Settings::ALL)?;
    module.add("HAS_ASSERTIONS", cfg!(debug_assertions))?;
    module.add_function(wrap_pyfunction!(tuning::take_accounts, module)?)?;
    module.add_function(wrap_pyfunction!(tuning::tune, module)?)?;
    module.add("BUILD", convert::BUILD)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
