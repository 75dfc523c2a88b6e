//! The one interface behind which every engine works, in turns of counted work.

use hallband_base::{Halt, Meter};

use super::search::{Batch, Forecast, Piece};
use crate::problem::Turn;
use crate::proof::evidence::Evidence;

pub trait Engine: Send {
    /// Continues for about `budget` units of work. After anything but [`Turn::Paused`],
    /// a halt included, the engine is finished and must not be run again.
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt>;

    /// After a "no", returns what shows it. For a search of this `name`, that is its steps, if it wrote any.
    fn evidence(&self, name: &'static str) -> Evidence {
        Evidence::Search(name, None)
    }
}

/// An engine whose tree can be cut into pieces, for a checkpoint or for other workers.
pub trait Divisible: Engine {
    /// Searches the given pieces instead of the whole tree, for about `budget`. After [`Turn::Paused`] the
    /// batch holds pieces that cover all that was not refuted. Its nogoods are brought up to date.
    fn work_on(&mut self, batch: &mut Batch, budget: u64, meter: &mut Meter) -> Result<Turn, Halt>;

    /// Returns all that it has yet to refute, which is an empty batch after a "no". Returns `None` for a
    /// search that is writing steps for a certificate, since no other search could continue those.
    fn unfinished(&self) -> Option<Batch>;

    /// Continues from a batch that [`Self::unfinished`] returned for the same instance, after `spent`
    /// units of work. An engine that cannot be resumed ignores the batch.
    fn resume(&mut self, batch: Batch, spent: u64);

    /// See [`super::Search::needs_its_tables`].
    fn needs_its_tables(&self) -> bool;

    /// See [`super::Search::estimate`]. The engine's own search is not disturbed.
    fn estimate(&mut self, pieces: &[Piece], budget: u64, meter: &mut Meter) -> Result<Option<f64>, Halt>;

    /// A rough estimate of the share of the tree that is refuted.
    fn fraction_done(&self) -> f64;

    /// Returns the predicted cost of the whole search, if the engine can make a reliable prediction.
    fn forecast(&self) -> Option<Forecast>;
}
