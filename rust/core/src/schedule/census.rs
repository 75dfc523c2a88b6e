//! Counts a list of graphs by their exact bandwidth.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Approach, Effort, Method, Request, minimize};
use crate::control::Control;
use crate::engines::tiny::{self, Tiny};
use crate::error::{Error, invalid};
use crate::graph::{Graph, Vertex, graph6};
use crate::kernel::Backend;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Census {
    /// The number of graphs of each bandwidth.
    pub counts: BTreeMap<usize, u64>,
    /// The graphs for which a limit ran out.
    pub undecided: u64,
    /// How many lines these figures cover.
    pub lines: u64,
}

/// `text` holds graph6 or sparse6 lines, of which the first has the number `first_line`. Each
/// graph that needs a longer search gets a control of its own from `next_control`, which can end
/// the census early by giving none.
pub fn census<'a>(
    text: &[u8],
    first_line: u64,
    method: Method,
    backend: Backend,
    mut next_control: impl FnMut() -> Option<Control<'a>>,
) -> Result<Census, Error> {
    let request = Request {
        effort: Effort::Exact,
        approach: Approach::Search(method),
        initial: None,
        seed: 0,
        backend,
    };
    let (mut census, mut edges) = (Census::default(), Vec::new());
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        if !matches!(line.trim_ascii(), [] | [b'#', ..] | b">>graph6<<" | b">>sparse6<<") {
            let n = graph6::decode(line, &mut edges).map_err(|error| match error {
                Error::Invalid(problem) => invalid!("line {}: {problem}", first_line + census.lines),
                other => other,
            })?;
            let mut bandwidth = if method == Method::Auto { if_tiny(n, &edges, backend)? } else { None };
            if bandwidth.is_none() {
                let Some(control) = next_control() else { break };
                let found = minimize(&Arc::new(Graph::from_edges(n, &edges)?), &request, &control)?;
                bandwidth = (found.lower == found.layout.width).then_some(found.lower);
            }
            match bandwidth {
                Some(bandwidth) => *census.counts.entry(bandwidth).or_default() += 1,
                None => census.undecided += 1,
            }
        }
        census.lines += 1;
    }
    Ok(census)
}

fn if_tiny(n: usize, edges: &[(Vertex, Vertex)], backend: Backend) -> Result<Option<usize>, Error> {
    let found = (n <= tiny::MOST_VERTICES).then(|| backend.run(Tiny::new(n, edges))).flatten();
    let Some((bandwidth, positions)) = found else { return Ok(None) };
    let is_within = |&(u, v): &(Vertex, Vertex)| {
        let (here, there) = (positions[u as usize], positions[v as usize]);
        u == v || (usize::from(here.abs_diff(there)) <= bandwidth && here.max(there) < u8::MAX)
    };
    match edges.iter().all(is_within) {
        true => Ok(Some(bandwidth)),
        false => Err(Error::Unverified(format!("an ordering exceeds bandwidth {bandwidth}"))),
    }
}
