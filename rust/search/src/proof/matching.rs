//! Gives each vertex a position of its own within its *window*, an interval of positions.
//!
//! Positions are filled from the left, each with the available vertex whose window ends first. For
//! intervals this greedy rule finds a matching whenever there is one. So a failure shows that Hall's
//! condition is broken: some range of positions contains more whole windows than it has positions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::Vertex;

/// The positions from `first` to `last`, both included, that `vertex` may take.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub first: i64,
    pub last: i64,
    pub vertex: Vertex,
}

/// Keeps its buffers between calls, so that a search can match at every node without allocating.
#[derive(Clone, Default)]
pub struct Matcher {
    available: BinaryHeap<Reverse<(i64, Vertex)>>,
    order: Vec<Vertex>,
    /// After a failure, the last position of a range that contains more windows than positions.
    pub overdue: i64,
}

impl Matcher {
    /// Returns the vertices in the sequence of their positions, or `None` if there is no matching. It
    /// sorts `windows`. Positions that no vertex can take are skipped.
    pub fn order(&mut self, windows: &mut [Window]) -> Option<&[Vertex]> {
        windows.sort_unstable_by_key(|window| window.first);
        self.available.clear();
        self.order.clear();
        let (mut unopened, mut position) = (windows.iter().peekable(), i64::MIN);
        while self.order.len() < windows.len() {
            if self.available.is_empty() {
                position = unopened.peek()?.first;
            }
            while let Some(window) = unopened.next_if(|window| window.first <= position) {
                self.available.push(Reverse((window.last, window.vertex)));
            }
            let Reverse((last, vertex)) = self.available.pop()?;
            if last < position {
                self.overdue = last;
                return None;
            }
            self.order.push(vertex);
            position += 1;
        }
        Some(&self.order)
    }
}
