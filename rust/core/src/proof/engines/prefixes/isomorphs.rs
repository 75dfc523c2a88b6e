//! Refuted sets, found again in any image under an automorphism.
//!
//! A fingerprint that no automorphism changes suggests a match, and a search for the automorphism
//! confirms it. That costs as much as many nodes, so only sets that were hard to refute are kept.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use super::nogoods::Nogoods;
use super::prefix::Prefix;
use super::reason::{Known, Reason};
use crate::graph::{Automorphism, Graph, Symmetry, Vertex, mix};
use crate::kernel::{BitRows, Kernel, LANES, bits};
use crate::options::Switch;
use crate::options::symmetry::{RECENT_AUTOMORPHISMS, WASTE_SHARE};
use crate::runtime::{Halt, Meter, memory};

/// What an entry takes beside its vertices, with the slack of the tables that hold it.
const ENTRY_BYTES: usize = 400;

#[derive(Clone)]
struct Entry {
    vertices: Arc<[Vertex]>,
    trace: u64,
    reason: Reason,
    work: u64,
}

/// What all threads of a search have refuted.
struct SharedIsomorphs {
    symmetry: Symmetry,
    by_fingerprint: RwLock<HashMap<u64, Vec<Entry>>>,
    has_size: Vec<AtomicBool>,
    bytes: AtomicUsize,
    byte_limit: usize,
}

/// The table that the first thread to ask for it sets up.
#[derive(Default)]
pub struct LazyIsomorphs(OnceLock<Option<Arc<SharedIsomorphs>>>);

impl LazyIsomorphs {
    /// A view for one thread; `None` if the graph seems to have no automorphism.
    pub fn view(
        &self,
        graph: &Arc<Graph>,
        twins: &[Vec<Vertex>],
        meter: &mut Meter,
    ) -> Result<Option<Isomorphs>, Halt> {
        let found = if self.0.get().is_some() { None } else { SharedIsomorphs::of(graph, twins, meter)? };
        Ok(self.0.get_or_init(|| found).as_ref().map(|shared| Isomorphs::new(shared, meter)))
    }
}

impl SharedIsomorphs {
    fn of(graph: &Arc<Graph>, twins: &[Vec<Vertex>], meter: &mut Meter) -> Result<Option<Arc<Self>>, Halt> {
        if !meter.control.is_on(Switch::Symmetry) {
            return Ok(None);
        }
        Ok(Symmetry::of(graph, twins, meter)?.map(|symmetry| {
            Arc::new(Self {
                symmetry,
                by_fingerprint: RwLock::default(),
                has_size: (0..=graph.n()).map(|_| AtomicBool::new(false)).collect(),
                bytes: AtomicUsize::new(0),
                byte_limit: meter.control.memory_limit() / 8,
            })
        }))
    }
}

/// One thread's view of them.
pub struct Isomorphs {
    shared: Arc<SharedIsomorphs>,
    symmetry: Symmetry,
    /// The automorphisms that were last of use, the latest first.
    recent: VecDeque<Automorphism>,
    /// The work below which a refutation is cheaper to repeat than to find.
    threshold: u64,
    /// For each size of set, the work that lookups have saved, less what their misses cost.
    gains: Vec<i64>,
}

impl Isomorphs {
    fn new(shared: &Arc<SharedIsomorphs>, meter: &Meter) -> Self {
        let threshold = meter.control.warm_up(shared.symmetry.typical_work());
        Self {
            shared: shared.clone(),
            symmetry: shared.symmetry.helper(),
            recent: VecDeque::new(),
            threshold,
            gains: vec![0; shared.has_size.len()],
        }
    }

    /// Whether to look for a set of this size, after `work` in all on the search itself.
    #[inline(always)]
    pub fn is_worth_asking(&self, size: usize, work: u64) -> bool {
        let can_afford = self.gains[size] + (work / WASTE_SHARE) as i64 >= 0 || self.threshold == 1;
        can_afford && self.shared.has_size[size].load(Relaxed)
    }

    #[inline(always)]
    pub fn is_worth_keeping(&self, work: u64) -> bool {
        work >= self.threshold
    }

    /// Sums, over the vertices, a digest of their non-neighbours among the unplaced and the allowed.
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

    /// The reason of a refuted set, and an automorphism that takes `vertices` to that set.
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

    /// The reason of the image of `vertices` under a recent automorphism, which then comes first.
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

    /// `reason` must hold for every order of `vertices`. Finding it took `work`.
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
