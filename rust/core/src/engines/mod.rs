//! Engines decide whether a connected graph has bandwidth at most k. They do not know each other.

pub mod algorithm1;
pub mod classic;
pub mod hall;
mod right_end;
pub mod sweep;
mod team;
pub mod windows;

pub use team::{Piece, Search, Team};

use crate::control::{Halt, Meter};
use crate::graph::Vertex;

/// How a turn of work ended.
#[derive(Debug, Clone, PartialEq, Eq)]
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

    /// A rough estimate of the share of the work that is finished.
    fn fraction_done(&self) -> f64 {
        0.0
    }
}

/// The smallest k at which the two ends of an order of `n` vertices do not overlap.
pub fn smallest_high_k(n: usize) -> usize {
    n.saturating_sub(1) / 2
}
