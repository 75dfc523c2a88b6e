//! The question that an engine is asked: can this connected graph meet this limit on the width?
//!
//! The limit gives each edge a *reach*, the greatest length that it may have. Most engines need the same
//! reach `k` for all edges, and the Hall engines also need `k` to be *high*, about half the vertices or
//! more. They take a [`Uniform`] or a [`High`], which only this file can make.
//!
//! Every order that meets an instance also fits each `Uniform` or `High` that is made from it. So
//! refuting one of those refutes the instance, and a "no" is sound whichever engine is scheduled.

use std::sync::{Arc, OnceLock};

use hallband_base::{Halt, Meter, memory};

use super::input::{Digest, Goal, Input};
use crate::graph::{Graph, Vertex};

/// The smallest k that is *high* for `n` vertices. An edge longer than k must join one of the first
/// `n - k - 1` positions to one of the last `n - k - 1`, and from this k on those two *ends* do not
/// overlap.
pub fn smallest_high_k(n: usize) -> usize {
    n.saturating_sub(1) / 2
}

/// A graph whose edges may all be `k` long, with `1 <= k < n - 1`. It is connected, unless it comes from
/// [`Instance::power`].
#[derive(Clone)]
pub struct Uniform {
    graph: Arc<Graph>,
    k: usize,
}

impl Uniform {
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

/// A [`Uniform`] whose `k` is high, as the Hall engines need: see [`smallest_high_k`].
pub struct High(Uniform);

impl High {
    pub fn graph(&self) -> &Arc<Graph> {
        &self.0.graph
    }

    /// How many positions each of the two ends has, which is at least one.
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

/// Reaches that differ between edges. An *arc* is one direction of an edge.
#[derive(Clone)]
pub struct PerArc {
    /// The reach of each arc. It is positive, and equal for the two arcs of an edge.
    pub of: Arc<[u32]>,
    pub median: usize,
    pub longest: usize,
}

/// The question whether a connected graph has an order that meets a goal.
#[derive(Clone)]
pub struct Instance {
    goal: Goal,
    reaches: Reaches,
    digest: OnceLock<Digest>,
}

impl Instance {
    /// The caller must have settled the trivial cases: some order must fail the goal, and every edge must
    /// be allowed length 1.
    pub fn new(goal: Goal) -> Self {
        debug_assert!(goal.input.heaviest() <= goal.limit, "one edge rules the goal out");
        debug_assert!(goal.graph().count_components() == 1, "the graph is not connected");
        let reaches = match &goal.input {
            Input::Plain(_) => Reaches::Equal(goal.limit as usize),
            Input::Weighted(weighted) => {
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
        Self { goal, reaches, digest: OnceLock::new() }
    }

    /// The instance for the same graph and another limit. The digest is not computed again.
    pub fn with_limit(&self, limit: f64) -> Self {
        let goal = Goal { input: self.goal.input.clone(), limit };
        Self { digest: self.digest.clone(), ..Self::new(goal) }
    }

    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// Identifies the instance in checkpoints and paused searches, by the digest of its input and its
    /// limit.
    pub fn question(&self) -> (Digest, f64) {
        (*self.digest.get_or_init(|| self.goal.input.digest()), self.goal.limit)
    }

    pub fn graph(&self) -> &Arc<Graph> {
        self.goal.graph()
    }

    pub fn reaches(&self) -> &Reaches {
        &self.reaches
    }

    /// Gives every edge the longest reach. If the reaches differed, an order that fits the result may
    /// still miss the goal. Returns `None` if every order fits it.
    pub fn uniform(&self) -> Option<Uniform> {
        let (Reaches::Equal(k) | Reaches::PerArc(PerArc { longest: k, .. })) = self.reaches;
        debug_assert!(k >= 1 && self.graph().count_components() == 1);
        (k + 1 < self.graph().n()).then(|| Uniform { graph: self.graph().clone(), k })
    }

    /// Builds the *power* that joins all pairs of vertices which the reaches keep within `distance`
    /// positions of each other. An order that meets the goal has at most that width in it. Returns `None`
    /// if every order has.
    pub fn power(&self, distance: usize, meter: &mut Meter) -> Result<Option<Uniform>, Halt> {
        let graph = self.graph();
        memory::admit(graph.n().pow(2) * size_of::<Vertex>(), meter.control.memory_limit() / 8)?;
        let reaches = self.goal.input.reaches(self.goal.limit);
        let power = Arc::new(graph.closure(&reaches, distance, meter)?);
        // A power may be disconnected if some reach exceeds `distance`. Only the Hall search is given a
        // power, and it does not mind.
        Ok((distance + 1 < graph.n()).then_some(Uniform { graph: power, k: distance }))
    }
}
