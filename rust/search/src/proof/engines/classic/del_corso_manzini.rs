//! MB-ID and MB-PS, from Del Corso and Manzini, "Finding exact solutions to the bandwidth
//! minimization problem" (1999).
//!
//! MB-ID fills positions from the left, and backtracks when the neighbours of placed vertices cannot
//! all meet their deadlines. Reversing an order keeps its width, so it also asks that the first vertex
//! have a lower number than the last.
//!
//! MB-PS adds a *perimeter*: a list, made in advance, of the possible arrangements of the last few
//! positions. Vertices at distance `r` stand at most `rk` apart, so each placement rules out some
//! arrangements. The search backtracks when none is left.

use std::sync::Arc;

use hallband_base::memory::grow;
use hallband_base::{Halt, Meter};

use super::deadlines::Deadlines;
use super::{Partial, Rule};
use crate::graph::{Graph, Levels, Vertex};

/// The rule of MB-ID: deadlines, and some vertex with a higher number than the first must remain to be last.
#[derive(Clone)]
pub struct MbId(Deadlines);

impl MbId {
    pub fn new(graph: &Graph) -> Self {
        Self(Deadlines::new(graph.n()))
    }
}

impl Rule for MbId {
    fn extend(&mut self, partial: &Partial, next: &mut Vec<Vertex>, meter: &mut Meter) -> Result<(), Halt> {
        let start = next.len();
        let work = self.0.extend(partial, next);
        let can_be_last =
            |first: &Vertex| (first + 1..partial.graph.n() as Vertex).any(|v| !partial.is_placed(v));
        if !partial.placed.first().is_none_or(can_be_last) {
            next.truncate(start);
        }
        meter.spend(work)
    }

    fn retract(&mut self, partial: &Partial) {
        self.0.retract(partial);
    }
}

/// MB-ID, which also keeps the arrangements of the last positions that fit the prefix.
#[derive(Clone)]
pub struct MbPs {
    prefix: MbId,
    perimeter: Arc<Perimeter>,
    /// The numbers of the arrangements, permuted so that the first `alive[p]` are those that fit the
    /// first `p` placed vertices. Backtracking then has nothing to undo.
    arrangements: Vec<u32>,
    alive: Vec<usize>,
}

struct Perimeter {
    depth: usize,
    /// All arrangements, one after another. Each has `depth` vertices, from the last position backwards.
    vertices: Vec<Vertex>,
    /// The distances between all pairs of vertices, row by row.
    distances: Vec<u32>,
}

impl MbPs {
    pub fn new(graph: &Graph, k: usize, depth: usize, meter: &mut Meter) -> Result<Self, Halt> {
        let (n, limit) = (graph.n(), meter.control.memory_limit() / 4);
        let depth = depth.min(n - 1);
        let mut distances = Vec::new();
        grow(&mut distances, n * n, limit)?;
        let mut levels = Levels::new(n);
        for (v, row) in graph.vertices().zip(distances.chunks_mut(n)) {
            levels.explore(graph, &[v], meter)?;
            row.copy_from_slice(levels.distances());
        }
        let mut vertices: Vec<Vertex> = graph.vertices().collect();
        for length in 1..depth {
            let mut longer = Vec::new();
            for tail in vertices.chunks(length) {
                meter.spend(4 * n * length)?;
                let is_within_reach = |v: Vertex, (at, &u): (usize, &Vertex)| {
                    length - at <= k * distances[v as usize * n + u as usize] as usize
                };
                let can_precede =
                    |&v: &Vertex| tail.iter().enumerate().all(|entry| is_within_reach(v, entry));
                for v in graph.vertices().filter(can_precede) {
                    let start = longer.len();
                    grow(&mut longer, start + length + 1, limit)?;
                    longer[start..start + length].copy_from_slice(tail);
                    longer[start + length] = v;
                }
            }
            vertices = longer;
        }
        let count = u32::try_from(vertices.len() / depth).map_err(|_| Halt::MemoryLimit)?;
        Ok(Self {
            prefix: MbId::new(graph),
            arrangements: (0..count).collect(),
            alive: vec![count as usize; n],
            perimeter: Arc::new(Perimeter { depth, vertices, distances }),
        })
    }
}

impl Rule for MbPs {
    fn extend(&mut self, partial: &Partial, next: &mut Vec<Vertex>, meter: &mut Meter) -> Result<(), Halt> {
        let (start, placed, n) = (next.len(), partial.placed.len(), partial.graph.n());
        self.prefix.extend(partial, next, meter)?;
        let (Some(&v), true) = (partial.placed.last(), next.len() > start) else { return Ok(()) };
        let Perimeter { depth, vertices, distances } = &*self.perimeter;
        let from_v = &distances[v as usize * n..][..n];
        let mut kept = 0;
        for at in 0..self.alive[placed - 1] {
            let tail = &vertices[self.arrangements[at] as usize * depth..][..*depth];
            // The vertex `v`, at position `placed - 1`, must be within `k` times their distance of each
            // vertex of the arrangement.
            let allows_v = |(from_end, &u): (usize, &Vertex)| {
                n - from_end <= placed + partial.k * from_v[u as usize] as usize
            };
            if tail[0] > partial.placed[0] && tail.iter().enumerate().all(allows_v) {
                self.arrangements.swap(kept, at);
                kept += 1;
            }
            meter.spend(2 + 2 * depth)?;
        }
        self.alive[placed] = kept;
        if kept == 0 {
            next.truncate(start);
        }
        Ok(())
    }

    fn retract(&mut self, partial: &Partial) {
        self.prefix.retract(partial);
    }

    fn clone_bytes(&self) -> usize {
        size_of_val(self.arrangements.as_slice())
    }
}
