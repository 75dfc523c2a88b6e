//! A tree search that can be cut into pieces, for other threads or other machines.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::graph::Vertex;
use crate::options::checkpoints::MOST_SNAPSHOT_WORDS;
use crate::options::listing::MOST_OPENINGS;
use crate::proof::transcript::Transcript;
use crate::runtime::{Halt, Meter};

/// How a turn of work ended.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turn {
    /// An order for the instance that the engine was given.
    Yes(Vec<Vertex>),
    /// There is no such order.
    No,
    /// The budget is spent; another turn continues from here.
    Paused,
    /// An incomplete engine has nothing left to try.
    GaveUp,
}

/// What a search expects of itself, where that can be relied on.
#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    /// From start to end.
    pub work: f64,
    /// The work so far in parts of the search whose end cannot be foreseen.
    pub unforeseen: f64,
    /// Whether the search has settled on its tree, so that its pieces can go elsewhere.
    pub is_planned: bool,
}

impl Forecast {
    /// A search that seems to stand still is expected to take no more than so many times as long.
    const MOST_REVISION: f64 = 25.0;

    /// The further the search has come, or the longer it has run, the more its own pace counts
    /// beside the samples.
    pub fn revised(self, done: f64, spent: u64) -> Self {
        let (sampled, spent) = (self.work, spent as f64);
        let by_pace = (spent / done).min(Self::MOST_REVISION * sampled.max(spent));
        let trust = done.sqrt().max(spent / sampled).min(1.0);
        Self { work: sampled.powf(1.0 - trust) * by_pace.powf(trust), ..self }
    }
}

/// The decisions that lead to a subtree, in the search's own code. Empty for the whole tree.
pub type Path = Vec<u32>;

/// A subtree of a search.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Piece {
    pub path: Path,
    /// Its estimated share of the whole tree.
    pub share: f64,
    /// What the transcript calls it, if there is one.
    pub number: u32,
}

impl Piece {
    pub const WHOLE: Self = Self::new(Vec::new(), 1.0);

    pub const fn new(path: Path, share: f64) -> Self {
        Self { path, share, number: 0 }
    }
}

/// What a search has proved about the children of one path. It only ever saves work.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ChildNogoods {
    pub parent: Path,
    /// A last decision, and a verdict in the search's own code.
    pub children: Vec<(u32, u32)>,
}

/// What the listing search needs to know beside its pieces.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outline {
    /// The path of the whole tree under the best plan.
    pub plan: Path,
    /// The size of its samples, if it is still planning.
    pub sample_work: Option<u64>,
    /// As in [`Forecast`].
    pub forecast: Option<f64>,
    pub unforeseen: u64,
    /// The sets of vertices with which no order was found to begin, for a certificate. Once there
    /// are [`MOST_OPENINGS`], some may be missing.
    pub openings: BTreeSet<Vec<u64>>,
}

impl Outline {
    /// Adds what a task has found.
    pub fn merge(&mut self, other: Self) {
        self.unforeseen += other.unforeseen;
        if self.openings.len() < MOST_OPENINGS {
            self.openings.extend(other.openings);
        }
    }
}

/// Pieces to search in turn, and what is known around them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    pub pieces: VecDeque<Piece>,
    pub nogoods: Vec<ChildNogoods>,
    pub outline: Option<Outline>,
}

impl Batch {
    /// Every path that lies above one of the pieces.
    pub fn ancestors(&self) -> BTreeSet<Path> {
        let mut paths = BTreeSet::new();
        for Piece { path, .. } in &self.pieces {
            // Once a path is known, so is every shorter one.
            let mut lengths = (0..path.len()).rev();
            while lengths.next().is_some_and(|len| paths.insert(&path[..len])) {}
        }
        paths.into_iter().map(<[u32]>::to_vec).collect()
    }

    /// About how many words it takes.
    pub fn size(&self) -> usize {
        let openings = self.outline.iter().flat_map(|outline| &outline.openings).map(Vec::len);
        let nogoods = self.nogoods.iter().map(|known| known.parent.len() + known.children.len());
        self.pieces
            .iter()
            .map(|piece| piece.path.len())
            .chain(nogoods)
            .chain(openings)
            .map(|len| len + 10)
            .sum()
    }
}

/// Each piece has a whole path, so those of a deep search could fill any memory. `words` gives what
/// the pieces at each depth take, from `first` on. Returns the depth whose whole subtree should be
/// one piece instead, if there is one.
pub fn depth_to_cut(first: usize, words: impl Iterator<Item = usize>) -> Option<usize> {
    // The tests' graphs are small, and should be cut too.
    let most = if cfg!(test) { 150 } else { MOST_SNAPSHOT_WORDS };
    let mut total = 0;
    let mut fits = words.map(|words| {
        total += words;
        total <= most
    });
    // The first level always counts, or a piece could come back unchanged for ever.
    fits.next()?;
    fits.position(|fits| !fits).map(|at| first + 1 + at)
}

/// One thread's depth-first search, which can pause and give work away.
pub trait Search: Send + Sized {
    /// Whether other threads can help.
    const SPLITS: bool = true;
    /// Whether it has nogoods.
    const LEARNS: bool = false;
    /// Whether it writes its certificate in [`Self::conclude`], and not step by step as it searches.
    const PROVES_AFTERWARDS: bool = false;

    /// Another worker on the same problem.
    fn helper(&self) -> Self;

    /// What a helper allocates, beyond a small multiple of the graph.
    fn helper_bytes(&self) -> usize {
        0
    }

    /// Drops the present piece, if any, and stands at the top of `piece`.
    fn start(&mut self, piece: Piece);

    /// Searches until the meter reads `until`. [`Turn::No`] refutes what is left of the piece.
    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt>;

    /// Gives up unexplored subtrees near the top of the piece, if there are any.
    fn split(&mut self) -> Vec<Piece>;

    /// Pieces that cover all that this worker has yet to refute, in the order in which it would
    /// take them, down to [`depth_to_cut`]. It keeps its own piece. Only valid after [`Self::start`] or a paused turn.
    fn unfinished(&self) -> Vec<Piece>;

    /// Whether it gains so much from tables that no task can carry, that it should stay in one process.
    fn needs_its_tables(&self) -> bool {
        false
    }

    /// The estimated share of the whole tree that this worker still holds.
    fn remaining(&self) -> f64;

    /// For the whole tree, if this worker has made one.
    fn forecast(&self) -> Option<Forecast> {
        None
    }

    /// The work of these pieces, from random samples that cost about `budget`. Drops the present piece.
    fn estimate(&mut self, _pieces: &[Piece], _budget: u64, _meter: &mut Meter) -> Result<Option<f64>, Halt> {
        Ok(None)
    }

    fn outline(&self) -> Option<Outline> {
        None
    }

    /// Takes over from an earlier search, after starting the first of its pieces if any is left.
    fn adopt(&mut self, _outline: Outline) {}

    /// Called on the first worker once every piece is refuted. Gives up if a certificate is wanted
    /// and cannot be written.
    fn conclude(&mut self, _meter: &mut Meter) -> Result<Turn, Halt> {
        Ok(Turn::No)
    }

    /// For a certificate: the steps so far.
    fn transcript(&self) -> Option<Arc<Transcript>> {
        None
    }

    fn import_nogoods(&mut self, _lessons: &[ChildNogoods]) {}

    fn export_nogoods(&self, parent: Path) -> ChildNogoods {
        ChildNogoods { parent, children: Vec::new() }
    }

    /// Searches the pieces for about `budget`. After [`Turn::Paused`] the batch holds pieces
    /// that cover all that was not refuted. Its nogoods are brought up to date.
    fn work_on(&mut self, batch: &mut Batch, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let until = meter.work().saturating_add(budget);
        let mut parents = if Self::LEARNS { batch.ancestors() } else { BTreeSet::new() };
        self.import_nogoods(&batch.nogoods);
        while meter.work() < until
            && let Some(piece) = batch.pieces.pop_front()
        {
            self.start(piece);
            match self.advance(until, meter)? {
                Turn::No => {}
                Turn::Paused => {
                    self.unfinished().into_iter().rev().for_each(|piece| batch.pieces.push_front(piece))
                }
                decided => return Ok(decided),
            }
        }
        batch.outline = self.outline();
        if Self::LEARNS {
            parents.extend(batch.ancestors());
        }
        batch.nogoods = parents.into_iter().map(|parent| self.export_nogoods(parent)).collect();
        Ok(if batch.pieces.is_empty() { Turn::No } else { Turn::Paused })
    }
}
