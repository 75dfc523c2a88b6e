//! What the search, the solver and the readers all need: limits, counted work, threads, the probe of free
//! memory, errors, sparse patterns and permutations.

mod control;
mod csr;
mod destination;
mod error;
mod kernel;
pub mod memory;
mod meter;
mod options;
pub mod permutation;

pub use control::{
    Accounts, Control, DEFAULT_MEMORY_LIMIT, Limits, Observer, Progress, Start, available_cores, lock,
};
pub use csr::{Csr, FEWEST_ROWS_TO_PREFETCH, MAX_VERTICES, NONE, Vertex};
pub use destination::Destination;
pub use error::{Error, Halt};
#[cfg(target_os = "linux")]
pub use kernel::pages::HugePages;
pub use kernel::prefetch;
pub use meter::{BLOCK, Meter, OnDrop, POLL_WORK, awaited};
pub use options::{Options, Setting, WARM_UPS, WORK_LIMIT};
