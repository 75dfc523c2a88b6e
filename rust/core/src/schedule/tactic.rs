//! Everything that can settle a component, behind the one [`Engine`] interface.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::Classic;
use super::neighbourhoods::Neighbourhoods;
use crate::bounds::{Ball, BallScan, Spine, densest_centre};
use crate::control::{Halt, Meter, lock};
use crate::engines::algorithm1::{Algorithm1, Enumeration};
use crate::engines::classic::{Backtracking, GurariSudborough, Layered, MbId, MbPs, Rule};
use crate::engines::hall::{HallProbes, HallSearch};
use crate::engines::sweep::Sweep;
use crate::engines::windows::{Reach, Strategy, WindowSearch};
use crate::engines::{Engine, Team, Turn};
use crate::graph::{Graph, NONE, Vertex};
use crate::heuristics::{Explorers, Layout, cuthill_mckee};
use crate::kernel::Backend;

/// Does this connected graph have bandwidth at most `k`? Here `0 < k < n - 1`.
#[derive(Clone)]
pub struct Question {
    pub graph: Arc<Graph>,
    pub k: usize,
    pub backend: Backend,
    /// The powers of the graph built so far, by radius. Clones for another k share them.
    powers: Arc<Mutex<BTreeMap<usize, Arc<Graph>>>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tactic {
    Ball(Ball),
    Spine,
    CuthillMcKee,
    Sweep,
    Explore,
    Hall,
    HallProbes,
    /// An order of width k gives the graph's r-th power width r·k, which may be high.
    HallOnPower(usize),
    Halving,
    Anchored,
    EndFilling(u32),
    Neighbourhoods,
    Algorithm1(Enumeration),
    Classic(Classic),
}

impl Tactic {
    pub fn build(self, question: &Question, meter: &mut Meter) -> Result<Box<dyn Engine>, Halt> {
        let &Question { ref graph, k, backend, .. } = question;
        let windows = |strategy, meter: &mut Meter| -> Result<Box<dyn Engine>, Halt> {
            meter.spend(60 * graph.n() + 10 * graph.arcs())?;
            Ok(Box::new(Team::new(WindowSearch::new(graph, Reach::Uniform(k), strategy))))
        };
        Ok(match self {
            Self::Ball(ball) => Box::new(BallTest(BallScan::new(graph, ball, k..=k + 1), k)),
            Self::Spine => match Spine::of(graph, meter)?.order(k, meter)? {
                Some(order) => question.guess(order),
                None => Box::new(Settled(Turn::No)),
            },
            Self::CuthillMcKee => question.guess(cuthill_mckee::from_periphery(graph, meter)?.order),
            Self::Explore => Box::new(Explore::new(question, meter)?),
            Self::Sweep => Box::new(Sweep::new(graph, k, meter)?),
            Self::Hall => Box::new(Team::new(HallSearch::new(graph, k, backend, meter)?)),
            Self::HallProbes => Box::new(HallProbes::new(HallSearch::new(graph, k, backend, meter)?)),
            Self::HallOnPower(radius) => {
                let power = question.power(radius, meter)?;
                Box::new(Relaxation(Team::new(HallSearch::new(&power, radius * k, backend, meter)?)))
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

    pub fn name(self) -> &'static str {
        match self {
            Self::Ball(Ball::Alpha) => "the lower bound alpha",
            Self::Ball(Ball::Gamma) => "the lower bound gamma",
            Self::Spine => "packing along a long path",
            Self::CuthillMcKee => "Cuthill-McKee",
            Self::Explore => "the heuristic search",
            Self::Sweep => "the narrow sweep",
            Self::Hall | Self::HallProbes => "the pruned Hall search",
            Self::HallOnPower(_) => "the pruned Hall search on a power of the graph",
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
    pub fn new(graph: Arc<Graph>, k: usize, backend: Backend) -> Self {
        Self { graph, k, backend, powers: Arc::default() }
    }

    pub fn with_k(&self, k: usize) -> Self {
        Self { k, ..self.clone() }
    }

    pub fn has_power(&self, radius: usize) -> bool {
        lock(&self.powers).contains_key(&radius)
    }

    fn power(&self, radius: usize, meter: &mut Meter) -> Result<Arc<Graph>, Halt> {
        let mut powers = lock(&self.powers);
        if !powers.contains_key(&radius) {
            if self.graph.n().pow(2) * size_of::<Vertex>() > meter.control.memory_limit() / 8 {
                return Err(Halt::MemoryLimit);
            }
            powers.retain(|built, _| built.abs_diff(radius) <= 2);
            powers.insert(radius, Arc::new(self.graph.power(radius, meter)?));
        }
        Ok(powers[&radius].clone())
    }

    fn guess(&self, order: Vec<Vertex>) -> Box<dyn Engine> {
        let fits = self.graph.width(&order).is_ok_and(|width| width <= self.k);
        Box::new(Settled(if fits { Turn::Yes(order) } else { Turn::GaveUp }))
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

/// The heuristics, on a copy of the graph in which neighbours are close in memory.
struct Explore {
    explorers: Explorers,
    vertices: Vec<Vertex>,
    k: usize,
}

impl Explore {
    fn new(question: &Question, meter: &mut Meter) -> Result<Self, Halt> {
        let Layout { order: vertices, width } = cuthill_mckee::from_periphery(&question.graph, meter)?;
        let graph = Arc::new(question.graph.induced(&vertices, &mut vec![NONE; vertices.len()], meter)?);
        let start = Layout { order: graph.vertices().collect(), width };
        Ok(Self { explorers: Explorers::new(&graph, start, 0, false), vertices, k: question.k })
    }
}

impl Engine for Explore {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let count = if budget < meter.control.solo_work() { 1 } else { self.explorers.affordable(meter) };
        self.explorers.run(count, budget, self.k, meter)?;
        let best = self.explorers.best();
        let order = best.order.iter().map(|&v| self.vertices[v as usize]);
        Ok(if best.width <= self.k { Turn::Yes(order.collect()) } else { Turn::Paused })
    }
}

/// An engine on an easier question: its "no" carries over, its "yes" does not.
struct Relaxation<E>(E);

impl<E: Engine> Engine for Relaxation<E> {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        Ok(match self.0.run(budget, meter)? {
            Turn::Yes(_) => Turn::GaveUp,
            turn => turn,
        })
    }

    fn fraction_done(&self) -> f64 {
        self.0.fraction_done()
    }
}
