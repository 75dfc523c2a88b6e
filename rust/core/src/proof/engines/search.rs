//! A tree search that can be cut into pieces, for other threads or other machines.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::graph::Vertex;
use crate::options::tasks::WINDING_STEP;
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

/// Pieces to search in turn, and what is known around them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    pub pieces: VecDeque<Piece>,
    pub nogoods: Vec<ChildNogoods>,
}

impl Batch {
    /// Every path that lies above one of the pieces.
    pub fn ancestors(&self) -> BTreeSet<Path> {
        let paths: BTreeSet<&[u32]> = self
            .pieces
            .iter()
            .flat_map(|piece| (0..piece.path.len()).map(|len| &piece.path[..len]))
            .collect();
        paths.into_iter().map(<[u32]>::to_vec).collect()
    }
}

/// One thread's depth-first search, which can pause and give work away.
pub trait Search: Send + Sized {
    /// Whether other threads can help.
    const SPLITS: bool = true;
    /// Whether it has nogoods.
    const LEARNS: bool = false;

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

    /// The estimated share of the whole tree that this worker still holds.
    fn remaining(&self) -> f64;

    /// For the whole tree, if this worker has made one.
    fn forecast(&self) -> Option<Forecast> {
        None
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
            self.start(piece.clone());
            let mut turn = self.advance(until, meter)?;
            // Every alternative is given away as it appears, so little is left to finish. If
            // even that takes too long, the piece goes back whole and gets more time next.
            let (mut given, last) = (Vec::new(), meter.work().saturating_add(budget));
            while turn == Turn::Paused && meter.work() < last {
                given.extend(std::iter::repeat_with(|| self.split()).take_while(|pieces| !pieces.is_empty()));
                turn = self.advance(meter.work() + WINDING_STEP, meter)?;
            }
            match turn {
                Turn::No => given.into_iter().flat_map(|pieces| pieces.into_iter().rev()).for_each(|piece| {
                    batch.pieces.push_front(piece);
                }),
                Turn::Paused => batch.pieces.push_front(piece),
                decided => return Ok(decided),
            }
        }
        if Self::LEARNS {
            parents.extend(batch.ancestors());
        }
        batch.nogoods = parents.into_iter().map(|parent| self.export_nogoods(parent)).collect();
        Ok(if batch.pieces.is_empty() { Turn::No } else { Turn::Paused })
    }
}
