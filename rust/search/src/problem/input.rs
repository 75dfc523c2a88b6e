//! How the width of an order is measured, with or without weights. Most other code can then treat the two
//! cases alike.
//!
//! Widths are `f64` throughout. Without weights they are whole numbers, which an `f64` holds exactly.

use std::sync::Arc;

use hallband_base::permutation::signed_inverse;
use hallband_base::{Error, Halt, Meter};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use super::measured_order::{MeasuredOrder, width_at};
use crate::graph::{Graph, Vertex, Weighted, reach, stretch};
use crate::options::{HAIR, NEARLY_EVEN};

/// A hash that identifies an [`Input`], so that saved work is never applied to another graph.
pub type Digest = [u8; 32];

/// A graph, and how the width of an order of it is measured.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Input {
    /// The length of the longest edge.
    Plain(Arc<Graph>),
    /// The largest weight times length.
    Weighted(Arc<Weighted>),
}

impl Input {
    /// The edges, without any weights.
    pub fn graph(&self) -> &Arc<Graph> {
        match self {
            Self::Plain(graph) => graph,
            Self::Weighted(weighted) => weighted.graph(),
        }
    }

    /// The SHA-256 that `docs/long-runs.md` specifies. It must never change, because checkpoint files
    /// hold it.
    pub fn digest(&self) -> Digest {
        let (graph, mut hash, mut bytes) = (self.graph(), Sha256::new(), Vec::new());
        for v in graph.vertices() {
            bytes.clear();
            bytes.extend((graph.degree(v) as u32).to_le_bytes());
            bytes.extend(graph.neighbours(v).iter().flat_map(|u| u.to_le_bytes()));
            if let Self::Weighted(weighted) = self {
                bytes.extend(weighted.weights_at(v).iter().flat_map(|weight| weight.to_le_bytes()));
            }
            hash.update(&bytes);
        }
        hash.finalize().into()
    }

    /// The width of the order 0, 1, 2, ...
    pub fn width_as_numbered(&self) -> f64 {
        match self {
            Self::Plain(graph) => graph.width_as_numbered() as f64,
            Self::Weighted(weighted) => weighted.width_at(self.graph().vertices(), |v| v),
        }
    }

    /// The width of `order`, which is first checked to be a permutation.
    pub fn width(&self, order: &[Vertex]) -> Result<f64, Error> {
        match self {
            Self::Plain(graph) => graph.width(order).map(|width| width as f64),
            Self::Weighted(weighted) => weighted.width(order),
        }
    }

    /// The width of an order that is known to be a permutation. Unlike [`Self::width`], this counts its work.
    pub(crate) fn measure(&self, order: &[Vertex], meter: &mut Meter) -> Result<f64, Halt> {
        let (graph, positions) = (self.graph(), signed_inverse(order));
        let Self::Weighted(weighted) = self else { return Ok(width_at(graph, &positions, meter)? as f64) };
        meter.spend(100 + 6 * graph.n() + 2 * graph.arcs())?;
        Ok(weighted.width_at(graph.vertices(), |v| positions[v as usize] as u32))
    }

    pub(crate) fn measured(&self, order: Vec<Vertex>, meter: &mut Meter) -> Result<MeasuredOrder<f64>, Halt> {
        Ok(MeasuredOrder { width: self.measure(&order, meter)?, order })
    }

    /// Converts an order that is measured by its longest edge into one that is measured with the weights.
    pub(crate) fn weighed(
        &self,
        layout: MeasuredOrder,
        meter: &mut Meter,
    ) -> Result<MeasuredOrder<f64>, Halt> {
        match self {
            Self::Plain(_) => Ok(MeasuredOrder { order: layout.order, width: layout.width as f64 }),
            Self::Weighted(_) => self.measured(layout.order, meter),
        }
    }

    /// Converts an order that is measured with the weights into one that is measured by its longest edge.
    pub(crate) fn unweighed(
        &self,
        layout: &MeasuredOrder<f64>,
        meter: &mut Meter,
    ) -> Result<MeasuredOrder, Halt> {
        match self {
            Self::Plain(_) => Ok(MeasuredOrder { order: layout.order.clone(), width: layout.width as usize }),
            Self::Weighted(_) => MeasuredOrder::measured(self.graph(), layout.order.clone(), meter),
        }
    }

    /// An upper bound on the width that a component will have once its `members` are moved together,
    /// keeping their sequence. That can only shorten its edges. Without `positions`, the order is 0, 1,
    /// 2, ...
    pub(crate) fn width_of_component(&self, members: &[Vertex], positions: Option<&[u32]>) -> f64 {
        let width = match (self, positions) {
            (Self::Plain(graph), None) => {
                members.iter().map(|&v| graph.longest_ahead_as_numbered(v)).max().unwrap_or(0) as f64
            }
            (Self::Plain(graph), Some(at)) => {
                members.iter().map(|&v| graph.longest_ahead(v, at)).max().unwrap_or(0) as f64
            }
            (Self::Weighted(weighted), _) => {
                weighted.width_at(members.iter().copied(), |v| positions.map_or(v, |at| at[v as usize]))
            }
        };
        width.min(stretch(self.heaviest(), members.len() as u32 - 1))
    }

    /// The largest weight, or 0 if there are no edges. Without weights, every edge counts as weighing 1.
    pub(crate) fn heaviest(&self) -> f64 {
        match self {
            Self::Plain(graph) => graph.arcs().min(1) as f64,
            Self::Weighted(weighted) => weighted.heaviest(),
        }
    }

    pub(crate) fn lightest(&self) -> f64 {
        match self {
            Self::Plain(_) => 1.0,
            Self::Weighted(weighted) => weighted.lightest(),
        }
    }

    /// Whether no two weights differ by more than this ratio.
    pub(crate) fn is_even_within(&self, ratio: f64) -> bool {
        self.heaviest() <= ratio * self.lightest()
    }

    /// How long the heaviest edge may be in an order of this width.
    pub(crate) fn shortest_reach(&self, width: f64) -> usize {
        reach(self.heaviest(), width, self.graph().n() as u32) as usize
    }

    /// How long each arc may be in an order of this width.
    pub(crate) fn reaches(&self, width: f64) -> Vec<u32> {
        match self {
            Self::Plain(graph) => vec![width as u32; graph.arcs()],
            Self::Weighted(weighted) => weighted.reaches(width),
        }
    }

    /// If the weights are nearly equal, returns one length that every edge may have in an order of this
    /// width, and that none may exceed by much.
    pub(crate) fn common_reach(&self, width: f64) -> Option<usize> {
        self.is_even_within(NEARLY_EVEN).then(|| self.shortest_reach(width))
    }

    /// The next width below this one that is worth aiming at. If the weights are all but equal, that is a
    /// whole position less, since the widths in between differ only in which edges are the longest.
    pub(crate) fn step_below(&self, width: f64) -> f64 {
        if !self.is_even_within(HAIR) {
            return width.next_down();
        }
        let target = stretch(self.heaviest(), self.shortest_reach(width.next_down()) as u32);
        debug_assert!(target < width);
        target
    }

    /// If no order is within `limit`, none is narrower than this.
    pub(crate) fn least_width_above(&self, limit: f64) -> f64 {
        match self {
            Self::Plain(_) => limit.floor() + 1.0,
            Self::Weighted(weighted) => weighted.least_width_above(limit),
        }
    }

    /// Drops the edges that are too light to exceed `limit` in any order. Those that remain are called
    /// *binding*. Returns `None` if there is none to drop.
    pub(crate) fn without_light_edges(&self, limit: f64) -> Option<Self> {
        let Self::Weighted(weighted) = self else { return None };
        let is_binding = |weight| stretch(weight, weighted.longest()) > limit;
        (!is_binding(weighted.lightest())).then(|| Self::Weighted(Arc::new(weighted.filtered(is_binding))))
    }

    /// The same measure on an induced subgraph, whose vertex `i` is `vertices[i]` here.
    pub(crate) fn on(
        &self,
        subgraph: Arc<Graph>,
        vertices: &[Vertex],
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        Ok(match self {
            _ if Arc::ptr_eq(&subgraph, self.graph()) => self.clone(),
            Self::Plain(_) => Self::Plain(subgraph),
            Self::Weighted(weighted) => Self::Weighted(Arc::new(weighted.on(subgraph, vertices, meter)?)),
        })
    }

    /// A width in words.
    pub(crate) fn describe(&self, width: f64) -> String {
        match self {
            Self::Plain(_) => format!("bandwidth {}", width as usize),
            Self::Weighted(_) => format!("weighted bandwidth {width:?}"),
        }
    }
}

/// An input, and the width that an order may have.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Goal {
    /// What is measured.
    pub input: Input,
    /// The greatest width that meets the goal. It must be at least 0.
    pub limit: f64,
}

impl Goal {
    pub(crate) fn graph(&self) -> &Arc<Graph> {
        self.input.graph()
    }

    pub(crate) fn is_met_as_numbered(&self) -> bool {
        self.input.width_as_numbered() <= self.limit
    }

    /// Whether `order` is a permutation of the vertices, and within the limit.
    pub(crate) fn is_met_by(&self, order: &[Vertex]) -> bool {
        match &self.input {
            Input::Plain(graph) => graph.is_within(order, self.limit as usize),
            weighted => weighted.width(order).is_ok_and(|width| width <= self.limit),
        }
    }

    pub(crate) fn describe(&self) -> String {
        self.input.describe(self.limit)
    }
}
