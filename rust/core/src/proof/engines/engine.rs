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

    /// Instead of [`Self::run`], for a tree search: see [`super::Search::work_on`].
    fn work_on(&mut self, _batch: &mut Batch, _budget: u64, _meter: &mut Meter) -> Result<Turn, Halt> {
        Ok(Turn::GaveUp)
    }

    /// For a tree search: all that it has yet to refute, which is nothing after a "no". `None` if
    /// it is writing steps for a certificate, since no other search could continue those.
    fn unfinished(&self) -> Option<Batch> {
        None
    }

    /// Goes on from what [`Self::unfinished`] gave for the same instance after `spent` work, if it can.
    fn resume(&mut self, _batch: Batch, _spent: u64) {}

    /// See [`super::Search::needs_its_tables`].
    fn needs_its_tables(&self) -> bool {
        true
    }

    /// See [`super::Search::estimate`]. The engine's own search is not disturbed.
    fn estimate(&mut self, _pieces: &[Piece], _budget: u64, _meter: &mut Meter) -> Result<Option<f64>, Halt> {
        Ok(None)
    }

    /// After a "no": what shows it, if that is less than the whole search.
    fn witness(&self) -> Option<Evidence> {
        None
    }

    /// For a certificate: the steps so far.
    fn transcript(&self) -> Option<Arc<Transcript>> {
        None
    }

    /// A rough estimate of the share of the work that is finished.
    fn fraction_done(&self) -> f64 {
        0.0
    }

    fn forecast(&self) -> Option<Forecast> {
        None
    }
}
