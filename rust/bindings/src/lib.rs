//! The private extension module `hallband._core`. It holds no algorithms: it converts arguments and results,
//! detaches from the interpreter (which releases the GIL, if there is one) while Rust works, and polls for
//! signals meanwhile.

mod arrange;
mod bandwidths;
mod checkpoint;
mod convert;
mod dispatcher;
mod files;
mod graph;
mod interpreter;
mod lock;
mod search;
mod solver;
mod supervise;
mod tuning;
mod unshared;
mod verify;

use hallband_base::DEFAULT_MEMORY_LIMIT;
use hallband_readers::MOST_UNBACKED_VERTICES;
use hallband_search::{Backend, MAX_VERTICES, Method, SETTINGS};
use pyo3::prelude::*;

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: hallband_base::HugePages = hallband_base::HugePages;

/// Returns the name of the kernel in use, which is the set of bit operations for one instruction set.
#[pyfunction]
fn kernel() -> PyResult<&'static str> {
    convert::backend().map(Backend::name)
}

/// Whether the system has room for so many bytes.
#[pyfunction]
fn has_room(bytes: f64) -> bool {
    hallband_base::memory::has_room(bytes as usize)
}

// The module is safe without the GIL, because every class is frozen, and because the user's arrays are either
// copied before they are checked or read through `unshared`.
#[pymodule(gil_used = false)]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    if cfg!(Py_GIL_DISABLED) {
        // The first choice of a kernel reads the environment, which is unsafe while another thread changes
        // it, so it is made at import. An error is remembered, and raised by the first call that needs a
        // kernel.
        drop(Backend::selected());
    }
    module.add_class::<solver::PySolver>()?;
    module.add_class::<graph::PyGraph>()?;
    module.add_class::<checkpoint::PyCheckpoint>()?;
    module.add_class::<dispatcher::PyDispatcher>()?;
    module.add_class::<lock::PyFileLock>()?;
    module.add_function(wrap_pyfunction!(supervise::default_threads, module)?)?;
    module.add_function(wrap_pyfunction!(supervise::find_card, module)?)?;
    module.add_function(wrap_pyfunction!(has_room, module)?)?;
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
    module.add("SETTINGS", Vec::from_iter(SETTINGS.iter().map(|setting| (setting.name, setting.default))))?;
    module.add("HAS_ASSERTIONS", cfg!(debug_assertions))?;
    module.add_function(wrap_pyfunction!(tuning::take_accounts, module)?)?;
    module.add_function(wrap_pyfunction!(tuning::tune, module)?)?;
    module.add("BUILD", convert::BUILD)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
