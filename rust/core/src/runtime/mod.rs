//! Limits, counted work, threads, memory checks and errors: what every computation runs under.

mod accounts;
mod control;
mod destination;
mod error;
pub mod memory;

pub(crate) use crate::invalid;
pub use accounts::Accounts;
pub use control::{Control, DEFAULT_MEMORY_LIMIT, Limits, Meter, Observer, Progress, available_cores};
pub(crate) use control::{OnDrop, lock};
pub(crate) use destination::Destination;
pub use error::{Error, Halt};
