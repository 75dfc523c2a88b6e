//! First orders for a graph with weights.
//!
//! The heavy edges decide a weighted width, but a breadth-first order treats all edges alike, so light ones
//! lead it astray. It is therefore run on the heavy edges alone. Which edges to count as heavy is not known
//! beforehand, so several thresholds are tried.

use hallband_base::{Halt, Meter};

use super::cuthill_mckee;
use crate::graph::Weighted;
use crate::problem::MeasuredOrder;

/// Improves `best` with reverse Cuthill–McKee on the edges above each of a few thresholds,
/// stopping at width `enough`.
pub fn by_thresholds(
    weighted: &Weighted,
    enough: f64,
    best: &mut MeasuredOrder<f64>,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let mut parts = weighted.heavy_parts();
    while best.width > enough
        && let Some(heavy) = parts.next()
    {
        meter.spend(10 * weighted.graph().size())?;
        let order = cuthill_mckee::reversed(heavy.graph(), None, meter)?.order;
        best.improve_with(&order, weighted.width(&order).unwrap_or(f64::INFINITY));
    }
    Ok(())
}
