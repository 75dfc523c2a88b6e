//! The dynamic programme of Gurari and Sudborough, "Improved dynamic programming algorithms for
//! bandwidth minimization and the MinCut linear arrangement problem" (1984).
//!
//! It fills positions from the left. An edge from a placed to an unplaced vertex *dangles*, and the
//! *active region* runs from the first vertex with such an edge to the last placed one. The active
//! region and the dangling edges form the *state*, which determines all that can follow. So no state
//! needs to be searched twice.
//!
//! The states are visited depth-first. That visits the same O(n^k) states on a "no", and far fewer on a
//! "yes" than a queue would.

use std::collections::HashSet;

use hallband_base::{Halt, Meter};

use super::deadlines::Deadlines;
use super::{Partial, Rule};
use crate::graph::{Graph, NONE, Vertex};

/// What the allocator and a growing hash table spend on a state, beside its contents.
const BYTES_PER_STATE: usize = 80;

#[derive(Clone)]
pub struct GurariSudborough {
    deadlines: Deadlines,
    seen: HashSet<Box<[Vertex]>>,
    bytes: usize,
    state: Vec<Vertex>,
}

impl GurariSudborough {
    pub fn new(graph: &Graph) -> Self {
        Self { deadlines: Deadlines::new(graph.n()), seen: HashSet::new(), bytes: 0, state: Vec::new() }
    }

    /// Encodes the present state in `self.state`: the active region, with [`NONE`] for its vertices
    /// that have no dangling edge, then the unplaced ends of the dangling edges, then the region's
    /// length. In a connected graph these determine the placed set.
    fn describe(&mut self, partial: &Partial) {
        let dangles = |v: Vertex| partial.graph.neighbours(v).iter().any(|&u| !partial.is_placed(u));
        let recent = &partial.placed[partial.placed.len().saturating_sub(partial.k)..];
        self.state.clear();
        self.state
            .extend(recent.iter().map(|&v| if dangles(v) { v } else { NONE }).skip_while(|&v| v == NONE));
        let active = self.state.len() as Vertex;
        self.state.extend(partial.unplaced().filter(|&v| self.deadlines.is_open(v)));
        self.state.push(active);
    }
}

impl Rule for GurariSudborough {
    const SPLITS: bool = false;

    fn extend(&mut self, partial: &Partial, next: &mut Vec<Vertex>, meter: &mut Meter) -> Result<(), Halt> {
        let start = next.len();
        meter.spend(self.deadlines.extend(partial, next))?;
        if next.len() == start {
            return Ok(());
        }
        self.describe(partial);
        if self.seen.contains(self.state.as_slice()) {
            next.truncate(start);
        } else {
            self.bytes += BYTES_PER_STATE + size_of_val(self.state.as_slice());
            // A full table doubles its capacity, and the states that fill it will take as much memory
            // again as those so far. So the system is asked for that room now.
            let is_full = self.seen.len() == self.seen.capacity();
            if self.bytes > meter.control.memory_limit()
                || (is_full && !meter.control.can_spare(2 * self.bytes))
                || self.seen.try_reserve(1).is_err()
            {
                return Err(Halt::MemoryLimit);
            }
            self.seen.insert(self.state.as_slice().into());
        }
        meter.spend(200 + 10 * partial.k + 2 * partial.graph.n())
    }

    fn retract(&mut self, partial: &Partial) {
        self.deadlines.retract(partial);
    }
}
