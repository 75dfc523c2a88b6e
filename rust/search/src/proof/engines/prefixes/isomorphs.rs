//! Recognises a prefix as the image of a refuted set under an automorphism of the graph. Automorphisms
//! keep distances, and so all of Hall's conditions, which means that the image is refuted too.
//!
//! A *fingerprint*, a hash of the set that no automorphism changes, suggests a match, and a search for
//! the automorphism confirms it. That costs as much as many nodes, so only sets that were hard to
//! refute are kept.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, PoisonError, RwLock};

use hallband_base::{Halt, Meter, memory};

use super::nogoods::Nogoods;
use super::prefix::Prefix;
use super::reason::{Known, Reason};
use crate::graph::{Automorphism, Graph, Symmetry, Vertex, mix};
use crate::kernel::{BitRows, Kernel, LANES, bits};
use crate::options::WASTE_DIVISOR;

/// The memory that an entry takes beside its vertices, including the spare capacity of the tables.
const ENTRY_BYTES: usize = 400;
/// This many recent automorphisms are tried before a new one is sought.
const RECENT_AUTOMORPHISMS: usize = 48;

/// A refuted set, with its vertices sorted, and the work that refuting it took.
#[derive(Clone)]
struct Entry {
    vertices: Arc<[Vertex]>,
    /// A hash of the colour refinement that starts from this set. It is a second, sharper filter, since
    /// sets that an automorphism relates have the same trace.
    trace: u64,
    reason: Reason,
    work: u64,
}

/// The refuted sets that all threads of a search have kept.
pub struct SharedIsomorphs {
    symmetry: Symmetry,
    by_fingerprint: RwLock<HashMap<u64, Vec<Entry>>>,
    /// For each size, whether any set of that size is kept. Other sizes need no fingerprint.
    has_size: Vec<AtomicBool>,
    bytes: AtomicUsize,
    byte_limit: usize,
}

impl SharedIsomorphs {
    /// Returns `None` if the graph seems to have no automorphism.
    pub fn of(graph: &Arc<Graph>, twins: &[Vec<Vertex>], meter: &mut Meter) -> Result<Option<Self>, Halt> {
        Ok(Symmetry::of(graph, twins, meter)?.map(|symmetry| Self {
            symmetry,
            by_fingerprint: RwLock::default(),
            has_size: (0..=graph.n()).map(|_| AtomicBool::new(false)).collect(),
            bytes: AtomicUsize::new(0),
            byte_limit: meter.control.memory_limit() / 8,
        }))
    }
}

/// One thread's handle on the shared table, with its own record of what lookups have cost and saved.
pub struct Isomorphs {
    shared: Arc<SharedIsomorphs>,
    symmetry: Symmetry,
    /// The automorphisms that most recently confirmed a match, the latest first.
    recent: VecDeque<Automorphism>,
    /// A refutation that took less work than this is cheaper to repeat than to look up.
    threshold: u64,
    /// For each size of set, the work that lookups have saved, less what their misses cost.
    gains: Vec<i64>,
}

impl Isomorphs {
    pub fn new(shared: &Arc<SharedIsomorphs>, meter: &Meter) -> Self {
        Self {
            shared: shared.clone(),
            symmetry: shared.symmetry.helper(),
            recent: VecDeque::new(),
            threshold: meter.control.warm_up(shared.symmetry.typical_work()),
            gains: vec![0; shared.has_size.len()],
        }
    }

    /// Whether to look up a set of this size, when the search has done `work` in all. Lookups pause at
    /// a size where they have cost more than they saved, by more than a fixed share of that work.
    #[inline(always)]
    pub fn is_worth_asking(&self, size: usize, work: u64) -> bool {
        let can_afford = self.gains[size] + (work / WASTE_DIVISOR) as i64 >= 0 || self.threshold == 1;
        can_afford && self.shared.has_size[size].load(Relaxed)
    }

    #[inline(always)]
    pub fn is_worth_keeping(&self, work: u64) -> bool {
        work >= self.threshold
    }

    /// Hashes, for each vertex, how many non-neighbours it has among the unplaced and among the far
    /// vertices, and sums the hashes. An automorphism only permutes the terms of that sum.
    #[inline(always)]
    pub fn fingerprint<K: Kernel>(
        &mut self,
        kernel: K,
        rows: &BitRows,
        prefix: &Prefix,
        words: usize,
    ) -> u64 {
        let (allowed, mut sum) = (prefix.allowed(prefix.len(), words), prefix.len() as u64);
        for first in 0..prefix.n().div_ceil(LANES) {
            let block = rows.block_of((first * LANES) as Vertex, words);
            let outside = kernel.count_block(block, &prefix.unplaced()[..words]);
            let free = kernel.count_block(block, allowed);
            for lane in 0..LANES {
                sum = sum.wrapping_add(mix(u64::from(outside[lane]) << 32 | u64::from(free[lane])));
            }
        }
        self.gains[prefix.len()] -= (prefix.n() * words) as i64;
        sum
    }

    /// Looks for an automorphism that maps `vertices` to a refuted set. Returns that set's reason, and
    /// the automorphism.
    pub fn find(
        &mut self,
        fingerprint: u64,
        vertices: &[Vertex],
        nogoods: &Nogoods,
        meter: &mut Meter,
    ) -> Result<Option<(Reason, &[Vertex])>, Halt> {
        let table = self.shared.by_fingerprint.read().unwrap_or_else(PoisonError::into_inner);
        let Some(entries) = table.get(&fingerprint).cloned() else { return Ok(None) };
        drop(table);
        if let Some(reason) = self.try_recent(vertices, nogoods, meter)? {
            self.gains[vertices.len()] += entries[0].work as i64;
            return Ok(Some((reason, &self.recent[0])));
        }
        let ours = self.symmetry.coloured(members(vertices));
        let is_alike = |entry: &&Entry| entry.trace == ours.trace() && entry.vertices.len() == vertices.len();
        for entry in entries.iter().filter(is_alike) {
            let theirs = self.symmetry.coloured(members(&entry.vertices));
            let is_onto = |image: &Automorphism| {
                vertices.iter().all(|&v| entry.vertices.binary_search(&image[v as usize]).is_ok())
            };
            if let Some(image) = self.symmetry.between(&ours, &theirs).filter(is_onto) {
                self.gains[vertices.len()] += entry.work as i64;
                self.recent.truncate(RECENT_AUTOMORPHISMS - 1);
                self.recent.push_front(image);
                meter.spend(self.symmetry.take_work())?;
                return Ok(Some((entry.reason, &self.recent[0])));
            }
        }
        let work = self.symmetry.take_work();
        self.gains[vertices.len()] -= work as i64;
        meter.spend(work).map(|()| None)
    }

    /// Looks up the image of `vertices` under each recent automorphism among the nogoods. If one is
    /// refuted, moves that automorphism to the front and returns the reason.
    fn try_recent(
        &mut self,
        vertices: &[Vertex],
        nogoods: &Nogoods,
        meter: &mut Meter,
    ) -> Result<Option<Reason>, Halt> {
        let everyone = bits::full(self.gains.len() - 1);
        let mut unplaced = everyone.clone();
        for at in 0..self.recent.len() {
            meter.spend(60 + 2 * vertices.len())?;
            unplaced.copy_from_slice(&everyone);
            vertices.iter().for_each(|&v| bits::toggle(&mut unplaced, self.recent[at][v as usize]));
            if let Some(reason) = nogoods.get(&unplaced).and_then(|code| Known::from_code(code).refutation())
            {
                self.recent.make_contiguous()[..=at].rotate_right(1);
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }

    /// Keeps a refuted set, if memory allows. `reason` must hold for every order of `vertices`, and
    /// `work` is what the refutation cost.
    pub fn keep(
        &mut self,
        fingerprint: u64,
        vertices: &[Vertex],
        reason: Reason,
        work: u64,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        debug_assert!(reason.holds_for_any_order_of(vertices.len()));
        let (shared, size) = (&self.shared, ENTRY_BYTES + size_of_val(vertices));
        if memory::admit(shared.bytes.load(Relaxed) + size, shared.byte_limit).is_err() {
            return Ok(());
        }
        let mut sorted = vertices.to_vec();
        sorted.sort_unstable();
        let trace = self.symmetry.coloured(members(vertices)).trace();
        let entry = Entry { vertices: sorted.into(), trace, reason, work };
        let mut table = shared.by_fingerprint.write().unwrap_or_else(PoisonError::into_inner);
        table.entry(fingerprint).or_default().push(entry);
        drop(table);
        shared.bytes.fetch_add(size, Relaxed);
        shared.has_size[vertices.len()].store(true, Relaxed);
        meter.spend(self.symmetry.take_work())
    }
}

fn members(vertices: &[Vertex]) -> impl Iterator<Item = (Vertex, u32)> {
    vertices.iter().map(|&v| (v, 1))
}
