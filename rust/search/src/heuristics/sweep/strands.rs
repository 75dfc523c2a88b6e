//! What a sweep needs on a graph of long paths: where to start, and when a new strand must begin.
//!
//! A *suspended path*, or here just a path, is a path whose inner vertices have degree 2, and ends at leaves
//! or at *junctions*, which have a higher degree. A *strand* is a part of a path that is laid out from left
//! to right. It begins at a junction, at a leaf, or at a *fold*, an inner vertex from which the path runs
//! rightwards in both directions.
//!
//! Strands that run side by side take turns, one vertex each. So a branch that is laid out to the left
//! of its junction must begin as many turns before the junction as it is long.

use std::cmp::Reverse;

use hallband_base::{Halt, Meter};
use serde::{Deserialize, Serialize};

use crate::graph::{Graph, Levels, NONE, SuspendedPaths, Vertex};

/// This many junctions ahead are examined for strands that must begin now.
const JUNCTIONS_AHEAD: usize = 12;
/// This many of the longest paths in cycles are tried as the start of an order.
const PATHS_TO_FOLD: usize = 16;

/// How strands that run side by side share the free positions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pace {
    /// The strands advance equally, as the two sides of a cycle must.
    InStep,
    /// The strands advance equally, and new ones may begin at leaves and folds ahead.
    WithNewStrands,
    /// The strand that ends soonest gets all free positions, which suits trees.
    ShortestFirst,
}

/// The tree that hangs from `parent` by one edge.
#[derive(Clone, Copy)]
struct Branch {
    parent: Vertex,
    height: usize,
    deepest_leaf: Vertex,
}

pub struct Strands {
    pub pace: Pace,
    paths: SuspendedPaths,
    /// For each vertex, the branch of which it is the top. Its parent is [`NONE`] if there is no such branch.
    branches: Vec<Branch>,
    /// The junctions that the present strands lead to, each with its distance and the vertex just before it.
    ahead: Vec<(Vertex, usize, Vertex)>,
}

impl Strands {
    pub fn of(graph: &Graph, pace: Pace) -> Self {
        let mut degrees: Vec<usize> = graph.vertices().map(|v| graph.degree(v)).collect();
        let mut branches: Vec<Branch> =
            graph.vertices().map(|v| Branch { parent: NONE, height: 1, deepest_leaf: v }).collect();
        let mut peeled: Vec<Vertex> = graph.vertices().filter(|&v| graph.degree(v) == 1).collect();
        let mut next = 0;
        while let Some(&v) = peeled.get(next) {
            (next, degrees[v as usize]) = (next + 1, 0);
            let Some(&parent) = graph.neighbours(v).iter().find(|&&u| degrees[u as usize] > 0) else {
                continue;
            };
            branches[v as usize].parent = parent;
            // Leaves are peeled in rounds, so a vertex's last branch is its highest.
            let Branch { height, deepest_leaf, .. } = branches[v as usize];
            branches[parent as usize] = Branch { parent: NONE, height: height + 1, deepest_leaf };
            degrees[parent as usize] -= 1;
            if degrees[parent as usize] == 1 {
                peeled.push(parent);
            }
        }
        Self { pace, paths: SuspendedPaths::of(graph), branches, ahead: Vec::new() }
    }

    /// Returns the first vertices to try. The folds of the longest paths come first. Then come leaves,
    /// junctions and the neighbours of junctions, those nearest an end of the graph first. `levels`
    /// must hold the distances from one such end, and is overwritten.
    pub fn starts(&self, graph: &Graph, levels: &mut Levels, meter: &mut Meter) -> Result<Vec<Vertex>, Halt> {
        let is_special =
            |&v: &Vertex| graph.degree(v) != 2 || graph.neighbours(v).iter().any(|&u| graph.degree(u) > 2);
        let mut special: Vec<Vertex> = graph.vertices().filter(is_special).collect();
        let (distance, depth) = (levels.distances(), levels.depth() as u32);
        special.sort_by_key(|&v| distance[v as usize].min(depth - distance[v as usize]));

        let junctions = graph.vertices().filter(|&v| graph.degree(v) > 2);
        let is_in_a_cycle = |&(v, arc): &(Vertex, usize)| {
            let next = graph.targets()[arc];
            self.branches[next as usize].parent != v && self.branches[v as usize].parent != next
        };
        let mut paths: Vec<_> = junctions
            .flat_map(|v| graph.arc_range(v).map(move |arc| (v, arc)))
            .filter(is_in_a_cycle)
            .collect();
        paths.sort_by_key(|&(_, arc)| Reverse(self.paths.end(arc).1));
        let mut folds = Vec::new();
        for &(junction, arc) in paths.iter().take(PATHS_TO_FOLD) {
            // The fold is placed so that both strands reach the path's end together: one directly, and
            // the other back through `junction` and on by a shortest path.
            let (walk, (end, length)) = (self.paths.onward(arc), self.paths.end(arc));
            levels.explore(graph, &[junction], meter)?;
            let fold = (length - levels.distances()[end as usize] as usize) / 2;
            folds.extend(&walk[fold.saturating_sub(2)..length.min(fold + 1)]);
        }
        Ok([folds, special].concat())
    }

    /// Whether `arc` is so near a junction or a leaf that the order of the strands matters.
    pub fn is_near_an_end(&self, graph: &Graph, from: Vertex, arc: usize) -> bool {
        graph.degree(from) != 2 || self.paths.end(arc).1 <= 2
    }

    /// Returns a sort key that is least for the strand that will be finished soonest. Strands that end
    /// in a leaf come first, by their length, and then those that lead into a tree, by its height.
    pub fn lifetime(&self, graph: &Graph, from: Vertex, arc: usize) -> (bool, usize) {
        let ((end, length), branch) = (self.paths.end(arc), self.branches[graph.targets()[arc] as usize]);
        match graph.degree(end) {
            1 => (false, length),
            _ => (true, if branch.parent == from { branch.height } else { usize::MAX }),
        }
    }

    /// Passes to `offer` the vertices at which a strand that begins now would reach its junction
    /// in step with the strands along the `dangling` arcs. Returns the work.
    pub fn offer_new(
        &mut self,
        graph: &Graph,
        dangling: &[(Vertex, usize)],
        is_placed: impl Fn(Vertex) -> bool,
        mut offer: impl FnMut(Vertex),
    ) -> usize {
        let paths = &self.paths;
        let follow =
            |from: Vertex, arc: usize, distance: usize| {
                let (walk, (end, length)) = (paths.onward(arc), paths.end(arc));
                let before = length.checked_sub(2).map_or(from, |at| walk[at]);
                (graph.degree(end) > 2 && !is_placed(end) && !is_placed(before) | (before == from))
                    .then_some((end, distance + length, before))
            };
        self.ahead.clear();
        self.ahead.extend(dangling.iter().filter_map(|&(from, arc)| follow(from, arc, 0)));
        let mut next = 0;
        while let Some(&(junction, distance, before)) = self.ahead.get(next) {
            next += 1;
            for arc in graph.arc_range(junction).filter(|&arc| graph.targets()[arc] != before) {
                let (branch, (end, length)) = (self.branches[graph.targets()[arc] as usize], paths.end(arc));
                if branch.parent == junction && branch.height.abs_diff(distance) <= 1 {
                    offer(branch.deepest_leaf);
                }
                match self.ahead.iter().find(|ahead| ahead.0 == end) {
                    // A path between two junctions ahead begins at a fold.
                    Some(&(_, theirs, _))
                        if distance < length && (distance + theirs).abs_diff(length + 1) <= 2 =>
                    {
                        offer(paths.onward(arc)[distance - 1]);
                    }
                    None if next < JUNCTIONS_AHEAD => self.ahead.extend(follow(junction, arc, distance)),
                    _ => {}
                }
            }
        }
        40 * self.ahead.len()
    }
}
