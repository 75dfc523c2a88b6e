//! Breadth-first level structures, reusable without clearing a whole graph's worth of marks.

use super::{Graph, NONE, Vertex};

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

    /// The vertices reached so far, nearest first.
    pub fn visited(&self) -> &[Vertex] {
        &self.visited
    }
}
