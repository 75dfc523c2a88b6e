//! The pruned Hall search: builds the left end depth-first, testing Hall's conditions as it goes.
//!
//! With `d = n - k - 1`, *condition s* says that the first `s` vertices of the left end have at
//! least `d - s + 1` common non-neighbours outside the whole left end. `docs/algorithms.md` gives
//! the reason each rule is sound.

mod expand;
mod nogoods;
mod pieces;
mod prefix;
mod probes;

use std::sync::{Arc, OnceLock};

use self::expand::{PackedRows, Sieve};
use self::nogoods::Nogoods;
use self::prefix::Prefix;
pub use self::probes::HallProbes;
use super::{Piece, Search, Turn, right_end};
use crate::control::{Halt, Meter};
use crate::graph::{Graph, Vertex, twin_classes};
use crate::kernel::{Backend, BitRows, Kernel, LANES, bits};

/// Nodes after which twins and nogoods are worth setting up.
const WARM_UP_NODES: u64 = 24;
/// Nodes that one trial may take.
const TRIAL_NODES: u64 = 256;
/// Trials go on while the failed ones have cost less than one in this many nodes.
const TRIAL_WASTE_RATIO: u64 = 8;

/// A nogood that is found pays for this many lookups that find none, up to the most credit.
const CREDIT_PER_HIT: u32 = 32;
const MOST_CREDIT: u32 = 4096;
const NODES_PER_SAMPLE: u64 = 16;

/// The shallowest condition whose slack a refutation relied on.
///
/// Condition `s` depends on the set of the first `s` vertices, not on their order. So a
/// refutation with lean `l` holds for every order of a prefix of `l` or fewer vertices.
type Lean = u32;
const NOT_REFUTED: Lean = 0;
const NO_LEAN: Lean = Lean::MAX;

struct Problem {
    graph: Arc<Graph>,
    rows: BitRows,
    backend: Backend,
    /// The length `d` of the left end.
    length: usize,
    memory_limit: usize,
    warmed_up: OnceLock<Tables>,
}

struct Tables {
    twins: Vec<Vec<Vertex>>,
    nogoods: Nogoods,
}

impl Problem {
    fn tables(&self, expected_nogoods: usize) -> &Tables {
        // The rows take what they need, the stacks up to a quarter, and the nogoods the rest.
        let spare = self.memory_limit / 4 * 3 - BitRows::bytes_for(self.graph.n());
        self.warmed_up.get_or_init(|| Tables {
            twins: twin_classes(&self.graph),
            nogoods: Nogoods::new(self.rows.words(), spare, expected_nogoods),
        })
    }
}

/// A vertex and its non-neighbours among the allowed ones; greater is more promising.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(u64);

impl Candidate {
    #[inline(always)]
    fn new(v: Vertex, count: u32) -> Self {
        Self(u64::from(count) << 32 | u64::from(!v))
    }

    #[inline(always)]
    fn vertex(self) -> Vertex {
        !(self.0 as u32)
    }

    #[inline(always)]
    fn count(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// The choice of the vertex after one prefix. Its candidates are consecutive in one stack:
/// sleepers, tried children, untried children, then vertices that could only come second.
#[derive(Debug, Clone, Copy)]
struct Frame {
    first_child: usize,
    awake: usize,
    next_child: usize,
    children_end: usize,
    end: usize,
    lean: Lean,
    /// The least lean among the sleepers.
    sleep_lean: Lean,
    sorted: bool,
    /// Other workers hold some of the subtree, so exhausting the frame refutes nothing.
    shared: bool,
    nodes_at_entry: u64,
}

/// A child that overdraws some slack, searched anyway: if it fails regardless, it fails for every
/// order of its vertices, which is worth far more than the few nodes it costs.
#[derive(Debug, Clone, Copy)]
struct Trial {
    depth: usize,
    overdrawn: Lean,
    nodes_at_entry: u64,
}

pub struct HallSearch {
    problem: Arc<Problem>,
    piece: Piece,
    prefix: Prefix,
    frames: Vec<Frame>,
    candidates: Vec<Candidate>,
    /// For each frame, the set of vertices that need not come right after any of its children.
    sleepers: Vec<u64>,
    sieve: Vec<Sieve>,
    counts: Vec<[u32; LANES]>,
    packed: PackedRows,
    trial: Option<Trial>,
    /// For each depth, the lookups left before only a sample is made: most miss the cache.
    lookup_credit: Vec<u32>,
    nodes: u64,
    wasted_nodes: u64,
}

impl HallSearch {
    /// Needs `smallest_high_k(n) <= k < n - 1`.
    pub fn new(graph: &Arc<Graph>, k: usize, backend: Backend, meter: &mut Meter) -> Result<Self, Halt> {
        Ok(Self::on(Arc::new(Problem {
            graph: graph.clone(),
            rows: BitRows::non_neighbours(graph, meter)?,
            backend,
            length: graph.n() - k - 1,
            memory_limit: meter.control.memory_limit(),
            warmed_up: OnceLock::new(),
        })))
    }

    fn on(problem: Arc<Problem>) -> Self {
        let n = problem.graph.n();
        Self {
            piece: Piece { path: Vec::new(), share: 0.0 },
            prefix: Prefix::new(n, problem.length),
            frames: Vec::with_capacity(problem.length),
            candidates: Vec::new(),
            sleepers: vec![0; problem.length * problem.rows.words()],
            sieve: vec![Sieve::default(); problem.rows.words()],
            counts: vec![[0; LANES]; n.div_ceil(LANES)],
            packed: PackedRows::new(),
            trial: None,
            lookup_credit: vec![MOST_CREDIT; problem.length + 1],
            nodes: 0,
            wasted_nodes: 0,
            problem,
        }
    }

    /// `WORDS` is the length of a row, or 0 where that is only known at run time.
    #[inline(always)]
    fn search<K: Kernel, const WORDS: usize>(
        &mut self,
        kernel: K,
        until: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Halt> {
        let problem = &*self.problem.clone();
        let words = if WORDS == 0 { problem.rows.words() } else { WORDS };
        while meter.work() < until {
            if self.frames.len() == self.prefix.len() {
                if self.nodes + 1 == meter.control.warm_up(WARM_UP_NODES) {
                    self.warm_up(problem);
                }
                self.expand(problem, kernel, words, meter)?;
            }
            let depth = self.prefix.len();
            let Some(child) = self.next_child() else {
                if depth == 0 {
                    return Ok(Turn::No);
                }
                self.leave(problem, words);
                continue;
            };
            self.prefix.preview(&problem.rows, child.vertex(), words);
            let is_last = depth + 1 == problem.length;
            if !is_last && !self.has_successor(problem, kernel, words, meter)? {
                self.settle(self.frames[depth].sleep_lean);
            } else if self.enter(problem, child, words, meter) && is_last {
                return Ok(Turn::Yes(right_end::complete(&problem.graph, self.prefix.vertices())));
            }
        }
        Ok(Turn::Paused)
    }

    #[cold]
    fn warm_up(&mut self, problem: &Problem) {
        // The frames so far list every twin as a child.
        if !problem.tables(0).twins.is_empty() && self.frames.iter().all(|frame| !frame.shared) {
            self.start(self.piece.clone());
        }
    }

    /// The most promising untried child. It stays untried until [`Self::settle`].
    #[inline(always)]
    fn next_child(&mut self) -> Option<Candidate> {
        let frame = self.frames.last_mut()?;
        let untried = &mut self.candidates[frame.next_child..frame.children_end];
        if !frame.sorted {
            // The first dive often ends in a "yes", and needs only the best child of each frame.
            if frame.next_child == frame.first_child && self.nodes == self.prefix.len() as u64 + 1 {
                let best = (0..untried.len()).max_by_key(|&at| untried[at])?;
                untried.swap(0, best);
            } else {
                untried.sort_unstable_by(|a, b| b.cmp(a));
                frame.sorted = true;
            }
            self.packed.forget();
        }
        untried.first().copied()
    }

    /// Places `child`, unless slack or a nogood refutes it; returns whether it was placed.
    #[inline(always)]
    fn enter(&mut self, problem: &Problem, child: Candidate, words: usize, meter: &Meter) -> bool {
        let depth = self.prefix.len() + 1;
        let is_last = depth == problem.length;
        if self.trial.is_some_and(|trial| is_last || self.nodes - trial.nodes_at_entry > TRIAL_NODES) {
            self.abandon_trial(words);
            return false;
        }
        let credit = &mut self.lookup_credit[depth];
        if let Some(tables) =
            problem.warmed_up.get().filter(|_| *credit > 0 || self.nodes.is_multiple_of(NODES_PER_SAMPLE))
        {
            *credit = credit.saturating_sub(1);
            if let Some(lean) = self.prefix.with(child.vertex(), |key| tables.nogoods.get(&key[..words])) {
                *credit = (*credit + CREDIT_PER_HIT).min(MOST_CREDIT);
                self.settle(lean);
                return false;
            }
        }
        let overdrawn = self.prefix.push(child.vertex(), child.count(), words);
        if let (Some(overdrawn), None) = (overdrawn, self.trial) {
            let debt = self.wasted_nodes + meter.control.warm_up(WARM_UP_NODES) - 1;
            if is_last || debt * TRIAL_WASTE_RATIO > self.nodes {
                self.prefix.pop(words);
                self.settle(overdrawn);
                return false;
            }
            self.trial = Some(Trial { depth, overdrawn, nodes_at_entry: self.nodes });
        }
        true
    }

    #[cold]
    fn abandon_trial(&mut self, words: usize) {
        let Some(trial) = self.trial.take() else { return };
        self.wasted_nodes += self.nodes - trial.nodes_at_entry;
        self.frames.truncate(trial.depth);
        self.packed.forget();
        while self.prefix.len() >= trial.depth {
            self.prefix.pop(words);
        }
        self.settle(trial.overdrawn);
    }

    /// Backs out of an exhausted frame, recording its set where every order of it fails.
    #[inline(always)]
    fn leave(&mut self, problem: &Problem, words: usize) {
        let depth = self.prefix.len();
        let frame = self.frames[depth];
        self.frames.truncate(depth);
        self.packed.forget();
        let verdict = if frame.shared { NOT_REFUTED } else { frame.lean };
        let worth_recording = self.nodes > frame.nodes_at_entry || self.frames[depth - 1].shared;
        if worth_recording
            && verdict as usize >= depth
            && let Some(tables) = problem.warmed_up.get()
        {
            tables.nogoods.insert(&self.prefix.unplaced()[..words], verdict);
        }
        self.trial.take_if(|trial| trial.depth == depth);
        self.prefix.pop(words);
        self.settle(verdict);
    }

    /// Closes the current child of the deepest frame.
    #[inline(always)]
    fn settle(&mut self, verdict: Lean) {
        let depth = self.prefix.len();
        let frame = &mut self.frames[depth];
        frame.lean = frame.lean.min(verdict);
        if sleeps_below(verdict, depth) {
            let child = self.candidates[frame.next_child].vertex();
            bits::toggle(&mut self.sleepers[depth * self.sieve.len()..], child);
            if frame.awake != frame.next_child {
                self.candidates.swap(frame.awake, frame.next_child);
                self.packed.forget();
            }
            frame.awake += 1;
            frame.sleep_lean = frame.sleep_lean.min(verdict);
        }
        frame.next_child += 1;
    }
}

/// Whether refuting a child of a prefix of `depth` vertices also refutes it after any sibling.
#[inline(always)]
fn sleeps_below(verdict: Lean, depth: usize) -> bool {
    verdict as usize >= depth + 2
}
