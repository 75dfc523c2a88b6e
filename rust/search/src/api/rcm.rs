//! The drop-in for SciPy's reverse Cuthill–McKee.

use hallband_base::permutation::checked_inverse;
use hallband_base::{Control, Error, Halt, invalid};

use crate::graph::{Graph, Vertex};
use crate::heuristics::cuthill_mckee;

/// Returns a reverse Cuthill–McKee order. The sweep of `start`'s component begins at `start`, which
/// therefore comes last after the reversal. Without `start`, the order 0, 1, 2, ... is returned if that
/// is narrower. The inner error is a halt, such as the time limit.
pub fn reverse_cuthill_mckee(
    graph: &Graph,
    start: Option<Vertex>,
    control: &Control,
) -> Result<Result<Vec<Vertex>, Halt>, Error> {
    if let Some(start) = start.filter(|start| !graph.vertices().contains(start)) {
        return Err(invalid!("there is no vertex {start} to start from"));
    }
    control.require_room_for(graph.n() * 24)?;
    let layout = match cuthill_mckee::reversed(graph, start, &mut control.meter()) {
        Ok(layout) => layout,
        Err(halt) => return Ok(Err(halt)),
    };
    checked_inverse(&layout.order, graph.n()).map_err(|error| Error::Unverified(error.to_string()))?;
    let keeps_numbering = start.is_none() && graph.width_as_numbered() < layout.width;
    Ok(Ok(if keeps_numbering { graph.vertices().collect() } else { layout.order }))
}
