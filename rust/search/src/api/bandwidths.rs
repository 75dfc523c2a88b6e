//! Finds only the value of the bandwidth, for callers with very many graphs of which most are tiny.

use hallband_base::{Control, Error};

use super::minimize::{Request, minimize};
use crate::graph::TinyGraph;
use crate::kernel::Backend;
use crate::policy::{Approach, Effort, Method};
use crate::problem::Input;
use crate::proof::engines::tiny::TinyBandwidth;

/// Returns the bandwidth, or `None` if that needs more than a brief search. [`exact_bandwidth`] can then
/// find it.
pub fn tiny_bandwidth(graph: &TinyGraph, backend: Backend) -> Result<Option<usize>, Error> {
    let Some((bandwidth, order)) = backend.run(TinyBandwidth(graph)) else { return Ok(None) };
    match graph.is_within(&order[..graph.rows().len()], bandwidth) {
        true => Ok(Some(bandwidth)),
        false => Err(Error::Unverified(format!("an ordering exceeds bandwidth {bandwidth}"))),
    }
}

/// Returns the bandwidth, or `None` if the minimisation ends before its bounds meet, as when a limit runs
/// out. The input must have no weights.
pub fn exact_bandwidth(input: &Input, method: Method, control: &Control) -> Result<Option<usize>, Error> {
    let request = Request { effort: Effort::Exact, approach: Approach::Search(method), ..Request::default() };
    let found = minimize(input, &request, control)?;
    Ok((found.lower_bound == found.width).then_some(found.width as usize))
}
