//! An order with its width.

use hallband_base::permutation::signed_inverse;
use hallband_base::{Halt, Meter};

use crate::graph::{Graph, Vertex};

/// An order with its width. As a `usize`, the width is the length of the longest edge. As an `f64`, it is
/// the greatest weight times length.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MeasuredOrder<Width = usize> {
    pub order: Vec<Vertex>,
    pub width: Width,
}

impl MeasuredOrder {
    /// A placeholder for the best order so far, which any real order improves on.
    pub const WORST: Self = Self { order: Vec::new(), width: usize::MAX };

    pub fn measured(graph: &Graph, order: Vec<Vertex>, meter: &mut Meter) -> Result<Self, Halt> {
        Ok(Self { width: width_at(graph, &signed_inverse(&order), meter)?, order })
    }
}

impl MeasuredOrder<f64> {
    /// A placeholder for the best order so far, which any real order improves on.
    pub const NONE: Self = Self { order: Vec::new(), width: f64::INFINITY };
}

impl<Width: Copy + PartialOrd> MeasuredOrder<Width> {
    /// Takes over `other` if it is strictly narrower.
    pub fn improve(&mut self, other: &Self) {
        self.improve_with(&other.order, other.width);
    }

    pub fn improve_with(&mut self, order: &[Vertex], width: Width) {
        if width < self.width {
            order.clone_into(&mut self.order);
            self.width = width;
        }
    }

    pub fn positions(&self) -> Vec<i32> {
        signed_inverse(&self.order)
    }
}

/// The length of the longest edge, given the position of each vertex.
pub fn width_at(graph: &Graph, positions: &[i32], meter: &mut Meter) -> Result<usize, Halt> {
    let widths = meter.over_blocks(graph.n(), |block, meter| {
        let mut width = 0;
        for v in block.clone() {
            let last =
                graph.neighbours(v as Vertex).iter().fold(0, |last, &u| positions[u as usize].max(last));
            width = width.max(last - positions[v]);
        }
        meter.spend(6 * block.len() + graph.arcs_of(block).len()).map(|()| width as usize)
    })?;
    Ok(widths.into_iter().max().unwrap_or(0))
}
