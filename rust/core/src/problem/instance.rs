//! What an engine is asked.
//!
//! Most engines assume that all edges may be equally long, and the Hall engines that this length
//! is high. They take a [`Uniform`] or a [`High`], which only this file can make, and each of
//! which asks no more than the instance it came from. So whatever is scheduled, a "no" is sound.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::objective::{Digest, Goal, Objective};
use crate::graph::{Graph, Vertex};
use crate::runtime::{Halt, Meter, lock, memory};

/// The smallest k at which the two ends of an order of `n` vertices do not overlap.
pub fn smallest_high_k(n: usize) -> usize {
    n.saturating_sub(1) / 2
}

/// A connected graph whose edges may all be `k` long, with `1 <= k < n - 1`.
#[derive(Clone)]
pub struct Uniform {
    graph: Arc<Graph>,
    k: usize,
}

impl Uniform {
    /// `None` if every order would do.
    fn new(graph: Arc<Graph>, k: usize) -> Option<Self> {
        debug_assert!(k >= 1 && graph.count_components() == 1);
        (k + 1 < graph.n()).then_some(Self { graph, k })
    }

    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    pub fn k(&self) -> usize {
        self.k
    }

    pub fn high(self) -> Option<High> {
        (self.k >= smallest_high_k(self.graph.n())).then_some(High(self))
    }
}

/// The paper's regime: only the two ends of an order can hold an edge that is too long.
pub struct High(Uniform);

impl High {
    pub fn graph(&self) -> &Arc<Graph> {
        &self.0.graph
    }

    /// The positions in each end, at least one.
    pub fn end_length(&self) -> usize {
        self.0.graph.n() - self.0.k - 1
    }
}

/// How long each edge may be: its *reach*.
#[derive(Clone)]
pub enum Reaches {
    Equal(usize),
    PerArc(PerArc),
}

#[derive(Clone)]
pub struct PerArc {
    /// Positive, and equal for the two arcs of an edge.
    pub of: Arc<[u32]>,
    pub median: usize,
    pub longest: usize,
}

/// Can this connected graph meet the goal?
#[derive(Clone)]
pub struct Instance {
    goal: Goal,
    reaches: Reaches,
    /// The powers of the graph built so far, by radius. Instances for other limits share them.
    powers: Arc<Mutex<BTreeMap<usize, Arc<Graph>>>>,
    digest: OnceLock<Digest>,
}

impl Instance {
    /// Some order must fail the goal, and every edge must be allowed length 1.
    pub fn new(goal: Goal) -> Self {
        debug_assert!(goal.objective.heaviest() <= goal.limit, "one edge rules the goal out");
        debug_assert!(goal.graph().count_components() == 1, "the graph is not connected");
        let reaches = match &goal.objective {
            Objective::Plain(_) => Reaches::Equal(goal.limit as usize),
            Objective::Weighted(weighted) => {
                let mut reaches = weighted.reaches(goal.limit);
                let (of, middle) = (Arc::<[u32]>::from(reaches.as_slice()), reaches.len() / 2);
                let median = *reaches.select_nth_unstable(middle).1;
                match reaches.iter().all(|&reach| reach == median) {
                    true => Reaches::Equal(median as usize),
                    false => {
                        let longest = reaches.into_iter().max().unwrap_or(0) as usize;
                        Reaches::PerArc(PerArc { of, median: median as usize, longest })
                    }
                }
            }
        };
        Self { goal, reaches, powers: Arc::default(), digest: OnceLock::new() }
    }

    pub fn with_limit(&self, limit: f64) -> Self {
        let goal = Goal { objective: self.goal.objective.clone(), limit };
        Self { powers: self.powers.clone(), digest: self.digest.clone(), ..Self::new(goal) }
    }

    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// Tells it from every other instance: the digest of its objective, and its limit.
    pub fn question(&self) -> (Digest, f64) {
        (*self.digest.get_or_init(|| self.goal.objective.digest()), self.goal.limit)
    }

    pub fn graph(&self) -> &Arc<Graph> {
        self.goal.graph()
    }

    pub fn reaches(&self) -> &Reaches {
        &self.reaches
    }

    /// Every edge gets the longest reach. If they differed, an order of that may miss the goal.
    pub fn uniform(&self) -> Option<Uniform> {
        let (Reaches::Equal(k) | Reaches::PerArc(PerArc { longest: k, .. })) = self.reaches;
        Uniform::new(self.graph().clone(), k)
    }

    pub fn has_power(&self, radius: usize) -> bool {
        lock(&self.powers).contains_key(&radius)
    }

    /// Joins all pairs that the reaches keep within `distance` of each other.
    pub fn power(&self, distance: usize, meter: &mut Meter) -> Result<Option<Uniform>, Halt> {
        let graph = self.graph();
        memory::admit(graph.n().pow(2) * size_of::<Vertex>(), meter.control.memory_limit() / 8)?;
        let power = match self.reaches {
            Reaches::PerArc(ref reaches) => Arc::new(graph.closure(&reaches.of, distance, meter)?),
            Reaches::Equal(k) => {
                let (mut powers, radius) = (lock(&self.powers), distance / k);
                if !powers.contains_key(&radius) {
                    powers.retain(|built, _| built.abs_diff(radius) <= 2);
                    powers.insert(radius, Arc::new(graph.power(radius, meter)?));
                }
                powers[&radius].clone()
            }
        };
        // The Hall search alone takes a power, and it needs no connected graph.
        Ok((distance + 1 < graph.n()).then_some(Uniform { graph: power, k: distance }))
    }
}
