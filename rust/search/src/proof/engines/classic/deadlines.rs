//! The deadlines that arise when an order is filled from the left.
//!
//! The first neighbour of a vertex to be placed *opens* it, and the vertex is then due `k` positions
//! after that neighbour. No order can follow if more vertices are due by some position than there are
//! free positions up to it.

use super::Partial;
use crate::graph::{NONE, Vertex};

#[derive(Clone)]
pub struct Deadlines {
    /// The position of each vertex's earliest placed neighbour, or [`NONE`].
    opened_by: Vec<u32>,
    /// For each position, how many of the vertices that it opened are still unplaced.
    waiting_on: Vec<u32>,
}

impl Deadlines {
    pub fn new(n: usize) -> Self {
        Self { opened_by: vec![NONE; n], waiting_on: vec![0; n] }
    }

    pub fn is_open(&self, v: Vertex) -> bool {
        self.opened_by[v as usize] != NONE
    }

    /// Updates the deadlines for the last placed vertex, and appends the vertices that may follow it.
    /// There are none if more vertices are due by some position than fit. If exactly as many are due as
    /// fit, only those may follow. Returns the work done.
    pub fn extend(&mut self, partial: &Partial, next: &mut Vec<Vertex>) -> usize {
        let (placed, mut work) = (partial.placed.len(), 30);
        if let Some(&v) = partial.placed.last() {
            if let Some(waiting) = self.waiting_on.get_mut(self.opened_by[v as usize] as usize) {
                *waiting -= 1;
            }
            for &u in partial.graph.neighbours(v) {
                if !self.is_open(u) && !partial.is_placed(u) {
                    self.opened_by[u as usize] = placed as u32 - 1;
                    self.waiting_on[placed - 1] += 1;
                }
            }
            work += 5 * partial.graph.degree(v);
        }
        let (mut due, mut first_tight) = (0, NONE);
        for opener in placed.saturating_sub(partial.k)..placed {
            due += self.waiting_on[opener] as usize;
            let room = opener + partial.k + 1 - placed;
            if due > room {
                return work;
            } else if due == room {
                first_tight = first_tight.min(opener as u32);
            }
        }
        next.extend(partial.unplaced().filter(|&v| self.opened_by[v as usize] <= first_tight));
        work + 3 * partial.graph.n()
    }

    pub fn retract(&mut self, partial: &Partial) {
        let last = partial.placed.len() - 1;
        let v = partial.placed[last];
        for &u in partial.graph.neighbours(v) {
            if self.opened_by[u as usize] == last as u32 {
                self.opened_by[u as usize] = NONE;
            }
        }
        self.waiting_on[last] = 0;
        if let Some(waiting) = self.waiting_on.get_mut(self.opened_by[v as usize] as usize) {
            *waiting += 1;
        }
    }
}
