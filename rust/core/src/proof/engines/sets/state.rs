//! What one thread's set search holds, and what the threads share.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::radii::{Radius, radii};
use crate::graph::{Graph, Vertex};
use crate::kernel::{Backend, LANES};
use crate::options::Options;
use crate::problem::Uniform;
use crate::proof::engines::prefixes::{Candidate, Lessons, Reason, Walk};
use crate::runtime::{Halt, Meter, memory};

pub(super) struct Problem {
    pub(super) graph: Arc<Graph>,
    /// The first is 1.
    pub(super) radii: Vec<Radius>,
    pub(super) backend: Backend,
    pub(super) options: Options,
    pub(super) memory_limit: usize,
    pub(super) lessons: Lessons,
    /// For each vertex, the twin that is placed just before it.
    pub(super) earlier_twin: Vec<Option<Vertex>>,
}

impl Problem {
    pub(super) fn new(instance: &Uniform, meter: &mut Meter) -> Result<Self, Halt> {
        let (graph, control) = (instance.graph(), meter.control);
        let radii = radii(graph, instance.k(), meter)?;
        // The rows and the stacks take up to a quarter each, and the isomorphs an eighth.
        let lessons = Lessons::new(graph, control.options(), control.memory_limit() / 8 * 3, 0);
        let mut earlier_twin = vec![None; graph.n()];
        for pair in lessons.twins.iter().flat_map(|class| class.windows(2)) {
            earlier_twin[pair[1] as usize] = Some(pair[0]);
        }
        Ok(Self {
            graph: graph.clone(),
            backend: Backend::of(control),
            options: control.options(),
            memory_limit: control.memory_limit(),
            lessons,
            earlier_twin,
            radii,
        })
    }

    pub(super) fn words(&self) -> usize {
        self.radii[0].rows.words()
    }

    /// The vertices after which the rest of an order follows by itself.
    pub(super) fn length(&self) -> usize {
        self.radii[0].length
    }

    /// What a thread's search allocates at the start.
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
    /// The least among the refutations of its children.
    pub(super) reason: Reason,
    /// Whether the first child costs no room at any radius.
    pub(super) commits: bool,
    pub(super) work_at_entry: u64,
}

pub(super) struct SetSearch {
    pub(super) problem: Arc<Problem>,
    /// Its prefix holds the sets for radius 1.
    pub(super) walk: Walk,
    /// For each depth and each further radius, the vertices beyond it.
    pub(super) beyond: Vec<u64>,
    pub(super) frames: Vec<Frame>,
    pub(super) children: Vec<Candidate>,
    /// For each frame, the children from which no chain of sets leads on.
    pub(super) sleepers: Vec<u64>,
    /// Per block of vertices: which may come next, which of them cost no room, and their counts.
    pub(super) sieve: Vec<(u8, u8, [u32; LANES])>,
    /// For each depth and block, the least depth at which one of its vertices may pass the prefix test.
    pub(super) due: Vec<u32>,
    /// For each depth, a digest of the set that this thread is at; and the same for the others.
    pub(super) presence: Arc<[AtomicU64]>,
    pub(super) others: Vec<Arc<[AtomicU64]>>,
}

impl SetSearch {
    pub(super) fn new(problem: Arc<Problem>, walk: Walk) -> Result<Self, Halt> {
        memory::admit(problem.bytes_per_thread(), problem.memory_limit / 8)?;
        let (n, length, words) = (problem.graph.n(), problem.length(), problem.words());
        let mut beyond = walk.prefix.unplaced().repeat(problem.radii.len() - 1);
        beyond.resize((length + 1) * beyond.len(), 0);
        Ok(Self {
            walk,
            beyond,
            frames: Vec::new(),
            children: Vec::new(),
            sleepers: vec![0; length * words],
            sieve: vec![Default::default(); n.div_ceil(LANES)],
            due: vec![0; length * n.div_ceil(LANES)],
            presence: (0..=length).map(|_| AtomicU64::new(0)).collect(),
            others: Vec::new(),
            problem,
        })
    }

    /// Where the set for a depth and a radius, from the second on, starts in `beyond`.
    #[inline(always)]
    pub(super) fn beyond_at(&self, depth: usize, radius: usize, words: usize) -> usize {
        (depth * (self.problem.radii.len() - 1) + radius - 1) * words
    }

    /// The vertices beyond the `radius`-th radius from the first `depth` of the prefix.
    #[inline(always)]
    pub(super) fn allowed(&self, depth: usize, radius: usize, words: usize) -> &[u64] {
        match radius {
            0 => self.walk.prefix.allowed(depth, words),
            _ => &self.beyond[self.beyond_at(depth, radius, words)..][..words],
        }
    }

    pub(super) fn fraction_done(&self) -> f64 {
        let (mut done, mut share) = (0.0, 1.0);
        for frame in self.frames.iter().filter(|frame| !frame.commits || frame.next_child > frame.first_child)
        {
            share /= (frame.end - frame.first_child).max(1) as f64;
            done += share * (frame.next_child - frame.first_child) as f64;
        }
        done.min(1.0)
    }
}
