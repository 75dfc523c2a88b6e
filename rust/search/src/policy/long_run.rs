//! The aids for a run that may take hours: a checkpoint, an executor, and estimates of the time left.

use std::sync::Arc;

use super::checkpoint::Checkpoint;
use super::dispatcher::Dispatcher;

/// Which aids for a long run a call uses. By default it uses none.
#[derive(Clone, Default)]
pub struct LongRun {
    /// The run continues from what this holds, and keeps it up to date.
    pub checkpoint: Option<Arc<Checkpoint>>,
    /// The link to an executor. A search that can be divided hands its pieces to this once it proves long.
    pub dispatcher: Option<Arc<Dispatcher>>,
    /// Whether progress reports should say how long is left. That takes about 2% of the work.
    pub estimates_time: bool,
}
