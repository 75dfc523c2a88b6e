//! Algorithm 1 of Varona, "A polynomial-time algorithm for recognizing high-bandwidth graphs" (2026),
//! as published and without pruning.
//!
//! Let `k` be high and `d = n - k - 1`. An edge that is too long must then join one of the first `d`
//! positions to one of the last `d`. A *left layout* is a sequence of vertices for the first `d`. By
//! Hall's marriage theorem, it can be completed exactly when, for every `s`, at least `d - s + 1`
//! vertices outside it are adjacent to none of its first `s` (Theorem 3.2 of the paper).
//!
//! The algorithm tests these conditions on every left layout, so it is exact. There are `n! / (k + 1)!`
//! layouts, which is why the searches in `hall` and `listing` prune.

use std::sync::Arc;

use hallband_base::{Halt, Meter};
use serde::{Deserialize, Serialize};

use super::{Piece, Search, Turn, right_end};
use crate::graph::{Graph, Vertex};
use crate::kernel::{Backend, BitRows, Job, Kernel, bits};
use crate::problem::High;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Enumeration {
    /// Partial permutations in lexicographic order.
    Lexicographic,
    /// Combinations, and the permutations of each by Heap's algorithm.
    Heap,
}

/// Steps through the left layouts like an odometer, whose last entry turns fastest. Under
/// [`Enumeration::Heap`] the odometer gives sets of vertices, and each is then permuted.
#[derive(Clone)]
pub struct Algorithm1 {
    graph: Arc<Graph>,
    rows: Arc<BitRows>,
    backend: Backend,
    enumeration: Enumeration,
    /// The length `d` of a left layout.
    length: usize,
    chosen: Vec<Vertex>,
    unplaced: Vec<u64>,
    /// For each entry of `chosen`, and for the one being chosen, the vertices that are still to be tried.
    untried: Vec<std::ops::Range<Vertex>>,
    /// The share of the whole tree that lies under each value of entry `first_open`.
    share_per_value: f64,
    /// The first entry of `chosen` that the present piece does not fix.
    first_open: usize,
    /// The permutation of `chosen` that is being tested under [`Enumeration::Heap`]. It is empty until
    /// a piece has reached its first combination.
    layout: Vec<Vertex>,
    /// The counters of Heap's algorithm.
    swaps: Vec<usize>,
    allowed: Vec<u64>,
}

impl Algorithm1 {
    pub fn new(instance: &High, enumeration: Enumeration, meter: &mut Meter) -> Result<Self, Halt> {
        let (graph, backend) = (instance.graph(), Backend::of(meter.control));
        let rows = Arc::new(graph.non_neighbours(meter)?);
        Ok(Self {
            graph: graph.clone(),
            allowed: vec![0; rows.words()],
            rows,
            backend,
            enumeration,
            length: instance.end_length(),
            chosen: Vec::new(),
            unplaced: Vec::new(),
            untried: Vec::new(),
            share_per_value: 0.0,
            first_open: 0,
            layout: Vec::new(),
            swaps: Vec::new(),
        })
    }

    /// The values that the entry after `chosen` can take.
    fn next_values(&self) -> std::ops::Range<Vertex> {
        let n = self.graph.n() as Vertex;
        match self.enumeration {
            Enumeration::Lexicographic => 0..n,
            Enumeration::Heap => {
                let still_to_choose = (self.length - self.chosen.len() - 1) as Vertex;
                self.chosen.last().map_or(0, |last| last + 1)..n - still_to_choose
            }
        }
    }

    /// Returns the piece of the layouts that agree with `chosen` before `depth`, and have one of the
    /// `values` there.
    fn piece_of(&self, depth: usize, values: std::ops::Range<Vertex>) -> Piece {
        let share = if depth == self.first_open { self.share_per_value * values.len() as f64 } else { 0.0 };
        Piece::new([&self.chosen[..depth], &[values.start, values.end]].concat(), share)
    }

    /// Moves `chosen` to the next sequence of full length. Returns false if the piece has none left.
    #[inline(always)]
    fn turn_odometer(&mut self) -> bool {
        while let Some(depth) = self.untried.len().checked_sub(1) {
            if self.chosen.len() > depth {
                bits::toggle(&mut self.unplaced, self.chosen[depth]);
                self.chosen.pop();
            }
            let Some(v) = self.untried[depth].find(|&v| bits::contains(&self.unplaced, v)) else {
                self.untried.pop();
                continue;
            };
            bits::toggle(&mut self.unplaced, v);
            self.chosen.push(v);
            if self.chosen.len() == self.length {
                return true;
            }
            self.untried.push(self.next_values());
        }
        false
    }

    /// Makes one step of Heap's algorithm. Returns false after the last permutation.
    #[inline(always)]
    fn permute(&mut self) -> bool {
        for at in 1..self.layout.len() {
            if self.swaps[at] < at {
                self.layout.swap(if at % 2 == 0 { 0 } else { self.swaps[at] }, at);
                self.swaps[at] += 1;
                return true;
            }
            self.swaps[at] = 0;
        }
        false
    }

    #[inline(always)]
    fn next_layout(&mut self) -> bool {
        match self.enumeration {
            Enumeration::Lexicographic => self.turn_odometer(),
            Enumeration::Heap => {
                self.permute() || {
                    let turned = self.turn_odometer();
                    self.layout.clone_from(&self.chosen);
                    turned
                }
            }
        }
    }
}

/// Tests the conditions of Theorem 3.2: `|A_j| >= d - j` for every `j` from 0. `A_j` holds the unplaced
/// vertices that are adjacent to none of `left[..=j]`, and is built in the scratch space `allowed`.
#[inline(always)]
fn halls_conditions_hold(rows: &BitRows, left: &[Vertex], unplaced: &[u64], allowed: &mut [u64]) -> bool {
    for j in 0..left.len() {
        let (row, mut size) = (rows.row(left[j], allowed.len()), 0);
        for at in 0..allowed.len() {
            allowed[at] = row.word(at) & if j == 0 { unplaced[at] } else { allowed[at] };
            size += allowed[at].count_ones() as usize;
        }
        if size < left.len() - j {
            return false;
        }
    }
    true
}

struct Advance<'a, 'b>(&'a mut Algorithm1, u64, &'a mut Meter<'b>);

impl Job for Advance<'_, '_> {
    type Output = Result<Turn, Halt>;

    #[inline(always)]
    fn run<K: Kernel>(self, _: K) -> Self::Output {
        let Self(search, until, meter) = self;
        while meter.work() < until {
            meter.spend(8 + 2 * search.rows.words())?;
            if !search.next_layout() {
                return Ok(Turn::No);
            }
            meter.count_nodes(1);
            let left = if search.enumeration == Enumeration::Heap { &search.layout } else { &search.chosen };
            if halls_conditions_hold(&search.rows, left, &search.unplaced, &mut search.allowed) {
                return Ok(Turn::Yes(right_end::complete(&search.graph, left)));
            }
        }
        Ok(Turn::Paused)
    }
}

/// A path holds the entries that the piece fixes, and then the start and the end of the range of values
/// for the next entry.
impl Search for Algorithm1 {
    fn helper(&self) -> Self {
        self.clone()
    }

    fn start(&mut self, piece: Piece) {
        let (fixed, values) = piece.path.split_at(piece.path.len().saturating_sub(2));
        self.chosen = fixed.to_vec();
        self.unplaced = bits::full(self.graph.n());
        fixed.iter().for_each(|&v| bits::toggle(&mut self.unplaced, v));
        let values = if let [start, end] = *values { start..end } else { self.next_values() };
        (self.first_open, self.share_per_value) = (fixed.len(), piece.share / values.len() as f64);
        self.untried = vec![0..0; fixed.len()];
        self.untried.push(values);
        self.layout.clear();
        self.swaps = vec![0; self.length];
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.backend.run(Advance(self, until, meter))
    }

    fn split(&mut self) -> Vec<Piece> {
        let Some(depth) = self.untried.iter().position(|values| !values.is_empty()) else {
            return Vec::new();
        };
        let values = &mut self.untried[depth];
        let given = values.start + values.len() as Vertex / 2..values.end;
        values.end = given.start;
        vec![self.piece_of(depth, given)]
    }

    fn unfinished(&self, _most_words: usize) -> Vec<Piece> {
        // The permutations of one combination cannot be divided, so they all count as untried.
        let last = self.length - 1;
        let present = (!self.layout.is_empty()).then(|| (last, self.chosen[last]..self.chosen[last] + 1));
        let untried = self.untried.iter().cloned().enumerate().rev().filter(|(_, values)| !values.is_empty());
        present.into_iter().chain(untried).map(|(depth, values)| self.piece_of(depth, values)).collect()
    }

    fn remaining(&self) -> f64 {
        let untried = self.untried.get(self.first_open);
        untried.map_or(0.0, |values| self.share_per_value * (values.len() + 1) as f64)
    }
}
