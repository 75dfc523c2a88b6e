//! What one thread's Hall search holds, and what the threads share.

use std::sync::{Arc, OnceLock};

use hallband_base::{Control, Halt, Meter, Options};

use super::frame::Frame;
use super::look_ahead::PackedRows;
use crate::graph::{Graph, twin_classes};
use crate::kernel::{Backend, BitRows, LANES};
use crate::problem::High;
use crate::proof::engines::Piece;
use crate::proof::engines::prefixes::{Candidate, Tables, Walk, steps};
use crate::proof::transcript::Log;

/// The nodes after which twins and nogoods are worth setting up.
const WARM_UP_NODES: u64 = 24;
/// The misses that a lookup of a nogood pays for by a hit, and the most saved up.
pub(super) const LOOKUP_CREDIT: (u32, u32) = (32, 4096);
/// The most memory for the tables of the search that completes one set.
const COMPLETION_BYTES: usize = 16 << 20;

/// Restricts a search to the orders whose first `size` vertices are among `vertices`. That bitset must
/// hold every twin of its members, because twins are only tried in the order of their numbers.
///
/// Nogoods stay sound, since what an opening asks of the rest of an order depends only on the size of the
/// prefix. So do sleeping vertices: moving one forward to the position where it was tried only moves other
/// vertices to later positions, where the opening asks no more of them.
pub struct Opening {
    pub size: usize,
    pub vertices: Vec<u64>,
}

/// What all threads of one Hall search share.
pub(super) struct Shared {
    pub(super) graph: Arc<Graph>,
    /// For each vertex, its non-neighbours.
    pub(super) rows: Arc<BitRows>,
    pub(super) backend: Backend,
    pub(super) options: Options,
    /// The length `d` of the left end.
    pub(super) length: usize,
    pub(super) opening: Option<Opening>,
    pub(super) memory_limit: usize,
    /// The tables in `warmed_up` are set up only after this many nodes, since most searches end sooner.
    pub(super) warm_up_nodes: u64,
    pub(super) warmed_up: OnceLock<Tables>,
    /// The typical work of a node, by which the cost of a refutation is estimated.
    pub(super) node_work: u64,
}

impl Shared {
    fn new(instance: &High, rows: Arc<BitRows>, control: &Control) -> Self {
        Self {
            graph: instance.graph().clone(),
            backend: Backend::of(control),
            options: control.options().clone(),
            length: instance.end_length(),
            opening: None,
            memory_limit: control.memory_limit(),
            warm_up_nodes: control.warm_up(WARM_UP_NODES),
            warmed_up: OnceLock::new(),
            node_work: (300 + 2 * instance.graph().n() * rows.words()) as u64,
            rows,
        }
    }

    pub(super) fn tables(&self, expected_nogoods: usize) -> &Tables {
        // The rows take what they need, the stacks up to a quarter, the isomorphs an eighth, and the
        // nogoods the rest.
        let spare = (self.memory_limit / 8 * 5).saturating_sub(BitRows::bytes_for(self.graph.n()));
        self.warmed_up.get_or_init(|| Tables::new(&self.graph, &self.options, spare, expected_nogoods))
    }
}

pub struct HallSearch {
    pub(super) shared: Arc<Shared>,
    pub(super) piece: Piece,
    pub(super) walk: Walk,
    pub(super) frames: Vec<Frame>,
    /// The candidates of all frames, in one stack.
    pub(super) candidates: Vec<Candidate>,
    /// For each frame, its *sleep set*, the refuted children, which need not be tried right after any of its
    /// children.
    pub(super) sleep_sets: Vec<u64>,
    pub(super) sieve: Vec<Sieve>,
    pub(super) counts: Vec<[u32; LANES]>,
    pub(super) packed: PackedRows,
    /// For each depth, how many more lookups of nogoods may find nothing before only a sample of the nodes
    /// looks them up. A hit earns more credit. Lookups are rationed because most miss the CPU's cache.
    pub(super) lookup_credit: Vec<u32>,
}

impl HallSearch {
    pub fn new(instance: &High, meter: &mut Meter) -> Result<Self, Halt> {
        let rows = Arc::new(instance.graph().non_neighbours(meter)?);
        Ok(Self::of(Shared::new(instance, rows, meter.control), meter.control))
    }

    /// Returns a search for an order with this opening, which writes its steps to `log`. It takes little
    /// memory, since each thread of the listing search runs its own. `rows` holds the non-neighbours of each
    /// vertex.
    pub fn with_opening(
        instance: &High,
        rows: Arc<BitRows>,
        opening: Opening,
        log: Log,
        control: &Control,
    ) -> Self {
        let whole = Shared::new(instance, rows, control);
        // The stack of candidates may take a quarter of the limit, and must have room for all `n`
        // vertices at every depth.
        let stack_bytes = 4 * size_of::<Candidate>() * whole.graph.n() * whole.length;
        let memory_limit = whole.memory_limit.min(COMPLETION_BYTES + stack_bytes);
        let mut search = Self::of(Shared { opening: Some(opening), memory_limit, ..whole }, control);
        // An automorphism may take an order with this opening to one without it.
        search.walk.ignore_symmetry();
        search.walk.log = log;
        search
    }

    /// Makes the search write its steps down, if the call wants a certificate.
    pub fn logged(mut self, control: &Control) -> Self {
        if control.certificate().is_some() {
            let Shared { graph, length, .. } = &*self.shared;
            self.walk.log = steps::new_log(control, graph.n() - length - 1, &[1], &twin_classes(graph));
        }
        self
    }

    /// The vertices of its opening, if it has one.
    pub fn opening(&self) -> Option<&[u64]> {
        self.shared.opening.as_ref().map(|opening| &opening.vertices[..])
    }

    fn of(shared: Shared, control: &Control) -> Self {
        let walk = Walk::new(&shared.graph, shared.length, false, control);
        Self::on(Arc::new(shared), walk)
    }

    pub(super) fn on(shared: Arc<Shared>, walk: Walk) -> Self {
        Self {
            piece: Piece::default(),
            walk,
            frames: Vec::with_capacity(shared.length),
            candidates: Vec::new(),
            sleep_sets: vec![0; shared.length * shared.rows.words()],
            sieve: vec![Sieve::default(); shared.rows.words()],
            counts: vec![[0; LANES]; shared.graph.n().div_ceil(LANES)],
            packed: PackedRows::default(),
            lookup_credit: vec![LOOKUP_CREDIT.1; shared.length + 1],
            shared,
        }
    }
}

/// The result of the prefix test for 64 vertices, one bit each.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sieve {
    /// The vertices that may come next.
    pub(super) children: u64,
    /// The vertices that may come next or second next, and are not asleep.
    pub(super) awake: u64,
}
