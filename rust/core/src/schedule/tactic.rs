//! Everything that can settle a component, behind the one [`Engine`] interface.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Classic;
use super::neighbourhoods::Neighbourhoods;
use super::question::{Goal, Question};
use crate::bounds::{Ball, BallScan, ReachBalls, Spine, densest_centre};
use crate::control::{Halt, Meter};
use crate::engines::algorithm1::{Algorithm1, Enumeration};
use crate::engines::classic::{Backtracking, GurariSudborough, Layered, MbId, MbPs, Rule};
use crate::engines::hall::{HallProbes, HallSearch};
use crate::engines::sweep::Sweep;
use crate::engines::windows::{Reach, Strategy, WindowSearch};
use crate::engines::{Engine, Portion, Team, Turn};
use crate::graph::{NONE, Vertex};
use crate::heuristics::{Explorer, Explorers, Layout, PlainExplorer, WeightedExplorer, cuthill_mckee};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tactic {
    Ball(Ball),
    ReachBalls,
    Spine,
    CuthillMcKee,
    Sweep,
    Explore,
    Hall,
    HallProbes,
    /// The graph of all pairs that must be within this distance has at most that bandwidth,
    /// which may be high.
    HallOnClosure(usize),
    Halving,
    Anchored,
    EndFilling(u32),
    Neighbourhoods,
    Algorithm1(Enumeration),
    Classic(Classic),
}

impl Tactic {
    /// The tactic must suit the question, as those of a line-up do.
    pub fn build(self, question: &Question, meter: &mut Meter) -> Result<Box<dyn Engine>, Halt> {
        let &Question { ref graph, k, ref reaches, backend, .. } = question;
        let windows = |strategy, meter: &mut Meter| -> Result<Box<dyn Engine>, Halt> {
            meter.spend(60 * graph.n() + 10 * graph.arcs())?;
            let reach = reaches.as_deref().map_or(Reach::Uniform(k), Reach::PerArc);
            Ok(Box::new(Team::new(WindowSearch::new(graph, reach, strategy))))
        };
        Ok(match self {
            Self::Ball(ball) => Box::new(BallTest(BallScan::new(graph, ball, k..=k + 1), k)),
            Self::ReachBalls => match reaches {
                Some(reaches) => Box::new(ReachBalls::new(graph, reaches)),
                None => Box::new(Settled(Turn::GaveUp)),
            },
            Self::Spine => match Spine::of(graph, meter)?.order(k, meter)? {
                Some(order) => question.guess(order),
                None => Box::new(Settled(Turn::No)),
            },
            Self::CuthillMcKee => question.guess(cuthill_mckee::from_periphery(graph, meter)?.order),
            Self::Explore => question.explore(meter)?,
            Self::Sweep => Box::new(Sweep::new(graph, k, meter)?),
            Self::Hall => Box::new(Team::new(HallSearch::new(graph, k, backend, meter)?)),
            Self::HallProbes => Box::new(HallProbes::new(HallSearch::new(graph, k, backend, meter)?)),
            Self::HallOnClosure(distance) => {
                let closure = question.closure(distance, meter)?;
                Box::new(Relaxation(Team::new(HallSearch::new(&closure, distance, backend, meter)?)))
            }
            Self::Halving => windows(Strategy::Halving, meter)?,
            Self::Anchored => windows(Strategy::Anchored(densest_centre(graph, meter)?), meter)?,
            Self::EndFilling(block) => windows(Strategy::EndFilling(block), meter)?,
            Self::Neighbourhoods => Box::new(Neighbourhoods::new(question)),
            Self::Algorithm1(enumeration) => {
                Box::new(Team::new(Algorithm1::new(graph, k, enumeration, backend, meter)?))
            }
            Self::Classic(Classic::GurariSudborough) => question.backtrack(GurariSudborough::new(graph)),
            Self::Classic(Classic::MbId) => question.backtrack(MbId::new(graph)),
            Self::Classic(Classic::MbPs { depth }) => question.backtrack(MbPs::new(graph, k, depth, meter)?),
            Self::Classic(Classic::LeftToRight) => question.backtrack(Layered::new(graph, false)),
            Self::Classic(Classic::BothWays) => question.backtrack(Layered::new(graph, true)),
        })
    }

    pub fn is_window_search(self) -> bool {
        matches!(self, Self::Halving | Self::Anchored | Self::EndFilling(_))
    }

    /// Whether its search can be cut into independent pieces.
    pub fn is_divisible(self) -> bool {
        match self {
            Self::Hall | Self::HallOnClosure(_) | Self::Algorithm1(_) => true,
            Self::Classic(classic) => classic != Classic::GurariSudborough,
            _ => self.is_window_search(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ball(Ball::Alpha) => "the lower bound alpha",
            Self::Ball(Ball::Gamma) => "the lower bound gamma",
            Self::ReachBalls => "counting the vertices within reach",
            Self::Spine => "packing along a long path",
            Self::CuthillMcKee => "Cuthill-McKee",
            Self::Explore => "the heuristic search",
            Self::Sweep => "the narrow sweep",
            Self::Hall | Self::HallProbes => "the pruned Hall search",
            Self::HallOnClosure(_) => "the pruned Hall search on a power of the graph",
            Self::Halving | Self::Anchored | Self::EndFilling(_) => "the position-window search",
            Self::Neighbourhoods => "a search of a small subgraph",
            Self::Algorithm1(Enumeration::Lexicographic) => "Algorithm 1 in lexicographic order",
            Self::Algorithm1(Enumeration::Heap) => "Algorithm 1 in Heap's order",
            Self::Classic(Classic::GurariSudborough) => "the Gurari-Sudborough dynamic programme",
            Self::Classic(Classic::MbId) => "MB-ID",
            Self::Classic(Classic::MbPs { .. }) => "MB-PS",
            Self::Classic(Classic::LeftToRight) => "the left-to-right search",
            Self::Classic(Classic::BothWays) => "the both-ways search",
        }
    }
}

impl Question {
    fn guess(&self, order: Vec<Vertex>) -> Box<dyn Engine> {
        Box::new(Settled(if self.goal.is_met_by(&order) == Ok(true) {
            Turn::Yes(order)
        } else {
            Turn::GaveUp
        }))
    }

    /// The heuristics, on a copy of the graph in which neighbours are close in memory.
    fn explore(&self, meter: &mut Meter) -> Result<Box<dyn Engine>, Halt> {
        let Layout { order: vertices, width } = cuthill_mckee::from_periphery(&self.graph, meter)?;
        let graph = Arc::new(self.graph.induced(&vertices, &mut vec![NONE; vertices.len()], meter)?);
        let order = graph.vertices().collect();
        Ok(match self.goal {
            Goal::Plain(_, k) => {
                let explorers = Explorers::<PlainExplorer>::new(&graph, Layout { order, width }, 0, false);
                Box::new(Explore { explorers, vertices, k })
            }
            Goal::Weighted(ref weighted, k) => {
                let weighted = Arc::new(weighted.on(graph, &vertices, meter)?);
                let start = Layout::weighed(&weighted, order, meter)?;
                let explorers = Explorers::<WeightedExplorer>::new(&weighted, start, 0, false);
                Box::new(Explore { explorers, vertices, k })
            }
        })
    }

    fn backtrack(&self, rule: impl Rule + 'static) -> Box<dyn Engine> {
        Box::new(Team::new(Backtracking::new(&self.graph, self.k, rule)))
    }
}

/// A tactic that did all its work while it was built.
struct Settled(Turn);

impl Engine for Settled {
    fn run(&mut self, _: u64, _: &mut Meter) -> Result<Turn, Halt> {
        Ok(std::mem::replace(&mut self.0, Turn::GaveUp))
    }
}

struct BallTest(BallScan, usize);

impl Engine for BallTest {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let Self(scan, k) = self;
        let complete = scan.advance(budget, meter)?;
        Ok(match scan.bound() > *k {
            true => Turn::No,
            false if complete => Turn::GaveUp,
            false => Turn::Paused,
        })
    }
}

impl Engine for ReachBalls {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        while meter.work() < until {
            if let Some(is_refuted) = self.advance(meter)? {
                return Ok(if is_refuted { Turn::No } else { Turn::GaveUp });
            }
        }
        Ok(Turn::Paused)
    }
}

struct Explore<E: Explorer> {
    explorers: Explorers<E>,
    /// The vertex of the question that each of theirs stands for.
    vertices: Vec<Vertex>,
    k: E::Width,
}

impl<E: Explorer> Engine for Explore<E> {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.explorers.run(budget, self.k, meter)?;
        let best = self.explorers.best();
        let order = best.order.iter().map(|&v| self.vertices[v as usize]);
        Ok(if best.width <= self.k { Turn::Yes(order.collect()) } else { Turn::Paused })
    }
}

/// An engine on an easier question: its "no" carries over, its "yes" does not.
struct Relaxation<E>(E);

fn without_yes(turn: Turn) -> Turn {
    if let Turn::Yes(_) = turn { Turn::GaveUp } else { turn }
}

impl<E: Engine> Engine for Relaxation<E> {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.0.run(budget, meter).map(without_yes)
    }

    fn work_on(&mut self, portion: &mut Portion, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        self.0.work_on(portion, budget, meter).map(without_yes)
    }

    fn fraction_done(&self) -> f64 {
        self.0.fraction_done()
    }
}
