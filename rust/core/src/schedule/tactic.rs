//! Everything that can settle a component, and when each is worth trying.

use std::sync::Arc;

use super::Method;
use crate::bounds::BallBounds;
use crate::control::{Halt, Meter};
use crate::engines::algorithm1::{Algorithm1, Enumeration};
use crate::engines::hall::{HallProbes, HallSearch};
use crate::engines::{Engine, Team, Turn, smallest_high_k};
use crate::graph::Graph;
use crate::kernel::{Backend, BitRows};

/// Does this connected graph have bandwidth at most `k`? Here `k < n - 1`.
#[derive(Clone)]
pub struct Question {
    pub graph: Arc<Graph>,
    pub k: usize,
    pub backend: Backend,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tactic {
    Balls,
    Hall,
    HallProbes,
    Algorithm1(Enumeration),
}

/// A tactic's place in the queue.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub tactic: Tactic,
    /// The tactic starts when the others have each done about this much work.
    pub delay: u64,
    /// Its share of the work, relative to the others.
    pub weight: u64,
}

/// A delay that ends only when every earlier tactic has given up.
const LAST: u64 = u64::MAX / 4;

pub fn line_up(question: &Question, method: Method) -> Vec<Entry> {
    let entry = |tactic, delay, weight| Entry { tactic, delay, weight };
    let (graph, n) = (&question.graph, question.graph.n());
    let mut entries = Vec::with_capacity(8);
    match method {
        Method::Algorithm1(enumeration) => {
            entries.extend([entry(Tactic::Balls, 0, 1), entry(Tactic::Algorithm1(enumeration), LAST, 1)]);
        }
        Method::Auto | Method::Hall => {
            if question.k >= smallest_high_k(n) {
                let rows = BitRows::bytes_for(n) as u64;
                entries
                    .extend([entry(Tactic::Hall, rows, 32), entry(Tactic::HallProbes, 2 * rows + 50_000, 1)]);
            }
            entries.push(entry(Tactic::Balls, graph.size() as u64, 8));
        }
    }
    entries
}

impl Tactic {
    pub fn build(self, question: &Question, meter: &mut Meter) -> Result<Box<dyn Engine>, Halt> {
        let &Question { ref graph, k, backend } = question;
        Ok(match self {
            Self::Balls => Box::new(Balls(BallBounds::new(graph), k)),
            Self::Hall => Box::new(Team::new(HallSearch::new(graph, k, backend, meter)?)),
            Self::HallProbes => Box::new(HallProbes::new(HallSearch::new(graph, k, backend, meter)?)),
            Self::Algorithm1(enumeration) => {
                Box::new(Team::new(Algorithm1::new(graph, k, enumeration, backend, meter)?))
            }
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Balls => "the lower bound alpha or gamma",
            Self::Hall | Self::HallProbes => "the pruned Hall search",
            Self::Algorithm1(Enumeration::Lexicographic) => "Algorithm 1 in lexicographic order",
            Self::Algorithm1(Enumeration::Heap) => "Algorithm 1 in Heap's order",
        }
    }
}

struct Balls(BallBounds, usize);

impl Engine for Balls {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let Self(balls, k) = self;
        let complete = balls.advance(budget, meter)?;
        Ok(match balls.alpha().max(balls.gamma()) > *k {
            true => Turn::No,
            false if complete => Turn::GaveUp,
            false => Turn::Paused,
        })
    }
}
