//! What one thread's set search holds, and what the threads share.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use hallband_base::{Halt, Meter, Options, memory};

use super::radii::{Radius, radii};
use crate::graph::{Graph, Vertex};
use crate::kernel::{Backend, LANES};
use crate::problem::Uniform;
use crate::proof::engines::prefixes::{Candidate, Reason, Tables, Walk};

/// What all threads of one set search share.
pub(super) struct Shared {
    pub(super) graph: Arc<Graph>,
    /// The radii of the prefix test in ascending order. The first is always radius 1.
    pub(super) radii: Vec<Radius>,
    pub(super) backend: Backend,
    pub(super) options: Options,
    pub(super) memory_limit: usize,
    pub(super) tables: Tables,
    /// For each vertex, the previous twin in its class, which must be placed before it.
    pub(super) earlier_twin: Vec<Option<Vertex>>,
}

impl Shared {
    pub(super) fn new(instance: &Uniform, meter: &mut Meter) -> Result<Self, Halt> {
        let (graph, control) = (instance.graph(), meter.control);
        let radii = radii(graph, instance.k(), meter)?;
        // The rows and the stacks take up to a quarter each, and the isomorphs an eighth.
        let tables = Tables::new(graph, control.options(), control.memory_limit() / 8 * 3, 0);
        let mut earlier_twin = vec![None; graph.n()];
        for pair in tables.twins.iter().flat_map(|class| class.windows(2)) {
            earlier_twin[pair[1] as usize] = Some(pair[0]);
        }
        Ok(Self {
            graph: graph.clone(),
            backend: Backend::of(control),
            options: control.options().clone(),
            memory_limit: control.memory_limit(),
            tables,
            earlier_twin,
            radii,
        })
    }

    pub(super) fn words(&self) -> usize {
        self.radii[0].rows.words()
    }

    /// Returns `n - k - 1`, the size of a complete prefix, after which the rest of an order follows by
    /// itself.
    pub(super) fn length(&self) -> usize {
        self.radii[0].length
    }

    /// Estimates the memory that one thread's search allocates at the start.
    pub(super) fn bytes_per_thread(&self) -> usize {
        (self.length() + 1) * (self.radii.len() + 5) * self.words() * size_of::<u64>()
    }
}

/// The choice of the vertex after one prefix. Its children are consecutive in one stack.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub(super) first_child: usize,
    pub(super) next_child: usize,
    /// The children from here on were put off once, because another thread was at them.
    pub(super) deferred: usize,
    pub(super) end: usize,
    /// The least reason among the refutations of the children so far.
    pub(super) reason: Reason,
    /// Whether the first child commits, so that the others need no search if it turns out dead.
    pub(super) commits: bool,
    pub(super) work_at_entry: u64,
}

pub(super) struct SetSearch {
    pub(super) shared: Arc<Shared>,
    /// The walk's prefix holds the far sets for radius 1.
    pub(super) walk: Walk,
    /// For each size of prefix and each radius but the first, the vertices beyond that radius from the
    /// prefix.
    pub(super) beyond: Vec<u64>,
    pub(super) frames: Vec<Frame>,
    pub(super) children: Vec<Candidate>,
    /// For each frame, its *sleep set*, the children that are known to be dead.
    pub(super) sleep_sets: Vec<u64>,
    /// For each block of eight vertices: a mask of those that pass the prefix test, a mask of those
    /// that also commit, and how many vertices each leaves far, summed over the radii.
    pub(super) sieve: Vec<(u8, u8, [u32; LANES])>,
    /// For each depth and block, the least depth at which one of the block's vertices could pass the
    /// prefix test. Until then the test of that block is postponed.
    pub(super) due: Vec<u32>,
    /// For each depth, a hash of the set that this thread is searching, so that other threads can put it off.
    pub(super) presence: Arc<[AtomicU64]>,
    /// The `presence` of each of the other threads.
    pub(super) others: Vec<Arc<[AtomicU64]>>,
}

impl SetSearch {
    pub(super) fn new(shared: Arc<Shared>, walk: Walk) -> Result<Self, Halt> {
        memory::admit(shared.bytes_per_thread(), shared.memory_limit / 8)?;
        let (n, length, words) = (shared.graph.n(), shared.length(), shared.words());
        let mut beyond = walk.prefix.unplaced().repeat(shared.radii.len() - 1);
        beyond.resize((length + 1) * beyond.len(), 0);
        Ok(Self {
            walk,
            beyond,
            frames: Vec::new(),
            children: Vec::new(),
            sleep_sets: vec![0; length * words],
            sieve: vec![Default::default(); n.div_ceil(LANES)],
            due: vec![0; length * n.div_ceil(LANES)],
            presence: (0..=length).map(|_| AtomicU64::new(0)).collect(),
            others: Vec::new(),
            shared,
        })
    }

    /// Returns where the set for a depth and a radius starts in `beyond`. `radius` is an index into the
    /// radii, and must be at least 1.
    #[inline(always)]
    pub(super) fn beyond_at(&self, depth: usize, radius: usize, words: usize) -> usize {
        (depth * (self.shared.radii.len() - 1) + radius - 1) * words
    }

    /// Returns the vertices beyond a radius from the first `depth` of the prefix. `radius` is an index
    /// into the radii, so 0 stands for distance 1.
    #[inline(always)]
    pub(super) fn allowed(&self, depth: usize, radius: usize, words: usize) -> &[u64] {
        match radius {
            0 => self.walk.prefix.allowed(depth, words),
            _ => &self.beyond[self.beyond_at(depth, radius, words)..][..words],
        }
    }
}
