//! The rule of Hall intervals. An interval of positions that contains as many whole windows as it has
//! positions is a *Hall interval*. Those vertices fill it, so it is *closed* to all others. An interval
//! that contains more windows than positions is a contradiction.

use std::ops::Range;

use super::domains::{Contradiction, Domains, end_of};
use super::slots::Slots;
use crate::graph::Vertex;

#[derive(Clone, Default)]
pub struct Intervals {
    starts: Vec<u32>,
    by_limit: Vec<Vertex>,
    matched: Slots,
    closed: Slots,
    closed_runs: Vec<Range<usize>>,
    /// Distinct positions within the windows, from the last successful [`Self::close`].
    pub positions: Vec<u32>,
}

impl Intervals {
    /// Matches vertices to positions, lowest limit first, and moves the first position of every window
    /// out of the Hall intervals that do not contain the window. Positions are counted from `side`.
    ///
    /// Returns whether it found a Hall interval other than the whole order. If not, the pass from the
    /// other side is of little use.
    pub fn close(&mut self, domains: &mut Domains, side: usize) -> Result<bool, Contradiction> {
        let last = domains.last() as usize;
        self.sort_by_limit(domains, side);
        self.matched.reset(last);
        self.closed.reset(last);
        self.closed_runs.clear();
        self.positions.resize(domains.n(), 0);
        let mut found = false;
        for &v in &self.by_limit {
            let end = end_of(v, side);
            let (floor, limit) = (domains.floor(end) as usize, domains.limit(end) as usize);
            let position = self.matched.next_free(floor);
            if position > limit {
                return Err(Contradiction);
            }
            if self.closed.is_taken(floor) {
                domains.tighten(end ^ 1, (last - self.closed.next_free(floor)) as i32)?;
            }
            self.matched.take(position);
            self.positions[v as usize] = position as u32;
            if self.matched.is_taken(limit) {
                // The run of matched positions that ends at `limit` is a Hall interval, since every
                // vertex matched there has its whole window inside the run.
                let mut end = limit + 1;
                let start = loop {
                    let floor = self.closed_runs.last().map_or(0, |run| run.end);
                    let start = self.matched.run_start(end, floor);
                    self.closed.take_range(start, end);
                    match self.closed_runs.pop_if(|run| run.end == start) {
                        Some(run) => end = run.start,
                        None => break start,
                    }
                };
                self.closed_runs.push(start..limit + 1);
                found |= start > 0 || limit < last;
            }
        }
        Ok(found)
    }

    fn sort_by_limit(&mut self, domains: &Domains, side: usize) {
        let vertices = 0..domains.n() as Vertex;
        self.starts.clear();
        self.starts.resize(domains.last() as usize + 1, 0);
        for v in vertices.clone() {
            self.starts[domains.limit(end_of(v, side)) as usize] += 1;
        }
        let mut total = 0;
        for start in &mut self.starts {
            total += std::mem::replace(start, total);
        }
        self.by_limit.resize(domains.n(), 0);
        for v in vertices {
            let start = &mut self.starts[domains.limit(end_of(v, side)) as usize];
            self.by_limit[*start as usize] = v;
            *start += 1;
        }
    }
}
