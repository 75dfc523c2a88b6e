//! The listing search: no set of `size` vertices can begin an order.
//!
//! This is the one proof that the checker redoes, because writing it down would take longer than
//! finding it. The certificate only gives what the checker could not find quickly by itself: the
//! automorphisms near the top of the tree (`cases`), and a refutation for each of the few sets that
//! the simple tests leave. Every other set is listed (`lists`) and tested (`chains`) here.

mod cases;
mod chains;
mod lists;

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use crate::graph::Graph;
use crate::input::{Error, Input, Result, require};
use crate::pieces;
use crate::prefixes::Prefixes;
use crate::sets::{Set, holds, set_of};
use cases::Case;
use lists::Lister;

const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// What all threads know.
struct Listing<'a> {
    /// For each vertex, the others that are not adjacent to it.
    rows: &'a [Set],
    /// The first `length` vertices of an order each have non-neighbours at its other end.
    length: usize,
    size: usize,
    /// For each vertex, the first of its class of twins.
    first_twin: Vec<usize>,
    /// No order has its first `size` vertices within one of these sets.
    openings: HashSet<Set>,
    is_stopped: AtomicBool,
}

impl Listing<'_> {
    fn n(&self) -> usize {
        self.rows.len()
    }

    /// The first `size` vertices of an order have at least this many common non-neighbours.
    fn threshold(&self) -> usize {
        self.length + 1 - self.size
    }

    fn with_twins(&self, set: &[u64]) -> Set {
        let classes = set_of(self.n(), (0..self.n()).filter(|&v| holds(set, v)).map(|v| self.first_twin[v]));
        set_of(self.n(), (0..self.n()).filter(|&v| holds(&classes, self.first_twin[v])))
    }
}

/// Checks the proof that follows the word `listing`.
pub fn check(graph: &Graph, input: &mut Input) -> Result<()> {
    let (n, k) = (graph.n(), input.number(graph.n())?);
    let size = input.number(n - k)?;
    require!(size > 0, "the sets are empty");
    let mut prefixes = Prefixes::new(graph, k, vec![1], input)?;
    let rows = prefixes.non_neighbours().to_vec();
    input.reserve(n * (n / 8 + 64))?;
    let mut listing = Listing {
        rows: &rows,
        length: n - k - 1,
        size,
        first_twin: prefixes.first_twins(),
        openings: HashSet::new(),
        is_stopped: AtomicBool::new(false),
    };
    while input.step()? == "opening" {
        let members = input.number(n + 1).and_then(|count| input.distinct(count, n))?;
        let opening = set_of(n, members.into_iter());
        require!(listing.with_twins(&opening) == opening, "it holds only part of a class of twins");
        input.reserve(n / 8 + 64)?;
        prefixes.restrict(size, opening.clone(), input);
        pieces::check(&mut prefixes, "done", input)?;
        listing.openings.insert(opening);
    }
    let cases = cases::read(&listing, graph, input)?;
    list_on_all_threads(&listing, &cases, input)
}

/// This thread only waits, so that it can ask whether to go on.
fn list_on_all_threads(listing: &Listing, cases: &[Case], input: &mut Input) -> Result<()> {
    let (stack_bytes, bytes) = Lister::bytes(listing);
    input.reserve(bytes)?;
    let mut threads = 1;
    while threads < input.threads() {
        match input.reserve(bytes) {
            Err(Error::MemoryLimit) => break,
            reserved => reserved.map(|()| threads += 1)?,
        }
    }
    let (sender, outcomes) = channel();
    thread::scope(|scope| {
        let mut running = 0;
        for sender in vec![sender; threads] {
            let work = move || sender.send(Lister::new(listing).take_part_in(cases));
            running +=
                usize::from(thread::Builder::new().stack_size(stack_bytes).spawn_scoped(scope, work).is_ok());
        }
        let mut outcome = if running > 0 { Ok(()) } else { Err(Error::MemoryLimit) };
        while running > 0 && outcome.is_ok() {
            outcome = match outcomes.recv_timeout(POLL_INTERVAL) {
                Ok(outcome) => outcome.map(|()| running -= 1),
                Err(RecvTimeoutError::Timeout) => input.poll(),
                Err(RecvTimeoutError::Disconnected) => Err(Error::Stopped),
            };
        }
        listing.is_stopped.store(true, Relaxed);
        outcome
    })
}
