//! Tests whether a listed set can meet Hall's other conditions, if the two ends may share vertices.
//! That only relaxes the problem, so a set that fails begins no order.
//!
//! The *closure* of a far set is the vertices that are neither in it nor adjacent to it. All of them can join
//! the left end without shrinking the far set. If there are `c` of them, a *step* adds one more vertex, which
//! must leave at least `d - c` of the far set. A far set *leads on* if a *chain* of such steps reaches a
//! closure of `d` vertices. That depends on the far set alone, so the answers are remembered.
//!
//! If an order begins with a listed set, the set's far set leads on. The reversed order is a solution
//! too, and shows that the closure, taken as a far set, also leads on. This second test covers the
//! conditions before the listed one. `docs/algorithms.md` has the proof.

use std::sync::Arc;

use hallband_base::memory::grow;
use hallband_base::{Control, Halt, Meter};

use crate::graph::Vertex;
use crate::kernel::lists::{MISS_LEVELS, Quad};
use crate::kernel::{Backend, BitRows, Job, Kernel, LANES, bits};
use crate::options::settings;
use crate::problem::High;
use crate::proof::engines::prefixes::Nogoods;

/// The most memory for remembering the far sets whose chains were followed.
const MEMO_BYTES: usize = 8 << 20;
/// After this many nodes, a far set is assumed to lead on, which is safe.
const MOST_CHAIN_NODES: u32 = 4000;

// The values that the memo holds for a far set.
const DEAD_END: u32 = 1;
const LEADS_ON: u32 = 2;
/// The far set leads on, but its completion found that no order begins with vertices that have it.
const REFUTED: u32 = 3;

pub(super) struct Chains {
    rows: Arc<BitRows>,
    /// The same rows in parts of 256 columns: the first part of every row, then the second.
    quads: Vec<Quad>,
    /// Every vertex, in the order of their numbers.
    pub(super) everyone: Vec<Vertex>,
    /// The set of all vertices, in parts of 256 columns.
    full: Vec<Quad>,
    length: usize,
    backend: Backend,
    is_on: bool,
    memo: Nogoods,
}

/// One thread's working space.
#[derive(Default)]
pub(super) struct ChainScratch {
    /// The far sets of the present chain, one after another.
    sets: Vec<u64>,
    /// The vertices to try as the next step, for all far sets of the chain, in one stack.
    candidates: Vec<Vertex>,
    members: Vec<Vertex>,
    /// Entry `m` holds the vertices whose rows *miss*, or lack, at most `m` members of the far set that
    /// was last surveyed. Entry 0 is therefore its closure.
    within: [Vec<Quad>; MISS_LEVELS],
    /// The far set of the latest listed set.
    pub(super) listed: Vec<u64>,
    nodes_left: u32,
}

/// What the counts of misses show about a far set, before any step is tried.
enum Survey {
    /// Its closure already has `d` vertices, so it leads on.
    Complete,
    DeadEnd,
    /// It is undecided, and the next step must leave at least this many of its members.
    Open(usize),
}

impl Chains {
    pub(super) fn new(instance: &High, rows: Arc<BitRows>, control: &Control) -> Result<Self, Halt> {
        let (n, words, mut quads) = (instance.graph().n(), rows.words(), Vec::<Quad>::new());
        grow(&mut quads, n * words.div_ceil(4), control.memory_limit() / 8)?;
        let mut full = vec![Quad::default(); words.div_ceil(4)];
        full.as_flattened_mut()[..words].copy_from_slice(&bits::full(n));
        for (v, word) in (0..n).flat_map(|v| (0..words).map(move |word| (v, word))) {
            quads[word / 4 * n + v][word % 4] = rows.row(v as Vertex, words).word(word);
        }
        Ok(Self {
            rows,
            quads,
            everyone: instance.graph().vertices().collect(),
            full,
            length: instance.end_length(),
            backend: Backend::of(control),
            is_on: control.is_on(settings::CHAINS),
            memo: Nogoods::new(words, MEMO_BYTES.min(control.memory_limit() / 8), 0),
        })
    }

    pub(super) fn scratch(&self) -> ChainScratch {
        ChainScratch {
            members: vec![0; self.everyone.len() + 4],
            within: std::array::from_fn(|_| self.full.clone()),
            listed: vec![0; self.rows.words()],
            ..ChainScratch::default()
        }
    }

    /// Returns the closure of the far set of a listed set, unless no order can begin with vertices that have
    /// it.
    pub(super) fn judge(
        &self,
        far: impl IntoIterator<Item = u64>,
        scratch: &mut ChainScratch,
        meter: &mut Meter,
    ) -> Result<Option<Vec<u64>>, Halt> {
        let words = self.rows.words();
        scratch.sets.clear();
        scratch.sets.extend(far);
        scratch.nodes_left = MOST_CHAIN_NODES;
        if (self.is_on && !self.leads_on(scratch, meter)?) || self.memo.get(&scratch.sets) == Some(REFUTED) {
            return Ok(None);
        }
        scratch.listed.copy_from_slice(&scratch.sets);
        self.backend.run(SurveyLast(self, scratch));
        let closure = scratch.within[0].as_flattened()[..words].to_vec();
        scratch.sets.copy_from_slice(&closure);
        scratch.nodes_left = MOST_CHAIN_NODES;
        Ok((!self.is_on || self.leads_on(scratch, meter)?).then_some(closure))
    }

    /// Records that the completion of the latest closure from [`Self::judge`] found no order.
    pub(super) fn mark_refuted(&self, scratch: &ChainScratch) {
        self.memo.insert(&scratch.listed, REFUTED);
    }

    /// Whether the last far set in `scratch.sets` leads on. If the nodes run out, the answer is yes,
    /// which is safe because it only sends the set on to be completed.
    fn leads_on(&self, scratch: &mut ChainScratch, meter: &mut Meter) -> Result<bool, Halt> {
        let (words, n) = (self.rows.words(), self.everyone.len());
        let (start, survey) = (scratch.sets.len() - words, self.backend.run(SurveyLast(self, scratch)));
        meter.spend(50 + (10 + self.length / 2) * self.full.len() + 8 * words)?;
        let needed = match survey {
            Survey::Complete => return Ok(true),
            Survey::DeadEnd => return Ok(false),
            Survey::Open(needed) => needed,
        };
        meter.spend(30)?;
        if let Some(known) = self.memo.get(&scratch.sets[start..]) {
            return Ok(known != DEAD_END);
        }
        let first = scratch.candidates.len();
        // A vertex that takes only one member from the far set also adds one to the closure. Every
        // chain stays a chain if that vertex is put before it, so no other step needs to be tried.
        let [closure, nearly, ..] = scratch.within.each_ref().map(|set| set.as_flattened());
        if let Some(word) = (0..words).find(|&word| nearly[word] != closure[word]) {
            scratch.candidates.push(64 * word as u32 + (nearly[word] ^ closure[word]).trailing_zeros());
        } else {
            self.backend.run(ListCandidates(self, scratch, needed));
            meter.spend(40 + n * words / 6)?;
        }
        let mut leads_on = false;
        for at in first..scratch.candidates.len() {
            let row = self.rows.row(scratch.candidates[at], words);
            (0..words).for_each(|word| scratch.sets.push(scratch.sets[start + word] & row.word(word)));
            scratch.nodes_left = scratch.nodes_left.saturating_sub(1);
            leads_on = scratch.nodes_left == 0 || self.leads_on(scratch, meter)?;
            scratch.sets.truncate(start + words);
            if leads_on {
                break;
            }
        }
        scratch.candidates.truncate(first);
        if scratch.nodes_left > 0 {
            self.memo.insert(&scratch.sets[start..], if leads_on { LEADS_ON } else { DEAD_END });
        }
        Ok(leads_on)
    }
}

/// Fills `within` for the last far set of the chain, and returns what those counts already decide.
struct SurveyLast<'a>(&'a Chains, &'a mut ChainScratch);

impl Job for SurveyLast<'_> {
    type Output = Survey;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Survey {
        let Self(chains, scratch) = self;
        let (n, far, mut size) =
            (chains.everyone.len(), &scratch.sets[scratch.sets.len() - chains.rows.words()..], 0);
        for word in 0..far.len() {
            size += bits::write_members::<4>(far[word], 64 * word as u32, &mut scratch.members[size..]);
        }
        let mut counts = [0; MISS_LEVELS];
        for part in 0..chains.full.len() {
            let within =
                kernel.near_misses(&chains.quads[part * n..], &scratch.members[..size], chains.full[part]);
            for misses in 0..MISS_LEVELS {
                scratch.within[misses][part] = within[misses];
                for word in 0..4 {
                    counts[misses] += within[misses][word].count_ones() as usize;
                }
            }
        }
        if counts[0] >= chains.length {
            return Survey::Complete;
        }
        // If the vertices with at most `misses` misses are fewer than `d`, some other vertex must join
        // the closure. By then the far set has lost more than `misses` members, and may be too small
        // for that step.
        for misses in 0..MISS_LEVELS {
            if counts[misses] < chains.length && size + counts[misses] <= chains.length + misses {
                return Survey::DeadEnd;
            }
        }
        Survey::Open(chains.length - counts[0])
    }
}

/// Appends to the candidates the vertices outside the closure that leave at least the given number of
/// members in the last far set.
struct ListCandidates<'a>(&'a Chains, &'a mut ChainScratch, usize);

impl Job for ListCandidates<'_> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) {
        let Self(chains, scratch, needed) = self;
        let far = &scratch.sets[scratch.sets.len() - chains.rows.words()..];
        for block in 0..chains.everyone.len().div_ceil(LANES) {
            let first = (block * LANES) as Vertex;
            let counts = kernel.count_block(chains.rows.block_of(first, far.len()), far);
            let closure = (scratch.within[0].as_flattened()[first as usize / 64] >> (first % 64)) as u8;
            let mut passing = kernel.at_least(counts, needed as u32) & !closure;
            while passing != 0 {
                scratch.candidates.push(first + passing.trailing_zeros());
                passing &= passing - 1;
            }
        }
    }
}
