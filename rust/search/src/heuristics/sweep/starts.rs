//! Chooses the first vertex of each attempt of a sweep along paths.
//!
//! A *round* makes one attempt from each of many starts. Those that came furthest go on to the next
//! round, where they get more patience, that is, more steps without progress. After a few rounds the
//! series begins again, with more starts and one more round.

use std::cmp::Reverse;

use crate::graph::Vertex;

/// In the first round, an attempt along paths may backtrack this often without getting further.
const FIRST_STRAND_PATIENCE: usize = 10;
/// The first series of rounds begins with this many first vertices.
const FIRST_STARTS: usize = 100;
/// The number of rounds in the first series, and in the last.
const STRAND_ROUNDS: (u32, u32) = (4, 8);
/// Each round keeps one in this many starts, and gives them this many times the patience.
const THINNING: usize = 4;
/// Thinning never leaves fewer starts than this.
const FEWEST_STARTS: usize = 6;

pub struct Starts {
    best_first: Vec<Vertex>,
    /// The starts that this round has yet to try, from the back.
    waiting: Vec<Vertex>,
    /// The starts that ran out of patience in this round, each with the furthest position that it reached.
    unfinished: Vec<(Reverse<usize>, Vertex)>,
    round: u32,
    /// The number of rounds in the present series.
    rounds: u32,
}

impl Starts {
    pub fn new(best_first: Vec<Vertex>) -> Self {
        let waiting = best_first.iter().take(FIRST_STARTS).rev().copied().collect();
        Self { best_first, waiting, unfinished: Vec::new(), round: 0, rounds: STRAND_ROUNDS.0 }
    }

    pub fn keep(&mut self, start: Vertex, furthest: usize) {
        self.unfinished.push((Reverse(furthest), start));
    }

    /// Returns the next start and its patience, or `None` after the last series.
    pub fn next(&mut self) -> Option<(Vertex, usize)> {
        while self.waiting.is_empty() {
            self.unfinished.sort_unstable();
            self.unfinished.truncate(FEWEST_STARTS.max(self.unfinished.len() / THINNING));
            self.waiting.extend(self.unfinished.drain(..).rev().map(|(_, start)| start));
            self.round += 1;
            if self.round >= STRAND_ROUNDS.1 {
                self.waiting.clear();
                return None;
            } else if self.round == self.rounds {
                (self.round, self.rounds) = (0, self.rounds + 1);
                let count = FIRST_STARTS * THINNING.pow(self.rounds - STRAND_ROUNDS.0);
                self.waiting = self.best_first.iter().take(count).rev().copied().collect();
            }
        }
        Some((self.waiting.pop()?, FIRST_STRAND_PATIENCE * THINNING.pow(self.round)))
    }
}
