//! The exact search for graphs of up to 64 vertices, whose vertex sets fit in one machine word. It
//! allocates nothing, so it has often finished before another engine could be set up.
//!
//! It fills positions from the left, with the deadlines of Del Corso and Manzini's MB-ID: the
//! neighbours of the vertices at positions 0 to `j` are *due* by position `j + k`. It backtracks when
//! more vertices are due by some position than there are free positions up to it.
//!
//! The last `k + 1` positions are within `k` of each other, so there the deadlines, which are Hall's
//! conditions, are all that is left to meet. The search therefore ends after `n - k - 1` vertices.

use crate::graph::TinyGraph;
use crate::kernel::lists::first_bits;
use crate::kernel::{Job, Kernel, LANES, Lanes};

/// After this many nodes, the search in machine words hands over to the full minimiser.
const MOST_NODES: u32 = 6000;
/// The same limit for one width. It is lower, as the full search is then quicker to set up.
const MOST_NODES_TO_RECOGNIZE: u32 = 600;

/// The vertex at each position, in the first n entries.
pub type TinyOrder = [u8; TinyGraph::MOST_VERTICES];

/// Finds the bandwidth and an order that has it, or `None` if that takes too long.
pub struct TinyBandwidth<'a>(pub &'a TinyGraph);

/// Decides whether there is an order of the given width. The output is `Some(Some(order))` for "yes",
/// `Some(None)` for "no" or `None` if that takes too long, together with the number of nodes searched.
pub struct TinyRecognition<'a>(pub &'a TinyGraph, pub usize);

impl Job for TinyBandwidth<'_> {
    type Output = Option<(usize, TinyOrder)>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let (mut search, mut k) = (TinySearch::new(self.0, MOST_NODES), 0);
        for &row in self.0.rows() {
            k = k.max(row.count_ones().div_ceil(2) as usize);
        }
        while !search.fits(kernel, k)? {
            k += 1;
        }
        Some((k, search.order))
    }
}

impl Job for TinyRecognition<'_> {
    type Output = (Option<Option<TinyOrder>>, u32);

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let mut search = TinySearch::new(self.0, MOST_NODES_TO_RECOGNIZE);
        let fits = search.fits(kernel, self.1);
        (fits.map(|fits| fits.then_some(search.order)), MOST_NODES_TO_RECOGNIZE - search.nodes_left)
    }
}

struct TinySearch<'a> {
    neighbours: &'a [u64],
    blocks: &'a [Lanes],
    /// The vertices that have an edge. Isolated vertices are left out of the search and put last.
    vertices: u64,
    nodes_left: u32,
    order: TinyOrder,
    /// For each position, the neighbours of all vertices up to and including it, whether placed or not.
    due: [u64; TinyGraph::MOST_VERTICES],
    /// For each depth, the vertices still to try there.
    untried: [u64; TinyGraph::MOST_VERTICES],
}

impl<'a> TinySearch<'a> {
    #[inline(always)]
    fn new(graph: &'a TinyGraph, nodes_left: u32) -> Self {
        let (neighbours, blocks) = (graph.rows(), graph.blocks());
        let vertices = neighbours.iter().fold(0, |vertices, row| vertices | row);
        Self { neighbours, blocks, vertices, nodes_left, order: [0; _], due: [0; _], untried: [0; _] }
    }

    /// Returns the vertices that can be placed next without leaving more than `k` of the `unplaced`
    /// ones due. `due` holds the neighbours of the vertices placed so far.
    #[inline(always)]
    fn passing<K: Kernel>(&self, kernel: K, unplaced: u64, due: u64, k: usize) -> u64 {
        // A vertex that is due itself makes room for one more.
        let (room, free) = (k as u32 - (due & unplaced).count_ones(), [unplaced & !due]);
        let (mut over_room, mut over_by_two) = (0, 0);
        for block in 0..self.blocks.len() {
            let counts = kernel.count_block(&self.blocks[block..=block], &free);
            over_room |= u64::from(kernel.at_least(counts, room + 1)) << (block * LANES);
            over_by_two |= u64::from(kernel.at_least(counts, room + 2)) << (block * LANES);
        }
        !over_room | due & !over_by_two
    }

    /// Returns whether there is an order of width `k`, which is then in `self.order`, or `None` if the
    /// nodes run out first.
    #[inline(always)]
    fn fits<K: Kernel>(&mut self, kernel: K, k: usize) -> Option<bool> {
        let (mut unplaced, mut depth, count) = (self.vertices, 0, self.vertices.count_ones() as usize);
        if k + 1 >= count {
            self.complete(0, unplaced);
            return Some(true);
        }
        self.untried[0] = unplaced & self.passing(kernel, unplaced, 0, k);
        loop {
            // The reverse of an order is as narrow, so an order needs two vertices that can come first.
            // If all but one have been ruled out, the last need not be tried.
            if self.untried[depth] == 0 || (depth == 0 && self.untried[0].is_power_of_two()) {
                let Some(parent) = depth.checked_sub(1) else { return Some(false) };
                (depth, unplaced) = (parent, unplaced | 1 << self.order[parent]);
                continue;
            }
            self.nodes_left = self.nodes_left.checked_sub(1)?;
            let v = self.untried[depth].trailing_zeros() as usize;
            self.untried[depth] &= self.untried[depth] - 1;
            let (rest, due) =
                (unplaced ^ 1 << v, self.neighbours[v] | if depth > 0 { self.due[depth - 1] } else { 0 });
            (self.order[depth], self.due[depth]) = (v as u8, due);
            if depth + k + 2 == count {
                self.complete(depth + 1, rest);
                return Some(true);
            }
            // If the vertices that are due by some position exactly fill the positions up to it, one of
            // them must come next. So no earlier deadline can become impossible to meet.
            let mut next = rest;
            for j in (depth + 1).saturating_sub(k)..depth + 1 {
                if (self.due[j] & rest).count_ones() as usize == j + k - depth {
                    next &= self.due[j];
                }
            }
            self.untried[depth + 1] = next & self.passing(kernel, rest, due, k);
            (depth, unplaced) = (depth + 1, rest);
        }
    }

    /// Appends the vertices of `rest`, earliest deadline first, and then the isolated vertices.
    #[inline(always)]
    fn complete(&mut self, placed: usize, mut rest: u64) {
        let (mut len, isolated) = (placed, first_bits(self.neighbours.len()) ^ self.vertices);
        for j in 0..placed + 2 {
            let mut next = if j < placed { self.due[j] & rest } else { [rest, isolated][j - placed] };
            rest &= !next;
            while next != 0 {
                self.order[len] = next.trailing_zeros() as u8;
                (len, next) = (len + 1, next & (next - 1));
            }
        }
    }
}
