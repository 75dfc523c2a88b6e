//! What a turn of work on an instance comes to.

use serde::{Deserialize, Serialize};

use crate::graph::Vertex;

/// How a turn of work ended.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turn {
    /// An order for the instance that the engine was given.
    Yes(Vec<Vertex>),
    /// There is no such order.
    No,
    /// The budget is spent; another turn continues from here.
    Paused,
    /// An incomplete engine has nothing left to try.
    GaveUp,
}
