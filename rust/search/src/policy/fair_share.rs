//! Shares work among several entries in proportion to their weights, as stride scheduling does.
//!
//! Each entry has a clock, which a turn advances by the turn's work divided by the entry's weight. The
//! entry whose clock is furthest behind goes next. So none is starved, and a bad guess about the weights
//! costs only a constant factor.
//!
//! The clocks run on counted work and not on time, so the turns of a run on one thread repeat exactly.

use hallband_base::Meter;
use serde::{Deserialize, Serialize};

use crate::options::TURN;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FairShare {
    clocks: Vec<u64>,
    /// All the work of each entry, whether or not that advanced its clock.
    spent: Vec<u64>,
}

impl FairShare {
    /// Makes one entry for each delay. It waits until the others have done that much work per unit of weight.
    pub fn new(delays: impl IntoIterator<Item = u64>) -> Self {
        let clocks = Vec::from_iter(delays);
        Self { spent: vec![0; clocks.len()], clocks }
    }

    pub fn spent(&self, entry: usize) -> u64 {
        self.spent[entry]
    }

    pub fn total_spent(&self) -> u64 {
        self.spent.iter().sum()
    }

    /// The ready entry that is furthest behind; of equals, the first.
    pub fn next(&self, is_ready: impl Fn(usize) -> bool) -> Option<usize> {
        (0..self.clocks.len()).filter(|&entry| is_ready(entry)).min_by_key(|&entry| self.clocks[entry])
    }

    /// Ends a turn that took this much work.
    pub fn charge(&mut self, entry: usize, work: u64, weight: u64) {
        self.add_work(entry, work.max(1));
        self.advance_clock(entry, work, weight);
    }

    /// For work that was not given out by the weights, or whose turn has been counted already.
    pub fn add_work(&mut self, entry: usize, work: u64) {
        self.spent[entry] += work;
    }

    /// For a turn whose work will be done elsewhere.
    pub fn advance_clock(&mut self, entry: usize, work: u64, weight: u64) {
        self.clocks[entry] += work.max(1).div_ceil(weight);
    }
}

/// The work of a turn for an entry that has had this much. Turns grow, so that a quick answer from another
/// entry waits little, and a long search is seldom interrupted.
pub fn turn_after(spent: u64, meter: &Meter) -> u64 {
    (spent / 2).clamp(meter.control.warm_up(TURN.0), TURN.1)
}

#[cfg(test)]
mod tests;
