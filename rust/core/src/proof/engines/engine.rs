//! The one interface behind which every engine works, in turns of counted work.

use std::sync::Arc;

use super::search::{Batch, Forecast, Turn};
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
