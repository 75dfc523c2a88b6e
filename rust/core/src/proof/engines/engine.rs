//! The one interface behind which every engine works, in turns of counted work.

use std::sync::Arc;

use super::search::{Batch, Forecast, Piece, Turn};
use crate::proof::evidence::Evidence;
use crate::proof::transcript::Transcript;
use crate::runtime::{Halt, Meter};

pub trait Engine: Send {
    /// Continues for about `budget` units of work. After anything but [`Turn::Paused`],
    /// a halt included, the engine is finished and must not be run again.
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt>;

    /// Searches the given pieces of a tree search, instead of the whole tree as [`Self::run`] does. See
    /// [`super::Search::work_on`]. Any other engine gives up.
    fn work_on(&mut self, _batch: &mut Batch, _budget: u64, _meter: &mut Meter) -> Result<Turn, Halt> {
        Ok(Turn::GaveUp)
    }

    /// Returns all that a tree search has yet to refute, which is an empty batch after a "no". Returns
    /// `None` for any other engine, and for a search that is writing steps for a certificate, since no
    /// other search could continue those.
    fn unfinished(&self) -> Option<Batch> {
        None
    }

    /// Continues from a batch that [`Self::unfinished`] returned for the same instance, after `spent`
    /// units of work. An engine that cannot be resumed ignores the batch.
    fn resume(&mut self, _batch: Batch, _spent: u64) {}

    /// See [`super::Search::needs_its_tables`].
    fn needs_its_tables(&self) -> bool {
        true
    }

    /// See [`super::Search::estimate`]. The engine's own search is not disturbed.
    fn estimate(&mut self, _pieces: &[Piece], _budget: u64, _meter: &mut Meter) -> Result<Option<f64>, Halt> {
        Ok(None)
    }

    /// After a "no", returns the bound or the subgraph that shows it. `None` means that the search as a
    /// whole is the evidence.
    fn witness(&self) -> Option<Evidence> {
        None
    }

    /// Returns the steps written so far, if the call wants a certificate.
    fn transcript(&self) -> Option<Arc<Transcript>> {
        None
    }

    /// A rough estimate of the share of the work that is finished.
    fn fraction_done(&self) -> f64 {
        0.0
    }

    /// Returns the predicted cost of the whole search, if the engine can make a reliable prediction.
    fn forecast(&self) -> Option<Forecast> {
        None
    }
}
