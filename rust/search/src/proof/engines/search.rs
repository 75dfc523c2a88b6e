//! The interface of a tree search that can be cut into pieces, for other threads or other machines.
//!
//! A *piece* is a subtree, named by the decisions that lead to it. A *worker* searches one piece at a
//! time, and can give parts of it away. The instance is refuted once every piece is.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use hallband_base::{Halt, Meter};
use serde::{Deserialize, Serialize};

use crate::problem::Turn;
use crate::proof::transcript::Transcript;

/// A listing that has completed so many sets gives no certificate.
pub const MOST_OPENINGS: usize = 100_000;

/// A search's prediction of its own cost. Only the listing search makes one, from samples of its tree.
#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    /// The predicted work of the whole search, including what is already done.
    pub work: f64,
    /// The work spent so far on parts of the search whose cost the samples cannot predict. In the
    /// listing search those are the completions.
    pub unforeseen: f64,
    /// Whether the search has settled on its tree, so that its pieces can go elsewhere.
    pub is_planned: bool,
}

impl Forecast {
    /// The estimate from a search's pace is capped at this multiple of the sampled work, or of the work
    /// spent if that is more. It would otherwise be infinite while the search shows no progress.
    const MOST_REVISION: f64 = 25.0;

    /// Blends the forecast with an estimate from the pace of the search, which has finished the share
    /// `done` of its tree for `spent` work. The further the search has come, or the longer it has run,
    /// the more the pace counts.
    pub fn revised(self, done: f64, spent: u64) -> Self {
        let (sampled, spent) = (self.work, spent as f64);
        let by_pace = (spent / done).min(Self::MOST_REVISION * sampled.max(spent));
        let trust = done.sqrt().max(spent / sampled).min(1.0);
        Self { work: sampled.powf(1.0 - trust) * by_pace.powf(trust), ..self }
    }
}

/// The decisions that lead to a subtree, encoded as each search sees fit. The empty path is the whole tree.
pub type Path = Vec<u32>;

/// A subtree of a search.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Piece {
    pub path: Path,
    /// Its estimated share of the whole tree.
    pub share: f64,
    /// The number by which the steps of a certificate refer to this piece. It is 0 without a certificate.
    pub number: u32,
}

impl Piece {
    pub const WHOLE: Self = Self::new(Vec::new(), 1.0);

    pub const fn new(path: Path, share: f64) -> Self {
        Self { path, share, number: 0 }
    }

    /// The subtree of one child of the node at `parent`.
    pub fn below(parent: &[u32], child: u32, share: f64) -> Self {
        Self::new([parent, &[child]].concat(), share)
    }
}

/// The children of one node that a search has already refuted, in a form that can be sent to another
/// process. Losing them only costs time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ChildNogoods {
    pub parent: Path,
    /// Each pair is the decision that leads to a child, and the search's own code for its refutation.
    pub children: Vec<(u32, u32)>,
}

/// The state that the listing search needs, beside its pieces, to continue in another process or run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ListingState {
    /// The best plan so far, encoded as the path with which all of its pieces begin.
    pub plan: Path,
    /// The work allowed for each sample in the present round of planning, or `None` once the plan is fixed.
    pub sample_work: Option<u64>,
    /// This and `unforeseen` are the fields `work` and `unforeseen` of a [`Forecast`].
    pub forecast: Option<f64>,
    pub unforeseen: u64,
    /// The sets of vertices, as bitsets, within which no order can begin. A certificate refutes each of
    /// them again. Once there are [`MOST_OPENINGS`], some may be missing.
    pub openings: BTreeSet<Vec<u64>>,
}

impl ListingState {
    /// Adds the work and the openings that a task on an executor has reported.
    pub fn merge(&mut self, other: Self) {
        self.unforeseen += other.unforeseen;
        if self.openings.len() < MOST_OPENINGS {
            self.openings.extend(other.openings);
        }
    }
}

/// Pieces to search one after another, with the nogoods and the listing state that go with them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    pub pieces: VecDeque<Piece>,
    pub nogoods: Vec<ChildNogoods>,
    pub listing_state: Option<ListingState>,
}

impl Batch {
    /// Returns the path of every node above one of the pieces.
    pub fn ancestors(&self) -> BTreeSet<Path> {
        let mut paths = BTreeSet::new();
        for Piece { path, .. } in &self.pieces {
            // Once a path is known, so is every shorter one.
            let mut lengths = (0..path.len()).rev();
            while lengths.next().is_some_and(|len| paths.insert(&path[..len])) {}
        }
        paths.into_iter().map(<[u32]>::to_vec).collect()
    }

    /// Estimates how many words of memory the batch takes.
    pub fn size(&self) -> usize {
        let openings = self.listing_state.iter().flat_map(|state| &state.openings).map(Vec::len);
        let nogoods = self.nogoods.iter().map(|known| known.parent.len() + known.children.len());
        let paths = self.pieces.iter().map(|piece| piece.path.len());
        paths.chain(nogoods).chain(openings).map(|len| len + 10).sum()
    }
}

/// Limits the memory of the pieces that describe an unfinished search. Each piece holds its whole path,
/// so one piece for every untried child of a deep search could fill any memory.
///
/// `words` yields the size of the pieces at each depth, from depth `first` on. Returns the depth of the
/// node whose whole subtree should become one piece, at the price of searching part of it again, or
/// `None` if all pieces fit in `most` words.
pub fn depth_to_cut(first: usize, words: impl Iterator<Item = usize>, most: usize) -> Option<usize> {
    let mut total = 0;
    let mut fits = words.map(|words| {
        total += words;
        total <= most
    });
    // The first level is always divided, or a task could return its piece unchanged for ever.
    fits.next()?;
    fits.position(|fits| !fits).map(|at| first + 1 + at)
}

/// One thread's depth-first search, which can pause and give work away.
pub trait Search: Send + Sized {
    /// Whether other threads can help.
    const SPLITS: bool = true;
    /// Whether the search records nogoods, which then travel with its pieces.
    const LEARNS: bool = false;

    /// Returns another worker on the same instance. It must be given a piece before it can advance.
    fn helper(&self) -> Self;

    /// Estimates the memory that a helper allocates, beyond a small multiple of the graph's size.
    fn helper_bytes(&self) -> usize {
        0
    }

    /// Drops the present piece, if any, and prepares to search `piece` from its root.
    fn start(&mut self, piece: Piece);

    /// Searches until the meter reads `until`. [`Turn::No`] refutes what is left of the piece.
    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt>;

    /// Hands over untried subtrees near the root of the piece, if there are any. This worker will no
    /// longer search them.
    fn split(&mut self) -> Vec<Piece>;

    /// Returns pieces that cover all that this worker has yet to refute, in the order in which it would
    /// take them. Below the depth that [`depth_to_cut`] gives, they are merged into one. The worker
    /// keeps its own piece. This may be called only after [`Self::start`] or a paused turn.
    fn unfinished(&self, most_words: usize) -> Vec<Piece>;

    /// Whether the search should stay in one process, because it gains much from tables that cannot be
    /// sent with a task.
    fn needs_its_tables(&self) -> bool {
        false
    }

    /// The estimated share of the whole tree that this worker still holds.
    fn remaining(&self) -> f64;

    /// Returns the forecast for the whole tree, if this worker has made or adopted one.
    fn forecast(&self) -> Option<Forecast> {
        None
    }

    /// Estimates the work of `pieces` from random samples that cost about `budget`. Returns `None` if
    /// the search cannot tell. The worker drops its present piece.
    fn estimate(&mut self, _pieces: &[Piece], _budget: u64, _meter: &mut Meter) -> Result<Option<f64>, Halt> {
        Ok(None)
    }

    fn listing_state(&self) -> Option<ListingState> {
        None
    }

    /// Takes over the listing state of an earlier search. If any of that search's pieces are left, the first
    /// must have been started already.
    fn adopt(&mut self, _state: ListingState) {}

    /// Returns the steps written so far, if the search writes them for a certificate as it goes.
    fn transcript(&self) -> Option<Arc<Transcript>> {
        None
    }

    /// Returns the steps of the whole refutation, or `None` if it has none. It is called on the first worker
    /// once every piece is refuted, if the call wants a certificate.
    fn prove(&self, _meter: &mut Meter) -> Result<Option<Arc<Transcript>>, Halt> {
        Ok(self.transcript())
    }

    fn import_nogoods(&mut self, _nogoods: &[ChildNogoods]) {}

    fn export_nogoods(&self, parent: Path) -> ChildNogoods {
        ChildNogoods { parent, children: Vec::new() }
    }
}
