//! Cuthill–McKee: breadth-first order, with each vertex's new neighbours by ascending degree.

use crate::control::{Halt, Meter};
use crate::graph::{Graph, Levels, Vertex};

/// The order from one end of a pseudo-diameter of a connected graph.
pub fn from_periphery(graph: &Graph, meter: &mut Meter) -> Result<Vec<Vertex>, Halt> {
    let mut levels = Levels::new(graph.n());
    levels.explore_from_periphery(graph, meter)?;
    let mut order = vec![levels.visited()[0]];
    let mut listed = vec![false; graph.n()];
    listed[order[0] as usize] = true;
    for at in 0..graph.n() {
        let (neighbours, start) = (graph.neighbours(order[at]), order.len());
        meter.spend(20 + 3 * neighbours.len())?;
        order.extend(neighbours.iter().filter(|&&u| !std::mem::replace(&mut listed[u as usize], true)));
        order[start..].sort_unstable_by_key(|&u| (graph.degree(u), u));
    }
    Ok(order)
}
