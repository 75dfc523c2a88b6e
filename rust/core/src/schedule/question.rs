//! What a tactic is asked.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use crate::control::{Halt, Meter, lock};
use crate::error::Error;
use crate::graph::{Graph, Vertex, Weighted};
use crate::kernel::Backend;
use crate::memory;

/// A graph, and the width that an order of it may have.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Goal {
    Plain(Arc<Graph>, usize),
    Weighted(Arc<Weighted>, f64),
}

impl Goal {
    pub fn graph(&self) -> &Arc<Graph> {
        match self {
            Self::Plain(graph, _) => graph,
            Self::Weighted(weighted, _) => &weighted.graph,
        }
    }

    pub fn is_met_as_numbered(&self) -> bool {
        match self {
            Self::Plain(graph, k) => graph.width_as_numbered() <= *k,
            Self::Weighted(weighted, k) => weighted.width_as_numbered() <= *k,
        }
    }

    pub fn is_met_by(&self, order: &[Vertex]) -> Result<bool, Error> {
        Ok(match self {
            Self::Plain(graph, k) => graph.width(order)? <= *k,
            Self::Weighted(weighted, k) => weighted.width(order)? <= *k,
        })
    }

    /// The width, in words.
    pub fn describe(&self) -> String {
        match self {
            Self::Plain(_, k) => format!("bandwidth {k}"),
            Self::Weighted(_, k) => format!("weighted bandwidth {k:?}"),
        }
    }
}

/// Can this connected graph meet the goal? Some order must fail it, and every edge must be
/// allowed length 1.
#[derive(Clone)]
pub struct Question {
    pub goal: Goal,
    pub graph: Arc<Graph>,
    /// How long the edges may be; with `reaches`, how long the median one may.
    pub k: usize,
    /// How long each arc may be, unless that is the same for all.
    pub reaches: Option<Arc<[u32]>>,
    pub backend: Backend,
    /// The powers of the graph built so far, by radius. Clones for another k share them.
    powers: Arc<Mutex<BTreeMap<usize, Arc<Graph>>>>,
}

impl Question {
    pub fn new(goal: Goal, backend: Backend) -> Self {
        let graph = goal.graph().clone();
        let (goal, k, reaches) = match goal {
            Goal::Plain(_, k) => (goal, k, None),
            Goal::Weighted(ref weighted, limit) => {
                let mut reaches = weighted.reaches(limit);
                let (per_arc, middle) = (Arc::<[u32]>::from(reaches.as_slice()), reaches.len() / 2);
                let k = *reaches.select_nth_unstable(middle).1;
                match reaches.iter().all(|&reach| reach == k) {
                    true => (Goal::Plain(graph.clone(), k as usize), k as usize, None),
                    false => (goal, k as usize, Some(per_arc)),
                }
            }
        };
        Self { goal, graph, k, reaches, backend, powers: Arc::default() }
    }

    pub fn plain(graph: &Arc<Graph>, k: usize, backend: Backend) -> Self {
        Self::new(Goal::Plain(graph.clone(), k), backend)
    }

    /// For a question without weights.
    pub fn with_k(&self, k: usize) -> Self {
        Self { powers: self.powers.clone(), ..Self::plain(&self.graph, k, self.backend) }
    }

    pub fn has_power(&self, radius: usize) -> bool {
        lock(&self.powers).contains_key(&radius)
    }

    /// The graph of all pairs that the reaches keep within `distance` of each other.
    pub fn closure(&self, distance: usize, meter: &mut Meter) -> Result<Arc<Graph>, Halt> {
        memory::admit(self.graph.n().pow(2) * size_of::<Vertex>(), meter.control.memory_limit() / 8)?;
        if let Some(reaches) = &self.reaches {
            return self.graph.closure(reaches, distance, meter).map(Arc::new);
        }
        let (mut powers, radius) = (lock(&self.powers), distance / self.k);
        if !powers.contains_key(&radius) {
            powers.retain(|built, _| built.abs_diff(radius) <= 2);
            powers.insert(radius, Arc::new(self.graph.power(radius, meter)?));
        }
        Ok(powers[&radius].clone())
    }
}
