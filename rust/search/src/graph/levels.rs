//! Breadth-first search, one level at a time. Level `i` holds the vertices at distance `i` from the roots.
//!
//! A new search clears only the marks of the last, so many small searches of a large graph stay cheap.

use hallband_base::{Halt, Meter};

use super::{Graph, NONE, Vertex};

/// The most breadth-first searches for a pseudo-diameter. Nearly always fewer are needed.
const MOST_PERIPHERY_ROUNDS: usize = 5;

#[derive(Clone)]
pub struct Levels {
    distance: Vec<u32>,
    visited: Vec<Vertex>,
    /// Where each level starts in `visited`.
    starts: Vec<usize>,
}

impl Levels {
    pub fn new(n: usize) -> Self {
        Self { distance: vec![NONE; n], visited: Vec::with_capacity(n), starts: Vec::new() }
    }

    /// Makes `roots`, which must be distinct, the only level.
    pub fn restart(&mut self, roots: &[Vertex]) {
        if self.visited.len() > self.distance.len() / 8 {
            self.distance.fill(NONE);
        } else {
            self.visited.iter().for_each(|&v| self.distance[v as usize] = NONE);
        }
        roots.iter().for_each(|&root| self.distance[root as usize] = 0);
        self.visited.clear();
        self.visited.extend_from_slice(roots);
        self.starts.clear();
        self.starts.push(0);
    }

    /// Adds the next level and returns the work done, or `None` when there is no next level.
    pub fn deepen(&mut self, graph: &Graph) -> Option<usize> {
        let (depth, end) = (self.starts.len() as u32, self.visited.len());
        let mut work = 0;
        for at in self.starts[depth as usize - 1]..end {
            if self.visited.len() == graph.n() {
                break;
            }
            graph.prefetch(&self.visited[at..], &self.distance);
            let neighbours = graph.neighbours(self.visited[at]);
            work += 8 + 2 * neighbours.len();
            for &u in neighbours {
                if self.distance[u as usize] == NONE {
                    self.distance[u as usize] = depth;
                    self.visited.push(u);
                }
            }
        }
        (self.visited.len() > end).then(|| {
            self.starts.push(end);
            work
        })
    }

    /// Builds all levels from `roots`.
    pub fn explore(&mut self, graph: &Graph, roots: &[Vertex], meter: &mut Meter) -> Result<(), Halt> {
        self.restart(roots);
        while let Some(work) = self.deepen(graph) {
            meter.spend(work)?;
        }
        Ok(())
    }

    /// Builds all levels from one end of a pseudo-diameter of a connected graph, which is a pair of vertices
    /// about as far apart as any. Following George and Liu, the search restarts from a vertex of least degree
    /// in the last level while that adds levels.
    pub fn explore_from_periphery(&mut self, graph: &Graph, meter: &mut Meter) -> Result<(), Halt> {
        let mut root = graph.vertices().min_by_key(|&v| graph.degree(v));
        for round in 0..MOST_PERIPHERY_ROUNDS {
            let depth = self.depth();
            self.explore(graph, root.as_slice(), meter)?;
            if round > 0 && self.depth() == depth {
                break;
            }
            root = self.last_level().iter().copied().min_by_key(|&v| graph.degree(v));
        }
        Ok(())
    }

    /// The number of levels.
    pub fn depth(&self) -> usize {
        self.starts.len()
    }

    /// The number of vertices in the largest level.
    pub fn width(&self) -> usize {
        self.starts.windows(2).map(|pair| pair[1] - pair[0]).fold(self.last_level().len(), usize::max)
    }

    pub fn last_level(&self) -> &[Vertex] {
        &self.visited[self.starts.last().copied().unwrap_or(0)..]
    }

    /// The level of each vertex, or [`NONE`].
    pub fn distances(&self) -> &[u32] {
        &self.distance
    }

    /// A neighbour of `v` in the level before its own.
    pub fn parent(&self, graph: &Graph, v: Vertex) -> Option<Vertex> {
        graph.neighbours(v).iter().copied().find(|&u| self.distance[u as usize] < self.distance[v as usize])
    }

    /// The vertices reached so far, nearest first.
    pub fn visited(&self) -> &[Vertex] {
        &self.visited
    }
}
