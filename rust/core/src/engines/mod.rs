//! Engines decide whether a connected graph has bandwidth at most k. They do not know each other.

pub mod algorithm1;
pub mod classic;
pub mod hall;
mod right_end;
mod search;
pub mod sweep;
mod team;
pub mod tiny;
pub mod windows;

pub use search::{Lesson, Path, Piece, Portion, Search};
pub use team::Team;

use serde::{Deserialize, Serialize};

use crate::control::{Halt, Meter};
use crate::graph::Vertex;

/// How a turn of work ended.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turn {
    /// An order of width at most k.
    Yes(Vec<Vertex>),
    /// There is no such order.
    No,
    /// The budget is spent; another turn continues from here.
    Paused,
    /// An incomplete engine has nothing left to try.
    GaveUp,
}

pub trait Engine: Send {
    /// Continues for about `budget` units of work. After anything but [`Turn::Paused`],
    /// a halt included, the engine is finished and must not be run again.
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt>;

    /// Instead of [`Self::run`], for an engine that is a [`Search`]: see [`Search::work_on`].
    fn work_on(&mut self, _portion: &mut Portion, _budget: u64, _meter: &mut Meter) -> Result<Turn, Halt> {
        Ok(Turn::GaveUp)
    }

    /// A rough estimate of the share of the work that is finished.
    fn fraction_done(&self) -> f64 {
        0.0
    }
}

/// The smallest k at which the two ends of an order of `n` vertices do not overlap.
pub fn smallest_high_k(n: usize) -> usize {
    n.saturating_sub(1) / 2
}
