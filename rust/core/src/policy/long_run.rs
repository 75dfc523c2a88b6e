//! What a run of hours has beside its limits.

use std::sync::Arc;

use super::checkpoint::Checkpoint;
use super::tasks::Dispatcher;

/// The default has none of these.
#[derive(Clone, Default)]
pub struct LongRun {
    /// The run goes on from what this holds, and keeps it up to date.
    pub checkpoint: Option<Arc<Checkpoint>>,
    /// The searches that divide hand their pieces to this once they prove long.
    pub dispatcher: Option<Arc<Dispatcher>>,
    /// Whether progress reports should say how long is left. That takes about 2% of the work.
    pub foresees: bool,
}
