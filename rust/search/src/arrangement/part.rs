//! A graph that is arranged on its own, and the orders that are found for it.

use fastrand::Rng;
use hallband_base::permutation::inverse;
use hallband_base::{Halt, Meter};

use super::criterion::Criterion;
use crate::graph::{Graph, Vertex};
use crate::laplacian::Laplacian;
use crate::problem::Pins;

/// A part with one in this many of all possible arcs also keeps its weights as a full matrix.
const TABLE_DIVISOR: usize = 4;
/// The full matrix does not pay on fewer vertices than this.
const FEWEST_VERTICES_FOR_TABLE: usize = 24;

/// One component, or several that the pins tie together.
pub struct Part {
    /// The graph with its weights. They are scaled so that the heaviest of the whole graph is 1, but in a
    /// coarsened part they add up to more.
    pub laplacian: Laplacian,
    pub pins: Pins,
    pub criterion: Criterion,
    pub is_connected: bool,
    /// The weights as a full matrix, whose rows are faster to use than long lists of neighbours. It is empty
    /// unless the graph is dense and the criterion's cost can use it.
    table: Vec<f64>,
}

/// An order that meets the pins, with its value under the weights of its part.
#[derive(Debug, Clone)]
pub struct Candidate {
    pub order: Vec<Vertex>,
    /// The sizes of its blocks under [`Criterion::Blocks`]. Under the other criteria this is empty.
    pub sizes: Vec<u32>,
    pub value: f64,
}

impl Candidate {
    /// A placeholder that every real order improves on.
    pub const NONE: Self = Self { order: Vec::new(), sizes: Vec::new(), value: f64::INFINITY };

    pub fn improve(&mut self, other: Self) {
        if other.value < self.value {
            *self = other;
        }
    }
}

/// What every method of arranging works with: a part, the order that it is to improve on, and its random
/// numbers.
pub struct Attempt<'a> {
    pub part: &'a Part,
    pub best: &'a mut Candidate,
    pub rng: &'a mut Rng,
}

impl Part {
    pub fn new(laplacian: Laplacian, pins: Pins, criterion: Criterion, is_connected: bool) -> Self {
        let (graph, mut table) = (laplacian.graph(), Vec::new());
        let has_use = matches!(criterion, Criterion::Linear | Criterion::Quadratic | Criterion::Cut);
        if has_use
            && graph.n() >= FEWEST_VERTICES_FOR_TABLE
            && graph.arcs() * TABLE_DIVISOR >= graph.n().pow(2)
        {
            table.resize(graph.n().pow(2), 0.0);
            for (v, row) in (0..).zip(table.chunks_mut(graph.n())) {
                laplacian.edges_at(v).for_each(|(u, weight)| row[u as usize] = weight);
            }
        }
        Self { laplacian, pins, criterion, is_connected, table }
    }

    /// The weight of the edge from `v` to each vertex, if there is a table of them.
    #[inline(always)]
    pub fn dense_row(&self, v: Vertex) -> Option<&[f64]> {
        self.table.get(v as usize * self.n()..(v as usize + 1) * self.n())
    }

    pub fn graph(&self) -> &Graph {
        self.laplacian.graph()
    }

    pub fn n(&self) -> usize {
        self.graph().n()
    }

    /// The work of measuring one order, which is the unit of the budgets in this module. It is more than
    /// `Graph::size`, which the rest of the crate calls a pass.
    pub fn pass(&self) -> usize {
        100 + 5 * self.n() + self.graph().arcs()
    }

    pub fn value_at(&self, positions: &[u32], sizes: &[u32]) -> f64 {
        let weights = self.laplacian.weights();
        self.criterion.value(self.graph(), |arc| weights[arc], positions, sizes)
    }

    /// Measures any permutation, after moving the pinned vertices to their ends.
    pub fn candidate(&self, mut order: Vec<Vertex>, meter: &mut Meter) -> Result<Candidate, Halt> {
        meter.spend(2 * self.pass())?;
        self.pins.enforce(&mut order);
        let sizes = self.criterion.blocks_of(self.graph(), &self.pins, &order);
        Ok(Candidate { value: self.value_at(&inverse(&order), &sizes), order, sizes })
    }
}

/// Draws a number from this range, uniformly on a logarithmic scale.
pub fn between((least, most): (f64, f64), rng: &mut Rng) -> f64 {
    least * (most / least).powf(rng.f64())
}
