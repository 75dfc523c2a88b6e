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
mod _core {
    use super::*;

    #[pymodule_export]
    use super::{
        arrange::{arrange, measure},
        bandwidths::bandwidths_of,
        checkpoint::PyCheckpoint,
        convert::check_build,
        dispatcher::{PyDispatcher, run_task},
        files::{compress_rows, read_graph6, read_named_edges, read_table},
        graph::PyGraph,
        has_room, kernel,
        lock::PyFileLock,
        search::{minimize, minimize_each, recognize, recognize_each},
        solver::{PySolver, solve_many},
        supervise::{default_threads, find_card},
        tuning::{take_accounts, tune},
        verify::verify,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        if cfg!(Py_GIL_DISABLED) {
            // The first choice of a kernel reads the environment, which is unsafe while another thread
            // changes it, so it is made at import. An error is remembered, and raised by the first call that
            // needs a kernel.
            drop(Backend::selected());
        }
        module.add("KERNELS", Backend::available().into_iter().map(Backend::name).collect::<Vec<_>>())?;
        module.add("METHODS", Method::ALL.map(|(name, _)| name))?;
        module.add("MAX_VERTICES", MAX_VERTICES)?;
        module.add("MOST_UNBACKED_VERTICES", MOST_UNBACKED_VERTICES)?;
        module.add("DEFAULT_MEMORY_LIMIT", DEFAULT_MEMORY_LIMIT)?;
        module.add("UNDECIDED", bandwidths::UNDECIDED)?;
        module.add("NO_GRAPH", bandwidths::NO_GRAPH)?;
        module.add("MAX_THREADS", supervise::MAX_THREADS)?;
        module.add("SETTINGS", Vec::from_iter(SETTINGS.iter().map(|each| (each.name, each.default))))?;
        module.add("HAS_ASSERTIONS", cfg!(debug_assertions))?;
        module.add("BUILD", convert::BUILD)?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
