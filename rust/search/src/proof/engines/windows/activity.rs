//! Which vertices the window search should look at first.

use fastrand::Rng;

use crate::graph::{Graph, Vertex};

/// Each branching leaves this share of a vertex's activity, its score for being probed.
const DECAY: f32 = 0.99;

/// Scores each vertex by how useful it has lately been to branch on or to probe. The scores start out
/// in proportion to the degrees.
#[derive(Clone)]
pub struct Activity {
    pub scores: Vec<f32>,
    reward: f32,
    pub ranked: Vec<(f32, Vertex)>,
    pub rng: Rng,
}

impl Activity {
    pub fn new(graph: &Graph) -> Self {
        let highest = graph.vertices().map(|v| graph.degree(v)).max().unwrap_or(0).max(1) as f32;
        let scores = graph.vertices().map(|v| graph.degree(v) as f32 / highest).collect();
        Self { scores, reward: 1.0, ranked: Vec::new(), rng: Rng::with_seed(0) }
    }

    pub fn bump(&mut self, v: Vertex) {
        self.scores[v as usize] += self.reward;
    }

    /// Makes all earlier rewards count for less. It raises the next reward instead, which saves a pass
    /// over the scores until the numbers grow too large.
    pub fn decay(&mut self) {
        self.reward /= DECAY;
        if self.reward > 1e15 {
            self.scores.iter_mut().for_each(|score| *score = *score / self.reward + 1e-15);
            self.reward = 1.0;
        }
    }
}
