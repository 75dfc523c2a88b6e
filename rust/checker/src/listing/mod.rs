//! The proof `listing`: no set of `size` vertices can begin a fitting order.
//!
//! Every edge has the same reach `k`. The *row* of a vertex is the set of the others that are not
//! adjacent to it, and the *far set* of some vertices is the intersection of their rows. The last
//! `threshold()` positions are out of reach of the first `size`, so the far set of the first `size`
//! vertices is at least that large. The proof lists all sets with such a far set, and rules each out.
//!
//! This is the one proof that the checker redoes, because writing it down would take longer than finding it.
//! The certificate only gives what the checker could not find quickly by itself: the automorphisms and
//! circles near the top of the tree (`cases`), and a search over prefixes, called an *opening*, for each of
//! the few sets that the simple tests leave. Every other set is listed (`lists`) and tested (`chains`) here.

mod cases;
mod chains;
mod lists;

use std::collections::HashSet;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use crate::graph::Graph;
use crate::input::{Error, Input, Result, require};
use crate::pieces;
use crate::prefixes::Prefixes;
use crate::sets::{Set, holds, members, set_of};
use cases::Case;
use lists::Lister;

const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// What all threads of a listing share.
struct Listing {
    /// For each vertex, the others that are not adjacent to it.
    rows: Vec<Set>,
    /// `n - k - 1`, which the format calls `d`. Only the first `length` positions are more than `k`
    /// before some other position.
    length: usize,
    /// How many vertices a listed set has, which the format calls `S`.
    size: usize,
    /// For each vertex, the first of its class of twins.
    first_twin: Vec<usize>,
    /// The sets that a search over prefixes has refuted: no fitting order has all of its first `size`
    /// vertices in one of them.
    openings: HashSet<Set>,
    /// Tells the threads to give up, after one has failed or the caller has asked to stop.
    is_stopped: AtomicBool,
}

impl Listing {
    fn n(&self) -> usize {
        self.rows.len()
    }

    /// The first `size` vertices of a fitting order have at least this many common non-neighbours.
    fn threshold(&self) -> usize {
        self.length + 1 - self.size
    }

    /// The set together with all twins of its members.
    fn with_twins(&self, set: &[u64]) -> Set {
        let classes = set_of(self.n(), members(set).map(|v| self.first_twin[v]));
        set_of(self.n(), (0..self.n()).filter(|&v| holds(&classes, self.first_twin[v])))
    }
}

/// Checks the proof that follows the word `listing`.
pub fn check(graph: &Graph, version: usize, input: &mut Input) -> Result<()> {
    let (n, k) = (graph.n(), input.number(graph.n())?);
    let size = input.number(n - k)?;
    require!(size > 0, "the sets are empty");
    let mut prefixes = Prefixes::new(graph, k, vec![1], input)?;
    input.reserve(n * (n / 8 + 64))?;
    let mut listing = Listing {
        rows: prefixes.non_neighbours().to_vec(),
        length: n - k - 1,
        size,
        first_twin: prefixes.first_twins(),
        openings: HashSet::new(),
        is_stopped: AtomicBool::new(false),
    };
    while input.step()? == "opening" {
        let opening = set_of(n, input.counted(n)?.into_iter());
        require!(listing.with_twins(&opening) == opening, "it holds only part of a class of twins");
        input.reserve(n / 8 + 64)?;
        prefixes.restrict(size, opening.clone(), input);
        pieces::check(&mut prefixes, "done", input)?;
        listing.openings.insert(opening);
    }
    let cases = cases::read(&listing, graph, version, input)?;
    list_on_all_threads(&listing, &cases, input)
}

/// Lists the cases on as many threads as are allowed and fit in memory. The calling thread only waits, so
/// that it is free to poll whether to go on.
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
