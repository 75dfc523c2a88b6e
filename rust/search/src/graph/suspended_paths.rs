//! Suspended paths, whose inner vertices have degree 2. A path ends at leaves or at *junctions*, the
//! vertices of degree 3 or more. Listing them once lets a search jump to the end of a path in one step.

use super::{Graph, Vertex};

pub struct SuspendedPaths {
    /// Every path, once in each direction, without its first vertex.
    walks: Vec<Vertex>,
    /// Per arc, the part of a walk that starts at the arc's far end.
    spans: Vec<(u32, u32)>,
}

impl SuspendedPaths {
    /// The graph must be connected and have fewer than 2³² arcs. If it is a cycle, that is one path from
    /// vertex 0 to itself.
    pub fn of(graph: &Graph) -> Self {
        let is_cycle = graph.vertices().all(|v| graph.degree(v) == 2);
        let is_end = |v| graph.degree(v) != 2 || (is_cycle && v == 0);
        let (mut walks, mut spans) = (Vec::with_capacity(graph.arcs()), vec![(0, 0); graph.arcs()]);
        let mut arcs = Vec::new();
        for first in graph.vertices().filter(|&v| is_end(v)) {
            for mut arc in graph.arc_range(first) {
                let (start, mut from) = (walks.len() as u32, first);
                loop {
                    let v = graph.targets()[arc];
                    walks.push(v);
                    arcs.push(arc);
                    if is_end(v) {
                        break;
                    }
                    arc = graph.arc_range(v).start + usize::from(graph.neighbours(v)[0] == from);
                    from = v;
                }
                (start..).zip(arcs.drain(..)).for_each(|(at, arc)| spans[arc] = (at, walks.len() as u32));
            }
        }
        Self { walks, spans }
    }

    /// The vertices that one meets by following `arc` to the end of its path.
    pub fn onward(&self, arc: usize) -> &[Vertex] {
        let (start, end) = self.spans[arc];
        &self.walks[start as usize..end as usize]
    }

    /// The vertex at which the path ends in the direction of `arc`, and the number of edges up to there.
    pub fn end(&self, arc: usize) -> (Vertex, usize) {
        let walk = self.onward(arc);
        (walk[walk.len() - 1], walk.len())
    }
}
