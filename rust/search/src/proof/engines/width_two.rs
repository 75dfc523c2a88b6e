//! Decides bandwidth 2 in linear time, which Garey, Graham, Johnson and Knuth (1978) showed to be possible.
//!
//! The search fills positions from the left. Only the last two vertices can have unplaced neighbours, so they
//! and their edges to those neighbours determine all that can follow. No such *state* is searched twice.
//!
//! A *suspended path*, or here just a path, is a path whose inner vertices have degree 2, and a *strand* is a
//! part of a path that is laid out from left to right. Two strands that run side by side must alternate, and
//! leave no choice until one reaches the end of its path. That pins down where a new strand can begin, and
//! leaves a constant number of states per vertex. `docs/algorithms.md` has the argument.

use std::collections::HashSet;
use std::sync::Arc;

use hallband_base::{Halt, Meter, memory};

use super::{Engine, Turn};
use crate::graph::{Graph, SuspendedPaths, Vertex};
use crate::problem::Uniform;

/// Only four positions lie within 2 of a vertex, so a higher degree refutes the width at once.
const MOST_DEGREE: usize = 4;
/// Two strands that meet differ in length by no more than this.
const TOLERANCE: usize = 3;

pub struct WidthTwo {
    graph: Arc<Graph>,
    paths: SuspendedPaths,
    order: Vec<Vertex>,
    is_placed: Vec<bool>,
    /// The placements still to try: a position and a vertex.
    untried: Vec<(u32, Vertex)>,
    /// The states that have been expanded, each packed into one word without loss.
    seen: HashSet<u64>,
}

impl WidthTwo {
    /// Returns `None` unless `k` is 2 and the arcs can be numbered in 32 bits.
    pub fn new(instance: &Uniform, meter: &mut Meter) -> Result<Option<Self>, Halt> {
        let graph = instance.graph();
        if instance.k() != 2 || graph.arcs() > u32::MAX as usize {
            return Ok(None);
        }
        meter.spend(20 * graph.size())?;
        let paths = SuspendedPaths::of(graph);
        let may_fit = graph.vertices().all(|v| graph.degree(v) <= MOST_DEGREE);
        let firsts = if may_fit { first_vertices(graph, &paths) } else { Vec::new() };
        Ok(Some(Self {
            graph: graph.clone(),
            paths,
            order: Vec::new(),
            is_placed: vec![false; graph.n()],
            untried: firsts.into_iter().map(|v| (0, v)).collect(),
            seen: HashSet::new(),
        }))
    }

    /// Returns the *dangling* arcs of `v`, those that lead to unplaced vertices, as a mask over its own arcs.
    fn dangling(&self, v: Vertex) -> u64 {
        let bit = |(&u, at): (&Vertex, u32)| u64::from(!self.is_placed[u as usize]) << at;
        self.graph.neighbours(v).iter().zip(0..).map(bit).sum()
    }

    /// The arc from `v` to an unplaced vertex, if there is exactly one.
    fn only_arc(&self, v: Vertex) -> Option<usize> {
        let open = self.dangling(v);
        open.is_power_of_two().then(|| self.graph.arc_range(v).start + open.trailing_zeros() as usize)
    }

    fn offer(&mut self, v: Vertex) {
        if !self.is_placed[v as usize] {
            self.untried.push((self.order.len() as u32, v));
        }
    }

    /// If each of the last two vertices has just one dangling arc, the two strands must alternate.
    /// Places them in that way, and stops just before either reaches the end of its path.
    fn run_on(&mut self) {
        let [.., before, last] = self.order[..] else { return };
        let (Some(first), Some(second)) = (self.only_arc(before), self.only_arc(last)) else { return };
        let (first, second) = (self.paths.onward(first), self.paths.onward(second));
        for (&u, &v) in first.iter().zip(second).take(first.len().min(second.len()) - 1) {
            // The two strands may be running towards each other along the same path.
            if u == v || self.is_placed[u as usize] || self.is_placed[v as usize] {
                break;
            }
            self.order.extend([u, v]);
            (self.is_placed[u as usize], self.is_placed[v as usize]) = (true, true);
        }
    }

    /// Adds the vertices that may come next to `untried`, unless the present state has been seen.
    fn expand(&mut self, graph: &Graph) {
        let last = self.order[self.order.len() - 1];
        let before = self.order.len().checked_sub(2).map(|at| self.order[at]);
        let (due, open) = (before.map_or(0, |v| self.dangling(v)), self.dangling(last));
        // The vertex before the last is part of the state only if it has a dangling arc. Each of the
        // two vertices is packed into 28 bits, followed by 4 for its dangling arcs.
        let earlier = before.filter(|_| due != 0);
        let state = (u64::from(earlier.unwrap_or(0)) << 4 | due) << 32 | u64::from(last) << 4 | open;
        if due.count_ones() > 1 || open.count_ones() > 2 || !self.seen.insert(state) {
            return;
        }
        if let (None, Some(arc)) = (earlier, self.only_arc(last)) {
            self.offer_new_strands(graph, arc);
        }
        graph.neighbours(earlier.unwrap_or(last)).iter().for_each(|&v| self.offer(v));
    }

    /// Offers the vertices that can begin a second strand when `arc` is the only dangling arc. One
    /// vertex may then come before the far end of `arc`. It is a neighbour of that far end, or else the
    /// leaf of a path that runs beside the path of `arc` and joins it at or next to its end.
    fn offer_new_strands(&mut self, graph: &Graph, arc: usize) {
        let (junction, distance) = self.paths.end(arc);
        for &stem in graph.neighbours(junction).iter().chain([&junction]) {
            for arc in graph.arc_range(stem) {
                let (end, length) = self.paths.end(arc);
                if graph.degree(end) == 1 && length.abs_diff(distance) <= TOLERANCE {
                    self.offer(end);
                }
            }
        }
        if distance <= TOLERANCE {
            graph.neighbours(graph.targets()[arc]).iter().for_each(|&v| self.offer(v));
        }
    }
}

/// Returns the vertices worth trying first. If there is an order, there is one that begins at a leaf,
/// or near the middle of a path, which then folds into two strands.
fn first_vertices(graph: &Graph, paths: &SuspendedPaths) -> Vec<Vertex> {
    let is_near_middle = |v: Vertex| {
        let arc = graph.arc_range(v).start;
        paths.end(arc).1.abs_diff(paths.end(arc + 1).1) <= TOLERANCE
    };
    let may_be_first = |&v: &Vertex| graph.degree(v) == 1 || (graph.degree(v) == 2 && is_near_middle(v));
    graph.vertices().filter(may_be_first).collect()
}

impl Engine for WidthTwo {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let (graph, until) = (self.graph.clone(), meter.work().saturating_add(budget));
        while meter.work() < until {
            let Some((position, v)) = self.untried.pop() else { return Ok(Turn::No) };
            self.order.drain(position as usize..).for_each(|u| self.is_placed[u as usize] = false);
            self.order.push(v);
            self.is_placed[v as usize] = true;
            self.run_on();
            if self.order.len() == graph.n() {
                return Ok(Turn::Yes(std::mem::take(&mut self.order)));
            } else if self.seen.len() == self.seen.capacity() {
                memory::admit(32 * self.seen.len(), meter.control.memory_limit())?;
            }
            self.expand(&graph);
            meter.count_nodes(1);
            meter.spend(120 + 5 * (self.order.len() - position as usize))?;
        }
        Ok(Turn::Paused)
    }
}
